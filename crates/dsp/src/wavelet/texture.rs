//! The generator: reads segments along a path, learns a new tree from each, and hands out the result.

use std::ops::RangeInclusive;
use std::sync::Arc;

use arras_core::Random;
use rand::SeedableRng;

use super::cursor::{Source, TreeCursor};
use super::learner::Learner;
use super::learning::LearningSettings;

/// How many levels a tree may have, as in TAPESTREA. A segment is two to that power frames long.
pub const LEVELS: RangeInclusive<u32> = 1..=18;

/// How far a texture's time may be scaled.
pub const STRETCH: RangeInclusive<f64> = 0.25..=4.0;

/// One endless, seeded stream of background sound, at its source's rate. It allocates, so it belongs on a worker.
pub struct Texture {
    walk: TreeCursor,
    learner: Learner,
    /// Frames of the current batch not yet handed out.
    left: usize,
}

impl Texture {
    /// `levels` is kept within [`LEVELS`].
    pub fn new(source: Arc<Source>, levels: u32, mut random: Random) -> Self {
        let channels = source.channels();
        let walk = TreeCursor::new(source, Random::from_rng(&mut random));
        Self { walk, learner: Learner::new(channels, levels, random), left: 0 }
    }

    /// Writes the next frames into buffers of equal length, one for each channel of the source. The samples do not
    /// depend on that length. New controls apply from the next segment, and `stretch` is kept within [`STRETCH`].
    pub fn fill(&mut self, output: &mut [impl AsMut<[f32]>], learning: &LearningSettings, stretch: f64) {
        let frames = output.first_mut().map_or(0, |channel| channel.as_mut().len());
        let mut done = 0;
        while done < frames {
            if self.left == 0 {
                while self.learner.is_hungry() {
                    self.walk.advance(&mut self.learner.plain, stretch.clamp(*STRETCH.start(), *STRETCH.end()));
                }
                self.learner.learn_batch(Some(learning));
                self.left = self.learner.frames();
            }
            let (from, count) = (self.learner.frames() - self.left, self.left.min(frames - done));
            for (output, learned) in output.iter_mut().zip(self.learner.batch()) {
                output.as_mut()[done..done + count].copy_from_slice(&learned[from..from + count]);
            }
            self.left -= count;
            done += count;
        }
    }
}
