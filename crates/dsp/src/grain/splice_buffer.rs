//! Sound that is being put together, and whose end can still be spliced.

use std::ops::Range;

use crate::seam::Seam;

/// How far a splice may be moved to where the waveforms agree: a period of 80 Hz.
pub const SLACK_SECONDS: f64 = 0.0125;

/// The most shifts that are tried before the best is refined, and the most frames that are compared at each.
const COARSE_SHIFTS: usize = 150;
const MAX_COMPARED: usize = 768;

/// Partial sums in a dot product, so that it runs on vectors.
const LANES: usize = 16;

/// Sound to copy from.
#[derive(Clone, Copy)]
pub struct SpliceSource<'a> {
    pub channels: &'a [Vec<f32>],
    /// What is taken off each channel's samples.
    pub offsets: &'a [f32],
}

impl SpliceSource<'_> {
    fn read(&self, channel: usize, frames: Range<usize>) -> impl Iterator<Item = f32> {
        let offset = self.offsets[channel];
        self.channels[channel][frames].iter().map(move |sample| sample - offset)
    }

    fn copy(&self, frames: Range<usize>) -> Vec<Vec<f32>> {
        (0..self.channels.len()).map(|channel| self.read(channel, frames.clone()).collect()).collect()
    }

    pub fn energy(&self, frames: Range<usize>) -> f32 {
        self.copy(frames).iter().map(|channel| dot(channel, channel)).sum()
    }
}

pub struct SpliceBuffer {
    channels: Vec<Vec<f32>>,
    /// The time of the first frame in the buffer.
    start: u64,
}

impl SpliceBuffer {
    pub fn new(channels: usize, start: u64) -> Self {
        Self { channels: vec![Vec::new(); channels], start }
    }

    pub fn frames(&self) -> usize {
        self.channels[0].len()
    }

    /// The time of the next frame to be added.
    pub fn end(&self) -> u64 {
        self.start + self.frames() as u64
    }

    pub fn append(&mut self, splice_source: SpliceSource<'_>, frames: Range<usize>) {
        for (index, channel) in self.channels.iter_mut().enumerate() {
            channel.extend(splice_source.read(index, frames.clone()));
        }
    }

    pub fn append_silence(&mut self, frames: usize) {
        self.channels.iter_mut().for_each(|channel| channel.resize(channel.len() + frames, 0.0));
    }

    /// Crossfades the buffer's last frames into as many of a source, or into the last of those if it holds fewer. First
    /// drops up to `slack` frames, if the two then agree better.
    pub fn splice(&mut self, splice_source: SpliceSource<'_>, frames: Range<usize>, slack: usize) {
        let fade = frames.len().min(self.frames());
        let incoming = splice_source.copy(frames.end - fade..frames.end);
        let start = self.frames() - fade - self.best_shift(&incoming, slack.min(self.frames() - fade));
        let seam = Seam::new(fade, self.agreement(&incoming, start, 0..fade).max(0.0));
        let gains: Vec<_> = (0..fade).map(|at| seam.gains(at)).collect();
        for (channel, incoming) in self.channels.iter_mut().zip(&incoming) {
            channel.truncate(start + fade);
            for ((old, new), (fall, rise)) in channel[start..].iter_mut().zip(incoming).zip(&gains) {
                *old = *old * fall + new * rise;
            }
        }
    }

    fn best_shift(&self, incoming: &[Vec<f32>], slack: usize) -> usize {
        let fade = incoming[0].len();
        let middle = fade.saturating_sub(MAX_COMPARED) / 2..fade.min(fade.midpoint(MAX_COMPARED));
        let best = |shifts: &mut dyn Iterator<Item = usize>| {
            let tried = shifts.map(|by| (by, self.agreement(incoming, self.frames() - fade - by, middle.clone())));
            tried.min_by(|a, b| b.1.total_cmp(&a.1)).map_or(0, |(shift, _)| shift)
        };
        let step = slack.div_ceil(COARSE_SHIFTS).max(1);
        let coarse = best(&mut (0..=slack).step_by(step));
        best(&mut (coarse.saturating_sub(step - 1)..=slack.min(coarse + step - 1)))
    }

    /// The correlation over `part` of some sound, were it laid at `start`.
    fn agreement(&self, incoming: &[Vec<f32>], start: usize, part: Range<usize>) -> f32 {
        let (mut shared, mut ours, mut theirs) = (0.0, 0.0, 0.0);
        for (old, new) in self.channels.iter().zip(incoming) {
            let (old, new) = (&old[start..][part.clone()], &new[part.clone()]);
            (shared, ours, theirs) = (shared + dot(old, new), ours + dot(old, old), theirs + dot(new, new));
        }
        Some(shared / (ours.sqrt() * theirs.sqrt())).filter(|it| it.is_finite()).unwrap_or(0.0)
    }

    /// Hands each channel's first frames to `receive`, with its index, and forgets them.
    pub fn take(&mut self, frames: usize, mut receive: impl FnMut(usize, &[f32])) {
        for (index, channel) in self.channels.iter_mut().enumerate() {
            receive(index, &channel[..frames]);
            channel.drain(..frames);
        }
        self.start += frames as u64;
    }
}

fn dot(left: &[f32], right: &[f32]) -> f32 {
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<LANES>(), right.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (left, right) in left.iter().zip(right) {
        (0..LANES).for_each(|lane| sums[lane] += left[lane] * right[lane]);
    }
    sums.iter().sum::<f32>() + left_rest.iter().zip(right_rest).map(|(left, right)| left * right).sum::<f32>()
}
