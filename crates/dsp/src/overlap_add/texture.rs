//! The generator: crossfades the chosen segments, and hands out the result.

use std::sync::Arc;

use rand::SeedableRng;

use super::chooser::{Chooser, Choosing, Segment};
use super::source::Source;
use crate::Random;
use crate::grain::Stretcher;
use crate::seam::Seam;

/// The most frames that are made at once.
const BATCH: usize = 1024;

/// One endless, seeded stream of background sound, at its source's rate. It allocates, so it belongs on a worker.
pub struct Texture {
    chain: Chain,
    stretcher: Stretcher,
    /// The frames of its own time that it has given out.
    position: f64,
}

impl Texture {
    pub fn new(source: Arc<Source>, mut random: Random) -> Self {
        let stretcher = Stretcher::new(source.clip.rate, source.channels(), Random::from_rng(&mut random));
        let chooser = Chooser::new(source.clone(), random);
        let (old, new) = (chooser.opening(), chooser.opening());
        Self { chain: Chain { source, chooser, old, new, seam: Seam::new(0, 0.0), done: 0 }, stretcher, position: 0.0 }
    }

    /// Writes the next frames into buffers of equal length, one for each channel of the source. New controls
    /// apply from the next segment, and `stretch` is above 0.
    pub fn fill(&mut self, output: &mut [impl AsMut<[f32]>], choosing: &Choosing, stretch: f64) {
        if self.chain.source.is_unfit {
            output.iter_mut().for_each(|channel| channel.as_mut().fill(0.0));
        } else {
            self.stretcher.fill(output, (self.position, stretch), |channels| self.chain.advance(channels, choosing));
            self.position += output.first_mut().map_or(0, |channel| channel.as_mut().len()) as f64 / stretch;
        }
    }
}

/// The segments, one after another, in their own time.
struct Chain {
    source: Arc<Source>,
    chooser: Chooser,
    old: Segment,
    new: Segment,
    seam: Seam,
    /// Frames since the new segment began.
    done: usize,
}

impl Chain {
    /// Adds at least one frame to each channel.
    fn advance(&mut self, channels: &mut [Vec<f32>], choosing: &Choosing) {
        let inputs = &self.source.clip.channels;
        if self.done == self.new.hop {
            let (old, new) = (self.new, self.chooser.next(&self.new, choosing));
            self.seam = Seam::between(
                inputs.iter().map(|all| (&all[old.start + old.hop..][..old.tail], &all[new.start..][..old.tail])),
            );
            (self.old, self.new, self.done) = (old, new, 0);
        }
        let (old, new, done) = (self.old, self.new, self.done);
        let end = new.hop.min(done + BATCH);
        let fading: Vec<_> = (done..end.min(self.seam.frames())).map(|at| self.seam.gains(at)).collect();
        for ((output, input), offset) in channels.iter_mut().zip(inputs).zip(&self.source.offsets) {
            let read = |segment: Segment, from: usize, to: usize| {
                input[segment.start..][from..to].iter().map(move |sample| (sample - offset) * segment.gain)
            };
            let mut rising = read(new, done, end);
            if !fading.is_empty() {
                let falling = read(old, old.hop + done, old.hop + done + fading.len());
                let pairs = fading.iter().zip(falling).zip(&mut rising);
                output.extend(pairs.map(|(((fall, rise), old), new)| fall * old + rise * new));
            }
            output.extend(rising);
        }
        self.done = end;
    }
}
