//! Sinusoidal analysis: a clip's spectral peaks, and the tracks that join them through time.
//!
//! [`find_peaks`] chooses a window for each time and band (`survey`), finds the maxima that stand above the noise
//! floor (`spectrum`) and measures them (`estimate`). [`track`] joins the peaks (`link`, `predict`, `chain`) and fits the
//! tracks to the clip (`refine`). `docs/analysis.md` explains the method.

mod carrier;
mod chain;
mod draft;
mod edges;
mod estimate;
mod fit;
mod link;
mod peaks;
mod predict;
mod refine;
mod settings;
mod spectrum;
mod survey;
#[cfg(test)]
mod tests;

pub use peaks::{PeakError, Peaks, find_peaks};
pub use settings::{Method, PeakSettings, RESOLUTION_HZ, TrackSettings};

use crate::material::Tracks;
use crate::progress::{Cancelled, Progress};

/// Joins peaks into tracks whose phases are those of the clip, so that they can be subtracted from it.
pub fn track(peaks: &Peaks, settings: &TrackSettings, progress: &Progress) -> Result<Tracks, Cancelled> {
    let chains = link::link(peaks, settings, &progress.stage(0.0, 0.3))?;
    let tracks = refine::refine(peaks, &chains, settings, &progress.stage(0.3, 1.0))?;
    Ok(Tracks { channels: peaks.clip.channels.len(), start: peaks.start, end: peaks.end, tracks, noise: None })
}
