//! The board, on which nodes are placed and wired, and on which the signal is seen.
//!
//! [`scene`] lays the patch out, [`live`] and [`picture`] hold what flows through it, [`pointer`] and [`action`] turn
//! gestures and commands into edits, [`paint`] draws, and [`widget`] and [`overlay`] join them to iced.

mod action;
mod arrange;
mod camera;
mod card;
mod live;
mod menu;
mod note;
mod overlay;
mod paint;
mod picture;
mod pointer;
mod scaled_frame;
mod scene;
mod slider;
mod typing;
mod widget;
mod wiring;

pub use arrange::arrange;
use arras_devices::Status;
use arras_engine::Audition;
use arras_graph::{NodeKey, Owner, Param};
use camera::Camera;
use iced::widget::text_editor;
use iced::{Point, Rectangle, Size, Task, Vector};
use live::Live;
use menu::{Choice, Menu};
use picture::{Batch, Pictures};
use pointer::Drag;
use scene::{Hit, Scene};
use typing::TypedText;

use crate::dialog::Search;
use crate::model::command::{BoardAction, Command};
use crate::model::document::{COLUMN, Document, Output};
use crate::model::modulation::Modulation;
use crate::model::report::Report;
use crate::widgets::theme::Palette;

/// One notch of the wheel, or one press of a zoom key. Four of them double the size.
const ZOOM_STEP: f32 = 1.189_207;

/// Points are pixels from the board's top left corner.
#[derive(Clone, Debug)]
pub enum Message {
    Resized(Size),
    Moved(Point),
    /// The pointer has stayed still for a moment.
    Rested,
    /// The pointer has gone off the board.
    Left,
    Pressed(Point, Press),
    Released,
    /// Whether the key that slows a slider is held.
    Fine(bool),
    Pan(Vector),
    Zoom {
        steps: f32,
        about: Point,
    },
    Chose(Choice),
    /// Closes subpatches until this many are open.
    GoUpTo(usize),
    Typed(String),
    Wrote(text_editor::Action),
    Submit,
    Pasted(Option<String>),
    Pictures(Batch),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Press {
    Single,
    Double,
    /// Adds to the selection, or takes from it.
    Extend,
    /// Resets a slider, and elsewhere extends.
    Reset,
    Pan,
    /// Pans, or opens a menu if the pointer stays put.
    Menu,
}

pub enum Event {
    Command(Command),
    Search(Search),
    Run(Task<Message>),
    Browse(Owner, &'static Param),
    Audition(Option<Audition>),
    Play,
    Modulate(Modulation),
    /// Opens the sound view of a node.
    View(NodeKey),
}

/// A failure is words for the user.
type Outcome = Result<Option<Event>, String>;

/// What the camera does once the next scene is laid out.
#[derive(Clone, Copy)]
enum CameraMove {
    All,
    Selection,
}

#[derive(Default)]
pub struct Board {
    pub scene: Scene,
    pub camera: Camera,
    pub live: Live,
    pub pictures: Pictures,
    /// The subpatches that are open, each with the view to go back to.
    outer: Vec<(NodeKey, Camera)>,
    framing: Option<CameraMove>,
    pointer: Point,
    hover: Hit,
    /// Where the pointer came to rest on what it is over.
    rest: Option<Point>,
    is_fine: bool,
    drag: Option<Drag>,
    /// The event that was clicked on a node's face.
    chosen: Option<(NodeKey, usize)>,
    menu: Option<Menu>,
    draft: Option<TypedText>,
    layers: paint::Layers,
}

impl Board {
    /// Lays the patch out again, after it or the report on it has changed.
    pub fn show(&mut self, document: &Document, report: &Report) {
        self.scene = Scene::new(document.patch(), document.catalog, report);
        self.show_selection(document);
        if !self.is_at_level_of(document) {
            self.change_level(document.path());
        }
        match (self.framing.take(), self.selected_area(document)) {
            (Some(CameraMove::All), _) => self.fit(),
            (Some(CameraMove::Selection), Some(area)) => self.camera.include(area),
            _ => {}
        }
    }

    pub fn show_selection(&mut self, document: &Document) {
        self.scene.raise(&document.selection);
        self.chosen = self.chosen.filter(|&(node, _)| document.only_selected() == Some(node.into()));
        self.layers.clear();
    }

    pub fn is_at_level_of(&self, document: &Document) -> bool {
        self.outer.iter().map(|(key, _)| key).eq(document.path())
    }

    /// A key means another node on another level, so all that holds one is dropped.
    fn change_level(&mut self, path: &[NodeKey]) {
        let shared = self.outer.iter().zip(path).take_while(|((open, _), key)| open == *key).count();
        if let Some((_, camera)) = self.outer.drain(shared..).next() {
            self.camera = camera.resized(self.camera.size);
        }
        if path.len() > shared {
            self.outer.extend(path[shared..].iter().map(|&key| (key, self.camera)));
            self.fit();
        }
        (self.hover, self.rest, self.drag, self.menu, self.draft) = (Hit::Nothing, None, None, None, None);
        self.live = Live::default();
        self.pictures.clear();
    }

    /// Takes the engine's news of the patch that is shown.
    pub fn follow(&mut self, status: &Status, document: &Document) {
        let before = (self.live.is_sounding, self.live.audition);
        self.live.follow(status, document.path(), &self.scene);
        if (self.live.is_sounding, self.live.audition) != before {
            self.layers.clear();
        }
    }

    /// Starts on the pictures that are missing or out of date.
    pub fn make_pictures(&mut self, palette: &'static Palette) -> Task<Message> {
        self.pictures.refresh(&self.live, &self.scene, palette).map(Message::Pictures)
    }

    /// The output that the pointer rests on, or whose wire it rests on.
    pub fn probed(&self) -> Option<Output> {
        match self.rest.and(Some(&self.hover))? {
            Hit::Wire(key) => self.scene.wire_shape(*key).filter(|wire_shape| wire_shape.works)?.from,
            Hit::Socket(socket) => socket.output(),
            _ => None,
        }
    }

    pub fn fit(&mut self) {
        self.camera.fit(self.scene.extent().unwrap_or(Rectangle::with_size(self.camera.size * 0.5)));
        self.layers.clear();
    }

    pub fn zoom(&mut self, steps: f32, about: Point) {
        self.camera.zoom_by(ZOOM_STEP.powf(steps), about);
        self.rest = None;
        self.layers.clear();
    }

    /// Pans just far enough to show all of a node.
    pub fn reveal(&mut self, key: NodeKey) {
        if let Some(card) = self.scene.card(key) {
            self.camera.include(card.bounds);
            self.layers.clear();
        }
    }

    fn selected_area(&self, document: &Document) -> Option<Rectangle> {
        let cards = self.scene.cards.iter().filter(|card| document.selection.contains(&card.key.into()));
        let note_shapes = self.scene.note_shapes.iter().filter(|sheet| document.selected_notes.contains(&sheet.key));
        arrange::union(cards.map(|card| card.bounds).chain(note_shapes.map(|sheet| sheet.bounds)))
    }

    /// Where a new thing goes: under the pointer if that is on the board, and otherwise at the left of the view.
    fn place(&self) -> Point {
        let size = self.camera.size;
        let is_on_board = self.pointer != Point::ORIGIN && Rectangle::with_size(size).contains(self.pointer);
        let wanted = if is_on_board { self.pointer } else { Point::new(size.width * 0.08, size.height * 0.35) };
        let at = self.camera.world(wanted) - Vector::new(card::PADDING, card::HEADER / 2.0);
        Point::new(at.x.round(), at.y.round())
    }

    /// A place for a new node that covers no other.
    pub fn place_for_node(&self) -> Point {
        self.scene.clear_beside(Rectangle::new(self.place(), Size::new(card::WIDTH, card::USUAL_HEIGHT)))
    }

    /// Closes the menu, or drops what was typed, and says whether there was either.
    pub fn close_popup(&mut self) -> bool {
        self.menu.take().is_some() || self.draft.take().is_some()
    }

    pub fn update(&mut self, message: Message, document: &mut Document) -> Outcome {
        let is_passing = matches!(message, Message::Moved(_) | Message::Rested | Message::Fine(_));
        if !is_passing || self.drag.is_some() {
            self.layers.clear();
        }
        if matches!(message, Message::Pan(_) | Message::Zoom { .. }) {
            self.rest = None;
            self.settle(document)?;
        }
        match message {
            Message::Resized(size) => {
                if std::mem::replace(&mut self.camera.size, size) == Size::ZERO {
                    self.fit();
                }
            }
            Message::Moved(to) => self.moved(to, document)?,
            Message::Rested if self.drag.is_none() && self.menu.is_none() && self.draft.is_none() => {
                self.rest.get_or_insert(self.pointer);
            }
            Message::Left => (self.hover, self.rest) = (Hit::Nothing, None),
            Message::Pressed(at, press) if self.drag.is_none() => return self.pressed(at, press, document),
            Message::Pressed(..) | Message::Rested => {}
            Message::Released => return self.released(document),
            Message::Fine(is_fine) => self.is_fine = is_fine,
            Message::Pan(pixels) => self.camera.pan(pixels),
            Message::Zoom { steps, about } => self.zoom(steps, about),
            Message::Chose(choice) => return self.chose(choice, document),
            Message::GoUpTo(depth) => {
                self.settle(document)?;
                document.go_up_to(depth);
            }
            Message::Typed(text) => self.typed(text),
            Message::Wrote(action) => self.wrote(action),
            Message::Submit => self.submit(document)?,
            Message::Pasted(text) => self.paste(&text.unwrap_or_default(), document)?,
            Message::Pictures(batch) => self.pictures.receive(batch),
        }
        Ok(None)
    }
}
