//! The lower half of the panel: the sets' names, and their weights along the texture's own time.

use arras_devices::Status;
use arras_graph::{Axis, Param, ParamKind};
use iced::{Point, Size, Vector};

use super::{Direction, Event};
use crate::model::document::Document;
use crate::model::numbers::{self, to_step};
use crate::panels::lanes::frame::{Frame, GUTTER, RULER};
use crate::widgets::curve::{Change, CurveSpace};

/// The height of a set's name.
pub const ROW: f32 = 22.0;
/// The room above 1 and below -1. A drag into it gives exactly 1 or -1, the hard weights.
const MARGIN: f32 = 10.0;
/// The least seconds that are shown at first.
const MIN_SECONDS: f64 = 30.0;

/// Points are pixels from the top left corner.
#[derive(Clone, Debug)]
pub enum Message {
    Resized(Size),
    Pressed {
        at: Point,
        removes: bool,
    },
    Dragged(Point),
    Released,
    Pan(Vector),
    /// Pixels by which the names move down.
    Scroll(f32),
    Zoom {
        steps: f32,
        about: Option<f32>,
    },
    Fit,
}

#[derive(Default)]
pub struct Weights {
    pub frame: Frame,
    /// The pixels of names that are above the view.
    pub scroll: f32,
    /// The point that is being dragged, and whether that has changed the patch.
    pub held: Option<usize>,
    has_edited: bool,
}

/// A curve's plane as it lies in the view.
pub struct WeightSpace<'a> {
    frame: &'a Frame,
    axes: [&'static Axis; 2],
}

impl Weights {
    pub fn sheet(&self, param: &'static Param) -> Option<WeightSpace<'_>> {
        let ParamKind::Points { x, y, .. } = &param.kind else { return None };
        Some(WeightSpace { frame: &self.frame, axes: [x, y] })
    }

    pub fn y(&self, weight: f64) -> f32 {
        height_of(&self.frame, weight)
    }

    /// The row of names at a point.
    pub fn row(&self, at: Point) -> Option<usize> {
        (at.x < GUTTER).then(|| ((at.y + self.scroll) / ROW) as usize)
    }

    pub fn cancel_drag(&mut self, document: &mut Document) -> bool {
        if self.held.is_some() && std::mem::take(&mut self.has_edited) {
            document.undo();
        }
        self.held.take().is_some()
    }
}

/// The pixels from a weight of 0 to one of 1.
fn swing(frame: &Frame) -> f32 {
    ((frame.size.height - RULER) / 2.0 - MARGIN).max(1.0)
}

fn height_of(frame: &Frame, weight: f64) -> f32 {
    RULER + MARGIN + swing(frame) * (1.0 - weight as f32)
}

impl CurveSpace for WeightSpace<'_> {
    fn place(&self, (time, weight): (f64, f64)) -> Point {
        let x = (time - self.frame.time(GUTTER)) / self.frame.seconds_per_pixel();
        Point::new(GUTTER + x as f32, height_of(self.frame, weight))
    }

    fn point_at(&self, at: Point) -> (f64, f64) {
        let (frame, [time, weight]) = (self.frame, self.axes);
        let seconds = to_step(frame.time(at.x.min(frame.size.width).max(GUTTER)), frame.seconds_per_pixel());
        let travel = f64::from((height_of(frame, -1.0) - at.y) / (2.0 * swing(frame)));
        let is_neutral = (at.y - height_of(frame, 0.0)).abs() <= 2.0;
        (time.range.clamp(seconds), if is_neutral { 0.0 } else { numbers::at_travel(&weight.range, travel, 0.004) })
    }

    fn edges(&self) -> (f32, f32) {
        (GUTTER, self.frame.size.width)
    }
}

impl Direction {
    /// Shows every point and call, with room to add more.
    pub(super) fn fit_weights(&mut self, document: &Document) {
        let points = self.sets.iter().filter_map(|set| Some(Self::curve(set, document)?.2.last()?.0));
        let calls = self.found.values().flat_map(|it| &it.calls).map(|call| call.end);
        self.weights.frame.fit((1.2 * points.chain(calls).fold(0.0, f64::max)).max(MIN_SECONDS));
    }

    pub(super) fn on_weights(&mut self, message: Message, document: &mut Document, status: &Status) -> Option<Event> {
        let weights = &mut self.weights;
        match message {
            Message::Resized(size) => weights.frame.size = size,
            Message::Pan(by) => weights.frame.pan(by.x, 0.0, 0),
            Message::Scroll(by) => {
                let hidden = (self.sets.len() + 1) as f32 * ROW - weights.frame.size.height;
                weights.scroll = (weights.scroll - by).min(hidden).max(0.0);
            }
            Message::Zoom { steps, about } => {
                weights.frame.zoom(f64::from(steps / 2.0).exp2(), about.unwrap_or(GUTTER));
            }
            Message::Fit => self.fit_weights(document),
            Message::Pressed { at, removes } => return self.pressed(at, removes, document, status),
            Message::Dragged(to) => {
                let held = weights.held?;
                return self.change(document, |sheet, points| sheet.drag(points, held, to));
            }
            Message::Released => {
                return weights.held.and_then(|_| self.change(document, |_, _| Some(Change::Released)));
            }
        }
        None
    }

    fn pressed(&mut self, at: Point, removes: bool, document: &mut Document, status: &Status) -> Option<Event> {
        self.weights.has_edited = false;
        if removes {
            return self.change(document, |sheet, points| sheet.hit(&points, at).map(Change::Removed));
        }
        self.held = None;
        match self.weights.row(at) {
            Some(row) if row <= self.sets.len() => self.select((row < self.sets.len()).then_some(row), document),
            Some(_) => {}
            None if at.y < RULER => return Some(self.play_from(self.weights.frame.time(at.x), document, status)),
            None => {
                self.select(Some(self.chosen?), document);
                document.end_drag();
                return self.change(document, |sheet, points| sheet.press(points, at));
            }
        }
        None
    }

    /// Changes the chosen set's curve.
    fn change(
        &mut self,
        document: &Document,
        make: impl FnOnce(&WeightSpace, Vec<(f64, f64)>) -> Option<Change>,
    ) -> Option<Event> {
        let (owner, param, before) = Self::curve(self.set()?, document)?;
        let change = make(&self.weights.sheet(param)?, before.clone())?;
        self.weights.held = change.held();
        self.weights.has_edited |= matches!(&change, Change::Dragged { points, .. } if *points != before);
        Some(Event::Curve(owner, param, change))
    }
}
