//! Spectral tuning (SPEAR, section 5.2.2 and table 5.2).
//!
//! SPEAR moves each partial by its mean frequency. Here a partial is first divided into notes, so that a melody or a
//! long glide meets more than one target.

use arras_core::line::Line;
use arras_core::material::{Curve, Tracks};
use arras_core::progress::Progress;

use super::notes::{SAME_OCTAVES, notes};
use super::rule::{Moment, moments};
use super::{Measure, ReshapeError, change_each, fine_step, fundamental, map_frequencies, share_of};

/// The frequencies that partials are drawn to.
#[derive(Clone, Debug)]
pub struct Targets {
    /// Logarithms to base 2, in order.
    degrees: Vec<f64>,
    /// The octaves after which the degrees repeat, counted from the first.
    period: Option<f64>,
}

impl Targets {
    /// Ratios to a root, of which the last is the period. `None` if that is not above 1.
    pub fn scale(root_hz: f64, ratios: &[f64]) -> Option<Self> {
        let period = Some(ratios.last()?.log2()).filter(|period| *period > 0.0)?;
        let degrees = ratios.iter().map(|ratio| ratio.log2().rem_euclid(period)).chain([0.0, period]);
        Some(Self::new(degrees.map(|degree| degree + root_hz.log2()).collect(), Some(period)))
    }

    pub fn chord(frequencies: &[f64]) -> Self {
        Self::new(frequencies.iter().map(|hz| hz.log2()).collect(), None)
    }

    /// The mean frequencies of the partials with the most energy.
    pub fn sound(tracks: &Tracks, count: usize) -> Self {
        let mut measures: Vec<_> = tracks.tracks.iter().map(Measure::of).filter(|measure| measure.hz > 0.0).collect();
        measures.sort_by(|a, b| b.energy.total_cmp(&a.energy));
        let mut degrees: Vec<f64> = Vec::new();
        for octaves in measures.iter().map(|measure| measure.hz.log2()) {
            if degrees.len() < count && degrees.iter().all(|other| (other - octaves).abs() >= SAME_OCTAVES) {
                degrees.push(octaves);
            }
        }
        Self::new(degrees, None)
    }

    fn new(mut degrees: Vec<f64>, period: Option<f64>) -> Self {
        degrees.sort_by(f64::total_cmp);
        Self { degrees, period }
    }

    pub fn is_empty(&self) -> bool {
        self.degrees.is_empty()
    }

    /// The octaves from a pitch to the nearest target.
    fn interval(&self, octaves: f64) -> Option<f64> {
        let first = self.degrees.first()?;
        let octaves = self.period.map_or(octaves, |period| first + (octaves - first).rem_euclid(period));
        let below = self.degrees.partition_point(|&degree| degree < octaves).saturating_sub(1);
        let intervals = self.degrees[below..].iter().take(2).map(|degree| degree - octaves);
        intervals.min_by(|a, b| a.abs().total_cmp(&b.abs()))
    }
}

/// All partials move by the interval that tunes the fundamental, so that harmonics stay harmonics.
#[derive(Clone, Copy, Debug)]
pub struct CommonTuning<'a> {
    /// In Hz. With `None`, the fundamental is found from the partials.
    pub fundamental: Option<&'a Curve>,
}

#[derive(Clone, Debug)]
pub struct Retuning<'a> {
    pub targets: Targets,
    pub together: Option<CommonTuning<'a>>,
    /// The share of the way to its target that a note moves.
    pub strength: f64,
    /// The share of its own wavering that a note loses.
    pub flatten: f64,
    /// The seconds that a change of note takes.
    pub glide: f64,
    /// The shortest note, in seconds.
    pub note_length: f64,
    /// A note further than this many cents from every target is left alone.
    pub reach: f64,
    /// A factor on the whole change, over the share of the way through the sound.
    pub amount: Line,
}

/// Noise has no pitch, and stays as it is.
pub fn retune(tracks: &Tracks, retuning: &Retuning<'_>, progress: &Progress) -> Result<Tracks, ReshapeError> {
    let of_curve = |curve: &Curve| {
        let is_near = |stroke: &&Vec<(f64, f64)>| matches!(stroke[..], [from, .., to] if from.0 <= tracks.end && tracks.start <= to.0);
        let strokes = curve.strokes.iter().filter(is_near);
        Line::new(strokes.flat_map(|stroke| retuning.corrections(&stroke_moments(stroke))).collect())
    };
    let shared = match retuning.together {
        Some(CommonTuning { fundamental: Some(curve) }) => Some(of_curve(curve)),
        Some(_) => Some(of_curve(&fundamental::curve(tracks, &progress.stage(0.0, 0.5))?)),
        None => None,
    };
    let changed = change_each(&tracks.tracks, Some(fine_step(tracks)), &progress.stage(0.5, 1.0), |_, track| {
        let own;
        let octaves = match &shared {
            Some(shared) => shared,
            None => {
                own = Line::new(retuning.corrections(&moments(track).collect::<Vec<_>>()));
                &own
            }
        };
        map_frequencies(track, |time, hz| hz * (octaves.at(time) * retuning.amount.at(share_of(tracks, time))).exp2());
    })?;
    Ok(Tracks { tracks: changed, noise: tracks.noise.clone(), ..*tracks })
}

fn stroke_moments(stroke: &[(f64, f64)]) -> Vec<Moment> {
    let moment = |(index, &(time, hz)): (usize, &(f64, f64))| {
        let seconds = (stroke[(index + 1).min(stroke.len() - 1)].0 - stroke[index.saturating_sub(1)].0) / 2.0;
        Moment { time, hz, level: 1.0, seconds }
    };
    stroke.iter().enumerate().map(moment).collect()
}

impl Retuning<'_> {
    /// The time of each moment, and the octaves by which it is to move.
    fn corrections(&self, moments: &[Moment]) -> Vec<(f64, f64)> {
        // For each moment: how much of its own pitch is taken away, and what is put in its place.
        let mut steps: Vec<[f64; 2]> = Vec::with_capacity(moments.len());
        for note in notes(moments, self.note_length) {
            let interval = self.targets.interval(note.octaves).filter(|interval| interval.abs() * 1200.0 <= self.reach);
            let step = |interval: f64| [self.flatten, self.flatten * note.octaves + self.strength * interval];
            steps.resize(note.past, interval.map_or([0.0; 2], step));
        }
        let [taken, put] = [0, 1].map(|column| glided(moments, steps.iter().map(|step| step[column]), self.glide));
        let correction = |(at, (taken, put)): (&Moment, (f64, f64))| (at.time, put - taken * at.hz.max(1.0).log2());
        moments.iter().zip(taken.into_iter().zip(put)).map(correction).collect()
    }
}

/// The mean of some values over so many seconds about each moment, which turns their steps into ramps.
fn glided(moments: &[Moment], values: impl Iterator<Item = f64>, seconds: f64) -> Vec<f64> {
    let values: Vec<f64> = values.collect();
    /// Less than this is no glide, and would be lost in rounding.
    const SHORTEST_SECONDS: f64 = 1e-4;
    if seconds < SHORTEST_SECONDS || values.windows(2).all(|pair| pair[0] == pair[1]) {
        return values;
    }
    // Each value holds to half way to the next moment, and the first and last hold outside.
    let middles = moments.windows(2).map(|pair| pair[0].time.midpoint(pair[1].time));
    let mut points = vec![(moments[0].time - seconds, 0.0)];
    for (time, value) in middles.chain([moments[moments.len() - 1].time + seconds]).zip(&values) {
        let (before, sum) = points[points.len() - 1];
        points.push((time, sum + value * (time - before)));
    }
    let sums = Line::new(points);
    moments.iter().map(|at| (sums.at(at.time + seconds / 2.0) - sums.at(at.time - seconds / 2.0)) / seconds).collect()
}
