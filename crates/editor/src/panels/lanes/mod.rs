//! The lane view of a timeline, in which its sounds are placed, moved and trimmed.
//!
//! [`arrangement`] reads the timeline, [`frame`] maps it to pixels, this module turns the pointer into edits, and [`widget`]
//! and [`paint`] join them to iced.

mod arrangement;
pub mod frame;
mod header;
mod paint;
mod widget;

use std::ops::Range;

use arrangement::Arrangement;
use arras_devices::Status;
use arras_engine::Audition;
use arras_graph::{Edit, End, NodeKey, Wire, WireKey};
use frame::{Frame, GUTTER, RULER};
use iced::{Element, Point, Size, Vector};

use super::{AnyPanel, Event, Kind, Outcome, Panel, PanelState, ViewContext};
use crate::model::document::Document;

/// Pixels that the pointer must move before a press is a drag.
const SLOP: f32 = 3.0;
/// How near, in pixels, the pointer grabs an edge, or one edge snaps to another.
const REACH: f32 = 6.0;
/// One notch of the wheel. Two of them double the size.
const ZOOM_STEP: f64 = std::f64::consts::SQRT_2;

pub const KIND: Kind = Kind {
    name: "lanes",
    fits: |_, _| false,
    command: None,
    button: Some("Show its lanes"),
    open: |node, document, status| AnyPanel::Lanes(Lanes::new(node, document, status)),
};

#[derive(Clone, Debug)]
pub enum Message {
    Resized(Size),
    Pressed {
        at: Point,
        is_double: bool,
    },
    Dragged {
        to: Point,
        is_free: bool,
    },
    Released,
    Pan(Vector),
    Zoom {
        steps: f32,
        about: Option<f32>,
    },
    Fit,
    Snap(bool),
    /// Puts a sound at the start of the play range.
    Place(End),
    PlayOrStop,
    Close,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Grip {
    Start,
    Body,
    End,
}

#[derive(Clone, Debug)]
enum Hit {
    Nothing,
    Ruler,
    Name(NodeKey),
    Lane(End),
    Placement(WireKey, Grip, Range<f64>),
}

struct Drag {
    hit: Hit,
    from: Point,
    has_moved: bool,
}

pub struct Lanes {
    pub timeline: NodeKey,
    pub frame: Frame,
    pub range: Option<Range<f64>>,
    arrangement: Arrangement,
    snaps: bool,
    drag: Option<Drag>,
}

impl Lanes {
    pub fn new(timeline: NodeKey, document: &Document, status: &Status) -> Self {
        let (arrangement, mut frame) = (Arrangement::new(document, status, timeline), Frame::default());
        frame.fit(arrangement.duration);
        Self { timeline, frame, range: None, arrangement, snaps: true, drag: None }
    }

    fn hit(&self, at: Point) -> Hit {
        if at.y < RULER {
            return if at.x < GUTTER { Hit::Nothing } else { Hit::Ruler };
        }
        let index = self.frame.lane(at.y);
        let Some(lane) = self.arrangement.lanes.get(index) else { return Hit::Nothing };
        if at.x < GUTTER {
            return Hit::Name(lane.source.node);
        }
        let hit = lane.placements.iter().rev().find_map(|placement| {
            let area = self.frame.area(index, &placement.span);
            let (along, edge) = (at.x - area.x, REACH.min(area.width / 4.0));
            let grip = match along {
                _ if along < 0.0 || along > area.width + REACH / 2.0 => return None,
                _ if along > area.width - edge => Grip::End,
                _ if along < edge => Grip::Start,
                _ => Grip::Body,
            };
            Some(Hit::Placement(placement.wire, grip, placement.span.clone()))
        });
        hit.unwrap_or_else(|| Hit::Lane(lane.source.clone()))
    }

    fn pressed(&mut self, at: Point, is_double: bool, document: &mut Document) -> Result<(), String> {
        document.end_drag();
        let hit = self.hit(at);
        match &hit {
            Hit::Lane(source) if is_double => {
                return self
                    .place(source.clone(), self.snapped(self.frame.time(at.x), None, false), document)
                    .map(drop);
            }
            Hit::Ruler => self.range = None,
            Hit::Name(node) => document.select(*node),
            Hit::Placement(wire, ..) => document.select(*wire),
            Hit::Lane(_) | Hit::Nothing => document.select(self.timeline),
        }
        self.drag = Some(Drag { hit, from: at, has_moved: false });
        Ok(())
    }

    fn dragged(&mut self, to: Point, is_free: bool, document: &mut Document) -> Result<(), String> {
        let Some(mut drag) = self.drag.take_if(|it| it.has_moved || (to.x - it.from.x).abs() > SLOP) else {
            return Ok(());
        };
        let (from, now) = (self.frame.time(drag.from.x), self.frame.time(to.x));
        if let Hit::Lane(source) = &drag.hit {
            let time = self.snapped(from, None, is_free);
            let grip = if now < from { Grip::Start } else { Grip::End };
            drag.hit = Hit::Placement(self.place(source.clone(), time, document)?, grip, time..time);
        }
        match &drag.hit {
            Hit::Ruler => {
                let [start, end] = [from.min(now), from.max(now)].map(|time| self.snapped(time, None, is_free));
                self.range = (start < end).then_some(start..end);
            }
            Hit::Placement(wire, grip, span) => {
                let moved = |time: f64| self.snapped(time + now - from, Some(*wire), is_free);
                let least = if self.snaps && !is_free { self.frame.grid() } else { self.frame.seconds_per_pixel() };
                let (time, end) = match grip {
                    Grip::Body => (moved(span.start), None),
                    Grip::Start => (moved(span.start).min(span.end - least).max(0.0), Some(span.end)),
                    Grip::End => (span.start, Some(moved(span.end).max(span.start + least))),
                };
                let length = end.and_then(|end| set(document, *wire, "length", end - time));
                let time = set(document, *wire, "time", time);
                document.drag(time.into_iter().chain(length))?;
            }
            _ => {}
        }
        self.drag = Some(Drag { has_moved: true, ..drag });
        Ok(())
    }

    /// Wires a sound in once more, as part of the drag that is under way.
    fn place(&self, source: End, time: f64, document: &mut Document) -> Result<WireKey, String> {
        let wire = Wire { params: [("time".to_owned(), time.into())].into(), ..Wire::new(source, self.timeline) };
        document.drag([Edit::Connect(wire)])?;
        let (key, _) = document.patch().wires().next_back().ok_or("The sound could not be placed.")?;
        document.select(key);
        Ok(key)
    }

    /// A time snapped to a near edge of another placement, or else to the grid.
    fn snapped(&self, time: f64, moving: Option<WireKey>, is_free: bool) -> f64 {
        let pixel = self.frame.seconds_per_pixel();
        let on = |grid: f64| tidy((time / grid).round() * grid).max(0.0);
        if is_free || !self.snaps {
            return on(10_f64.powf(pixel.log10().floor()));
        }
        let others = self.arrangement.placements().filter(|it| Some(it.wire) != moving);
        let edges = others.flat_map(|it| [it.span.start, it.span.end]);
        let near = edges.filter(|edge| (edge - time).abs() < f64::from(REACH) * pixel);
        let distance = |to: &f64| (to - time).abs();
        near.min_by(|one, other| distance(one).total_cmp(&distance(other))).unwrap_or_else(|| on(self.frame.grid()))
    }
}

/// Rounds to the microsecond, which removes floating-point error.
fn tidy(seconds: f64) -> f64 {
    (seconds * 1e6).round() / 1e6
}

fn set(document: &Document, wire: WireKey, name: &str, seconds: f64) -> Option<Edit> {
    let range = document.param(wire.into(), name)?.range()?;
    Some(Edit::Set { owner: wire.into(), param: name.into(), value: Some(range.clamp(tidy(seconds)).into()) })
}

impl Panel for Lanes {
    type Message = Message;

    fn update(&mut self, message: Message, document: &mut Document, status: &Status) -> Outcome {
        match message {
            Message::Resized(size) => self.frame.size = size,
            Message::Pressed { at, is_double } => self.pressed(at, is_double, document)?,
            Message::Dragged { to, is_free } => self.dragged(to, is_free, document)?,
            Message::Released => {
                self.drag = None;
                document.end_drag();
            }
            Message::Pan(by) => self.frame.pan(by.x, by.y, self.arrangement.lanes.len()),
            Message::Zoom { steps, about } => {
                let middle = GUTTER.midpoint(self.frame.size.width);
                self.frame.zoom(ZOOM_STEP.powf(steps.into()), about.unwrap_or(middle));
            }
            Message::Fit => self.frame.fit(self.arrangement.duration),
            Message::Snap(snaps) => self.snaps = snaps,
            Message::Place(source) => {
                self.place(source, self.range.as_ref().map_or(0.0, |range| range.start), document)?;
                document.end_drag();
            }
            Message::PlayOrStop => {
                let output = status
                    .flat
                    .output(document.path(), self.timeline, 0)
                    .filter(|_| !self.is_heard_alone(document, status));
                let (from, to) = self.range.as_ref().map_or((0.0, None), |range| (range.start, Some(range.end)));
                return Ok(Some(Event::Audition(output.map(|(node, output)| Audition { node, output, from, to }))));
            }
            Message::Close => return Ok(Some(Event::Close)),
        }
        Ok(None)
    }

    fn view<'a>(&'a self, context: ViewContext<'a>) -> Element<'a, Message> {
        self.layout(context)
    }

    fn is_press(message: &Message) -> bool {
        matches!(message, Message::Pressed { .. })
    }
}

impl PanelState for Lanes {
    fn node(&self) -> Option<NodeKey> {
        Some(self.timeline)
    }

    fn follow(&mut self, document: &Document, status: &Status) -> bool {
        if !KIND.shows(document, self.timeline) {
            return false;
        }
        let before = std::mem::replace(&mut self.arrangement, Arrangement::new(document, status, self.timeline));
        if before.duration != self.arrangement.duration {
            self.frame.fit(self.arrangement.duration);
        }
        self.frame.pan(0.0, 0.0, self.arrangement.lanes.len());
        true
    }

    fn height(&self, _: &Status) -> Option<f32> {
        Some(self.needed_height())
    }

    fn cancel_drag(&mut self, document: &mut Document) -> bool {
        let Some(drag) = self.drag.take() else { return false };
        if drag.has_moved && matches!(drag.hit, Hit::Placement(..)) {
            document.undo();
        }
        true
    }
}
