//! Learns a new tree from each segment of a stream, and joins the results.

use arras_core::Random;
use arras_core::shapes::smooth_step;

use super::daubechies;
use super::learning::{LearningSettings, learn};
use super::texture::LEVELS;
use super::whitener::{ORDER, Whitener};

/// Small trees are learned several at a time, so that there are this many frames to measure their colour by.
const MIN_BATCH: usize = 2048;

/// Frames on either side of a batch over which its measuring window tapers. The opening fades in over as many.
const MARGIN: usize = 256;

/// Frames for which a batch's colouring filter rings on into the next.
const RING: usize = 1024;

pub struct Learner {
    random: Random,
    segment: usize,
    /// The stream, from a margin before the next batch. Add to its end.
    pub plain: Vec<Vec<f32>>,
    /// The current batch, and then what it rings on with.
    learned: Vec<Vec<f32>>,
    opened: bool,
    is_led: bool,
}

impl Learner {
    /// `levels` is kept within [`LEVELS`].
    pub fn new(channels: usize, levels: u32, random: Random) -> Self {
        let segment = 1 << levels.clamp(*LEVELS.start(), *LEVELS.end());
        let learned = vec![vec![0.0; MIN_BATCH.max(segment) + RING]; channels];
        Self { random, segment, plain: vec![Vec::new(); channels], learned, opened: false, is_led: false }
    }

    /// Makes the first margin silent, so that no frame of the stream is lost to it and times are kept. The stream
    /// must then fade itself in.
    pub fn lead_with_silence(&mut self) {
        self.plain.fill(vec![0.0; MARGIN]);
        self.is_led = true;
    }

    /// Frames in a batch.
    pub fn frames(&self) -> usize {
        MIN_BATCH.max(self.segment)
    }

    /// Frames from the start of a batch in which its details can be heard.
    pub fn reach(&self) -> usize {
        self.frames() + RING
    }

    /// Whether the learner needs more of the stream for the next batch.
    pub fn is_hungry(&self) -> bool {
        self.plain[0].len() < self.frames() + 2 * MARGIN
    }

    /// Each channel of the current batch.
    pub fn batch(&self) -> impl Iterator<Item = &[f32]> {
        self.learned.iter().map(|channel| &channel[..self.frames()])
    }

    /// Moves on to the next batch. With no `learning`, that is the stream as it is.
    pub fn learn_batch(&mut self, learning: Option<&LearningSettings>) {
        let batch = self.frames();
        let mut changes = match learning {
            Some(learning) => self.changes(learning),
            None => vec![vec![0.0; batch + RING]; self.plain.len()],
        };
        // Only the change is coloured, and added to the plain sound. So batches join without a seam, although each
        // has its own filter.
        for ((change, plain), learned) in changes.iter_mut().zip(&mut self.plain).zip(&self.learned) {
            change.iter_mut().zip(&learned[batch..]).for_each(|(sample, ring)| *sample += ring);
            if !self.opened && self.is_led {
                fade_in(change[..MARGIN].iter_mut());
            }
            change.iter_mut().zip(&plain[MARGIN..MARGIN + batch]).for_each(|(sample, plain)| *sample += plain);
            if !self.opened && !self.is_led {
                fade_in(change[..MARGIN].iter_mut());
            }
            plain.drain(..batch);
        }
        self.learned = changes;
        self.opened = true;
    }

    /// What learning adds to each channel of the next batch, and rings on with.
    fn changes(&mut self, learning: &LearningSettings) -> Vec<Vec<f32>> {
        let batch = self.frames();
        let whitener = Whitener::fit(self.plain.iter().map(|plain| &plain[..batch + 2 * MARGIN]), MARGIN);
        let mut changes: Vec<_> =
            self.plain.iter().map(|plain| whitener.whiten(&plain[MARGIN - ORDER..MARGIN + batch])).collect();
        for start in (0..batch).step_by(self.segment) {
            let mut segments: Vec<_> = changes.iter_mut().map(|white| &mut white[start..][..self.segment]).collect();
            replace_with_change(&mut segments, learning, &mut self.random);
        }
        for change in &mut changes {
            change.resize(batch + RING, 0.0);
            whitener.colour(change);
            fade_in(change[batch..].iter_mut().rev());
        }
        changes
    }
}

/// Replaces a segment by what learning would add to it. The strongest channel chooses for all, which keeps the image.
fn replace_with_change(channels: &mut [&mut [f32]], learning: &LearningSettings, random: &mut Random) {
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
