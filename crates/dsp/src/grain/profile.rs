//! The two ways of measuring a source: where each would cut it, and what each compares at a join.

use std::array;
use std::ops::Range;

use arras_core::material::Clip;
use arras_core::progress::{Cancelled, Progress};
use arras_core::shapes::hann;
use rayon::prelude::*;

use crate::features::{self, COEFFICIENTS, Features};
use crate::wavelet::daubechies;

/// A natural grain's frames: Cardle's 1,024 samples at 44.1 kHz. They overlap by half.
const FRAME_SECONDS: f64 = 0.023;

/// Cardle's six finest levels of the wavelet tree, and one for all that lies below them.
const BANDS: usize = 7;

/// Frames on each side of a natural join that are compared.
const SIDE: usize = 3;

/// Levels this far under the loudest, in dB, are all alike.
const DEPTH_DB: f32 = 70.0;

/// Frames measured between two reports of progress.
const BATCH: usize = 256;

/// Features in dB, padded so that they run on vectors.
pub type Row = [f32; 16];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Cuts where the wavelet levels change least, and compares the moments on each side of a join.
    Natural,
    /// Cuts where the cepstrum changes most, and compares whole grains and their neighbours.
    SelfSimilarity,
}

/// A source's features through time.
pub struct Profile {
    pub method: Method,
    /// Frames of sound from one row to the next. Row `i` is centred between `i` and `i + 1` times this.
    pub hop: f64,
    rows: Vec<Row>,
}

#[inline]
pub fn distance(a: &Row, b: &Row) -> f32 {
    let squares: Row = array::from_fn(|at| (a[at] - b[at]) * (a[at] - b[at]));
    let halves: [f32; 8] = array::from_fn(|at| squares[at] + squares[at + 8]);
    (0..4).map(|at| halves[at] + halves[at + 4]).sum()
}

impl Profile {
    pub fn natural(clip: &Clip, offsets: &[f32], progress: &Progress) -> Result<Self, Cancelled> {
        let size = 1 << ((FRAME_SECONDS * f64::from(clip.rate)).log2().round() as usize).max(2);
        let (window, hop, unit) = (hann(size), size / 2, clip.peak().max(f32::MIN_POSITIVE));
        let mut rows = vec![Row::default(); (clip.frames() / hop).max(1)];
        let count = rows.len();
        rows.par_chunks_mut(BATCH).enumerate().try_for_each(|(batch, rows)| {
            let mut tree = vec![0.0; size];
            for (index, row) in (batch * BATCH..).zip(rows) {
                let start = (index * hop).saturating_sub(hop / 2).min(clip.frames().saturating_sub(size));
                for (channel, offset) in clip.channels.iter().zip(offsets) {
                    tree.fill(0.0);
                    for ((node, sample), gain) in tree.iter_mut().zip(&channel[start..]).zip(&window) {
                        *node = (sample - offset) / unit * gain;
                    }
                    daubechies::forward(&mut tree);
                    for (band, energy) in row[..BANDS].iter_mut().enumerate() {
                        let first = if band + 1 < BANDS { size >> (band + 1) } else { 0 };
                        *energy += tree[first..size >> band].iter().map(|node| node * node).sum::<f32>();
                    }
                }
            }
            progress.report(batch * BATCH, count)
        })?;
        let floor = rows.iter().flatten().fold(1e-20_f32, |most, &it| most.max(it)) * 10_f32.powf(-0.1 * DEPTH_DB);
        for energy in rows.iter_mut().flat_map(|row| &mut row[..BANDS]) {
            *energy = 10.0 * (*energy + floor).log10() / (BANDS as f32).sqrt();
        }
        Ok(Self { method: Method::Natural, hop: hop as f64, rows })
    }

    pub fn self_similarity(features: &Features, rate: u32) -> Self {
        let floor = features.frames.iter().map(|frame| frame.loudness).fold(f32::MIN, f32::max) - DEPTH_DB;
        let row = |frame: &features::Frame| {
            let mut row = Row::default();
            row[..COEFFICIENTS].copy_from_slice(&frame.mfcc);
            row[COEFFICIENTS] = frame.loudness.max(floor);
            row
        };
        let rows = features.frames.iter().map(row).collect();
        Self { method: Method::SelfSimilarity, hop: features::HOP * f64::from(rate), rows }
    }

    /// How good a cut the start of each row would be, for grains of about `size` frames. Higher is better.
    pub fn scores(&self, size: usize) -> Vec<f32> {
        let last = self.rows.len() - 1;
        let sides = |at: usize, away: usize| (&self.rows[at.saturating_sub(away + 1)], &self.rows[last.min(at + away)]);
        let calm = |at| {
            let ((a, b), (before, after)) = (sides(at, 0), sides(at, 1));
            -(distance(a, b) + distance(a, after) + distance(before, b) + distance(before, after))
        };
        // Foote's checkerboard kernel is the outer product of a tapered step with itself. So its sum over the matrix
        // of similarities is the square of the step's sum over the rows, and the matrix is never made.
        let reach = ((size as f64 / self.hop / 2.0) as usize).clamp(3, 50);
        let taper: Vec<_> = (0..reach).map(|away| (-2.0 * (away as f32 / reach as f32).powi(2)).exp()).collect();
        let novelty = |at| {
            let mut step = Row::default();
            for (away, gain) in taper.iter().enumerate() {
                let (before, after) = sides(at, away);
                step = array::from_fn(|at| step[at] + gain * (after[at] - before[at]));
            }
            distance(&step, &Row::default())
        };
        (0..=last).map(|at| if self.method == Method::Natural { calm(at) } else { novelty(at) }).collect()
    }

    /// What surrounds cut number `at`, in a number of rows that depends only on the method. A jump from one cut to
    /// another is smooth if their surroundings are alike.
    pub fn context(&self, cuts: &[usize], at: usize) -> Vec<Row> {
        let row = |cut: usize| cuts[cut.min(cuts.len() - 1)] as f64 / self.hop;
        let (here, side) = (row(at), SIDE as f64);
        if self.method == Method::Natural {
            return vec![self.mean(here - side..here, 0.5), self.mean(here..here + side, 0.5)];
        }
        // The grain that begins here counts for half, and those on either side for a quarter each.
        let middle = here.midpoint(row(at + 1));
        vec![
            self.mean(row(at.saturating_sub(1))..here, 0.125),
            self.mean(here - side..here, 0.125),
            self.mean(here..middle, 0.25),
            self.mean(middle..row(at + 1), 0.25),
            self.mean(row(at + 1)..row(at + 2), 0.25),
        ]
    }

    /// The mean of at least the nearest row, scaled so that it counts for `share` in a squared distance.
    fn mean(&self, rows: Range<f64>, share: f32) -> Row {
        let first = (rows.start.round() as usize).min(self.rows.len() - 1);
        let rows = &self.rows[first..(rows.end.round() as usize).clamp(first + 1, self.rows.len())];
        array::from_fn(|at| rows.iter().map(|row| row[at]).sum::<f32>() * share.sqrt() / rows.len() as f32)
    }
}
