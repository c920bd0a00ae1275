//! Joins the direction panel to the board, the inspector and the engine.

use arras_graph::{End, Node, NodeKey, Owner};
use iced::Task;

use super::dock::Panel;
use super::{App, Message, Outcome};
use crate::command::Command;
use crate::direction::{self, Event};
use crate::{inspector, sound};

impl App {
    /// The selected node, if it has the panel.
    pub(super) fn directable(&self) -> Option<NodeKey> {
        let Owner::Node(node) = self.document.only_selected()? else { return None };
        direction::has_panel(&self.document, node).then_some(node)
    }

    pub(super) fn direct(&mut self) -> Outcome {
        let node =
            self.directable().ok_or("Select a wavelet or grain texture, or a node that gives regions, first.")?;
        Ok(self.open_view(node))
    }

    /// Whether the panel is open, and takes a command for its own.
    pub(super) fn is_for_direction(&self, command: Command) -> bool {
        let Some(Panel::Direction(view)) = &self.dock.panel else { return false };
        command == Command::Sound(sound::Action::Hear) || command == Command::Delete && view.has_focus
    }

    pub(super) fn on_direction_command(&mut self, command: Command) -> Outcome {
        let Some(Panel::Direction(view)) = &mut self.dock.panel else { return Ok(Task::none()) };
        let event = match command {
            Command::Delete => view.remove_mark(&mut self.document).map(|()| None)?,
            _ => view.hear_or_stop(),
        };
        self.on_direction_event(event)
    }

    pub(super) fn on_direction(&mut self, message: direction::Message) -> Outcome {
        let Some(Panel::Direction(view)) = &mut self.dock.panel else { return Ok(Task::none()) };
        let event = view.update(message, &mut self.document, &self.status)?;
        self.on_direction_event(event)
    }

    fn on_direction_event(&mut self, event: Option<Event>) -> Outcome {
        match event {
            None => {}
            Some(Event::Command(command)) => return self.handle(Message::Command(command)),
            Some(Event::Preview(preview)) => self.player.preview(preview),
            Some(Event::Scrub(place)) => self.player.scrub(place),
            Some(Event::Audition(audition)) => self.player.audition(audition),
            Some(Event::NewSet(texture, marker)) => self.add_set(texture, marker)?,
            Some(Event::Curve(owner, param, change)) => {
                return self.on_inspector(inspector::Message::Plotted(owner, param, change));
            }
            Some(Event::Close) => self.set_panel(None),
        }
        Ok(Task::none())
    }

    fn add_set(&mut self, texture: NodeKey, marker: Node) -> Result<(), String> {
        let ends = sound::source_of(&self.document, texture).zip(direction::port(&self.document, texture));
        let (from, port) = ends.ok_or("Wire a clip to the texture first.")?;
        let at = self.board.place_after(from.node, std::slice::from_ref(&marker), &self.document);
        self.document.add_between(from, marker, End::new(texture, port.name), at)
    }
}
