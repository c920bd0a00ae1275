//! Follows the mouse and the modifier keys for a widget that paints itself.

use iced::advanced::mouse::{self, Button, Click, Cursor, ScrollDelta};
use iced::keyboard::{self, Modifiers};
use iced::{Event, Point, Rectangle, Size, Vector};

/// The pixels of scrolling on a touchpad that equal a notch of a wheel.
pub const NOTCH_PIXELS: f32 = 40.0;

#[derive(Clone, Copy, Debug)]
pub enum Input {
    Resized(Size),
    Modifiers,
    /// Over the widget, or anywhere while a button that was pressed on it is held.
    Moved(Vector),
    /// The pointer has gone off the widget, or under something else.
    Left,
    Pressed {
        button: Button,
        is_double: bool,
    },
    Released,
    /// Notches of a wheel, or a touchpad's scroll with Ctrl held.
    Zoom(f32),
    /// Pixels of a touchpad's scroll, or of a wheel that tilts or has Shift held.
    Pan(Vector),
}

#[derive(Default)]
pub struct Pointer {
    /// From the widget's top left corner.
    pub at: Point,
    pub pressed_at: Point,
    pub modifiers: Modifiers,
    pub held: Option<Button>,
    /// Followed event by event: iced's cursor is where a whole batch of events ended, which a quick drag has left.
    in_window: Option<Point>,
    was_over: bool,
    last_click: Option<Click>,
}

impl Pointer {
    /// What an event means to a widget with these bounds.
    pub fn input(&mut self, event: &Event, bounds: Rectangle, cursor: Cursor) -> Option<Input> {
        let before = self.in_window;
        if let Event::Mouse(mouse::Event::CursorMoved { position }) = *event {
            self.in_window = Some(position);
        }
        let place = self.in_window.or(cursor.position());
        self.at = place.map_or(self.at, |place| place - Vector::new(bounds.x, bounds.y));
        // The cursor has no position while something covers the widget.
        let is_over = cursor.position().is_some() && place.is_some_and(|place| bounds.contains(place));
        match *event {
            Event::Keyboard(keyboard::Event::ModifiersChanged(modifiers)) => {
                self.modifiers = modifiers;
                Some(Input::Modifiers)
            }
            Event::Mouse(mouse::Event::CursorMoved { position }) if is_over || self.held.is_some() => {
                self.was_over = true;
                Some(Input::Moved(position - before.unwrap_or(position)))
            }
            Event::Mouse(mouse::Event::CursorMoved { .. } | mouse::Event::CursorLeft) if self.held.is_none() => {
                std::mem::take(&mut self.was_over).then_some(Input::Left)
            }
            Event::Mouse(mouse::Event::ButtonPressed(button)) if is_over => {
                let click = Click::new(self.at, button, self.last_click);
                (self.held, self.last_click, self.pressed_at) = (Some(button), Some(click), self.at);
                Some(Input::Pressed { button, is_double: click.kind() == mouse::click::Kind::Double })
            }
            Event::Mouse(mouse::Event::ButtonReleased(button)) => {
                self.held.take_if(|held| *held == button).map(|_| Input::Released)
            }
            Event::Mouse(mouse::Event::WheelScrolled { delta }) if is_over => Some(self.scroll(delta)),
            _ => None,
        }
    }

    fn scroll(&self, delta: ScrollDelta) -> Input {
        match delta {
            ScrollDelta::Pixels { y, .. } if self.modifiers.command() => Input::Zoom(y / NOTCH_PIXELS),
            ScrollDelta::Pixels { x, y } => Input::Pan(Vector::new(x, y)),
            ScrollDelta::Lines { x, y } if self.modifiers.shift() || y == 0.0 => {
                Input::Pan(Vector::new(x, y) * NOTCH_PIXELS)
            }
            ScrollDelta::Lines { y, .. } => Input::Zoom(y),
        }
    }

    /// A pan as a view of time takes it: with Shift held, all of it is sideways.
    pub fn sideways(&self, by: Vector) -> Vector {
        if self.modifiers.shift() { Vector::new(by.x + by.y, 0.0) } else { by }
    }
}
