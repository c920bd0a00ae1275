//! Sinusoidal analysis: a clip's spectral peaks, and the tracks that join them through time.
//!
//! [`find_peaks`] chooses a window for each time and band (`window_map`), finds the maxima that stand above the noise
//! floor or the ambience (`spectrum`, `floor`, `ambience`, `picker`) and measures them (`estimate`). [`track`] joins
//! the peaks (`link`, `predict`, `chain`), gathers what lies around rough tracks (`halo`), and fits the tracks to the
//! clip (`refine`). `docs/analysis.md` explains the method.

mod ambience;
mod bridge;
mod carrier;
mod chain;
mod edges;
mod estimate;
mod fit;
mod floor;
mod fragment;
mod halo;
mod link;
mod peaks;
mod picker;
mod predict;
mod refine;
mod residue;
mod section;
mod spectrum;
#[cfg(test)]
mod tests;
mod threshold;
mod transform;
mod window_map;

use arras_core::material::Tracks;
use arras_core::peaks::Peaks;
pub use arras_core::peaks::{Method, TrackSettings};
use arras_core::progress::{Cancelled, Progress};
use chain::judge;
use halo::Halo;
use link::link;
pub use peaks::{PeakError, expected_bytes, find_peaks};
pub use section::section;

/// Joins peaks into tracks whose phases are those of the clip, so that they can be subtracted from it.
pub fn track(peaks: &Peaks, settings: &TrackSettings, progress: &Progress) -> Result<Tracks, Cancelled> {
    let (clear, rough) = (progress.stage(0.0, 0.2), progress.stage(0.2, 0.3));
    let mut chains =
        link(peaks, settings, |_, peak| peak.margin_db > 0.0, |links| judge(links, peaks, settings), &clear)?;
    if let Some(halo) = Halo::around(&chains, peaks, settings.halo_db) {
        let unbroken = TrackSettings { max_gap: 0.0, ..*settings };
        let holds = |link, peak: &_| halo.holds(link, peak);
        chains.extend(link(peaks, &unbroken, holds, |links| halo::judge(links, peaks), &rough)?);
    }
    chains.sort_by_cached_key(|chain| (chain[0].tick, chain[0].index));
    let tracks = refine::refine(peaks, &chains, settings, &progress.stage(0.3, 1.0))?;
    Ok(Tracks { channels: peaks.clip.channels.len(), start: peaks.start, end: peaks.end, tracks, noise: None })
}
