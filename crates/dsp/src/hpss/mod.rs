//! Separates held sound from struck sound by median filtering (Fitzgerald 2010), and leaves what is neither in a
//! residual (Driedger, Müller and Disch 2014).
//!
//! In a spectrogram, a median along time keeps horizontal lines, and a median along frequency keeps vertical ones.
//! Each cell goes to the side whose median is larger by a margin. The spectrogram is that of all channels' power, and
//! it is worked through in tiles that are never held together.

mod median;
#[cfg(test)]
mod tests;
mod transform;

use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use arras_core::material::Clip;
use arras_core::progress::{Cancelled, Progress};
use arras_core::units::db_to_amplitude;
use rayon::prelude::*;

use self::median::medians;
use self::transform::{OVERLAP, Transform};

/// Cells of the spectrogram in one tile, unless the median along time needs more.
const TILE_CELLS: usize = 1 << 18;

/// A tile is at least this many times as long as the median reaches, since that much more is read on each side.
const TILE_REACHES: usize = 4;

/// Sound is scaled to a peak of 1 before it is squared, unless its peak is under this.
const MIN_PEAK: f32 = 1e-20;

#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    /// The length of the analysis window, in seconds.
    pub window: f64,
    /// The length of the median along time, in seconds.
    pub duration: f64,
    /// The width of the median along frequency.
    pub bandwidth_hz: f64,
    /// How far one median must stand over the other for half of a cell to go to its side.
    pub margin_db: f64,
    /// The exponent of the masks. 2 is a Wiener filter, and more nears a choice of all or nothing.
    pub hardness: f64,
}

impl Settings {
    pub const DEFAULT: Self = Self { window: 0.046, duration: 0.3, bandwidth_hz: 500.0, margin_db: 6.0, hardness: 4.0 };
}

/// Three clips that sum to the input, to within the rounding of two subtractions.
#[derive(Clone, Debug, PartialEq)]
pub struct Layers {
    pub harmonic: Clip,
    pub percussive: Clip,
    pub residual: Clip,
}

pub fn separate(clip: &Clip, settings: &Settings, progress: &Progress) -> Result<Layers, Cancelled> {
    let plan = Plan::new(clip, settings, progress);
    let tile_hops = (TILE_CELLS / plan.transform.bins()).max(TILE_REACHES * plan.time_reach.max(OVERLAP));
    let tile_frames = tile_hops * plan.transform.hop();
    let [mut harmonic, mut percussive] = [(); 2].map(|()| clip.silence_like(clip.frames()));

    let mut tiles: Vec<Vec<[&mut [f32]; 2]>> = (0..clip.frames().div_ceil(tile_frames)).map(|_| Vec::new()).collect();
    for (harmonic, percussive) in harmonic.channels.iter_mut().zip(&mut percussive.channels) {
        let chunks = harmonic.chunks_mut(tile_frames).zip(percussive.chunks_mut(tile_frames));
        tiles.iter_mut().zip(chunks).for_each(|(tile, chunks)| tile.push(chunks.into()));
    }
    tiles.into_par_iter().enumerate().try_for_each(|(index, mut out)| plan.fill(index * tile_hops, &mut out))?;

    let mut residual = clip.clone();
    for layer in [&harmonic, &percussive] {
        for (rest, layer) in residual.channels.iter_mut().zip(&layer.channels) {
            rest.iter_mut().zip(layer).for_each(|(rest, layer)| *rest -= layer);
        }
    }
    Ok(Layers { harmonic, percussive, residual })
}

/// What all the tiles share.
struct Plan<'a> {
    clip: &'a Clip,
    peak: f32,
    transform: Transform,
    /// How many windows touch the clip.
    windows: usize,
    /// Windows and bins on each side of a cell that its medians read.
    time_reach: usize,
    bin_reach: usize,
    /// The masks' exponent, for a ratio of powers.
    exponent: f32,
    /// The margin, raised to that exponent.
    handicap: f32,
    progress: &'a Progress,
    windows_done: AtomicUsize,
}

impl<'a> Plan<'a> {
    fn new(clip: &'a Clip, settings: &Settings, progress: &'a Progress) -> Self {
        let rate = f64::from(clip.rate);
        let transform = Transform::new(settings.window * rate);
        let hop_seconds = transform.hop() as f64 / rate;
        let reach = |cells: f64| ((0.5 * cells) as usize).max(1);
        Self {
            clip,
            peak: clip.peak().max(MIN_PEAK),
            windows: clip.frames().div_ceil(transform.hop()) + OVERLAP - 1,
            time_reach: reach(settings.duration / hop_seconds),
            bin_reach: reach(settings.bandwidth_hz * OVERLAP as f64 * hop_seconds),
            exponent: 0.5 * settings.hardness as f32,
            handicap: db_to_amplitude(settings.margin_db * settings.hardness) as f32,
            transform,
            progress,
            windows_done: AtomicUsize::new(0),
        }
    }

    /// Makes one tile: the harmonic and percussive samples of each channel, from `first_hop` on.
    fn fill(&self, first_hop: usize, out: &mut [[&mut [f32]; 2]]) -> Result<(), Cancelled> {
        let mut transform = self.transform.clone();
        let (bins, hops) = (transform.bins(), out[0][0].len().div_ceil(transform.hop()));
        let own = first_hop..first_hop + hops + OVERLAP - 1;
        let read = own.start.saturating_sub(self.time_reach)..self.windows.min(own.end + self.time_reach);
        let powers = self.powers(&mut transform, read.clone())?;
        let held = self.along_time(&powers, own.start - read.start..own.end - read.start)?;

        let (mut masks, mut sorted) = ([vec![0.0; bins], vec![0.0; bins]], Vec::new());
        let rows = powers.chunks(bins).skip(own.start - read.start).zip(held.chunks(bins));
        for (index, (powers, held)) in own.zip(rows) {
            for (bin, struck) in medians(powers, self.bin_reach, 0..bins, &mut sorted).enumerate() {
                [masks[0][bin], masks[1][bin]] = self.shares(held[bin], struck);
            }
            for (channel, layers) in self.clip.channels.iter().zip(&mut *out) {
                transform.analyze(channel, index, self.peak);
                for (mask, layer) in masks.iter().zip(layers) {
                    transform.add(mask, index, self.peak, first_hop, layer);
                }
            }
            // The last few windows are the next tile's first, and are counted there.
            let is_counted = usize::from(index < first_hop + hops);
            let done = self.windows_done.fetch_add(is_counted, Relaxed) + is_counted;
            self.progress.report(done, self.windows + 1 - OVERLAP)?;
        }
        Ok(())
    }

    /// The power of all channels: a row of bins for each window.
    fn powers(&self, transform: &mut Transform, windows: Range<usize>) -> Result<Vec<f32>, Cancelled> {
        let mut powers = vec![0.0; windows.len() * transform.bins()];
        for (index, row) in windows.zip(powers.chunks_mut(transform.bins())) {
            self.check()?;
            for channel in &self.clip.channels {
                let spectrum = transform.analyze(channel, index, self.peak);
                row.iter_mut().zip(spectrum).for_each(|(power, bin)| *power += bin.norm_sqr());
            }
        }
        Ok(powers)
    }

    /// The medians along time of some of the rows.
    fn along_time(&self, powers: &[f32], rows: Range<usize>) -> Result<Vec<f32>, Cancelled> {
        let bins = self.transform.bins();
        let (mut held, mut column, mut sorted) = (vec![0.0; rows.len() * bins], Vec::new(), Vec::new());
        for bin in 0..bins {
            self.check()?;
            column.clear();
            column.extend(powers[bin..].iter().step_by(bins));
            let medians = medians(&column, self.time_reach, rows.clone(), &mut sorted);
            held[bin..].iter_mut().step_by(bins).zip(medians).for_each(|(held, median)| *held = median);
        }
        Ok(held)
    }

    /// The harmonic and percussive shares of a cell, from its two medians.
    fn shares(&self, held: f32, struck: f32) -> [f32; 2] {
        let odds = if held == struck { 1.0 } else { (struck / held).powf(self.exponent) };
        [self.handicap * odds, self.handicap / odds].map(|against| 1.0 / (1.0 + against))
    }

    fn check(&self) -> Result<(), Cancelled> {
        if self.progress.is_cancelled() { Err(Cancelled) } else { Ok(()) }
    }
}
