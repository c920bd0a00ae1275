//! The generator: crossfades the chosen segments, and hands out the result.

use std::ops::Range;
use std::sync::Arc;

use arras_core::Random;
use rand::SeedableRng;

use super::chooser::{ChoiceSettings, Chooser, Segment};
use super::source::Source;
use crate::grain::Stretcher;
use crate::seam::{Reading, crossfade};

/// The most frames that are made at once.
const BATCH: usize = 1024;
/// How far a segment may be moved either way, to where its tones are in phase: half a period of 20 Hz.
const SLACK_SECONDS: f64 = 0.025;

/// One endless, seeded stream of background sound, at its source's rate. It allocates, so it belongs on a worker.
pub struct Texture {
    chain: Chain,
    stretcher: Stretcher,
    /// The frames of the texture's own time that have been given out.
    position: f64,
}

impl Texture {
    pub fn new(source: Arc<Source>, mut random: Random) -> Self {
        let stretcher = Stretcher::new(source.clip.rate, source.channels(), Random::from_rng(&mut random));
        let chooser = Chooser::new(source.clone(), random);
        let (segment, fade) = (chooser.opening(), Vec::new());
        Self { chain: Chain { source, chooser, segment, fade, done: 0 }, stretcher, position: 0.0 }
    }

    /// Writes the next frames into buffers of equal length, one for each channel of the source. New controls
    /// apply from the next segment, and `stretch` is above 0.
    pub fn fill(&mut self, output: &mut [impl AsMut<[f32]>], choosing: &ChoiceSettings, stretch: f64) {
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
    segment: Segment,
    /// The segment's opening in each channel, crossfaded with the tail of the one before.
    fade: Vec<Vec<f32>>,
    /// Frames since the segment began.
    done: usize,
}

impl Chain {
    /// Adds at least one frame to each channel.
    fn advance(&mut self, channels: &mut [Vec<f32>], choosing: &ChoiceSettings) {
        if self.done == self.segment.hop {
            self.join(choosing);
        }
        let (done, end) = (self.done, self.segment.hop.min(self.done + BATCH));
        for (channel, (output, fade)) in channels.iter_mut().zip(&self.fade).enumerate() {
            let faded = &fade[done.min(fade.len())..end.min(fade.len())];
            output.extend(faded);
            output.extend(self.read(channel, self.segment, done + faded.len()..end));
        }
        self.done = end;
    }

    fn join(&mut self, choosing: &ChoiceSettings) {
        let (old, mut new) = (self.segment, self.chooser.next(&self.segment, choosing));
        let Source { clip, tones, .. } = &*self.source;
        let measure = |segment: Segment, from: usize| tones.measure(clip, segment.start + from, old.tail, segment.gain);
        let ending = measure(old, old.hop);
        if !tones.is_empty() && old.hop > 0 {
            let slack = self.source.frames_in(SLACK_SECONDS) as usize;
            let [back, on] = [new.start, clip.frames() - new.frames().end].map(|room| room.min(slack) as isize);
            new.start = new.start.saturating_add_signed(tones.best_shift(&ending, &measure(new, 0), -back..=on));
        }
        let reading = |segment: Segment, from: usize, phasors| {
            let channels = (0..clip.channels.len()).map(|it| self.read(it, segment, from..from + old.tail).collect());
            Reading { channels: channels.collect(), phasors }
        };
        let fade = crossfade(reading(old, old.hop, ending), reading(new, 0, measure(new, 0)), tones);
        (self.segment, self.fade, self.done) = (new, fade, 0);
    }

    fn read(&self, channel: usize, segment: Segment, frames: Range<usize>) -> impl Iterator<Item = f32> {
        let (samples, offset) = (&self.source.clip.channels[channel], self.source.offsets[channel]);
        samples[segment.start..][frames].iter().map(move |sample| (sample - offset) * segment.gain)
    }
}
