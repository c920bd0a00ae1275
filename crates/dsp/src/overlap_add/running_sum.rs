//! Means over any stretch of a recording, in constant time.

use std::ops::Range;

/// A quantity that is even within each of a row of cells, kept as its running sum.
#[derive(Debug)]
pub(super) struct RunningSum {
    cell_frames: usize,
    /// The sum over all frames before each cell, and then over them all.
    sums: Vec<f64>,
}

impl RunningSum {
    /// `cells` gives the sum within each.
    pub fn new(cell_frames: usize, cells: impl Iterator<Item = f64>) -> Self {
        let mut sum = 0.0;
        let running = [0.0].into_iter().chain(cells).map(|cell| {
            sum += cell;
            sum
        });
        Self { cell_frames, sums: running.collect() }
    }

    pub fn mean(&self, frames: Range<usize>) -> f64 {
        (self.before(frames.end) - self.before(frames.start)).max(0.0) / frames.len().max(1) as f64
    }

    /// Scales the quantity everywhere by `kept`, and then adds 1 to it at these frames.
    pub fn count(&mut self, kept: f64, frames: Range<usize>) {
        for (cell, sum) in self.sums.iter_mut().enumerate() {
            *sum = *sum * kept + ((cell * self.cell_frames).clamp(frames.start, frames.end) - frames.start) as f64;
        }
    }

    fn before(&self, frame: usize) -> f64 {
        let [from, to] = [0, 1].map(|next| self.sums[(frame / self.cell_frames + next).min(self.sums.len() - 1)]);
        from + (to - from) * (frame % self.cell_frames) as f64 / self.cell_frames as f64
    }
}
