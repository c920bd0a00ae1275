//! Joins the board to the dialogs and the engine.

use arras_engine::Transport;
use iced::Task;

use super::{App, Message, Outcome, Purpose};
use crate::board::{self, Event};
use crate::dialog::Dialog;
use crate::model::report::Report;

impl App {
    pub(super) fn on_board(&mut self, message: board::Message) -> Outcome {
        let event = self.board.update(message, &mut self.document)?;
        self.on_board_event(event)
    }

    pub(super) fn on_board_action(&mut self, action: crate::model::command::BoardAction) -> Outcome {
        let event = self.board.act(action, &mut self.document)?;
        self.on_board_event(event)
    }

    /// Renames the selected node or wire, or else rewrites the selected note.
    pub(super) fn rename(&mut self) -> Outcome {
        match self.document.selected_notes.iter().next().filter(|_| self.document.selection.is_empty()) {
            Some(&note) => {
                let event = self.board.write_note(note, &self.document);
                self.on_board_event(event)
            }
            None => Ok(self.inspector.rename(&self.document).map(Message::Inspector)),
        }
    }

    fn on_board_event(&mut self, event: Option<Event>) -> Outcome {
        match event {
            None => {}
            Some(Event::Command(command)) => return self.command(command),
            Some(Event::Search(search)) => return Ok(self.open(Dialog::Search(search))),
            Some(Event::Run(task)) => return Ok(task.map(Message::Board)),
            Some(Event::Browse(owner, param)) => return Ok(self.browse(Purpose::Param(owner, param))),
            Some(Event::Audition(audition)) => self.player.audition(audition),
            Some(Event::Modulate(modulation)) => return self.modulate(modulation),
            Some(Event::View(node)) => return Ok(self.open_view(node)),
            Some(Event::Play) => {
                self.sync_board_and_engine();
                self.player.audition(None);
                if self.player.status().transport == Transport::Stopped {
                    self.player.play();
                }
            }
        }
        Ok(Task::none())
    }

    /// The engine says nothing when a subpatch opens or closes, so its last status is read again for the new level.
    pub(super) fn follow_level(&mut self) {
        if !self.board.is_at_level_of(&self.document) {
            self.inputs.learning = None;
            self.report = Report::default();
            self.board.show(&self.document, &self.report);
            self.read_status();
        }
    }

    /// Points the engine's probe where the board's is, and starts on the pictures that the board lacks.
    pub(super) fn poll_board(&mut self) -> Task<Message> {
        let probed = self.board.probed().and_then(|output| self.board.live.flat(output));
        if std::mem::replace(&mut self.probed, probed) != probed {
            self.player.probe(probed);
        }
        self.board.make_pictures(self.palette).map(Message::Board)
    }
}
