//! Taking hold of a rectangle of time and frequency, and dragging it.

use std::ops::Range;

use iced::mouse::Interaction;
use iced::{Point, Vector};

use crate::plot::{Area, PlotGesture, Spot, Viewport, Zone};

/// How near, in pixels, an edge is taken by the pointer.
const REACH: f32 = 6.0;

/// Which end of a range is held.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    Low,
    High,
}

/// An edge or a corner. With neither end, it is the whole rectangle.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Grip {
    pub time: Option<End>,
    pub hz: Option<End>,
}

/// The end of a range of pixels that a place is on. `Some(None)` is between the ends.
fn end(place: f32, low: f32, high: f32) -> Option<Option<End>> {
    let is_between = (place - low) * (place - high) < 0.0;
    let reach = if is_between { REACH.min((high - low).abs() / 4.0) } else { REACH };
    match ((place - low).abs(), (place - high).abs()) {
        (to_low, to_high) if to_low.min(to_high) <= reach => {
            Some(Some(if to_low < to_high { End::Low } else { End::High }))
        }
        _ => is_between.then_some(None),
    }
}

impl Grip {
    /// The part of a stretch of time that the pointer is on.
    pub fn across(times: &Range<f64>, x: f32, viewport: &Viewport) -> Option<Self> {
        Some(Self { time: end(x, viewport.x(times.start), viewport.x(times.end))?, hz: None })
    }

    /// The part of a rectangle that the pointer is on. Over the waveform, only its times count.
    pub fn at(area: &Area, touch: &PlotGesture, viewport: &Viewport) -> Option<Self> {
        let Self { time, .. } = Self::across(&area.times, touch.at.x, viewport)?;
        match touch.zone {
            Zone::Ruler => None,
            Zone::Waveform => Some(Self { time: Some(time?), hz: None }),
            Zone::Picture => {
                Some(Self { time, hz: end(touch.at.y, viewport.y(area.hz.start), viewport.y(area.hz.end))? })
            }
        }
    }

    pub fn cursor(self) -> Interaction {
        match (self.time, self.hz) {
            (None, None) => Interaction::Grab,
            (Some(_), None) => Interaction::ResizingHorizontally,
            (None, Some(_)) => Interaction::ResizingVertically,
            (time, hz) if time == hz => Interaction::ResizingDiagonallyUp,
            _ => Interaction::ResizingDiagonallyDown,
        }
    }

    /// What a rectangle becomes, when this part of it is dragged from a spot to another.
    pub fn drag(self, area: &Area, from: Spot, to: Spot, viewport: &Viewport) -> Area {
        let mut low = Spot { time: area.times.start, hz: area.hz.start };
        let mut high = Spot { time: area.times.end, hz: area.hz.end };
        if self == Self::default() {
            return moved(low, high, viewport.point(to) - viewport.point(from), viewport);
        }
        match self.time {
            Some(End::Low) => low.time = to.time,
            Some(End::High) => high.time = to.time,
            None => {}
        }
        match self.hz {
            Some(End::Low) => low.hz = to.hz,
            Some(End::High) => high.hz = to.hz,
            None => {}
        }
        Area::between(low, high)
    }
}

/// Moves the rectangle. It keeps its shape on the screen, and stops at the limits of the sound.
fn moved(low: Spot, high: Spot, by: Vector, viewport: &Viewport) -> Area {
    let whole = viewport.whole();
    let [low, high] = [low, high].map(|spot| viewport.point(spot));
    let by = Vector::new(
        by.x.min(viewport.x(whole.times.end) - high.x).max(viewport.x(whole.times.start) - low.x),
        by.y.min(viewport.y(whole.hz.start) - low.y).max(viewport.y(whole.hz.end) - high.y),
    );
    let spot = |at: Point| viewport.spot(at + by);
    Area::between(spot(low), spot(high))
}
