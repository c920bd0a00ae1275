//! The line between the board and a panel, which is dragged to share the height between them.

use iced::advanced::mouse;
use iced::{Length, Rectangle, Renderer, Size};

use super::Message;
use crate::model::command::Command;
use crate::widgets::pointer::{Input, Pointer};
use crate::widgets::theme::{Palette, mix};
use crate::widgets::{Surface, area, block};

const HANDLE: Size = Size::new(44.0, 3.0);

pub struct Splitter {
    pub palette: &'static Palette,
    /// The height of the board, and of the board and the panel together.
    pub above: f32,
    pub room: f32,
}

impl Surface for Splitter {
    type Message = Message;
    const HEIGHT: Length = Length::Fixed(7.0);

    fn known_size(&self) -> Option<Size> {
        None
    }

    fn message(&self, input: Input, pointer: &Pointer) -> Option<Message> {
        match input {
            Input::Pressed { is_double: true, .. } => Some(Message::Command(Command::Maximise)),
            Input::Moved(_) if pointer.held.is_some() => {
                Some(Message::Split(1.0 - (self.above + pointer.at.y - pointer.pressed_at.y) / self.room))
            }
            _ => None,
        }
    }

    fn draw(&self, renderer: &mut Renderer, bounds: Rectangle) {
        let palette = self.palette;
        block(renderer, Rectangle { height: 1.0, ..bounds }, mix(palette.panel, palette.line, 0.6), 0.0);
        let handle = area(bounds.center_x() - HANDLE.width / 2.0, bounds.y + 4.0, HANDLE.width, HANDLE.height);
        block(renderer, handle, palette.line, 1.5);
    }

    fn cursor(&self, at: Option<iced::Point>, pointer: &Pointer) -> mouse::Interaction {
        if pointer.held.is_some() || at.is_some() {
            mouse::Interaction::ResizingVertically
        } else {
            mouse::Interaction::None
        }
    }
}
