//! Paints gain along a path, as the gain tool of TAPESTREA's group face does (Misra 2009, 3.3.1), with a soft edge.

use arras_core::material::Track;
use arras_core::shapes::raised_cosine;
use arras_core::units::db_to_amplitude;

use super::edit::{Brush, Height, Interval, Spot};
use super::gestures::semitones;
use super::seams::{add_breakpoints, hold, mark};
use super::selection::{Span, life};
use crate::reshape::amplify;

/// Breakpoints from the middle of the brush to its edge, at the least, so that a sparse partial takes its shape.
const DETAIL: f64 = 4.0;
/// The most breakpoints that are added to a partial by one stroke.
const MAX_ADDED: f64 = 256.0;

/// Time and frequency, in units of the brush's reach.
type Place = (f64, f64);

pub(super) struct Stroke<'a> {
    brush: &'a Brush,
    legs: Vec<(Place, Place)>,
}

impl<'a> Stroke<'a> {
    pub fn new(brush: &'a Brush) -> Self {
        let places: Vec<_> = brush.path.iter().map(|&spot| place(brush, spot)).collect();
        let ends = places.iter().skip(1).chain(places.last());
        Self { brush, legs: places.iter().copied().zip(ends.copied()).collect() }
    }

    /// Gives whether the brush reached the selected part of the track. If not, the track is left as it was.
    pub fn paint(&self, track: &mut Track, spans: &[Span]) -> bool {
        let (brush, life) = (self.brush, life(track));
        let hz = Interval::round(track.frequencies.iter().map(|&hz| hz.into()));
        let [low, high] = [Spot { time: life.0, hz: hz.0 }, Spot { time: life.1, hz: hz.1 }].map(|it| place(brush, it));
        let (across, up) = (Interval(low.0 - 1.0, high.0 + 1.0), Interval(low.1 - 1.0, high.1 + 1.0));
        let is_near = |(from, to): &(Place, Place)| {
            Interval::round([from.0, to.0]).meets(across) && Interval::round([from.1, to.1]).meets(up)
        };
        let legs: Vec<_> = self.legs.iter().copied().filter(is_near).collect();
        if legs.is_empty() {
            return false;
        }
        let reached = Interval::round(legs.iter().flat_map(|(from, to)| [from.0, to.0]));
        let reached = Interval((reached.0 - 1.0) * brush.seconds, (reached.1 + 1.0) * brush.seconds);
        let step = (brush.seconds / DETAIL).max(reached.width() / MAX_ADDED);
        let is_sparse = |&time: &f64| {
            let after = track.times.partition_point(|&at| at <= time).clamp(1, track.times.len());
            track.times.get(after).is_some_and(|next| next - track.times[after - 1] > step)
        };
        let grid = (0..=(reached.width() / step).ceil() as usize).map(|index| reached.0 + index as f64 * step);
        let mut painted = track.clone();
        add_breakpoints(&mut painted, grid.filter(|&time| life.holds(time)).filter(is_sparse));
        mark(&mut painted, spans);
        let weight = |time: f64, hz: f64| {
            let at = place(brush, Spot { time, hz });
            let square = legs.iter().map(|&leg| square_distance(at, leg)).fold(1.0, f64::min);
            if square < 1.0 { hold(spans, time) * raised_cosine(1.0 - square.sqrt()) } else { 0.0 }
        };
        let is_reached =
            painted.times.iter().zip(&painted.frequencies).any(|(&time, &hz)| weight(time, hz.into()) > 0.0);
        if is_reached {
            amplify(&mut painted, |time, hz| db_to_amplitude(brush.db * weight(time, hz)));
            *track = painted;
        }
        is_reached
    }
}

fn place(brush: &Brush, spot: Spot) -> Place {
    let up = match brush.height {
        Height::Hz(hz) => spot.hz / hz,
        Height::Semitones(reach) => semitones(1.0, spot.hz) / reach,
    };
    (spot.time / brush.seconds, up)
}

fn square_distance(at: Place, (from, to): (Place, Place)) -> f64 {
    let (leg, away) = ((to.0 - from.0, to.1 - from.1), (at.0 - from.0, at.1 - from.1));
    let square = (leg.0 * leg.0 + leg.1 * leg.1).max(f64::MIN_POSITIVE);
    let along = ((away.0 * leg.0 + away.1 * leg.1) / square).clamp(0.0, 1.0);
    (away.0 - along * leg.0).powi(2) + (away.1 - along * leg.1).powi(2)
}
