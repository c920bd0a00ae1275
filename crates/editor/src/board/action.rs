//! The commands that work on the board and what is selected on it.

use arras_engine::{Audition, Material};
use arras_graph::{Edit, Node, NodeKey, Note, Owner, PortType, WireKey};
use arras_share::recipes::flock;
use iced::{Point, Rectangle, Size, Vector, clipboard};

use super::arrange::{self};
use super::card::{Card, WIDTH};
use super::note::FRAME_TITLE;
use super::scene::Hit;
use super::{Board, CameraMove, Event, Message, Outcome, Output};
use crate::dialog::{Pick, Search};
use crate::model::command::{BoardAction, Command};
use crate::model::document::{self, COLUMN, Document};

const NEW_NOTE: (f32, f32) = (220.0, 64.0);

impl From<BoardAction> for Event {
    fn from(action: BoardAction) -> Self {
        Self::Command(Command::Board(action))
    }
}

impl Board {
    pub fn act(&mut self, action: BoardAction, document: &mut Document) -> Outcome {
        self.layers.clear();
        let area = self.selected_area(document).ok_or("Select a node first.");
        let some_nodes = Some(document.selected_nodes()).filter(|it| !it.is_empty()).ok_or("Select a node first.");
        let subpatch = self.only_card(document).filter(|card| card.is_subpatch).map(|card| card.key);
        let subpatch = subpatch.ok_or("Select one subpatch first.");
        match action {
            BoardAction::Cut | BoardAction::Copy => {
                area?;
                (document.selection, document.selected_notes) = self.carried_selection(document);
                let text = document.copy()?;
                if action == BoardAction::Cut {
                    document.delete_selection()?;
                }
                return Ok(Some(Event::Run(clipboard::write(text))));
            }
            BoardAction::Paste => return Ok(Some(Event::Run(clipboard::read().map(Message::Pasted)))),
            BoardAction::Duplicate => {
                let at = self.scene.clear_below(area?);
                (document.selection, document.selected_notes) = self.carried_selection(document);
                document.duplicate(at)?;
                self.framing = Some(CameraMove::Selection);
            }
            BoardAction::Dissolve => document.edit_all(some_nodes?.into_iter().map(Edit::Dissolve))?,
            BoardAction::Bypass => {
                let nodes = some_nodes?;
                let bypass = nodes.iter().any(|&key| !document.patch()[key].bypass);
                document.edit_all(nodes.into_iter().map(|key| Edit::SetBypass(key, bypass)))?;
            }
            BoardAction::AddNote => {
                let at = self.place();
                return self
                    .add_note(Note { text: String::new(), at: (at.x, at.y), size: NEW_NOTE, frame: false }, document);
            }
            BoardAction::Frame => return self.add_note(frame_round(area?, String::new()), document),
            BoardAction::Tidy => {
                let edits = arrange::tidy(&self.scene, document);
                if !edits.is_empty() {
                    document.edit_all(edits)?;
                    self.framing =
                        Some(if document.selection.len() > 1 { CameraMove::Selection } else { CameraMove::All });
                }
            }
            BoardAction::ZoomToSelection => self.camera.fit(area?),
            BoardAction::Audition => return self.audition_selection(document),
            BoardAction::Flock => return self.flock(document),
            BoardAction::Collapse => document.edit_and_select(Edit::Collapse(some_nodes?))?,
            BoardAction::Expand => {
                document.expand(subpatch?)?;
                self.framing = Some(CameraMove::Selection);
            }
            BoardAction::Open => document.go_into(subpatch?),
            BoardAction::Close => document.go_up_to(document.path().len().saturating_sub(1)),
        }
        Ok(None)
    }

    fn only_card(&self, document: &Document) -> Option<&Card> {
        let Owner::Node(key) = document.only_selected()? else { return None };
        self.scene.card(key)
    }

    fn carried_selection(&self, document: &Document) -> document::Selection {
        let (nodes, notes) = self.scene.carried(document);
        (nodes.into_iter().map(Owner::Node).collect(), notes.into_iter().collect())
    }

    fn add_note(&mut self, note: Note, document: &mut Document) -> Outcome {
        document.edit_and_select(Edit::AddNote(note))?;
        self.framing = Some(CameraMove::Selection);
        Ok(document.selected_notes.iter().next().and_then(|&key| self.write_note(key, document)))
    }

    pub(super) fn paste(&mut self, text: &str, document: &mut Document) -> Result<(), String> {
        let mut patch = document.read_copy(text)?;
        arrange::arrange(&mut patch, document.catalog);
        let size = arrange::size_of(&patch, document.catalog);
        document.paste(patch, self.scene.clear_below(Rectangle::new(self.place(), size)))?;
        self.framing = Some(CameraMove::Selection);
        Ok(())
    }

    /// Starts an output alone, or stops it if it is being heard.
    pub(super) fn audition(&self, output: Output) -> Event {
        let wanted = self.live.flat(output).filter(|_| self.live.audition != Some(output));
        Event::Audition(wanted.map(|(node, output)| Audition { node, output, from: 0.0, to: None }))
    }

    /// Chooses one of the events on a node's face, and plays it.
    pub(super) fn choose_event(&mut self, node: NodeKey, index: usize) -> Option<Event> {
        self.chosen = Some((node, index));
        let Material::Events(events) = self.live.materials.get(&(node, 0))? else { return None };
        let (event, (node, output)) = (events.events.get(index)?, self.live.flat((node, 0))?);
        let (from, to) = (event.time, Some(event.time + event.piece.seconds()));
        Some(Event::Audition(Some(Audition { node, output, from, to })))
    }

    fn audition_selection(&self, document: &Document) -> Outcome {
        let output = match document.only_selected() {
            Some(Owner::Node(key)) => self.scene.card(key).and_then(|card| card.audible().next()?.output()),
            Some(Owner::Wire(key)) => self.scene.wire_shape(key).and_then(|wire_shape| wire_shape.from),
            None => self.live.audition,
        };
        Ok(Some(self.audition(output.ok_or("Select one node or wire that makes sound.")?)))
    }

    /// Of the event that was clicked, or else of the loudest that the selected or first source of events has.
    fn flock(&mut self, document: &mut Document) -> Outcome {
        let has_events = |card: &&Card| card.ty == Some(PortType::Events);
        let first = || self.scene.order.iter().filter_map(|&key| self.scene.card(key)).find(has_events);
        let source = self.only_card(document).filter(has_events).or_else(first);
        let source = source.ok_or("A flock is made of an event: add a transient_detector or a grouper first.")?;
        let size = Size::new(2.0 * COLUMN + WIDTH, arrange::size_of_kind("loop", document.catalog).height);
        let at = self.scene.clear_below(Rectangle::new(source.bounds.position() + Vector::new(COLUMN, 0.0), size));
        let event = self.chosen.filter(|chosen| chosen.0 == source.key).map(|chosen| chosen.1);
        let material = |node| self.live.materials.get(&(node, 0));
        let Some(Material::Events(events)) = material(source.key) else {
            return Err("Its events have not been found yet.".into());
        };
        let recording = material(flock::recording_of(document.patch(), source.key)).and_then(Material::clip);
        let gain_db = flock::gain_db(events, event, recording.map(|clip| &**clip))
            .ok_or("It has no event to make a flock of.")?;
        document.add_flock(source.key, event, gain_db, at)?;
        self.framing = Some(CameraMove::Selection);
        Ok(Some(Event::Play))
    }

    /// The search for a node to add. With the pointer on a selected wire, it offers those that can go into it.
    pub fn search(&self, document: &Document) -> Search {
        let wire = match self.scene.hit(self.camera.world(self.pointer), self.camera.zoom) {
            Hit::Wire(key) if document.only_selected() == Some(key.into()) => Some(key),
            _ => None,
        };
        self.search_for(wire, document)
    }

    pub(super) fn search_for(&self, wire: Option<WireKey>, document: &Document) -> Search {
        match wire {
            Some(wire) => Search::insertions(document, wire, self.place()),
            None => Search::nodes(document.catalog, self.place_for_node()),
        }
    }

    /// A place at or below a point, where a row of nodes covers no other.
    fn place_for_row(&self, kinds: &[&str], at: Point, document: &Document) -> Point {
        let heights = kinds.iter().map(|kind| arrange::size_of_kind(kind, document.catalog).height);
        let size = Size::new(kinds.len() as f32 * COLUMN - (COLUMN - WIDTH), heights.fold(0.0, f32::max));
        self.scene.clear_below(Rectangle::new(at, size))
    }

    /// The same in the column after the node that will feed them.
    pub fn place_after(&self, source: NodeKey, nodes: &[Node], document: &Document) -> Point {
        let at =
            self.scene.card(source).map_or(Point::ORIGIN, |card| card.bounds.position() + Vector::new(COLUMN, 0.0));
        self.place_for_row(&nodes.iter().map(|node| node.kind.as_str()).collect::<Vec<_>>(), at, document)
    }

    /// The same in the column before the node that it will feed.
    pub fn place_before(&self, target: NodeKey, kind: &str, document: &Document) -> Point {
        let at =
            self.scene.card(target).map_or(Point::ORIGIN, |card| card.bounds.position() - Vector::new(COLUMN, 0.0));
        self.place_for_row(&[kind], at, document)
    }

    /// Does what was picked in a search.
    pub fn picked(&mut self, pick: Pick, document: &mut Document) -> Result<(), String> {
        match pick {
            Pick::Control(wire, replacing) => return document.connect(wire, replacing),
            Pick::Node(kind, at) => _ = document.add(arras_share::recipes::node_of(kind), at)?,
            Pick::Insert(kind, wire, at) => document.insert(kind, wire, at)?,
            Pick::Chain(mut chain) => {
                chain.at = self.place_for_row(&chain.kinds, chain.at.into(), document).into();
                document.add_chain(chain)?;
            }
        }
        self.framing = Some(CameraMove::Selection);
        Ok(())
    }
}

/// A frame with room for its title and a margin round an area.
pub fn frame_round(area: Rectangle, text: String) -> Note {
    const MARGIN: f32 = 18.0;
    let (area, title) = (area.expand(MARGIN), FRAME_TITLE - MARGIN / 2.0);
    let at = Point::new(area.x, area.y - title);
    Note { text, at: (at.x, at.y), size: (area.width, area.height + title), frame: true }
}
