//! The board, on which nodes are placed and wired.
//!
//! [`scene`] lays the patch out, this module turns the pointer into edits, [`paint`] draws, and [`widget`] joins them
//! to iced. Only the last two know of a renderer.

mod arrange;
mod camera;
mod card;
mod ink;
mod lettering;
mod paint;
mod scene;
mod widget;
mod wiring;

use std::collections::HashSet;

use arras_graph::{Edit, NodeKey, Owner, Param, Wire, WireKey};
use iced::{Point, Rectangle, Size, Vector};

pub use arrange::arrange;
pub use card::type_of;
pub use lettering::elide;

use crate::command::Command;
use crate::document::Document;
use crate::report::Report;
use camera::Camera;
use scene::{Hit, Scene};
use wiring::{Landing, Pull};

/// Pixels that the pointer must move before a press on a node is a drag.
const SLOP: f32 = 4.0;
/// One notch of the wheel, or one press of a zoom key. Four of them double the size.
const ZOOM_STEP: f32 = 1.189_207;

/// What the pointer did. Points are pixels from the board's top left corner.
#[derive(Clone, Debug)]
pub enum Message {
    Resized(Size),
    Moved(Point),
    Pressed(Point, Press),
    Released,
    Pan(Vector),
    Zoom { steps: f32, about: Point },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Press {
    Single,
    Double,
    /// Adds to the selection, or takes from it.
    Extend,
    Pan,
}

pub enum Event {
    Command(Command),
    ChooseControl { choices: Vec<(Wire, &'static Param)>, replacing: Option<WireKey> },
}

#[derive(Debug)]
enum Drag {
    Pan,
    /// `from` is the world point that was pressed, and `starts` are where the selected nodes then stood.
    Nodes {
        pressed: NodeKey,
        from: Point,
        starts: Vec<(NodeKey, Point)>,
        has_moved: bool,
    },
    Box {
        from: Point,
        kept: HashSet<Owner>,
    },
    Wire(Pull),
}

#[derive(Default)]
pub struct Board {
    pub scene: Scene,
    pub camera: Camera,
    pointer: Point,
    hover: Hit,
    drag: Option<Drag>,
    layers: paint::Layers,
}

impl Board {
    /// Lays the patch out again, after it or the report on it has changed.
    pub fn show(&mut self, document: &Document, report: &Report) {
        self.scene = Scene::new(document.patch(), document.catalog, report);
        self.show_selection(document);
    }

    pub fn show_selection(&mut self, document: &Document) {
        self.scene.raise(&document.selection);
        self.layers.clear();
    }

    pub fn fit(&mut self) {
        match self.scene.extent() {
            Some(extent) => self.camera.fit(extent),
            None => self.camera.fit(Rectangle::with_size(self.camera.size * 0.5)),
        }
        self.layers.clear();
    }

    pub fn zoom(&mut self, steps: f32, about: Point) {
        self.camera.zoom_by(ZOOM_STEP.powf(steps), about);
        self.layers.clear();
    }

    /// Pans just far enough to show all of a node.
    pub fn reveal(&mut self, key: NodeKey) {
        if let Some(card) = self.scene.card(key) {
            self.camera.include(card.bounds);
            self.layers.clear();
        }
    }

    /// Where a new node goes: under the pointer if that is on the board, and otherwise at the left of the view.
    pub fn place_for_node(&self) -> Point {
        let size = self.camera.size;
        let is_on_board = self.pointer != Point::ORIGIN && Rectangle::with_size(size).contains(self.pointer);
        let wanted = if is_on_board { self.pointer } else { Point::new(size.width * 0.08, size.height * 0.35) };
        self.scene.clear_place(self.camera.world(wanted) - Vector::new(card::PADDING, card::HEADER / 2.0))
    }

    pub fn is_moving_nodes(&self) -> bool {
        matches!(self.drag, Some(Drag::Nodes { .. }))
    }

    /// Calls off the drag that is under way, and says whether there was one.
    pub fn cancel_drag(&mut self, document: &mut Document) -> bool {
        let Some(drag) = self.drag.take() else { return false };
        if let Drag::Nodes { has_moved: true, .. } = drag {
            document.undo();
        }
        self.layers.clear();
        true
    }

    pub fn update(&mut self, message: Message, document: &mut Document) -> Result<Option<Event>, String> {
        if !matches!(message, Message::Moved(_)) || self.drag.is_some() {
            self.layers.clear();
        }
        match message {
            Message::Resized(size) => {
                if std::mem::replace(&mut self.camera.size, size) == Size::ZERO {
                    self.fit();
                }
            }
            Message::Moved(to) => self.moved(to, document)?,
            Message::Pressed(at, press) if self.drag.is_none() => return Ok(self.pressed(at, press, document)),
            Message::Pressed(..) => {}
            Message::Released => return self.released(document),
            Message::Pan(pixels) => self.camera.pan(pixels),
            Message::Zoom { steps, about } => self.zoom(steps, about),
        }
        Ok(None)
    }

    fn pressed(&mut self, at: Point, press: Press, document: &mut Document) -> Option<Event> {
        self.pointer = at;
        let from = self.camera.world(at);
        document.end_drag();
        match (press, self.scene.hit(from, self.camera.zoom)) {
            (Press::Pan, _) => self.drag = Some(Drag::Pan),
            (Press::Double, Hit::Nothing) => return Some(Event::Command(Command::AddNode)),
            (Press::Double, Hit::Node(key)) if self.is_on_header(key, from) => {
                document.select(key);
                return Some(Event::Command(Command::Rename));
            }
            (_, Hit::Socket(socket)) => self.drag = Some(Drag::Wire(Pull::from(socket, &self.scene, document))),
            (Press::Extend, Hit::Node(key)) => toggle(&mut document.selection, key.into()),
            (Press::Extend, Hit::Wire(key)) => toggle(&mut document.selection, key.into()),
            (_, Hit::Wire(key)) => document.select(key),
            (_, Hit::Node(pressed)) => {
                if !document.selection.contains(&pressed.into()) {
                    document.select(pressed);
                }
                let selected = self.scene.cards.iter().filter(|card| document.selection.contains(&card.key.into()));
                let starts = selected.map(|card| (card.key, card.bounds.position())).collect();
                self.drag = Some(Drag::Nodes { pressed, from, starts, has_moved: false });
            }
            (_, Hit::Nothing) => {
                if press != Press::Extend {
                    document.selection.clear();
                }
                self.drag = Some(Drag::Box { from, kept: document.selection.clone() });
            }
        }
        None
    }

    fn is_on_header(&self, key: NodeKey, point: Point) -> bool {
        self.scene.card(key).is_some_and(|card| point.y < card.bounds.y + card::HEADER)
    }

    fn moved(&mut self, to: Point, document: &mut Document) -> Result<(), String> {
        let pixels = to - std::mem::replace(&mut self.pointer, to);
        let point = self.camera.world(to);
        if matches!(self.drag, None | Some(Drag::Wire(_))) {
            let is_on_board = Rectangle::with_size(self.camera.size).contains(to);
            let hover = if is_on_board { self.scene.hit(point, self.camera.zoom) } else { Hit::Nothing };
            if hover != self.hover {
                self.hover = hover;
                self.layers.clear();
            }
        }
        match &mut self.drag {
            None => {}
            Some(Drag::Pan) => self.camera.pan(pixels),
            Some(Drag::Wire(pull)) => pull.aim(&self.hover, &self.scene, document),
            Some(Drag::Box { from, kept }) => {
                let area = spanned(*from, point);
                let touched = self.scene.cards.iter().filter(|card| card.bounds.intersects(&area));
                document.selection = touched.map(|card| card.key.into()).chain(kept.iter().copied()).collect();
            }
            Some(Drag::Nodes { from, starts, has_moved, .. }) => {
                *has_moved |= point.distance(*from) * self.camera.zoom > SLOP;
                if *has_moved {
                    let by = point - *from;
                    let moved = |at: Point| ((at.x + by.x).round(), (at.y + by.y).round());
                    document.drag(starts.iter().map(|&(key, start)| Edit::MoveNode(key, moved(start))))?;
                }
            }
        }
        Ok(())
    }

    fn released(&mut self, document: &mut Document) -> Result<Option<Event>, String> {
        document.end_drag();
        match self.drag.take() {
            Some(Drag::Nodes { pressed, has_moved: false, .. }) => document.select(pressed),
            Some(Drag::Wire(pull)) => match (pull.lifted_wire(), pull.landing) {
                (replacing, Landing::Connect(wire)) => document.connect(wire, replacing)?,
                (replacing, Landing::Choose(choices)) => return Ok(Some(Event::ChooseControl { choices, replacing })),
                (_, Landing::Refused(why)) => return Err(format!("That wire cannot connect: {why}.")),
                (Some(lifted), Landing::Nowhere) => _ = document.edit(Edit::Disconnect(lifted))?,
                (Some(lifted), Landing::Back) => document.select(lifted),
                (None, Landing::Nowhere | Landing::Back) => {}
            },
            _ => {}
        }
        Ok(None)
    }
}

fn toggle(selection: &mut HashSet<Owner>, owner: Owner) {
    if !selection.remove(&owner) {
        selection.insert(owner);
    }
}

/// The rectangle between two opposite corners.
fn spanned(one: Point, other: Point) -> Rectangle {
    Rectangle::new(one, Size::ZERO).union(&Rectangle::new(other, Size::ZERO))
}
