//! Joins the sound view to the board and the engine.

use iced::Task;

use super::dock::Panel;
use super::{App, Message, Outcome};
use crate::sound::{self, Action, Event};

impl App {
    pub(super) fn on_sound(&mut self, message: sound::Message) -> Outcome {
        let Some(Panel::Sound(view)) = &mut self.dock.panel else { return Ok(Task::none()) };
        let event = view.update(message, &mut self.document)?;
        self.on_sound_event(event)
    }

    pub(super) fn on_sound_action(&mut self, action: Action) -> Outcome {
        let Some(Panel::Sound(view)) = &mut self.dock.panel else {
            return Err("Open the sound view first: double-click a loader, or a node that analyses one.".into());
        };
        let event = view.act(action, &self.document, &self.status)?;
        self.on_sound_event(event)
    }

    fn on_sound_event(&mut self, event: Option<Event>) -> Outcome {
        match event {
            None => {}
            Some(Event::Command(command)) => return self.handle(Message::Command(command)),
            Some(Event::Preview(preview)) => self.player.preview(preview),
            Some(Event::Scrub(place)) => self.player.scrub(place),
            Some(Event::Audition(audition)) => self.player.audition(audition),
            Some(Event::Branch(from, nodes)) => {
                let at = self.board.place_after(from.node, &nodes, &self.document);
                self.document.add_branch(from, nodes, at)?;
                self.reveal_selection();
            }
            Some(Event::Reveal(node)) => {
                self.inspector.finish_typing(&mut self.document)?;
                self.document.select(node);
                self.reveal_selection();
            }
            Some(Event::Close) => self.set_panel(None),
        }
        Ok(Task::none())
    }
}
