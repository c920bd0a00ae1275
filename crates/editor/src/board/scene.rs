//! The whole patch laid out as cards, wire shapes and sheets, and what lies under a point.

use std::collections::{HashMap, HashSet};

use arras_graph::{Catalog, Edit, NodeKey, NoteKey, Owner, Patch, PortType, Severity, Target, WireKey, resolve};
use iced::{Point, Rectangle, Size, Vector};

use super::Output;
use super::arrange::{SPACING, union};
use super::card::{Card, ROW_TEXT, Role, Setting, Socket};
use super::note::NoteShape;
use super::scaled_frame::MIN_TEXT_PIXELS;
use crate::model::document::{COLUMN, Document};
use crate::model::report::Report;

/// How far from a socket's centre, in world units, a press still takes it. They lie a row apart.
const SOCKET_REACH: f32 = 11.0;
/// How far from a wire shape, in pixels, a press still takes it.
const WIRE_SHAPE_REACH: f32 = 6.0;
/// How much lower each further wire between the same two sockets hangs.
const SAG: f32 = 22.0;

/// A cubic Bézier curve that leaves and arrives level.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Curve(pub [Point; 4]);

impl Curve {
    pub fn new(from: Point, to: Point, sag: f32) -> Self {
        let Vector { x, y } = to - from;
        let reach = if x >= 0.0 { (x / 2.0).max((y.abs() / 3.0).min(60.0)) } else { (60.0 - x / 3.0).min(220.0) };
        Self([from, from + Vector::new(reach, sag), to + Vector::new(-reach, sag), to])
    }

    pub fn at(&self, t: f32) -> Point {
        let between = |from: Point, to: Point| from + (to - from) * t;
        let [a, b, c, d] = self.0;
        between(between(between(a, b), between(b, c)), between(between(b, c), between(c, d)))
    }

    /// Holds the whole curve.
    pub fn hull(&self) -> Rectangle {
        let dot = |point| Rectangle::new(point, Size::ZERO);
        self.0.iter().fold(dot(self.0[0]), |hull, &point| hull.union(&dot(point)))
    }

    fn distance(&self, point: Point) -> f32 {
        const CHORDS: u8 = 32;
        let to_chord = |index: u8| {
            let [from, to] = [index, index + 1].map(|index| self.at(f32::from(index) / f32::from(CHORDS)));
            let (chord, off) = (to - from, point - from);
            let along = (chord.x * off.x + chord.y * off.y) / from.distance(to).powi(2).max(f32::EPSILON);
            point.distance(from + chord * along.clamp(0.0, 1.0))
        };
        (0..CHORDS).map(to_chord).fold(f32::INFINITY, f32::min)
    }
}

/// A wire as the board shows it.
#[derive(Debug)]
pub struct WireShape {
    pub key: WireKey,
    /// None if the source has no such output.
    pub from: Option<Output>,
    pub to: NodeKey,
    pub curve: Curve,
    pub ty: Option<PortType>,
    /// Whether anything flows along it.
    pub works: bool,
    pub severity: Option<Severity>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Hit {
    #[default]
    Nothing,
    Socket(Socket),
    Node(NodeKey),
    Wire(WireKey),
    Setting(NodeKey, Setting),
    /// The button that auditions an output.
    Listen(Output),
    /// One of the events on a face.
    Event(NodeKey, usize),
    /// The button that makes a flock of the chosen event.
    Flock(NodeKey),
    Locate(NodeKey),
    Note(NoteKey),
    Corner(NoteKey),
}

impl Hit {
    /// The node or wire that it is part of.
    pub fn owner(&self) -> Option<Owner> {
        match *self {
            Self::Nothing | Self::Note(_) | Self::Corner(_) => None,
            Self::Wire(key) => Some(key.into()),
            Self::Socket(Socket { node, .. })
            | Self::Node(node)
            | Self::Setting(node, _)
            | Self::Listen((node, _))
            | Self::Event(node, _)
            | Self::Locate(node)
            | Self::Flock(node) => Some(node.into()),
        }
    }
}

#[derive(Debug, Default)]
pub struct Scene {
    /// From back to front.
    pub cards: Vec<Card>,
    pub wire_shapes: Vec<WireShape>,
    /// Frames first.
    pub note_shapes: Vec<NoteShape>,
    /// The nodes, sources first.
    pub order: Vec<NodeKey>,
}

impl Scene {
    pub fn new(patch: &Patch, catalog: &Catalog, report: &Report) -> Self {
        let resolved = resolve(patch, catalog);
        let mut cards: Vec<_> = patch.nodes().map(|(key, _)| Card::new(patch, &resolved, report, key)).collect();
        let places: HashMap<_, _> = cards.iter().enumerate().map(|(place, card)| (card.key, place)).collect();
        let mut twins = HashMap::new();
        let wire_shapes = patch.wires().map(|(key, wire)| {
            let route = resolved.routes.get(key);
            let input = match route.map(|route| &route.target) {
                Some(&Target::Input(index)) => Some(resolved.nodes[wire.to.node].spec.inputs[index].name),
                _ => wire.to.port.as_deref(),
            };
            let (from, ty, output) = cards[places[&wire.from.node]].plug(true, wire.from.port.as_deref());
            let (to, ..) = cards[places[&wire.to.node]].plug(false, input);
            let earlier: &mut f32 = twins.entry([from.x, from.y, to.x, to.y].map(f32::to_bits)).or_default();
            let curve = Curve::new(from, to, *earlier * SAG);
            *earlier += 1.0;
            let severity = report.problems_of(key).next().map(|problem| problem.severity);
            WireShape { key, from: output, to: wire.to.node, curve, ty, works: route.is_some(), severity }
        });
        let wire_shapes = wire_shapes.collect();
        let mut note_shapes: Vec<_> = patch.notes().map(|(key, note)| NoteShape::new(key, note)).collect();
        note_shapes.sort_by_key(|sheet| !sheet.is_frame);
        Self { wire_shapes, cards, note_shapes, order: patch.sorted().0 }
    }

    /// Brings the selected cards to the front.
    pub fn raise(&mut self, selection: &HashSet<Owner>) {
        self.cards.sort_by_key(|card| selection.contains(&card.key.into()));
    }

    pub fn card(&self, key: NodeKey) -> Option<&Card> {
        self.cards.iter().find(|card| card.key == key)
    }

    pub fn wire_shape(&self, key: WireKey) -> Option<&WireShape> {
        self.wire_shapes.iter().find(|wire_shape| wire_shape.key == key)
    }

    /// The area that holds every card and sheet.
    pub fn extent(&self) -> Option<Rectangle> {
        union(self.cards.iter().map(|card| card.bounds).chain(self.note_shapes.iter().map(|sheet| sheet.bounds)))
    }

    /// The wires that end at an input.
    pub fn wires_at<'a>(&'a self, socket: &'a Socket) -> impl DoubleEndedIterator<Item = &'a WireShape> {
        self.wire_shapes.iter().filter(|wire_shape| socket.role != Role::Output && wire_shape.curve.0[3] == socket.at)
    }

    pub fn hit(&self, point: Point, zoom: f32) -> Hit {
        for card in self.cards.iter().rev().filter(|card| card.bounds.expand(SOCKET_REACH).contains(point)) {
            if let Some(socket) = nearest(card.sockets.iter(), |socket| socket.at.distance(point), SOCKET_REACH) {
                return Hit::Socket(socket.clone());
            }
            if card.bounds.contains(point) {
                return part_of(card, point, zoom);
            }
        }
        let reach = WIRE_SHAPE_REACH / zoom;
        let near = self.wire_shapes.iter().filter(|wire_shape| wire_shape.curve.hull().expand(reach).contains(point));
        if let Some(wire_shape) = nearest(near, |wire_shape| wire_shape.curve.distance(point), reach) {
            return Hit::Wire(wire_shape.key);
        }
        let on_sheet = |sheet: &NoteShape| match () {
            () if sheet.corner().contains(point) => Some(Hit::Corner(sheet.key)),
            () => sheet.grip().contains(point).then_some(Hit::Note(sheet.key)),
        };
        self.note_shapes.iter().rev().find_map(on_sheet).unwrap_or_default()
    }

    /// What is selected, and all that lies in the selected frames.
    pub fn carried(&self, document: &Document) -> (Vec<NodeKey>, Vec<NoteKey>) {
        let frames: Vec<_> = self.note_shapes.iter().filter(|it| document.selected_notes.contains(&it.key)).collect();
        let is_held = |area| frames.iter().any(|frame| frame.holds(area));
        let cards = self.cards.iter().filter(|it| document.selection.contains(&it.key.into()) || is_held(it.bounds));
        let note_shapes =
            self.note_shapes.iter().filter(|it| document.selected_notes.contains(&it.key) || is_held(it.bounds));
        (cards.map(|card| card.key).collect(), note_shapes.map(|sheet| sheet.key).collect())
    }

    /// The wire nearest the pointer that runs under a node with no wires, were it at a place, and that can take it.
    pub fn split_by(&self, node: NodeKey, at: Point, pointer: Point, document: &Document) -> Option<WireKey> {
        const SAMPLES: u8 = 24;
        let patch = document.patch();
        if patch.wires_into(node).chain(patch.wires_from(node)).next().is_some() {
            return None;
        }
        let area = Rectangle::new(at, self.card(node)?.bounds.size());
        let crosses =
            |curve: &Curve| (0..=SAMPLES).any(|it| area.contains(curve.at(f32::from(it) / f32::from(SAMPLES))));
        let under = self.wire_shapes.iter().filter(|wire_shape| wire_shape.curve.hull().expand(1.0).intersects(&area));
        let fitting = under.filter(|wire_shape| {
            crosses(&wire_shape.curve)
                && patch.check(document.catalog, &Edit::Insert { node, wire: wire_shape.key }).is_ok()
        });
        nearest(fitting, |wire_shape| wire_shape.curve.distance(pointer), f32::INFINITY)
            .map(|wire_shape| wire_shape.key)
    }

    /// The place of an area if it covers nothing, or else the first to its right that is clear.
    pub fn clear_beside(&self, area: Rectangle) -> Point {
        self.cleared(area, |area, covered| Rectangle { x: covered.x + covered.width.max(COLUMN), ..area })
    }

    /// The same, but below it.
    pub fn clear_below(&self, area: Rectangle) -> Point {
        self.cleared(area, |area, covered| Rectangle { y: covered.y + covered.height + SPACING, ..area })
    }

    fn cleared(&self, mut area: Rectangle, past: impl Fn(Rectangle, Rectangle) -> Rectangle) -> Point {
        let taken = || self.cards.iter().map(|card| card.bounds).chain(self.note_shapes.iter().map(NoteShape::grip));
        for _ in taken() {
            let Some(covered) = taken().find(|it| it.intersects(&area)) else { break };
            area = past(area, covered);
        }
        Point::new(area.x.round(), area.y.round())
    }
}

/// From too far away to read them, a card's controls are only card.
fn part_of(card: &Card, point: Point, zoom: f32) -> Hit {
    let listen = card.audible().find(|socket| socket.listen_area().expand(2.0).contains(point));
    let row = card.rows.iter().find(|row| row.slider().expand([1.0, 0.0]).contains(point));
    match (listen.and_then(Socket::output), row.and_then(|row| row.setting)) {
        _ if ROW_TEXT * zoom < MIN_TEXT_PIXELS => Hit::Node(card.key),
        _ if card.foot.as_ref().and_then(|foot| foot.locate).is_some_and(|it| it.contains(point)) => {
            Hit::Locate(card.key)
        }
        (Some(output), _) => Hit::Listen(output),
        (None, Some(setting)) => Hit::Setting(card.key, setting),
        (None, None) => Hit::Node(card.key),
    }
}

fn nearest<T>(items: impl Iterator<Item = T>, distance: impl Fn(&T) -> f32, reach: f32) -> Option<T> {
    let within = items.map(|item| (distance(&item), item)).filter(|(distance, _)| *distance <= reach);
    within.min_by(|one, other| one.0.total_cmp(&other.0)).map(|(_, item)| item)
}
