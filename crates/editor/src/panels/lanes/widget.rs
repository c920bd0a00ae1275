//! The lanes as a [`Surface`]: it turns the mouse into [`Message`]s.

use iced::advanced::{Renderer as _, mouse};
use iced::{Rectangle, Renderer, Size, Vector};

use super::frame::GUTTER;
use super::paint::Painter;
use super::{Grip, Hit, Message};
use crate::widgets::Surface;
use crate::widgets::pointer::{Input, NOTCH_PIXELS, Pointer};

/// Over the names, a wheel scrolls.
fn message(input: Input, pointer: &Pointer) -> Option<Message> {
    let at = pointer.at;
    Some(match input {
        Input::Resized(size) => Message::Resized(size),
        Input::Moved(by) => match pointer.held? {
            mouse::Button::Left => Message::Dragged { to: at, is_free: pointer.modifiers.shift() },
            _ => Message::Pan(by),
        },
        Input::Pressed { button: mouse::Button::Left, is_double } => Message::Pressed { at, is_double },
        Input::Released => Message::Released,
        Input::Zoom(steps) if at.x < GUTTER => Message::Pan(Vector::new(0.0, steps * NOTCH_PIXELS)),
        Input::Zoom(steps) => Message::Zoom { steps, about: Some(at.x) },
        Input::Pan(by) => Message::Pan(pointer.sideways(by)),
        Input::Pressed { .. } | Input::Modifiers | Input::Left => return None,
    })
}

impl Surface for Painter<'_> {
    type Message = Message;

    fn known_size(&self) -> Option<Size> {
        Some(self.lanes.frame.size)
    }

    fn message(&self, input: Input, pointer: &Pointer) -> Option<Message> {
        message(input, pointer)
    }

    fn draw(&self, renderer: &mut Renderer, bounds: Rectangle) {
        if bounds.size() == self.lanes.frame.size {
            renderer.with_translation(Vector::new(bounds.x, bounds.y), |renderer| self.paint(renderer));
        }
    }

    fn cursor(&self, at: Option<iced::Point>, _: &Pointer) -> mouse::Interaction {
        let held = self.lanes.drag.as_ref().map(|drag| drag.hit.clone());
        match held.or_else(|| at.map(|at| self.lanes.hit(at))) {
            Some(Hit::Placement(_, Grip::Body, _)) => mouse::Interaction::Grab,
            Some(Hit::Placement(..)) => mouse::Interaction::ResizingHorizontally,
            Some(Hit::Lane(_)) => mouse::Interaction::Crosshair,
            Some(Hit::Ruler) => mouse::Interaction::Text,
            Some(Hit::Name(_)) => mouse::Interaction::Pointer,
            Some(Hit::Nothing) | None => mouse::Interaction::None,
        }
    }
}
