//! The outline of a clip, which is drawn at any zoom without reading all its samples.

use std::ops::Range;
use std::sync::Arc;

use arras_core::material::Clip;

use super::plane::Plane;
use super::viewport::Viewport;

/// Frames in each entry of the outline.
const BLOCK: usize = 256;
/// The share of the height that the peak takes, either way from the middle.
const SWING: f32 = 0.46;

pub struct Waveform {
    clip: Arc<Clip>,
    /// The lowest and highest sample of all channels in each block.
    blocks: Vec<(f32, f32)>,
    pub peak: f32,
}

fn widest(extremes: impl Iterator<Item = (f32, f32)>) -> (f32, f32) {
    extremes.fold((f32::MAX, f32::MIN), |(low, high), it| (low.min(it.0), high.max(it.1)))
}

fn extremes(clip: &Clip, frames: Range<usize>) -> (f32, f32) {
    let frames = frames.start.min(clip.frames())..frames.end.min(clip.frames());
    widest(clip.channels.iter().map(|channel| widest(channel[frames.clone()].iter().map(|&it| (it, it)))))
}

impl Waveform {
    pub fn new(clip: Arc<Clip>) -> Self {
        let blocks: Vec<_> = (0..clip.frames()).step_by(BLOCK).map(|at| extremes(&clip, at..at + BLOCK)).collect();
        let peak = blocks.iter().fold(0.0_f32, |peak, &(low, high)| peak.max(-low).max(high));
        Self { clip, blocks, peak }
    }

    /// Draws the waveform, scaled to its own peak.
    pub fn draw(&self, viewport: &Viewport, rows: usize) -> Plane {
        let (clip, mut plane) = (&*self.clip, Plane::new(viewport.columns(), rows));
        let y = |sample: f32| rows as f32 * (0.5 - SWING * (sample / self.peak.max(f32::MIN_POSITIVE)));
        for column in 0..viewport.columns() {
            let [from, to] = [column, column + 1].map(|edge| clip.frame_at(viewport.time(edge as f32)));
            let (low, high) = if to - from < 4 * BLOCK {
                // A column reaches one frame into the next column, so that the outline is unbroken.
                extremes(clip, from..to + 1)
            } else {
                widest(self.blocks[from / BLOCK..to.div_ceil(BLOCK)].iter().copied())
            };
            if low <= high {
                plane.bar(column, y(high) as usize..y(low) as usize + 1);
            }
        }
        plane
    }
}
