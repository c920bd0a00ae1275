//! A chain of linked peaks, and the tests that it must pass to become a track.
//!
//! SPEAR (Klingbeil 2009, section 3.1.2) asks a track's first peak to meet the birth threshold. Here any part of the
//! chain may meet it, so a tone that swells keeps its quiet beginning.

use arras_core::peaks::{Peak, Peaks};
use arras_core::units::db_to_amplitude;

use super::TrackSettings;
use super::spectrum::OVERLAP;

/// Peaks in a row over which a track must hold its birth threshold: most of a window.
const BIRTH_PEAKS: usize = 3;
/// A fainter chain is born when the shares of the threshold that its peaks reach, less this each, add up to the sum.
const LASTING_SHARE: f32 = 0.4;
const LASTING_SUM: f32 = 6.0;
/// How much further a chain must stand over the ambience than over its floor. One voice in a crowd has deep valleys
/// beside it, but hardly rises over the others.
const CROWD_DB: f32 = 4.0;
/// The most that this may cost. A trill or a siren that never stops is its own ambience, and is a tone all the same.
const MAX_CROWDING_DB: f32 = 18.0;
/// The share of the birth threshold that a chain's ends must reach on average.
const END_SHARE: f32 = 0.25;
/// The share of the birth threshold that each missed frame counts against them.
const GAP_SHARE: f32 = 0.5;
/// The change of level in one window that a tone mostly stays within, and noise only one time in six.
const LEVEL_DB: f32 = 1.5;
/// The fewest peaks from which that can be told.
const LEVEL_PEAKS: usize = 32;
/// A chain shorter than this must exceed the birth threshold by so much, as the pulse of a nearby cricket does.
const BRIEF_SECONDS: f64 = 0.03;
const BRIEF_DB: f32 = 4.0;
/// The length that a Hann window gives a click: two thirds of its own.
const SMEAR_HOPS: f64 = 8.0 / 3.0;

/// Where a peak is kept in [`Peaks`].
#[derive(Clone, Copy)]
pub struct Junction {
    pub tick: u32,
    pub index: u32,
}

impl Junction {
    pub fn peak(self, peaks: &Peaks) -> &Peak {
        &peaks.frames[self.tick as usize].peaks[self.index as usize]
    }

    /// The hops between two links: 1 unless there is a gap.
    pub fn hops_to(self, other: Self, peaks: &Peaks) -> u32 {
        match self.tick.abs_diff(other.tick) {
            ..=1 => 1,
            ticks => (ticks >> self.peak(peaks).size_index.max(other.peak(peaks).size_index)).max(1),
        }
    }
}

/// The part of a chain that makes a track, if any does.
pub fn judge<'a>(mut links: &'a [Junction], peaks: &Peaks, settings: &TrackSettings) -> Option<&'a [Junction]> {
    let birth_db = settings.birth_db as f32;
    if birth_db > 0.0 {
        links = &links[stragglers(links.iter(), peaks, birth_db)..];
        links = &links[..links.len() - stragglers(links.iter().rev(), peaks, birth_db)];
        if !is_born(links, peaks, birth_db) || is_stray(links, peaks, birth_db) {
            return None;
        }
    }
    (settings.min_length <= 0.0 || length(links, peaks) >= settings.min_length).then_some(links)
}

/// A peak's margin, less what it lacks in standing out of the ambience.
fn salience_db(peak: &Peak) -> f32 {
    peak.margin_db.min(peak.lift_db - CROWD_DB).max(peak.margin_db - MAX_CROWDING_DB)
}

/// Whether a chain meets the birth threshold for a moment, or a share of it for long.
fn is_born(links: &[Junction], peaks: &Peaks, birth_db: f32) -> bool {
    let is_level = is_level(links, peaks);
    let margin_db = |link: &Junction| if is_level { link.peak(peaks).margin_db } else { salience_db(link.peak(peaks)) };
    let is_strong = |run: &[Junction]| run.iter().map(margin_db).sum::<f32>() >= birth_db * BIRTH_PEAKS as f32;
    let mut sum = 0.0_f32;
    let has_lasted = |link: &Junction| {
        sum = (sum + margin_db(link).min(birth_db) / birth_db - LASTING_SHARE).max(0.0);
        sum > LASTING_SUM
    };
    links.windows(BIRTH_PEAKS.min(links.len())).any(is_strong) || links.iter().any(has_lasted)
}

/// Whether a chain mostly keeps its level from one window to the next. Then it is one tone, even if its vibrato fills
/// the ambience. A band of noise or a crowd flutters.
fn is_level(links: &[Junction], peaks: &Peaks) -> bool {
    let holds = |run: &&[Junction]| (run[0].peak(peaks).level_db - run[OVERLAP].peak(peaks).level_db).abs() < LEVEL_DB;
    links.len() >= LEVEL_PEAKS && 2 * links.windows(OVERLAP + 1).filter(holds).count() > links.len()
}

/// Whether a chain is brief, and either the ring of a knock or no more than a drip in the ambience.
fn is_stray(links: &[Junction], peaks: &Peaks, birth_db: f32) -> bool {
    let top = links.iter().map(|link| link.peak(peaks)).max_by(|a, b| a.level_db.total_cmp(&b.level_db));
    top.is_some_and(|top| top.struck || salience_db(top) < birth_db + BRIEF_DB) && length(links, peaks) < BRIEF_SECONDS
}

/// How many links at the front are weak or scattered enough to be noise that the track picked up. Never all of them.
fn stragglers<'a>(links: impl Iterator<Item = &'a Junction> + Clone, peaks: &Peaks, birth_db: f32) -> usize {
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
fn length(links: &[Junction], peaks: &Peaks) -> f64 {
    let (mut sum, mut energy, mut smear) = (0.0, 0.0, 0.0);
    for peak in links.iter().map(|link| link.peak(peaks)) {
        let (amplitude, hop) = (db_to_amplitude(peak.level_db.into()), peaks.hop_seconds(peak.size_index));
        sum += amplitude * hop;
        energy += amplitude * amplitude * hop;
        smear += amplitude * amplitude * hop * SMEAR_HOPS * hop;
    }
    (sum.powi(4) - smear.powi(2)).max(0.0).sqrt() / energy
}
