//! The level at each pixel of a view of a clip.
//!
//! Each row is seen through the window that blurs it by as many pixels across as up. On a logarithmic scale that
//! length changes from row to row, so the two nearest of a ladder of windows are blended.

use arras_core::material::Clip;
use arras_core::progress::{Cancelled, Progress};

use super::viewport::Viewport;
use crate::model::numbers::decibels;
use crate::plot::spectrum::{Analyser, band};

/// Levels are kept in steps of a quarter of a decibel, from -200 dB to +56.
pub const LEVELS: usize = 1024;
const STEPS_PER_DB: f32 = 4.0;
const FLOOR_DB: f32 = -200.0;
/// Seconds. The longest window resolves partials 6 Hz apart, and is used only when the rows are that fine.
const SHORTEST_WINDOW: f64 = 0.002;
const LONGEST_WINDOW: f64 = 0.35;
/// A Hann window of T seconds has deviations of 0.14 T in time and 0.58 / T in frequency, whose ratio is T² / 4.1.
const BALANCE: f64 = 4.1;
/// This zero padding keeps a sinusoid that lies between two bins within 0.4 dB of its level.
const PADDING: usize = 2;
/// Frames that are closer than this share of a window are so alike that a line between them will do.
const CLOSEST_FRAMES: f64 = 0.125;

pub fn level_db(level: u16) -> f32 {
    FLOOR_DB + f32::from(level) / STEPS_PER_DB
}

pub struct Spectrogram {
    pub viewport: Viewport,
    /// Row by row, from the top.
    pub levels: Vec<u16>,
    /// A column is longer than a window, so a thorough spectrogram differs from a quick one.
    pub is_coarse: bool,
}

impl Spectrogram {
    /// A quick spectrogram looks only at the middle of each column, and does not stop when asked. A thorough one takes
    /// the mean power of all the column.
    pub fn new(clip: &Clip, viewport: Viewport, is_thorough: bool, progress: &Progress) -> Result<Self, Cancelled> {
        let (columns, rate) = (viewport.columns(), f64::from(clip.rate));
        let edges: Vec<f32> = (0..=viewport.rows()).map(|row| viewport.hz(row as f32)).collect();
        // The logarithm of each row's window, in frames.
        let log_size = |edges: &[f32]| {
            let balanced = (BALANCE * viewport.seconds_per_pixel() / f64::from(edges[0] - edges[1])).sqrt();
            (balanced.clamp(SHORTEST_WINDOW, LONGEST_WINDOW) * rate).log2().max(3.0) as f32
        };
        let round = |log_size: f32| if viewport.is_log() { log_size } else { log_size.round() };
        let log_sizes: Vec<f32> = edges.windows(2).map(log_size).map(round).collect();
        let (least, most) =
            log_sizes.iter().fold((f32::MAX, 0.0_f32), |(least, most), &it| (least.min(it), most.max(it)));
        let mut decibels = vec![0.0; columns * log_sizes.len()];
        for log_size in least as u32..=most.ceil() as u32 {
            let weights = log_sizes.iter().map(|own| 1.0 - (own - log_size as f32).abs()).enumerate();
            let rows: Vec<_> = weights.filter(|&(_, weight)| weight > 0.0).collect();
            let pass = Pass { clip, viewport, size: 1 << log_size, edges: &edges, rows: &rows, is_thorough };
            pass.add_to(&mut decibels, progress)?;
        }
        let level = |db: f32| (((db - FLOOR_DB) * STEPS_PER_DB + 0.5) as u16).min(LEVELS as u16 - 1);
        let is_coarse = viewport.seconds_per_pixel() * rate > f64::from(1_u32 << least as u32) / 2.0;
        Ok(Self { viewport, levels: decibels.into_iter().map(level).collect(), is_coarse })
    }

    /// The frequency and level of each row at a time, from low to high.
    pub fn column(&self, time: f64) -> impl Iterator<Item = (f32, f32)> {
        let (x, columns) = (self.viewport.x(time), self.viewport.columns());
        let rows = if (0.0..=self.viewport.size.width).contains(&x) { self.viewport.rows() } else { 0 };
        (0..rows).rev().map(move |row| {
            (self.viewport.hz(row as f32 + 0.5), level_db(self.levels[row * columns + (x as usize).min(columns - 1)]))
        })
    }
}

/// The part that one window has in a spectrogram.
struct Pass<'a> {
    clip: &'a Clip,
    viewport: Viewport,
    size: usize,
    edges: &'a [f32],
    /// The rows that the window serves, and its weight in each.
    rows: &'a [(usize, f32)],
    is_thorough: bool,
}

impl Pass<'_> {
    fn add_to(&self, sums: &mut [f32], progress: &Progress) -> Result<(), Cancelled> {
        let (columns, mut analyser) = (self.viewport.columns(), Analyser::padded(self.size, PADDING));
        let windows = self.viewport.seconds_per_pixel() * f64::from(self.clip.rate) / self.size as f64;
        let stride = ((CLOSEST_FRAMES / windows) as usize).clamp(1, columns);
        let frames = if self.is_thorough { (2.0 * windows).ceil() as usize } else { 1 };
        let mut before = self.levels(0, frames, &mut analyser);
        for first in (0..columns).step_by(stride) {
            if self.is_thorough {
                progress.report(first, columns)?;
            }
            let after = self.levels(first + stride, frames, &mut analyser);
            for ((&(row, weight), from), to) in self.rows.iter().zip(&before).zip(&after) {
                for column in first..columns.min(first + stride) {
                    sums[row * columns + column] +=
                        weight * (from + (to - from) * (column - first) as f32 / stride as f32);
                }
            }
            before = after;
        }
        Ok(())
    }

    /// The level in each of its rows, from frames that are spread over a column.
    fn levels(&self, column: usize, frames: usize, analyser: &mut Analyser) -> Vec<f32> {
        let (clip, mut powers) = (self.clip, vec![0.0; analyser.bins()]);
        for frame in 0..frames {
            let time = self.viewport.time(column as f32 + (frame as f32 + 0.5) / frames as f32);
            let first = ((time * f64::from(clip.rate)) as isize).saturating_sub_unsigned(self.size / 2);
            clip.channels.iter().for_each(|channel| analyser.add_powers(channel, first, &mut powers));
        }
        let (count, bins_per_hz) =
            ((frames * clip.channels.len()) as f32, (self.size * PADDING) as f32 / clip.rate as f32);
        let power = |row: usize| band(&powers, self.edges[row + 1] * bins_per_hz, self.edges[row] * bins_per_hz);
        self.rows.iter().map(|&(row, _)| decibels((power(row) / count).sqrt()).max(FLOOR_DB)).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;

    fn loudest(spectrogram: &Spectrogram, time: f64) -> (f32, f32) {
        spectrogram.column(time).max_by(|one, other| one.1.total_cmp(&other.1)).unwrap()
    }

    #[test]
    fn a_tone_lies_at_its_time_frequency_and_level_on_both_scales() {
        let tone = (0..16_000).map(|frame| if frame < 8000 { 0.0 } else { 0.1 * (TAU * 0.1234 * frame as f32).sin() });
        let clip = Clip::new(8000, vec![tone.collect(); 2]);
        for is_log in [false, true] {
            let viewport = Viewport::of(0.0..2.0, 4000.0, is_log);
            let spectrogram = Spectrogram::new(&clip, viewport, false, &Progress::default()).unwrap();
            let (hz, db) = loudest(&spectrogram, 1.05);
            assert!((viewport.y(hz) - viewport.y(987.2)).abs() < 1.0 && (db + 20.0).abs() < 0.6, "{hz} Hz, {db} dB");
            assert!(loudest(&spectrogram, 0.95).1 < -70.0);
        }
    }

    #[test]
    fn a_thorough_one_misses_no_click_in_a_long_clip_and_can_be_called_off() {
        let mut clip = Clip::silence(1000, 1, 600_000);
        clip.channels[0][300_100] = 1.0;
        let (viewport, progress) = (Viewport::of(0.0..600.0, 500.0, false), Progress::default());
        let [quick, thorough] = [false, true].map(|it| Spectrogram::new(&clip, viewport, it, &progress).unwrap());
        assert!(quick.is_coarse && loudest(&quick, 300.1).1 == FLOOR_DB && loudest(&thorough, 300.1).1 > -60.0);
        progress.cancel();
        assert!(Spectrogram::new(&clip, viewport, true, &progress).is_err());
    }
}
