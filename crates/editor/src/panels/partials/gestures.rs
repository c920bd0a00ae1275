//! What the pointer does with each tool. A drag changes nothing until it is let go, and is then one edit.

use arras_partials::editing::{Brush, Gesture, Height, Interval, Operation, Spot, Step, hz_at, room_of};
use iced::Point;
use iced::keyboard::Modifiers;

use super::sketch::{self, plotted, spot_at};
use super::{Combine, Partials, Tool};
use crate::model::document::Document;
use crate::model::numbers::to_step;
use crate::plot::{Phase, PlotGesture, Zone};

/// How near, in pixels, the pointer takes a partial.
const REACH: f32 = 7.0;
const DB_A_PIXEL: f64 = 0.2;
/// A stretch follows the pointer from at least this many pixels after the selection's start. Nearer, where that would
/// be too sensitive, this many pixels double the length.
const LEVER: f32 = 60.0;
/// The decimals of a click, which must tell its partial from the nearest other at any zoom.
const CLICK_SECONDS: f64 = 1e-5;
const CLICK_HZ: f64 = 0.01;

pub struct Drag {
    /// The ruler scrubs, and the waveform selects, whatever the tool.
    pub tool: Tool,
    pub zone: Zone,
    pub from: Spot,
    pub to: Spot,
    pub path: Vec<Spot>,
    /// What letting go would do.
    pub operation: Option<Operation>,
    /// The earliest and latest selected times.
    pub times: Interval,
}

/// The breakpoint that was last taken.
#[derive(Clone, Copy)]
pub struct Held {
    pub track: usize,
    pub point: usize,
}

impl From<Modifiers> for Combine {
    fn from(modifiers: Modifiers) -> Self {
        match () {
            () if modifiers.command() || modifiers.alt() => Self::Subtract,
            () if modifiers.shift() => Self::Add,
            () => Self::Replace,
        }
    }
}

impl Partials {
    pub(super) fn on_gesture(&mut self, touch: PlotGesture, document: &mut Document) -> Result<(), String> {
        match touch.phase {
            Phase::Hovered => Ok(()),
            Phase::Pressed { .. } => self.pressed(touch),
            Phase::Dragged => self.dragged(touch),
            Phase::Released { has_moved } => match self.end_drag() {
                Some(drag) if has_moved => self.dropped(drag, touch, document),
                Some(drag) => self.clicked(&drag, touch, document),
                None => Ok(()),
            },
        }
    }

    /// The place on the partial under the pointer that names it, and its nearest breakpoint.
    fn partial_at(&self, at: Point) -> Option<(Spot, Held)> {
        let index = &self.stages.shown()?.index;
        let near = index.nearest(&self.plot.viewport, at, REACH)?;
        let track = &index.tracks.tracks[near.track];
        let time = spot_at(&self.plot.viewport, at).time.clamp(*track.times.first()?, *track.times.last()?);
        let time = to_step(time, CLICK_SECONDS);
        Some((Spot { time, hz: to_step(hz_at(track, time), CLICK_HZ) }, Held { track: near.track, point: near.point }))
    }

    fn pressed(&mut self, touch: PlotGesture) -> Result<(), String> {
        let tool = match touch.zone {
            Zone::Ruler => Tool::Scrub,
            Zone::Waveform if self.tool != Tool::Scrub => Tool::Select,
            _ => self.tool,
        };
        let takes_one = tool == Tool::Point || (tool.transforms() && self.selection.is_empty());
        if let Some((spot, held)) = self.partial_at(touch.at).filter(|_| takes_one) {
            self.choose(Gesture::Click(spot), Combine::Replace)?;
            if tool == Tool::Point {
                self.hold(held);
            }
        } else if tool == Tool::Point {
            return Ok(());
        }
        let from = spot_at(&self.plot.viewport, touch.at);
        let times = self.selection.times(&self.stage()?.draft.tracks().tracks);
        self.drag = Some(Drag { tool, zone: touch.zone, from, to: from, path: vec![from], operation: None, times });
        if tool == Tool::Scrub {
            self.scrub(from.time);
        }
        Ok(())
    }

    fn hold(&mut self, held: Held) {
        self.held = Some(held);
        if let Some(track) = self.stages.shown().map(|stage| &stage.draft.tracks().tracks[held.track]) {
            self.values.set(Tool::Point, 0, to_step(track.times[held.point], CLICK_SECONDS));
            self.values.set(Tool::Point, 1, to_step(track.frequencies[held.point].into(), CLICK_HZ));
        }
    }

    fn dragged(&mut self, touch: PlotGesture) -> Result<(), String> {
        let Some(mut drag) = self.drag.take() else { return Ok(()) };
        let viewport = self.plot.viewport;
        drag.to = spot_at(&viewport, touch.at);
        match drag.tool {
            Tool::Scrub => self.scrub(drag.to.time),
            Tool::Draw if touch.modifiers.shift() => {
                drag.path.truncate(1);
                sketch::extend(&mut drag.path, &viewport, touch.at);
            }
            Tool::Lasso | Tool::Paint | Tool::Draw => sketch::extend(&mut drag.path, &viewport, touch.at),
            _ => {}
        }
        let operation = self.amount(&drag, touch);
        let has_changed = operation != drag.operation;
        operation.iter().for_each(|operation| self.values.show(drag.tool, operation));
        self.drag = Some(Drag { operation, ..drag });
        if has_changed {
            self.show_drag();
            self.hear_again();
        }
        Ok(())
    }

    /// The operation that a drag stands for, if it is one with an amount.
    fn amount(&self, drag: &Drag, touch: PlotGesture) -> Option<Operation> {
        let (Drag { from, to, times, .. }, viewport) = (drag, &self.plot.viewport);
        let (start, pixel) = (viewport.point(plotted(*from)), viewport.seconds_per_pixel());
        let seconds = viewport.time(touch.at.x) - from.time;
        Some(match drag.tool {
            Tool::Point => return self.point_to(*to),
            _ if self.selection.is_empty() => return None,
            Tool::Transpose => {
                let semitones = (12.0 * (to.hz.max(1.0) / from.hz.max(1.0)).log2()).clamp(-120.0, 120.0);
                Operation::Transpose(to_step(semitones, if touch.modifiers.shift() { 1.0 } else { 0.01 }))
            }
            Tool::Shift => Operation::Shift(to_step(to.hz - from.hz, CLICK_HZ)),
            Tool::Flip => Operation::Flip(Interval::round([from.hz, to.hz])),
            Tool::Move => Operation::Move(to_step(seconds.max(-times.0), pixel)),
            Tool::Stretch => {
                let (lever, by) = (start.x - viewport.x(times.0), touch.at.x - start.x);
                let factor = if lever >= LEVER { 1.0 + by / lever } else { (by / LEVER).exp2() };
                self.stretch(to_step(f64::from(factor).clamp(0.01, 100.0), 0.01))
            }
            Tool::Gain => {
                Operation::Gain(to_step((f64::from(start.y - touch.at.y) * DB_A_PIXEL).clamp(-120.0, 60.0), 0.1))
            }
            Tool::Fade if seconds > 0.0 => Operation::FadeIn(to_step(seconds, pixel).max(0.001)),
            Tool::Fade => Operation::FadeOut(to_step(-seconds, pixel).max(0.001)),
            _ => return None,
        })
    }

    pub(super) fn stretch(&self, factor: f64) -> Operation {
        if self.is_independent { Operation::StretchEach(factor) } else { Operation::Stretch(factor) }
    }

    /// Takes the breakpoint that is held as near to a place as its neighbours allow.
    pub(super) fn point_to(&self, to: Spot) -> Option<Operation> {
        let held = self.held?;
        let track = &self.stages.shown()?.draft.tracks().tracks[held.track];
        let room = room_of(track, held.point);
        let [from, time] =
            [track.times[held.point], to.time.clamp(room.0, room.1)].map(|it| to_step(it, CLICK_SECONDS));
        Some(Operation::Drag(from, Spot { time, ..to }))
    }

    fn dropped(&mut self, mut drag: Drag, touch: PlotGesture, document: &mut Document) -> Result<(), String> {
        let viewport = self.plot.viewport;
        match (drag.tool, drag.operation) {
            (_, Some(operation)) => self.commit(&[operation], document),
            (Tool::Select | Tool::Rule | Tool::Harmonics, _) => {
                let hz = if drag.zone == Zone::Picture {
                    Interval::round([drag.from.hz, drag.to.hz])
                } else {
                    Interval::ANY
                };
                self.choose(
                    Gesture::Rectangle(Interval::round([drag.from.time, drag.to.time]), hz),
                    touch.modifiers.into(),
                )
            }
            (Tool::Lasso, _) => {
                sketch::extend(&mut drag.path, &viewport, viewport.point(plotted(drag.from)));
                if drag.path.len() < 3 {
                    Ok(())
                } else {
                    self.choose(Gesture::Lasso(drag.path), touch.modifiers.into())
                }
            }
            (Tool::Paint, _) => self.paint(drag.path, document),
            (Tool::Cut, _) => self.cut_at(touch.at, document),
            (Tool::Draw, _) => match sketch::rising(&drag.path) {
                path if path.len() < 2 => Err("Draw a partial from left to right, or from right to left.".into()),
                path => self.commit(&[Operation::Draw(self.values.number(Tool::Draw, 0)?, path)], document),
            },
            (tool, _) if tool.transforms() => Err(super::NOTHING_SELECTED.into()),
            _ => Ok(()),
        }
    }

    fn clicked(&mut self, drag: &Drag, touch: PlotGesture, document: &mut Document) -> Result<(), String> {
        let partial = self.partial_at(touch.at).filter(|_| drag.zone == Zone::Picture).map(|(spot, _)| spot);
        match (drag.tool, partial) {
            (Tool::Scrub | Tool::Point | Tool::Draw, _) => Ok(()),
            (Tool::Paint, _) => self.paint(vec![drag.from], document),
            (Tool::Cut, _) => self.cut_at(touch.at, document),
            (Tool::Harmonics, Some(spot)) => {
                self.choose(Gesture::Harmonics(spot, self.values.number(Tool::Harmonics, 0)?), touch.modifiers.into())
            }
            (_, Some(spot)) => self.choose(Gesture::Click(spot), touch.modifiers.into()),
            (_, None) => {
                self.cursor = Some(drag.from.time);
                if Combine::from(touch.modifiers) == Combine::Replace {
                    self.select(Vec::new());
                }
                Ok(())
            }
        }
    }

    /// The brush's radius in pixels.
    pub(super) fn brush_radius(&self) -> Result<f32, String> {
        Ok((self.values.number(Tool::Paint, 1)? as f32).clamp(2.0, 500.0))
    }

    fn paint(&mut self, path: Vec<Spot>, document: &mut Document) -> Result<(), String> {
        let (viewport, radius) = (&self.plot.viewport, self.brush_radius()?);
        let [high, low] = [0.0, radius].map(|y| f64::from(viewport.hz(y)));
        let height = match viewport.is_log() {
            true => Height::Semitones(to_step(12.0 * (high / low).log2(), 0.01).max(0.01)),
            false => Height::Hz(to_step(high - low, CLICK_HZ).max(CLICK_HZ)),
        };
        let seconds =
            to_step(f64::from(radius) * viewport.seconds_per_pixel(), viewport.seconds_per_pixel()).max(0.001);
        let brush = Brush { db: self.values.number(Tool::Paint, 0)?, seconds, height, path };
        self.commit_or_on(Some(Gesture::All), Operation::Paint(brush), document)
    }

    fn cut_at(&mut self, at: Point, document: &mut Document) -> Result<(), String> {
        let partial = self.partial_at(at).map(|(spot, _)| Gesture::Click(spot));
        self.commit_or_on(partial, Operation::Cut(spot_at(&self.plot.viewport, at).time), document)
    }

    /// Works on the selection. If there is none, it works on something else, and leaves none.
    fn commit_or_on(
        &mut self,
        other: Option<Gesture>,
        operation: Operation,
        document: &mut Document,
    ) -> Result<(), String> {
        let Some(other) = other.filter(|_| self.selection.is_empty()) else {
            return self.commit(&[operation], document);
        };
        self.select(vec![Step::Add(other)]);
        let outcome = self.commit(&[operation], document);
        self.select(Vec::new());
        outcome
    }
}
