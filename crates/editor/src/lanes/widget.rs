//! The lanes as an iced widget: it turns the mouse into [`Message`]s.

use iced::advanced::widget::{Tree, tree};
use iced::advanced::{Clipboard, Layout, Renderer as _, Shell, Widget, layout, mouse, renderer};
use iced::keyboard::{self, Modifiers};
use iced::{Event, Fill, Length, Point, Rectangle, Renderer, Size, Theme, Vector};

use super::frame::GUTTER;
use super::paint::Painter;
use super::{Grip, Hit, Message};

/// The pixels of scrolling on a touchpad that equal a notch of a wheel.
const NOTCH_PIXELS: f32 = 40.0;

#[derive(Default)]
struct Mouse {
    at: Point,
    modifiers: Modifiers,
    held: Option<mouse::Button>,
    last_click: Option<mouse::Click>,
}

impl Mouse {
    /// A wheel zooms, except over the names, and a touchpad pans.
    fn scroll(&self, delta: mouse::ScrollDelta) -> Message {
        let zoom = |steps| Message::Zoom { steps, about: Some(self.at.x) };
        match delta {
            mouse::ScrollDelta::Pixels { y, .. } if self.modifiers.command() => zoom(y / NOTCH_PIXELS),
            mouse::ScrollDelta::Pixels { x, y } => Message::Pan(Vector::new(x, y)),
            mouse::ScrollDelta::Lines { x, y } if self.at.x < GUTTER => Message::Pan(Vector::new(x, y) * NOTCH_PIXELS),
            mouse::ScrollDelta::Lines { x, y } if self.modifiers.shift() || y == 0.0 => {
                Message::Pan(Vector::new((x + y) * NOTCH_PIXELS, 0.0))
            }
            mouse::ScrollDelta::Lines { y, .. } => zoom(y),
        }
    }
}

impl Widget<Message, Theme, Renderer> for Painter<'_> {
    fn size(&self) -> Size<Length> {
        Size::new(Fill, Fill)
    }

    fn tag(&self) -> tree::Tag {
        tree::Tag::of::<Mouse>()
    }

    fn state(&self) -> tree::State {
        tree::State::new(Mouse::default())
    }

    fn layout(&mut self, _: &mut Tree, _: &Renderer, limits: &layout::Limits) -> layout::Node {
        layout::atomic(limits, Fill, Fill)
    }

    fn update(
        &mut self,
        tree: &mut Tree,
        event: &Event,
        layout: Layout<'_>,
        cursor: mouse::Cursor,
        _: &Renderer,
        _: &mut dyn Clipboard,
        shell: &mut Shell<'_, Message>,
        _: &Rectangle,
    ) {
        let (state, bounds) = (tree.state.downcast_mut::<Mouse>(), layout.bounds());
        if bounds.size() != self.lanes.frame.size {
            shell.publish(Message::Resized(bounds.size()));
        }
        // The cursor has no position while something covers the lanes.
        let is_over = cursor.position().is_some() && Rectangle::with_size(bounds.size()).contains(state.at);
        match *event {
            Event::Keyboard(keyboard::Event::ModifiersChanged(modifiers)) => state.modifiers = modifiers,
            Event::Mouse(mouse::Event::CursorMoved { position }) => {
                let to = position - Vector::new(bounds.x, bounds.y);
                let by = to - std::mem::replace(&mut state.at, to);
                match state.held {
                    Some(mouse::Button::Left) => {
                        shell.publish(Message::Dragged { to, is_free: state.modifiers.shift() })
                    }
                    Some(_) => shell.publish(Message::Pan(by)),
                    None => {}
                }
            }
            Event::Mouse(mouse::Event::ButtonPressed(button)) if is_over && state.at != Point::ORIGIN => {
                let click = mouse::Click::new(state.at, button, state.last_click);
                (state.held, state.last_click) = (Some(button), Some(click));
                if button == mouse::Button::Left {
                    let is_double = click.kind() == mouse::click::Kind::Double;
                    shell.publish(Message::Pressed { at: state.at, is_double });
                }
                shell.capture_event();
            }
            Event::Mouse(mouse::Event::ButtonReleased(button)) if state.held == Some(button) => {
                state.held = None;
                shell.publish(Message::Released);
            }
            Event::Mouse(mouse::Event::WheelScrolled { delta }) if is_over && cursor.is_over(bounds) => {
                shell.publish(state.scroll(delta));
                shell.capture_event();
            }
            _ => {}
        }
    }

    fn draw(
        &self,
        _: &Tree,
        renderer: &mut Renderer,
        _: &Theme,
        _: &renderer::Style,
        layout: Layout<'_>,
        _: mouse::Cursor,
        _: &Rectangle,
    ) {
        let bounds = layout.bounds();
        if bounds.size() == self.lanes.frame.size {
            renderer.with_translation(Vector::new(bounds.x, bounds.y), |renderer| self.paint(renderer));
        }
    }

    fn mouse_interaction(
        &self,
        _: &Tree,
        layout: Layout<'_>,
        cursor: mouse::Cursor,
        _: &Rectangle,
        _: &Renderer,
    ) -> mouse::Interaction {
        let held = self.lanes.drag.as_ref().map(|drag| drag.hit.clone());
        match held.or_else(|| cursor.position_in(layout.bounds()).map(|at| self.lanes.hit(at))) {
            Some(Hit::Placement(_, Grip::Body, _)) => mouse::Interaction::Grab,
            Some(Hit::Placement(..)) => mouse::Interaction::ResizingHorizontally,
            Some(Hit::Lane(_)) => mouse::Interaction::Crosshair,
            Some(Hit::Ruler) => mouse::Interaction::Text,
            Some(Hit::Name(_)) => mouse::Interaction::Pointer,
            Some(Hit::Nothing) | None => mouse::Interaction::None,
        }
    }
}
