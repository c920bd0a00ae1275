//! The generator: reads segments along a walk, learns a new tree from each, and hands out the result.

use std::ops::RangeInclusive;
use std::sync::Arc;

use rand::SeedableRng;

use super::daubechies;
use super::learning::{Learning, learn};
use super::walk::{Source, Walk};
use super::whitener::{ORDER, Whitener};
use crate::Random;
use crate::shapes::smooth_step;

/// How many levels a tree may have, as in TAPESTREA. A segment is two to that power frames long.
pub const LEVELS: RangeInclusive<u32> = 1..=18;

/// How far a texture's time may be scaled.
pub const STRETCH: RangeInclusive<f64> = 0.25..=4.0;

/// Small trees are learned several at a time, so that there are this many frames to measure their colour by.
const MIN_BATCH: usize = 2048;

/// Frames on either side of a batch over which its measuring window tapers. The opening fades in over as many.
const MARGIN: usize = 256;

/// Frames for which a batch's colouring filter rings on into the next.
const RING: usize = 1024;

/// One endless, seeded stream of background sound, at its source's rate. It allocates, so it belongs on a worker.
pub struct Texture {
    walk: Walk,
    random: Random,
    segment: usize,
    /// The walk's sound, from a margin before the next batch.
    plain: Vec<Vec<f32>>,
    /// The current batch, and then what it rings on with.
    learned: Vec<Vec<f32>>,
    /// Frames of the current batch not yet handed out.
    left: usize,
    opened: bool,
}

impl Texture {
    /// `levels` is kept within [`LEVELS`].
    pub fn new(source: Arc<Source>, levels: u32, mut random: Random) -> Self {
        let segment = 1 << levels.clamp(*LEVELS.start(), *LEVELS.end());
        Self {
            plain: vec![Vec::new(); source.channels()],
            learned: vec![vec![0.0; MIN_BATCH.max(segment) + RING]; source.channels()],
            walk: Walk::new(source, Random::from_rng(&mut random)),
            random,
            segment,
            left: 0,
            opened: false,
        }
    }

    /// Writes the next frames into buffers of equal length, one for each channel of the source. The samples do not
    /// depend on that length. New controls apply from the next segment, and `stretch` is kept within [`STRETCH`].
    pub fn fill(&mut self, output: &mut [impl AsMut<[f32]>], learning: &Learning, stretch: f64) {
        let frames = output.first_mut().map_or(0, |channel| channel.as_mut().len());
        let mut done = 0;
        while done < frames {
            if self.left == 0 {
                self.learn_batch(learning, stretch.clamp(*STRETCH.start(), *STRETCH.end()));
            }
            let (from, count) = (self.batch() - self.left, self.left.min(frames - done));
            for (output, learned) in output.iter_mut().zip(&self.learned) {
                output.as_mut()[done..done + count].copy_from_slice(&learned[from..from + count]);
            }
            self.left -= count;
            done += count;
        }
    }

    fn batch(&self) -> usize {
        MIN_BATCH.max(self.segment)
    }

    fn learn_batch(&mut self, learning: &Learning, stretch: f64) {
        let batch = self.batch();
        while self.plain[0].len() < batch + 2 * MARGIN {
            self.walk.advance(&mut self.plain, stretch);
        }
        let whitener = Whitener::fit(self.plain.iter().map(|plain| &plain[..batch + 2 * MARGIN]), MARGIN);
        let mut changes: Vec<_> =
            self.plain.iter().map(|plain| whitener.whiten(&plain[MARGIN - ORDER..MARGIN + batch])).collect();
        for start in (0..batch).step_by(self.segment) {
            let mut segments: Vec<_> = changes.iter_mut().map(|white| &mut white[start..][..self.segment]).collect();
            replace_with_change(&mut segments, learning, &mut self.random);
        }

        // Only the change is coloured, and added to the plain sound. So batches join without a seam, although each
        // has its own filter.
        for ((change, plain), learned) in changes.iter_mut().zip(&mut self.plain).zip(&mut self.learned) {
            change.resize(batch + RING, 0.0);
            whitener.colour(change);
            fade_in(change[batch..].iter_mut().rev());
            change.iter_mut().zip(&learned[batch..]).for_each(|(sample, ring)| *sample += ring);
            change.iter_mut().zip(&plain[MARGIN..MARGIN + batch]).for_each(|(sample, plain)| *sample += plain);
            if !self.opened {
                fade_in(change[..MARGIN].iter_mut());
            }
            plain.drain(..batch);
        }
        self.learned = changes;
        self.left = batch;
        self.opened = true;
    }
}

/// Replaces a segment by what learning would add to it. The strongest channel chooses for all, which keeps the image.
fn replace_with_change(channels: &mut [&mut [f32]], learning: &Learning, random: &mut Random) {
    channels.iter_mut().for_each(|channel| daubechies::forward(channel));
    let energies = channels.iter().map(|tree| (tree, tree.iter().map(|value| value * value).sum::<f32>()));
    let Some((guide, _)) = energies.max_by(|a, b| a.1.total_cmp(&b.1)) else { return };
    let origins = learn(guide, learning, random);
    for tree in channels {
        let change: Vec<f32> = origins.iter().zip(tree.iter()).map(|(&origin, old)| tree[origin] - old).collect();
        tree.copy_from_slice(&change);
        daubechies::inverse(tree);
    }
}

fn fade_in<'a>(samples: impl ExactSizeIterator<Item = &'a mut f32>) {
    let step = 1.0 / samples.len() as f32;
    for (at, sample) in samples.enumerate() {
        *sample *= smooth_step(at as f32 * step);
    }
}
