//! A chain of linked peaks, and the tests that it must pass to become a track.
//!
//! SPEAR (Klingbeil 2009, section 3.1.2) asks a track's first peak to meet the birth threshold. Here any part of the
//! chain may meet it, so a tone that swells keeps its quiet beginning.

use super::peaks::{Peak, Peaks};
use super::settings::TrackSettings;
use crate::units::db_to_amplitude;

/// Peaks in a row over which a track must hold its birth threshold: most of a window.
const BIRTH_PEAKS: usize = 3;
/// The share of the birth threshold that a chain's ends must reach on average.
const END_SHARE: f32 = 0.25;
/// The share of the birth threshold that each missed frame counts against them.
const GAP_SHARE: f32 = 0.5;
/// The length that a Hann window gives a click: two thirds of its own.
const SMEAR_HOPS: f64 = 8.0 / 3.0;

/// Where a peak is kept in [`Peaks`].
#[derive(Clone, Copy)]
pub struct Link {
    pub tick: u32,
    pub index: u32,
}

impl Link {
    pub fn peak(self, peaks: &Peaks) -> &Peak {
        &peaks.frames[self.tick as usize].peaks[self.index as usize]
    }

    /// The hops between two links: 1 unless there is a gap.
    pub fn hops_to(self, other: Self, peaks: &Peaks) -> u32 {
        (self.tick.abs_diff(other.tick) >> self.peak(peaks).rung.max(other.peak(peaks).rung)).max(1)
    }
}

/// The part of a chain that makes a track, if any does.
pub fn judge<'a>(mut links: &'a [Link], peaks: &Peaks, settings: &TrackSettings) -> Option<&'a [Link]> {
    let birth_db = settings.birth_db as f32;
    if birth_db > 0.0 {
        links = &links[stragglers(links.iter(), peaks, birth_db)..];
        links = &links[..links.len() - stragglers(links.iter().rev(), peaks, birth_db)];
        let margin_db = |run: &[Link]| run.iter().map(|link| link.peak(peaks).margin_db).sum::<f32>();
        links.windows(BIRTH_PEAKS.min(links.len())).find(|run| margin_db(run) >= birth_db * BIRTH_PEAKS as f32)?;
    }
    (settings.min_length <= 0.0 || length(links, peaks) >= settings.min_length).then_some(links)
}

/// How many links at the front are weak or scattered enough to be noise that the track picked up. Never all of them.
fn stragglers<'a>(links: impl Iterator<Item = &'a Link> + Clone, peaks: &Peaks, birth_db: f32) -> usize {
    let (mut sum, mut least, mut count) = (0.0, 0.0, 0);
    for (place, (link, next)) in links.clone().zip(links.skip(1)).enumerate() {
        let missed = link.hops_to(*next, peaks) - 1;
        sum += link.peak(peaks).margin_db.min(birth_db) - birth_db * (END_SHARE + GAP_SHARE * missed as f32);
        if sum < least {
            (least, count) = (sum, place + 1);
        }
    }
    count
}

/// The seconds that a steady tone with the same sum of amplitudes and the same energy would last, less the window's
/// own smear. By this measure the faint ring after a knock does not make the knock long.
fn length(links: &[Link], peaks: &Peaks) -> f64 {
    let (mut sum, mut energy, mut smear) = (0.0, 0.0, 0.0);
    for peak in links.iter().map(|link| link.peak(peaks)) {
        let (amplitude, hop) = (db_to_amplitude(peak.level_db.into()), peaks.hop_seconds(peak.rung));
        sum += amplitude * hop;
        energy += amplitude * amplitude * hop;
        smear += amplitude * amplitude * hop * SMEAR_HOPS * hop;
    }
    (sum.powi(4) - smear.powi(2)).max(0.0).sqrt() / energy
}
