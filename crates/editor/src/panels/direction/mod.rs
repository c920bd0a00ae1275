//! The direction panel: a source's regions above, and below them the weight of each set along a texture's time.
//!
//! [`sets`] reads them from the patch, [`marking`] turns the pointer into marks, [`weights`] is the lower half, which
//! [`paint`] draws, and [`view`] puts the two together. A node that gives regions has
//! the upper half alone.

mod marking;
mod paint;
mod sets;
mod view;
mod weights;

use std::collections::HashMap;
use std::sync::Arc;

use arras_core::material::Clip;
use arras_core::regions::Regions;
use arras_devices::Status;
use arras_engine::{Audition, Material};
use arras_graph::{NodeKey, Owner, Param, Patch};
use iced::{Element, Task, mouse};
use sets::{Mark, Set, has_panel, port};
use weights::Weights;

use super::{AnyPanel, Event, Kind, Outcome, Panel, PanelState, ViewContext};
use crate::model::command::{Command, SoundAction};
use crate::model::document::{Document, Output};
use crate::panels::sound::{material, recording_behind};
use crate::plot::{self, Plot};
use crate::widgets::curve::{self};

type Points = Vec<(f64, f64)>;

pub const KIND: Kind = Kind {
    name: "direction",
    fits: has_panel,
    command: Some(Command::Direct),
    button: Some(Command::Direct.label()),
    open: |node, document, status| AnyPanel::Direction(Direction::new(node, document, status)),
};

#[derive(Clone, Debug)]
pub enum Message {
    Plot(plot::Message),
    Weights(weights::Message),
    Command(Command),
    /// Starts the texture alone, or stops it.
    PlayOrStop,
    HearOrStop,
    RemoveMark,
    Close,
}

#[derive(Default)]
pub struct Direction {
    pub node: NodeKey,
    pub plot: Plot,
    pub weights: Weights,
    /// Delete then means a mark, and not the wire that the panel has put in the inspector.
    pub has_focus: bool,
    /// The patch that the sets were read from, and the selection that was last followed.
    read: Arc<Patch>,
    followed: Option<Owner>,
    sets: Vec<Set>,
    /// The set that is marked and drawn. Without one, a mark begins a new set.
    chosen: Option<usize>,
    /// The chosen set's marks, and the line of the one that Delete and Enter mean.
    marks: Vec<Mark>,
    pub held: Option<usize>,
    /// The source and each set's regions. Each stays until the one that replaces it is ready.
    clip: Option<Arc<Clip>>,
    found: HashMap<Output, Arc<Regions>>,
    drag: Option<marking::Drag>,
    pointer: mouse::Interaction,
    /// The place in the source that is being heard.
    previewed: Option<f64>,
}

impl Direction {
    pub fn new(node: NodeKey, document: &Document, status: &Status) -> Self {
        let sets = sets::of(document, node);
        let mut panel = Self { node, chosen: (!sets.is_empty()).then_some(0), sets, ..Self::default() };
        panel.follow_materials(document, status);
        panel.fit_weights(document);
        panel
    }

    fn set(&self) -> Option<&Set> {
        self.sets.get(self.chosen?)
    }

    fn is_texture(&self, document: &Document) -> bool {
        port(document, self.node).is_some()
    }

    fn follow_materials(&mut self, document: &Document, status: &Status) {
        let is_working = !Arc::ptr_eq(&status.patch, document.whole()) || !status.working.is_empty();
        let latest = |set: &Set| match material(document, status, set.output) {
            Some(Material::Regions(regions)) => Some((set.output, regions.clone())),
            _ => Some((set.output, self.found.get(&set.output).filter(|_| is_working)?.clone())),
        };
        self.found = self.sets.iter().filter_map(latest).collect();
        let own = self.found.iter().find(|(output, _)| output.0 == self.node).map(|(_, it)| it.clip.clone());
        let clip = own.or_else(|| recording_behind(self.node, document, status));
        self.clip = clip.or(self.clip.take().filter(|_| is_working));
        self.plot.show(self.clip.clone(), 0.0..self.clip.as_ref().map_or(0.0, |clip| clip.seconds()));
    }

    fn choose(&mut self, index: Option<usize>, document: &Document) {
        (self.chosen, self.held, self.drag) = (index, None, None);
        self.marks = self.set().and_then(|set| set.marker).map(|it| sets::marks(document, it)).unwrap_or_default();
    }

    /// Chooses a set, and puts its wire in the inspector.
    fn select(&mut self, index: Option<usize>, document: &mut Document) {
        if index != self.chosen {
            self.choose(index, document);
        }
        document.select(self.set().and_then(|set| set.wire).map_or(Owner::Node(self.node), Owner::Wire));
        self.followed = document.only_selected();
    }

    /// A set's wire, the declaration of its curve, and the curve.
    fn curve(set: &Set, document: &Document) -> Option<(Owner, &'static Param, Points)> {
        let owner = Owner::Wire(set.wire?);
        let param = document.param(owner, sets::CURVE)?;
        Some((owner, param, curve::points(document, owner, param)))
    }

    fn flat(&self, document: &Document, status: &Status) -> Option<Output> {
        status.flat.output(document.path(), self.node, 0)
    }

    fn is_heard_alone(&self, document: &Document, status: &Status) -> bool {
        status.audition.as_ref().is_some_and(|it| Some((it.node, it.output)) == self.flat(document, status))
    }

    fn play_from(&self, from: f64, document: &Document, status: &Status) -> Event {
        Event::Audition(self.flat(document, status).map(|(node, output)| Audition { node, output, from, to: None }))
    }
}

impl Panel for Direction {
    type Message = Message;

    fn update(&mut self, message: Message, document: &mut Document, status: &Status) -> Outcome {
        self.has_focus |= Self::is_press(&message);
        Ok(match message {
            Message::Plot(message) => match self.plot.update(message) {
                Some(touch) => self.on_gesture(touch, document)?,
                None => None,
            },
            Message::Weights(message) => self.on_weights(message, document, status),
            Message::Command(command) => Some(Event::Command(command)),
            Message::PlayOrStop if self.is_heard_alone(document, status) => Some(Event::Audition(None)),
            Message::PlayOrStop => Some(self.play_from(0.0, document, status)),
            Message::HearOrStop => self.hear_or_stop(),
            Message::RemoveMark => self.remove_mark(document).map(|()| None)?,
            Message::Close => Some(Event::Close),
        })
    }

    fn view<'a>(&'a self, context: ViewContext<'a>) -> Element<'a, Message> {
        self.layout(context)
    }

    fn poll(&mut self, _: &Document, _: &'static dyn arras_engine::node::Analysis) -> (Task<Message>, Vec<Event>) {
        (self.plot.poll().map(Message::Plot), Vec::new())
    }

    fn is_press(message: &Message) -> bool {
        matches!(
            message,
            Message::Plot(plot::Message::Pressed { .. }) | Message::Weights(weights::Message::Pressed { .. })
        )
    }

    fn for_command(&self, command: Command, _: &Document) -> Option<Message> {
        match command {
            Command::Sound(SoundAction::Hear) => Some(Message::HearOrStop),
            Command::Delete if self.has_focus => Some(Message::RemoveMark),
            _ => None,
        }
    }
}

impl PanelState for Direction {
    fn node(&self) -> Option<NodeKey> {
        Some(self.node)
    }

    fn follow(&mut self, document: &Document, status: &Status) -> bool {
        if !has_panel(document, self.node) {
            return false;
        }
        if !Arc::ptr_eq(document.patch(), &self.read) {
            let (before, count) = (self.set().map(|set| set.wire), self.marks.len());
            (self.sets, self.read) = (sets::of(document, self.node), document.patch().clone());
            let held = self.held;
            let same = self.sets.iter().position(|set| Some(set.wire) == before);
            self.choose(same.or((!self.is_texture(document)).then_some(0)), document);
            // After a line has gone, the number might be another's.
            self.held = held.filter(|_| self.marks.len() >= count && self.chosen.is_some());
        }
        let selected = document.only_selected();
        if std::mem::replace(&mut self.followed, selected) != selected {
            let owners =
                |set: &Set| [set.wire.map(Owner::Wire), Some(set.output.0.into()), set.marker.map(Owner::Node)];
            let index = self.sets.iter().position(|set| selected.is_some() && owners(set).contains(&selected));
            if index.is_some() && index != self.chosen {
                self.choose(index, document);
            }
        }
        self.follow_materials(document, status);
        self.previewed = status.preview;
        true
    }

    fn stays_for_selection(&mut self, document: &Document) -> bool {
        let Some(node) = document.selected_node() else { return false };
        node == self.node || self.sets.iter().any(|set| set.output.0 == node || set.marker == Some(node))
    }

    fn plot_mut(&mut self) -> Option<&mut Plot> {
        Some(&mut self.plot)
    }

    fn set_focus(&mut self, has_focus: bool) {
        // Only a click in the panel gives it the focus.
        if !has_focus {
            (self.has_focus, self.held) = (false, None);
        }
    }

    fn cancel_drag(&mut self, document: &mut Document) -> bool {
        self.cancel_marking() || self.weights.cancel_drag(document)
    }

    fn deselect(&mut self) -> bool {
        self.held.take().is_some()
    }
}
