//! What a track is like as a whole, and rules that choose tracks by that (SPEAR, section 4.2.1).

use std::ops::RangeInclusive;

use arras_core::material::Track;
use arras_core::units::amplitude_to_db;

use super::track::{Place, channels_of};

/// A harmonic sounds along with its fundamental for at least this share of the shorter of the two.
const MIN_OVERLAP: f64 = 0.5;

/// A track in a few numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Measure {
    pub start: f64,
    pub end: f64,
    /// The mean frequency, in which loud moments count for more.
    pub hz: f64,
    /// The greatest amplitude, with the channels' powers added.
    pub peak: f64,
    /// The integral of the square of that amplitude.
    pub energy: f64,
}

impl Measure {
    pub fn of(track: &Track) -> Self {
        let (Some(&start), Some(&end)) = (track.times.first(), track.times.last()) else { return Self::default() };
        let (mut measure, mut weights) = (Self { start, end, ..Self::default() }, 0.0);
        for moment in moments(track) {
            measure.hz += moment.hz * moment.weight();
            weights += moment.weight();
            measure.peak = measure.peak.max(moment.level);
            measure.energy += moment.level.powi(2) * moment.seconds;
        }
        Self { hz: measure.hz / weights, ..measure }
    }
}

/// One breakpoint.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    pub time: f64,
    pub hz: f64,
    pub level: f64,
    /// The time that is nearer to this breakpoint than to any other.
    pub seconds: f64,
}

impl Moment {
    /// The moment's weight in a mean. It is never 0, so that a silent track has a mean too.
    pub fn weight(&self) -> f64 {
        self.level * self.seconds + 1e-30
    }
}

pub(super) fn moments(track: &Track) -> impl Iterator<Item = Moment> {
    track.amplitudes.chunks(channels_of(track)).enumerate().map(|(row, levels)| Moment {
        time: track.times[row],
        hz: f64::from(track.frequencies[row]),
        level: levels.iter().map(|&level| f64::from(level).powi(2)).sum::<f64>().sqrt(),
        seconds: seconds_about(&track.times, row),
    })
}

fn seconds_about(times: &[f64], row: usize) -> f64 {
    (times[(row + 1).min(times.len() - 1)] - times[row.saturating_sub(1)]) / 2.0
}

/// Limits that a track must be within. The default takes every track.
#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    /// Seconds.
    pub lengths: RangeInclusive<f64>,
    /// The range of a track's peak, in dB from full scale.
    pub levels_db: RangeInclusive<f64>,
    /// The range of a track's mean frequency.
    pub hz: RangeInclusive<f64>,
    /// A track must sound at some time in this range.
    pub times: RangeInclusive<f64>,
}

impl Default for Rule {
    fn default() -> Self {
        let any = || f64::NEG_INFINITY..=f64::INFINITY;
        Self { lengths: any(), levels_db: any(), hz: any(), times: any() }
    }
}

impl Rule {
    pub fn matches(&self, track: &Track) -> bool {
        let Measure { start, end, hz, peak, .. } = Measure::of(track);
        self.lengths.contains(&(end - start))
            && self.levels_db.contains(&amplitude_to_db(peak))
            && self.hz.contains(&hz)
            && start.max(*self.times.start()) <= end.min(*self.times.end())
    }
}

/// Which harmonic of another track this one is, if any: 1 for that track itself.
/// `tolerance` is how far it may lie from the harmonic on average, as a fraction of the fundamental.
pub fn harmonic_of(track: &Track, fundamental: &Track, tolerance: f64) -> Option<usize> {
    let span = |track: &Track| Some((*track.times.first()?, *track.times.last()?));
    let ((start, end), (from, to)) = (span(track)?, span(fundamental)?);
    if end.min(to) - start.max(from) < MIN_OVERLAP * (end - start).min(to - from) {
        return None;
    }
    let hz_at = |track: &Track, time: f64| f64::from(Place::of(track, time).read(&track.frequencies, 1, 0));
    let shared = moments(track).filter(|moment| (from..=to).contains(&moment.time));
    let mut ratios: Vec<_> = shared.map(|at| (at.hz / hz_at(fundamental, at.time), at.weight())).collect();
    if ratios.is_empty() {
        let middle = start.max(from).midpoint(end.min(to));
        ratios.push((hz_at(track, middle) / hz_at(fundamental, middle), 1.0));
    }
    harmonic_number(&ratios, tolerance)
}

/// The whole number that some weighted ratios keep near to, if there is one.
pub(super) fn harmonic_number(ratios: &[(f64, f64)], tolerance: f64) -> Option<usize> {
    let weights: f64 = ratios.iter().map(|(_, weight)| weight).sum();
    let number = (ratios.iter().map(|(ratio, weight)| ratio * weight).sum::<f64>() / weights).round();
    let error = ratios.iter().map(|(ratio, weight)| (ratio - number).abs() * weight).sum::<f64>() / weights;
    (number >= 1.0 && error <= tolerance).then_some(number as usize)
}
