//! What pressing, dragging and letting go do.

use std::collections::HashSet;
use std::hash::Hash;

use arras_graph::{Edit, NodeKey, Note, NoteKey, Owner, WireKey};
use iced::{Point, Rectangle, Size, Vector};

use super::card::{HEADER, Setting};
use super::note::MIN_NOTE;
use super::scene::Hit;
use super::slider::SliderDrag;
use super::wiring::WireDrag;
use super::{Board, BoardAction, Event, Outcome, Press};
use crate::model::command::Command;
use crate::model::document::Document;
use crate::panels::Kind;

/// Pixels that the pointer must move before a press is a drag.
const SLOP: f32 = 4.0;

#[derive(Debug)]
pub struct Drag {
    /// The pixel that was pressed, and the world point that was under it.
    pressed: Point,
    pub from: Point,
    pub has_moved: bool,
    has_edited: bool,
    pub held: Held,
}

#[derive(Debug)]
pub enum Held {
    View { opens_menu: bool },
    MovedItems(MovedItems),
    Corner(NoteKey, Note),
    Slider(SliderDrag),
    Box { kept: HashSet<Owner>, kept_notes: HashSet<NoteKey> },
    Wire(WireDrag),
}

/// Nodes and notes on the move, as they stood when they were picked up.
#[derive(Debug)]
pub struct MovedItems {
    pressed: Hit,
    nodes: Vec<(NodeKey, Point)>,
    notes: Vec<(NoteKey, Note)>,
    /// The wire that a lone node would be put into.
    pub splits: Option<WireKey>,
}

impl Board {
    pub(super) fn held(&self) -> Option<&Held> {
        self.drag.as_ref().map(|drag| &drag.held)
    }

    pub fn is_moving_nodes(&self) -> bool {
        matches!(self.held(), Some(Held::MovedItems(_) | Held::Corner(..)))
    }

    /// Calls off the drag that is under way, and says whether there was one.
    pub fn cancel_drag(&mut self, document: &mut Document) -> bool {
        let Some(drag) = self.drag.take() else { return false };
        if drag.has_edited {
            document.undo();
        }
        self.layers.clear();
        true
    }

    /// What is under a pixel, down to the events on a face.
    fn hit(&self, pixel: Point) -> Hit {
        let point = self.camera.world(pixel);
        let hit = self.scene.hit(point, self.camera.zoom);
        let Hit::Node(node) = hit else { return hit };
        let Some(card) = self.scene.card(node) else { return hit };
        if self.chosen.is_some_and(|chosen| chosen.0 == node) && card.foot_area().contains(point) {
            return Hit::Flock(node);
        }
        let face = card.face.map(|(_, area)| area).filter(|area| area.contains(point));
        let event = face.and_then(|area| self.pictures.get((node, 0))?.event_at((point.x - area.x) / area.width));
        event.map_or(hit, |index| Hit::Event(node, index))
    }

    pub(super) fn pressed(&mut self, at: Point, press: Press, document: &mut Document) -> Outcome {
        (self.pointer, self.rest) = (at, None);
        document.end_drag();
        let (hit, from) = (self.hit(at), self.camera.world(at));
        let extends = matches!(press, Press::Extend | Press::Reset);
        let held = match (press, hit) {
            (Press::Pan | Press::Menu, _) => Held::View { opens_menu: press == Press::Menu },
            (_, Hit::Listen(output)) => return Ok(Some(self.audition(output))),
            (_, Hit::Flock(_)) => return Ok(Some(BoardAction::Flock.into())),
            (_, Hit::Locate(node)) => {
                document.select(node);
                return Ok(Some(Event::Command(Command::Locate)));
            }
            (_, Hit::Setting(node, setting)) => return self.pressed_setting(node, setting, press, document),
            (Press::Double, Hit::Nothing) => return Ok(Some(Event::Command(Command::AddNode))),
            (Press::Double, Hit::Wire(key)) => return Ok(Some(Event::Search(self.search_for(Some(key), document)))),
            (Press::Double, Hit::Note(key)) => return Ok(self.write_note(key, document)),
            (Press::Double, Hit::Node(key)) if self.scene.card(key).is_some_and(|card| card.is_subpatch) => {
                document.select(key);
                return Ok(Some(BoardAction::Open.into()));
            }
            (Press::Double, Hit::Node(key) | Hit::Event(key, _))
                if Kind::of(document, key).is_some_and(|kind| kind.command.is_some()) =>
            {
                document.select(key);
                return Ok(Some(Event::View(key)));
            }
            (Press::Double, Hit::Node(key)) if self.scene.card(key).is_some_and(|it| from.y < it.bounds.y + HEADER) => {
                document.select(key);
                return Ok(Some(Event::Command(Command::Rename)));
            }
            (_, Hit::Socket(socket)) => Held::Wire(WireDrag::from(socket, &self.scene, document)),
            (_, Hit::Corner(key)) => match document.patch().note(key) {
                Some(note) => Held::Corner(key, note.clone()),
                None => return Ok(None),
            },
            (_, Hit::Nothing) => {
                if !extends {
                    document.deselect();
                }
                Held::Box { kept: document.selection.clone(), kept_notes: document.selected_notes.clone() }
            }
            (_, hit) if extends => {
                match (hit.owner(), hit) {
                    (Some(owner), _) => toggle(&mut document.selection, owner),
                    (None, Hit::Note(key)) => toggle(&mut document.selected_notes, key),
                    _ => {}
                }
                return Ok(None);
            }
            (_, Hit::Wire(key)) => {
                document.select(key);
                return Ok(None);
            }
            (_, hit) => Held::MovedItems(self.pick_up(hit, document)),
        };
        self.hold(held);
        Ok(None)
    }

    fn hold(&mut self, held: Held) {
        let (pressed, from) = (self.pointer, self.camera.world(self.pointer));
        self.drag = Some(Drag { pressed, from, has_moved: false, has_edited: false, held });
    }

    fn pressed_setting(&mut self, node: NodeKey, setting: Setting, press: Press, document: &mut Document) -> Outcome {
        document.select(node);
        match (press, SliderDrag::new(setting, document)) {
            (Press::Reset, _) => document.set(setting.owner, setting.param.name, None)?,
            (Press::Double, Some(_)) => return Ok(Some(self.type_value(setting, document))),
            (_, Some(slide)) => self.hold(Held::Slider(slide)),
            (_, None) => return self.offer_values(setting, document),
        }
        Ok(None)
    }

    /// Takes all that is selected, and all that lies in a selected frame.
    fn pick_up(&self, pressed: Hit, document: &mut Document) -> MovedItems {
        if !is_selected(&pressed, document) {
            select(&pressed, document);
        }
        let (nodes, notes) = self.scene.carried(document);
        let nodes = nodes.into_iter().filter_map(|key| Some((key, document.patch().node(key)?.at?.into())));
        let notes = notes.into_iter().filter_map(|key| Some((key, document.patch().note(key)?.clone())));
        MovedItems { pressed, nodes: nodes.collect(), notes: notes.collect(), splits: None }
    }

    pub(super) fn moved(&mut self, to: Point, document: &mut Document) -> Result<(), String> {
        let pixels = to - std::mem::replace(&mut self.pointer, to);
        let (point, zoom) = (self.camera.world(to), self.camera.zoom);
        if matches!(self.held(), None | Some(Held::Wire(_))) {
            let hover = if Rectangle::with_size(self.camera.size).contains(to) { self.hit(to) } else { Hit::Nothing };
            if hover != self.hover {
                (self.hover, self.rest) = (hover, None);
                self.layers.clear();
            }
        }
        let Some(drag) = &mut self.drag else { return Ok(()) };
        drag.has_moved |= to.distance(drag.pressed) > SLOP;
        let by = point - drag.from;
        let edits = match &mut drag.held {
            Held::View { .. } => {
                self.camera.pan(pixels);
                return Ok(());
            }
            Held::Wire(pull) => {
                pull.aim(&self.hover, &self.scene, document);
                return Ok(());
            }
            Held::Box { kept, kept_notes } => {
                let area = spanned(drag.from, point);
                let cards = self.scene.cards.iter().filter(|card| card.bounds.intersects(&area));
                document.selection = cards.map(|card| card.key.into()).chain(kept.iter().copied()).collect();
                let note_shapes = self.scene.note_shapes.iter().filter(|sheet| sheet.grip().intersects(&area));
                document.selected_notes =
                    note_shapes.map(|sheet| sheet.key).chain(kept_notes.iter().copied()).collect();
                return Ok(());
            }
            _ if !drag.has_moved => return Ok(()),
            Held::Slider(slide) => slide.by(pixels.x, zoom, self.is_fine, document).into_iter().collect(),
            Held::Corner(key, note) => {
                let size = Size::from(note.size).expand(Size::new(by.x, by.y)).max(MIN_NOTE);
                vec![Edit::SetNote(*key, Note { size: (size.width.round(), size.height.round()), ..note.clone() })]
            }
            Held::MovedItems(things) => {
                things.splits = match things.nodes[..] {
                    [(node, start)] if things.notes.is_empty() => {
                        self.scene.split_by(node, start + by, point, document)
                    }
                    _ => None,
                };
                things.moves(by)
            }
        };
        if !edits.is_empty() {
            document.drag(edits)?;
            drag.has_edited = true;
        }
        Ok(())
    }

    pub(super) fn released(&mut self, document: &mut Document) -> Outcome {
        let Some(Drag { held, has_moved, .. }) = self.drag.take() else { return Ok(None) };
        let mut outcome = Ok(None);
        match held {
            Held::View { opens_menu: true } if !has_moved => {
                let hit = self.hit(self.pointer);
                if !is_selected(&hit, document) {
                    select(&hit, document);
                }
                self.open_menu(&hit, document);
            }
            Held::MovedItems(MovedItems { pressed, .. }) if !has_moved => {
                select(&pressed, document);
                self.chosen = None;
                if let Hit::Event(node, index) = pressed {
                    outcome = Ok(self.choose_event(node, index));
                }
            }
            Held::MovedItems(MovedItems { splits: Some(wire), nodes, .. }) => {
                outcome = document.drop_on_wire(nodes[0].0, wire).map(|()| None);
            }
            Held::Wire(pull) => outcome = pull.drop_at(self.camera.world(self.pointer), document),
            _ => {}
        }
        document.end_drag();
        outcome
    }
}

impl MovedItems {
    fn moves(&self, by: Vector) -> Vec<Edit> {
        let moved = |at: Point| ((at.x + by.x).round(), (at.y + by.y).round());
        let nodes = self.nodes.iter().map(|&(key, start)| Edit::MoveNode(key, moved(start)));
        let notes =
            self.notes.iter().map(|(key, it)| Edit::SetNote(*key, Note { at: moved(it.at.into()), ..it.clone() }));
        nodes.chain(notes).collect()
    }
}

fn is_selected(hit: &Hit, document: &Document) -> bool {
    match hit {
        Hit::Note(key) | Hit::Corner(key) => document.selected_notes.contains(key),
        _ => hit.owner().is_some_and(|owner| document.selection.contains(&owner)),
    }
}

fn select(hit: &Hit, document: &mut Document) {
    document.deselect();
    document.selection.extend(hit.owner());
    if let Hit::Note(key) | Hit::Corner(key) = hit {
        document.selected_notes.insert(*key);
    }
}

fn toggle<T: Eq + Hash>(set: &mut HashSet<T>, item: T) {
    if !set.remove(&item) {
        set.insert(item);
    }
}

/// The rectangle between two opposite corners.
pub fn spanned(one: Point, other: Point) -> Rectangle {
    Rectangle::new(one, Size::ZERO).union(&Rectangle::new(other, Size::ZERO))
}
