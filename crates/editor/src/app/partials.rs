//! Joins the partial editor's view to the board, the keys and the engine.

use arras_graph::{NodeKey, Owner};
use iced::Task;
use iced::advanced::widget::{operate, operation};

use super::dock::Panel;
use super::{App, Message, Outcome};
use crate::command::Command;
use crate::document::node_of;
use crate::partials::{self, Action, Cue, Partials, Tool};

impl App {
    pub(super) fn partials(&self) -> Option<&Partials> {
        if let Some(Panel::Partials(view)) = &self.dock.panel { Some(view) } else { None }
    }

    /// The selected node, if it gives tracks.
    pub(super) fn editable(&self) -> Option<NodeKey> {
        let Owner::Node(node) = self.document.only_selected()? else { return None };
        self.document.tracks_of(node).map(|_| node)
    }

    /// Opens the selected partial editor or the one that the selected node feeds, or else puts a new one after it.
    pub(super) fn edit_partials(&mut self) -> Outcome {
        let source = self.editable().ok_or("Select a node that gives tracks first.")?;
        let fed = self.document.patch().wires_from(source).map(|(_, wire)| wire.to.node);
        let existing = [source].into_iter().chain(fed).find(|&node| partials::is_editor(&self.document, node));
        let node = match existing {
            Some(node) => node,
            None => {
                let editor = node_of(partials::KIND);
                let at = self.board.place_after(source, std::slice::from_ref(&editor), &self.document);
                self.document.add_after_tracks(source, editor, at)?
            }
        };
        self.document.select(node);
        self.reveal_selection();
        Ok(self.open_view(node))
    }

    /// What a command means in the view, if that is open and the command is for it.
    pub(super) fn partials_action(&self, command: Command) -> Option<Action> {
        Action::for_command(command, self.partials()?.has_focus)
    }

    /// The same for a letter.
    pub(super) fn partials_key(&self, letter: char) -> Option<Message> {
        self.partials().filter(|view| view.has_focus)?;
        let tool = Tool::for_key(letter).map(partials::Message::Tool);
        tool.or(Action::for_key(letter).map(partials::Message::Act)).map(Message::Partials)
    }

    pub(super) fn on_partials(&mut self, message: partials::Message) -> Outcome {
        let Some(Panel::Partials(view)) = &mut self.dock.panel else { return Ok(Task::none()) };
        // Once a typed value has been used, letters choose tools again.
        let leaves_field = matches!(message, partials::Message::Act(_));
        view.has_focus |= message.is_press();
        match message {
            partials::Message::Maximise => self.dock.toggle_maximised(),
            partials::Message::Close => self.set_panel(None),
            message => view.update(message, &mut self.document)?,
        }
        Ok(if leaves_field { operate(operation::focusable::unfocus()) } else { Task::none() })
    }

    pub(super) fn tend_partials(&mut self) -> Task<Message> {
        let Some(Panel::Partials(view)) = &mut self.dock.panel else { return Task::none() };
        for cue in view.hearing.take_cues() {
            match cue {
                Cue::Preview(preview) => self.player.preview(preview),
                Cue::Scrub(place) => self.player.scrub(place),
            }
        }
        view.tend().map(Message::Partials)
    }
}
