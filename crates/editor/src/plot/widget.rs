//! The plot as a [`Surface`]: it turns the mouse into [`Message`]s.

use iced::advanced::mouse;
use iced::{Rectangle, Renderer, Size, Vector};

use super::paint::Painter;
use super::{Message, Plot};
use crate::widgets::Surface;
use crate::widgets::pointer::{Input, Pointer};

impl Plot {
    fn message(&self, input: Input, pointer: &Pointer) -> Option<Message> {
        let (at, modifiers) = (pointer.at - self.corner(), pointer.modifiers);
        Some(match input {
            Input::Resized(size) => Message::Resized(size),
            Input::Moved(by) => match pointer.held {
                // A drag that began on the frequency ruler.
                Some(mouse::Button::Left) if pointer.pressed_at.x < self.corner().x => {
                    Message::Pan(Vector::new(0.0, by.y))
                }
                Some(mouse::Button::Left) | None => Message::Moved(at, modifiers),
                Some(_) => Message::Pan(by),
            },
            Input::Left => Message::Left,
            Input::Pressed { button: mouse::Button::Left, is_double } => Message::Pressed { at, modifiers, is_double },
            Input::Released => Message::Released(at, modifiers),
            Input::Zoom(steps) => {
                let is_upwards = modifiers.alt() || !(0.0..self.viewport.size.width).contains(&at.x);
                let frequency = if is_upwards || modifiers.command() { steps } else { 0.0 };
                Message::Zoom { time: if is_upwards { 0.0 } else { steps }, frequency, about: Some(at) }
            }
            Input::Pan(by) => Message::Pan(pointer.sideways(by)),
            Input::Pressed { .. } | Input::Modifiers => return None,
        })
    }
}

impl Surface for Painter<'_> {
    type Message = Message;

    fn known_size(&self) -> Option<Size> {
        Some(self.plot.size)
    }

    fn message(&self, input: Input, pointer: &Pointer) -> Option<Message> {
        self.plot.message(input, pointer)
    }

    fn draw(&self, renderer: &mut Renderer, bounds: Rectangle) {
        if bounds.size() == self.plot.size {
            self.paint(renderer, bounds.position() + self.plot.corner());
        }
    }

    fn cursor(&self, at: Option<iced::Point>, _: &Pointer) -> mouse::Interaction {
        match at.map(|at| at - self.plot.corner()) {
            at if self.plot.press.is_some() || at.and_then(|at| self.plot.zone(at)).is_some() => self.overlay.cursor,
            Some(at) if at.x < 0.0 && at.y > 0.0 => mouse::Interaction::Grab,
            _ => mouse::Interaction::None,
        }
    }
}
