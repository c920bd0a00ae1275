//! The board as an iced widget: it turns the mouse into [`Message`]s, and paints.

use std::time::{Duration, Instant};

use iced::advanced::widget::{Tree, tree};
use iced::advanced::{Clipboard, Layout, Renderer as _, Shell, Widget, layout, mouse, renderer};
use iced::keyboard::{self, Modifiers};
use iced::{Event, Fill, Length, Point, Rectangle, Renderer, Size, Theme, Vector, window};

use super::paint::Painter;
use super::pointer::Held;
use super::scene::Hit;
use super::{Message, Press};

/// The pixels of scrolling on a touchpad that equal a notch of a wheel.
const NOTCH_PIXELS: f32 = 40.0;
/// Long enough that passing over a wire or a slider opens nothing.
const REST: Duration = Duration::from_millis(300);

#[derive(Default)]
struct Mouse {
    /// Followed event by event: iced's cursor is where a whole batch of events ended, which a quick drag has left.
    at: Point,
    modifiers: Modifiers,
    held: Option<mouse::Button>,
    last_click: Option<mouse::Click>,
    /// When it will have rested, if it stays still.
    rests_at: Option<Instant>,
}

impl Mouse {
    fn press(&mut self, button: mouse::Button) -> Press {
        let click = mouse::Click::new(self.at, button, self.last_click);
        (self.held, self.last_click) = (Some(button), Some(click));
        match click.kind() {
            _ if button == mouse::Button::Right => Press::Menu,
            _ if button != mouse::Button::Left || self.modifiers.alt() => Press::Pan,
            _ if self.modifiers.command() => Press::Reset,
            _ if self.modifiers.shift() => Press::Extend,
            mouse::click::Kind::Double => Press::Double,
            _ => Press::Single,
        }
    }

    /// A wheel zooms and a touchpad pans.
    fn scroll(&self, delta: mouse::ScrollDelta) -> Message {
        match delta {
            mouse::ScrollDelta::Pixels { y, .. } if self.modifiers.command() => {
                Message::Zoom { steps: y / NOTCH_PIXELS, about: self.at }
            }
            mouse::ScrollDelta::Pixels { x, y } => Message::Pan(Vector::new(x, y)),
            mouse::ScrollDelta::Lines { x, y } if self.modifiers.shift() || y == 0.0 => {
                Message::Pan(Vector::new(x, y) * NOTCH_PIXELS)
            }
            mouse::ScrollDelta::Lines { y, .. } => Message::Zoom { steps: y, about: self.at },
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
        if bounds.size() != self.board.camera.size {
            shell.publish(Message::Resized(bounds.size()));
        }
        // The cursor has no position while something covers the board.
        let is_over = cursor.position().is_some() && Rectangle::with_size(bounds.size()).contains(state.at);
        match *event {
            Event::Keyboard(keyboard::Event::ModifiersChanged(modifiers)) => {
                state.modifiers = modifiers;
                if modifiers.shift() != self.board.is_fine {
                    shell.publish(Message::Fine(modifiers.shift()));
                }
            }
            Event::Window(window::Event::RedrawRequested(now)) => match state.rests_at {
                Some(due) if due > now => shell.request_redraw_at(due),
                Some(_) => {
                    state.rests_at = None;
                    shell.publish(Message::Rested);
                }
                None => {}
            },
            Event::Mouse(mouse::Event::CursorLeft) if state.held.is_none() => shell.publish(Message::Left),
            Event::Mouse(mouse::Event::CursorMoved { position }) => {
                state.at = position - Vector::new(bounds.x, bounds.y);
                if is_over || state.held.is_some() || cursor.is_over(bounds) {
                    state.rests_at = Some(Instant::now() + REST);
                    shell.publish(Message::Moved(state.at));
                } else if self.board.hover != Hit::Nothing {
                    shell.publish(Message::Left);
                }
            }
            Event::Mouse(mouse::Event::ButtonPressed(button)) if is_over => {
                state.rests_at = None;
                let press = state.press(button);
                shell.publish(Message::Pressed(state.at, press));
                shell.capture_event();
            }
            Event::Mouse(mouse::Event::ButtonReleased(button)) if state.held == Some(button) => {
                state.held = None;
                shell.publish(Message::Released);
            }
            Event::Mouse(mouse::Event::WheelScrolled { delta }) if is_over => {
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
        renderer.with_translation(Vector::new(bounds.x, bounds.y), |renderer| self.paint(renderer, bounds.size()));
    }

    fn mouse_interaction(
        &self,
        _: &Tree,
        layout: Layout<'_>,
        cursor: mouse::Cursor,
        _: &Rectangle,
        _: &Renderer,
    ) -> mouse::Interaction {
        let has_moved = self.board.drag.as_ref().is_some_and(|drag| drag.has_moved);
        match (self.board.held(), &self.board.hover) {
            (Some(Held::View { .. } | Held::Things(_)), _) if has_moved => mouse::Interaction::Grabbing,
            (Some(Held::Slider(_)), _) => mouse::Interaction::ResizingHorizontally,
            _ if !cursor.is_over(layout.bounds()) => mouse::Interaction::None,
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
