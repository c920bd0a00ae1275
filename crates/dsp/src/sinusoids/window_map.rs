//! Chooses a window for each time and band, so that a low bell and a fast chirp both resolve.
//!
//! Each window is scored by the mean amplitude of the sinusoids that it finds, less an allowance for the noise that it
//! lets in. A window that is too long smears glides and so finds less. One that is too short lets in more noise, and
//! merges neighbours into a beating peak, whose mean amplitude is less than theirs. Only what stands above each
//! frame's own floor counts, so that a knock does not call for a short window in the middle of a held tone.

use std::array;
use std::ops::Range;

use arras_core::peaks::COARSEST_HZ;
use arras_core::progress::{Cancelled, Progress};
use rayon::prelude::*;

use super::spectrum::{Source, Spectrum, Window};

/// The window for where nothing stands out: 100 Hz.
const USUAL_WINDOW: usize = 3;
/// Hops of the shortest window that share one choice: 20 ms.
const CELL_TICKS: usize = 16;
/// The deviation, in ticks, of the Gaussian over which scores are averaged: 110 ms, which spans the longest window.
const BLUR_TICKS: f32 = 88.0;
/// The deviation of a Hann window, in hops. It counts towards the blur, so that every window sees the same sound.
const WINDOW_BLUR_HOPS: f32 = 0.723;
/// Bands are even on the mel scale: 130 Hz wide at the bottom and a quarter of an octave at the top.
pub const BANDS: usize = 24;
const MEL_CORNER_HZ: f32 = 700.0;
const BANDS_PER_NEPER: f32 = 6.0;
/// Bands on each side that a peak bears on. It keeps the borders between windows away from strong partials.
const REACH_BANDS: f32 = 2.0;
/// The allowance for noise, over the floor: a power that noise seldom reaches.
const NOISE_CEILING: f32 = 12.0;
/// The share of its score that a window loses for each step from the usual one.
const STEP_COST: f32 = 0.015;
/// The lowest peak that a window may find, in multiples of its resolution. Lower down, it cannot tell a tone from a
/// rumble.
const LOWEST_PEAK: f32 = 3.0;
/// The highest peak, in the same units. Higher up, a window would take the pulses of a regular trill for a row of
/// steady tones, which lie far closer together than the ear resolves.
const HIGHEST_PEAK: f32 = 160.0;
/// A score too low for any sound to give.
const MIN_SCORE: f32 = 1e-12;

type Scores = [f32; BANDS];

/// The choice of window for each cell of time and band.
pub struct WindowMap {
    cells: Vec<[u8; BANDS]>,
}

impl WindowMap {
    /// `ticks` counts the hops of the first window. Only maxima for which `wanted(hz)` holds bear on the choice.
    pub fn new(
        source: &Source,
        windows: &[Window],
        ticks: usize,
        wanted: &(impl Fn(f32) -> bool + Sync),
        progress: &Progress,
    ) -> Result<Self, Cancelled> {
        let count = ticks.div_ceil(CELL_TICKS);
        if windows.len() == 1 {
            return Ok(Self { cells: vec![[0; BANDS]; count] });
        }
        let mut scores = Vec::new();
        for (size_index, window) in windows.iter().enumerate() {
            let rows = (0..count / cells_per_row(size_index) + 2).into_par_iter().with_min_len(8).map_init(
                || Spectrum::new(source, window),
                |spectrum, row| {
                    progress.report(size_index, windows.len())?;
                    Ok(measure(spectrum, size_index, row, windows[0].hop, wanted))
                },
            );
            scores.push(rows.collect::<Result<Vec<_>, Cancelled>>()?);
        }
        Ok(Self { cells: (0..count).into_par_iter().map(|cell| choose(&scores, cell, ticks)).collect() })
    }

    /// The window size of each band, cell after cell.
    pub fn choices(&self) -> &[u8] {
        self.cells.as_flattened()
    }

    /// `None` unless the choices cover so many ticks, and keep to so many window sizes.
    pub fn of_choices(choices: &[u8], ticks: usize, window_sizes: usize) -> Option<Self> {
        let fits = choices.len() == ticks.div_ceil(CELL_TICKS) * BANDS;
        let fits = fits && choices.iter().all(|&size_index| usize::from(size_index) < window_sizes);
        fits.then(|| Self { cells: choices.as_chunks().0.into() })
    }

    /// Whether any band uses this window at this time.
    pub fn uses(&self, tick: usize, size_index: usize) -> bool {
        self.cells[tick / CELL_TICKS].contains(&(size_index as u8))
    }

    pub fn size_index_at(&self, tick: usize, hz: f32) -> usize {
        usize::from(self.cells[tick / CELL_TICKS][position(hz) as usize])
    }
}

/// The place of a frequency among the bands.
pub fn position(hz: f32) -> f32 {
    ((1.0 + hz / MEL_CORNER_HZ).ln() * BANDS_PER_NEPER).min(BANDS as f32 - 0.5)
}

/// The bands that a window may serve.
fn bands(size_index: usize) -> Range<usize> {
    let band = |multiple: f32| position(multiple * COARSEST_HZ as f32 / (1 << size_index) as f32).round() as usize;
    band(LOWEST_PEAK)..if size_index <= USUAL_WINDOW { BANDS } else { band(HIGHEST_PEAK) }
}

/// Every second frame is enough to choose by. A row is one cell, or one such frame if that is longer.
fn cells_per_row(size_index: usize) -> usize {
    (2_usize << size_index).div_ceil(CELL_TICKS)
}

/// The mean amplitude of the sinusoids around each band, during one row.
fn measure(
    spectrum: &mut Spectrum,
    size_index: usize,
    row: usize,
    tick: usize,
    wanted: impl Fn(f32) -> bool,
) -> Scores {
    let (row_ticks, step) = (cells_per_row(size_index) * CELL_TICKS, 2 << size_index);
    let mut mean = [0.0; BANDS];
    for at in (row * row_ticks..(row + 1) * row_ticks).step_by(step) {
        let mut powers = [0.0_f32; BANDS];
        spectrum.analyze(at * tick);
        for maximum in spectrum.maxima().filter(|maximum| maximum.power > NOISE_CEILING * maximum.floor) {
            let (hz, power) = spectrum.summit(maximum);
            if !wanted(hz) {
                continue;
            }
            let centre = position(hz) - 0.5;
            let first = (centre - REACH_BANDS + 1.0) as usize;
            for (band, sum) in powers.iter_mut().enumerate().take((centre + REACH_BANDS) as usize + 1).skip(first) {
                let weight = (1.0 - ((band as f32 - centre) / REACH_BANDS).powi(2)).powi(2);
                *sum += weight * (power - NOISE_CEILING * maximum.floor);
            }
        }
        mean.iter_mut().zip(powers).for_each(|(mean, power)| *mean += power.sqrt() * step as f32 / row_ticks as f32);
    }
    mean
}

/// One window's scores, averaged around a cell.
fn blur(rows: &[Scores], size_index: usize, cell: usize, ticks: usize) -> Scores {
    let deviation = (BLUR_TICKS.powi(2) - (WINDOW_BLUR_HOPS * (1 << size_index) as f32).powi(2)).sqrt();
    let (row_ticks, step) = (cells_per_row(size_index) * CELL_TICKS, 2 << size_index);
    let (centre, reach) = (cell * CELL_TICKS + CELL_TICKS / 2, (3.5 * deviation) as usize);
    let mut sums = [0.0; BANDS];
    let near = rows.iter().enumerate().take((centre + reach) / row_ticks + 1);
    for (row, scores) in near.skip(centre.saturating_sub(reach) / row_ticks) {
        // A row stands for the ticks that are nearest to its frames, and within the region.
        let from = (row * row_ticks).saturating_sub(step / 2);
        let span = ((row + 1) * row_ticks - step / 2).min(ticks).saturating_sub(from);
        let distance = (from + span / 2).abs_diff(centre) as f32 / deviation;
        let weight = span as f32 / deviation * (-0.5 * distance * distance).exp();
        sums.iter_mut().zip(scores).for_each(|(sum, score)| *sum += weight * score);
    }
    sums
}

fn choose(scores: &[Vec<Scores>], cell: usize, ticks: usize) -> [u8; BANDS] {
    let mut best = [(0.0, 0); BANDS];
    for (size_index, rows) in scores.iter().enumerate() {
        let sums = blur(rows, size_index, cell, ticks);
        let share = 1.0 - STEP_COST * size_index.abs_diff(USUAL_WINDOW) as f32;
        for (best, sum) in best[bands(size_index)].iter_mut().zip(&sums[bands(size_index)]) {
            // Where nothing stands out, the share alone decides.
            let score = share * sum.max(MIN_SCORE);
            if score > best.0 {
                *best = (score, size_index);
            }
        }
    }
    array::from_fn(|band| best[band].1 as u8)
}
