//! Turns pixels into the places of an edit's line, with no more digits or points than a drag can resolve.

use arras_partials::editing::{MAX_PATH, Spot};
use iced::Point;

use crate::model::numbers::to_step;
use crate::plot::{self, Viewport};

/// The least pixels between the points of a path, and the most. A line that is straight in Hz bends on a logarithmic
/// scale, so a long one is made of short ones.
const CLOSEST: f32 = 6.0;
const FARTHEST: f32 = 30.0;

pub fn spot_at(viewport: &Viewport, at: Point) -> Spot {
    let hz = viewport.hz(at.y);
    Spot {
        time: to_step(viewport.time(at.x), viewport.seconds_per_pixel()).max(0.0),
        hz: to_step(hz.into(), (hz - viewport.hz(at.y + 1.0)).into()).clamp(0.0, viewport.whole().hz.end.into()),
    }
}

pub fn plotted(spot: Spot) -> plot::Spot {
    plot::Spot { time: spot.time, hz: spot.hz as f32 }
}

/// Carries a path on towards the pointer.
pub fn extend(path: &mut Vec<Spot>, viewport: &Viewport, to: Point) {
    let Some(from) = path.last().map(|&spot| viewport.point(plotted(spot))) else { return };
    if from.distance(to) >= CLOSEST {
        let parts = (from.distance(to) / FARTHEST).ceil() as u8;
        path.extend(
            (1..=parts).map(|part| spot_at(viewport, from + (to - from) * (f32::from(part) / f32::from(parts)))),
        );
    }
    while path.len() > MAX_PATH {
        *path = path.iter().step_by(2).copied().collect();
    }
}

/// The points of a path that go on in the way that it mostly goes, in order of time.
pub fn rising(path: &[Spot]) -> Vec<Spot> {
    let mut path = path.to_vec();
    if path.first().zip(path.last()).is_some_and(|(first, last)| first.time > last.time) {
        path.reverse();
    }
    path.dedup_by(|next, kept| next.time <= kept.time);
    path
}
