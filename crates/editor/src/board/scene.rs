//! The whole patch laid out as cards and cables, and what lies under a point.

use std::collections::{HashMap, HashSet};

use arras_graph::{Catalog, NodeKey, Owner, Patch, PortType, Severity, Target, WireKey, resolve};
use iced::{Point, Rectangle, Size, Vector};

use super::card::{self, Card, Role, Socket};
use crate::report::Report;

/// How far from a socket's centre, in world units, a press still takes it. They lie a row apart.
const SOCKET_REACH: f32 = 12.0;
/// How far from a cable, in pixels, a press still takes it.
const CABLE_REACH: f32 = 6.0;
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
pub struct Cable {
    pub key: WireKey,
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
}

#[derive(Debug, Default)]
pub struct Scene {
    /// From back to front.
    pub cards: Vec<Card>,
    pub cables: Vec<Cable>,
}

impl Scene {
    pub fn new(patch: &Patch, catalog: &Catalog, report: &Report) -> Self {
        let resolved = resolve(patch, catalog);
        let mut cards: Vec<_> = patch.nodes().map(|(key, _)| Card::new(patch, &resolved, report, key)).collect();
        let places: HashMap<_, _> = cards.iter().enumerate().map(|(place, card)| (card.key, place)).collect();
        let mut twins = HashMap::new();
        let cables = patch.wires().map(|(key, wire)| {
            let route = resolved.routes.get(key);
            let input = match route.map(|route| &route.target) {
                Some(&Target::Input(index)) => Some(resolved.nodes[wire.to.node].spec.inputs[index].name),
                _ => wire.to.port.as_deref(),
            };
            let (from, ty) = cards[places[&wire.from.node]].plug(true, wire.from.port.as_deref());
            let (to, _) = cards[places[&wire.to.node]].plug(false, input);
            let earlier: &mut f32 = twins.entry([from.x, from.y, to.x, to.y].map(f32::to_bits)).or_default();
            let curve = Curve::new(from, to, *earlier * SAG);
            *earlier += 1.0;
            let severity = report.problems_of(key).next().map(|problem| problem.severity);
            Cable { key, curve, ty, works: route.is_some(), severity }
        });
        Self { cables: cables.collect(), cards }
    }

    /// Brings the selected cards to the front.
    pub fn raise(&mut self, selection: &HashSet<Owner>) {
        self.cards.sort_by_key(|card| selection.contains(&card.key.into()));
    }

    pub fn card(&self, key: NodeKey) -> Option<&Card> {
        self.cards.iter().find(|card| card.key == key)
    }

    /// The area that holds every card.
    pub fn extent(&self) -> Option<Rectangle> {
        self.cards.iter().map(|card| card.bounds).reduce(|all, bounds| all.union(&bounds))
    }

    /// The wires that end at an input.
    pub fn wires_at<'a>(&'a self, socket: &'a Socket) -> impl DoubleEndedIterator<Item = &'a Cable> {
        self.cables.iter().filter(|cable| socket.role != Role::Output && cable.curve.0[3] == socket.at)
    }

    pub fn hit(&self, point: Point, zoom: f32) -> Hit {
        for card in self.cards.iter().rev().filter(|card| card.bounds.expand(SOCKET_REACH).contains(point)) {
            if let Some(socket) = nearest(card.sockets.iter(), |socket| socket.at.distance(point), SOCKET_REACH) {
                return Hit::Socket(socket.clone());
            }
            if card.bounds.contains(point) {
                return Hit::Node(card.key);
            }
        }
        let reach = CABLE_REACH / zoom;
        let near = self.cables.iter().filter(|cable| cable.curve.hull().expand(reach).contains(point));
        nearest(near, |cable| cable.curve.distance(point), reach).map_or(Hit::Nothing, |cable| Hit::Wire(cable.key))
    }

    /// A place for a new card that covers no other: the one wanted, or the first to its right that is clear.
    pub fn clear_place(&self, wanted: Point) -> Point {
        let mut area = Rectangle::new(wanted, Size::new(card::WIDTH, card::HEADER + 3.0 * card::ROW));
        for _ in &self.cards {
            let Some(covered) = self.cards.iter().find(|card| card.bounds.intersects(&area)) else { break };
            area.x = covered.bounds.x + super::arrange::COLUMN;
        }
        Point::new(area.x.round(), area.y.round())
    }
}

fn nearest<T>(items: impl Iterator<Item = T>, distance: impl Fn(&T) -> f32, reach: f32) -> Option<T> {
    let within = items.map(|item| (distance(&item), item)).filter(|(distance, _)| *distance <= reach);
    within.min_by(|one, other| one.0.total_cmp(&other.0)).map(|(_, item)| item)
}
