//! The layout of the window, and where keys go.

use arras_engine::Transport;
use iced::keyboard::key::{Named, Physical};
use iced::keyboard::{self, Key};
use iced::widget::{bottom_center, center, column, container, mouse_area, row, space, stack};
use iced::{Center, Element, Event, Fill, mouse, window};

use super::{App, Message};
use crate::model::command::Command;
use crate::panels::{Panel, ViewContext};
use crate::perform::keys::Keys;
use crate::widgets::listener::listener;
use crate::{dialog, inspector};

impl App {
    pub fn view(&self) -> Element<'_, Message> {
        let palette = self.palette;
        let body = match (self.is_welcoming, self.is_performing) {
            (true, _) => stack![self.welcome(), self.notice()].into(),
            (_, true) => stack![self.performance(), self.notice()].into(),
            _ => self.workspace(),
        };
        let body = stack![body, self.microphone_banner()];
        let window = column![self.toolbar(), palette.divider(), body, palette.divider(), self.status_bar()];
        // Every layer is always there, so that each keeps its widgets' state.
        let dialog = self.dialog.as_ref().map_or(space().into(), |dialog| dialog.view(palette).map(Message::Dialog));
        stack![
            listener(|event| self.unhandled_event(event)),
            window,
            self.menu(),
            dialog,
            listener(|event| self.first(event))
        ]
        .into()
    }

    fn workspace(&self) -> Element<'_, Message> {
        let palette = self.palette;
        let board = self.dock.view(
            ViewContext {
                document: &self.document,
                status: &self.status,
                report: &self.report,
                palette,
                width: 0.0,
                is_maximised: false,
            },
            move || {
                let board = self.board.view(&self.document, palette).map(Message::Board);
                stack![board, self.empty_hint(), (!self.dock.is_tall).then(|| self.notice())].into()
            },
        );
        // Over a tall panel there may be no board to show a notice on.
        let board = stack![board, self.dock.is_tall.then(|| container(self.notice()).padding([24, 0]))];
        let inspector =
            self.inspector.view(&self.document, &self.report, &self.board.live.moving, palette).map(Message::Inspector);
        row![board, palette.divider().width(1).height(Fill), inspector].into()
    }

    /// Handles the keys that a text field must not get.
    fn first(&self, event: &Event) -> Option<Message> {
        if let Event::Keyboard(keyboard::Event::KeyReleased { physical_key: Physical::Code(code), .. }) = event
            && self.inputs.keys.as_ref().is_some_and(|keys| keys.is_held(*code))
        {
            return Some(Message::KeyUp(Some(*code)));
        }
        let Event::Keyboard(keyboard::Event::KeyPressed { key: Key::Named(key), repeat, modifiers, .. }) = event else {
            return None;
        };
        match key {
            Named::Escape => Some(Message::Escape),
            _ if self.dialog.is_some() => dialog::for_key(*key, *repeat).map(Message::Dialog),
            Named::Enter if modifiers.shift() && self.inspector.takes_lines() => None,
            Named::Enter | Named::Tab if self.inspector.is_typing() => {
                Some(Message::Inspector(inspector::Message::Submit))
            }
            _ => None,
        }
    }

    /// Handles the events that no widget took.
    fn unhandled_event(&self, event: &Event) -> Option<Message> {
        let is_typing = self.inspector.is_typing() || self.board.is_typing();
        match event {
            Event::Window(window::Event::Rescaled(density)) => Some(Message::Density(*density)),
            Event::Window(window::Event::Unfocused) if self.inputs.keys.is_some() => Some(Message::KeyUp(None)),
            _ if self.dialog.is_some() => None,
            Event::Window(window::Event::FileDropped(file)) => Some(Message::Dropped(file.clone())),
            // A Backspace that was meant for a field must never delete the node.
            Event::Keyboard(keyboard::Event::KeyPressed { modifiers, .. }) if is_typing && modifiers.is_empty() => None,
            Event::Keyboard(keyboard::Event::KeyPressed { key, physical_key, modifiers, repeat, .. }) => {
                let letter = key.to_latin(*physical_key);
                if let Some(message) = self.played(*physical_key, letter).filter(|_| modifiers.is_empty()) {
                    return (!repeat).then_some(message);
                }
                if let Some(message) = letter
                    .filter(|_| modifiers.is_empty() && !repeat)
                    .and_then(|it| self.dock.panel.as_ref()?.for_letter(it).map(Message::Panel))
                {
                    return Some(message);
                }
                let latin = letter.map(|letter| Key::Character(letter.to_string().into()));
                let command = Command::for_key(latin.as_ref().unwrap_or(key), *modifiers)?;
                // In the performance view a stray key must not edit a patch that is out of sight.
                let is_meant = !self.is_performing || command.keeps_performance_view();
                (is_meant && (!repeat || command.repeats())).then_some(Message::Command(command))
            }
            Event::Mouse(mouse::Event::ButtonPressed(_)) if is_typing => {
                Some(Message::Inspector(inspector::Message::Leave))
            }
            _ => None,
        }
    }

    /// The message for a key that plays a note, or a pad in the performance view.
    fn played(&self, key: Physical, letter: Option<char>) -> Option<Message> {
        match key {
            Physical::Code(code) if self.inputs.keys.is_some() && Keys::takes(code) => Some(Message::KeyDown(code)),
            _ => {
                let number = letter.filter(|_| self.is_performing)?.to_digit(10)?.checked_sub(1)?;
                self.controls().pads.into_iter().nth(number as usize).map(|pad| Message::Perform(pad.press))
            }
        }
    }

    /// What an empty board says.
    fn empty_hint(&self) -> Element<'_, Message> {
        if self.board.scene.extent().is_some() {
            return space().into();
        }
        let words = column![
            self.palette.heading("Double-click, or press Tab, to add a node"),
            self.palette.caption("A patch begins with a loader, which reads a recording, and ends with an output."),
        ];
        center(words.spacing(8).align_x(Center)).into()
    }

    fn notice(&self) -> Element<'_, Message> {
        let palette = self.palette;
        let callout = match (&self.notice, &self.status.device) {
            (Some(notice), _) => {
                mouse_area(palette.callout(&notice.words, notice.color)).on_press(Message::DismissNotice)
            }
            (None, Err(why)) if self.status.transport != Transport::Stopped => {
                mouse_area(palette.callout(format!("Nothing can be heard: {why}."), palette.warning))
            }
            _ => return space().into(),
        };
        bottom_center(container(callout).max_width(620)).padding(16).into()
    }
}
