//! The board as a [`Surface`]: it turns the mouse into [`Message`]s, and paints.

use iced::advanced::{Renderer as _, mouse};
use iced::{Rectangle, Renderer, Size, Vector};

use super::paint::Painter;
use super::pointer::Held;
use super::scene::Hit;
use super::{Message, Press};
use crate::widgets::Surface;
use crate::widgets::pointer::{Input, Pointer};

fn message(input: Input, &Pointer { at, modifiers, .. }: &Pointer) -> Message {
    match input {
        Input::Resized(size) => Message::Resized(size),
        Input::Modifiers => Message::Fine(modifiers.shift()),
        Input::Moved(_) => Message::Moved(at),
        Input::Left => Message::Left,
        Input::Pressed { button, is_double } => {
            let press = match button {
                mouse::Button::Right => Press::Menu,
                _ if button != mouse::Button::Left || modifiers.alt() => Press::Pan,
                _ if modifiers.command() => Press::Reset,
                _ if modifiers.shift() => Press::Extend,
                _ if is_double => Press::Double,
                _ => Press::Single,
            };
            Message::Pressed(at, press)
        }
        Input::Released => Message::Released,
        Input::Zoom(steps) => Message::Zoom { steps, about: at },
        Input::Pan(by) => Message::Pan(by),
    }
}

impl Surface for Painter<'_> {
    type Message = Message;

    fn on_rest(&self) -> Option<Message> {
        Some(Message::Rested)
    }

    fn known_size(&self) -> Option<Size> {
        Some(self.board.camera.size)
    }

    fn message(&self, input: Input, pointer: &Pointer) -> Option<Message> {
        Some(message(input, pointer))
    }

    fn draw(&self, renderer: &mut Renderer, bounds: Rectangle) {
        renderer.with_translation(Vector::new(bounds.x, bounds.y), |renderer| self.paint(renderer, bounds.size()));
    }

    fn cursor(&self, at: Option<iced::Point>, _: &Pointer) -> mouse::Interaction {
        let has_moved = self.board.drag.as_ref().is_some_and(|drag| drag.has_moved);
        match (self.board.held(), &self.board.hover) {
            (Some(Held::View { .. } | Held::MovedItems(_)), _) if has_moved => mouse::Interaction::Grabbing,
            (Some(Held::Slider(_)), _) => mouse::Interaction::ResizingHorizontally,
            _ if at.is_none() => mouse::Interaction::None,
            (Some(Held::Wire(_)), _) | (None, Hit::Socket(_)) => mouse::Interaction::Crosshair,
            (Some(Held::Corner(..)), _) | (None, Hit::Corner(_)) => mouse::Interaction::ResizingDiagonallyDown,
            (None, Hit::Setting(_, it)) if it.param.range().is_some() => mouse::Interaction::ResizingHorizontally,
            (
                None,
                Hit::Wire(_) | Hit::Setting(..) | Hit::Listen(_) | Hit::Event(..) | Hit::Flock(_) | Hit::Locate(_),
            ) => mouse::Interaction::Pointer,
            _ => mouse::Interaction::None,
        }
    }
}
