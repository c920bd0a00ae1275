//! Sinusoidal analysis: a clip's spectral peaks, and the tracks that join them through time.
//!
//! [`find_peaks`] chooses a window for each time and band (`survey`), finds the maxima that stand above the noise
//! floor or the ambience (`spectrum`, `floor`, `ambience`, `picker`) and measures them (`estimate`). [`track`] joins the peaks
//! (`link`, `predict`, `chain`), gathers what lies around rough tracks (`halo`), and fits the tracks to the clip
//! (`refine`). `docs/analysis.md` explains the method.

mod ambience;
mod carrier;
mod chain;
mod draft;
mod edges;
mod estimate;
mod fit;
mod floor;
mod halo;
mod link;
mod mend;
mod parts;
mod peaks;
mod picker;
mod predict;
mod refine;
mod residue;
mod section;
mod settings;
mod spectrum;
mod survey;
#[cfg(test)]
mod tests;
mod threshold;
mod transform;

pub use ambience::Ambience;
pub use parts::PeakParts;
pub use peaks::{Frame, Peak, PeakError, Peaks, expected_bytes, find_peaks};
pub use section::{Section, SectionBin};
pub use settings::{Method, PeakSettings, RESOLUTION_HZ, TrackSettings};

use crate::material::Tracks;
use crate::progress::{Cancelled, Progress};
use chain::judge;
use halo::Halo;
use link::link;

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
