//! The plot as an iced widget: it turns the mouse into [`Message`]s.

use iced::advanced::widget::{Tree, tree};
use iced::advanced::{Clipboard, Layout, Shell, Widget, layout, mouse, renderer};
use iced::{Event, Fill, Length, Rectangle, Renderer, Size, Theme, Vector};

use super::paint::Painter;
use super::{Message, Plot};
use crate::pointer::{Input, Pointer};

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

impl Widget<Message, Theme, Renderer> for Painter<'_> {
    fn size(&self) -> Size<Length> {
        Size::new(Fill, Fill)
    }

    fn tag(&self) -> tree::Tag {
        tree::Tag::of::<Pointer>()
    }

    fn state(&self) -> tree::State {
        tree::State::new(Pointer::default())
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
        let pointer = tree.state.downcast_mut::<Pointer>();
        pointer.publish(event, layout.bounds(), cursor, self.plot.size, shell, |it, by| self.plot.message(it, by));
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
        if layout.bounds().size() == self.plot.size {
            self.paint(renderer, layout.position() + self.plot.corner());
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
        match cursor.position_in(layout.bounds()).map(|at| at - self.plot.corner()) {
            at if self.plot.press.is_some() || at.and_then(|at| self.plot.zone(at)).is_some() => self.overlay.cursor,
            Some(at) if at.x < 0.0 && at.y > 0.0 => mouse::Interaction::Grab,
            _ => mouse::Interaction::None,
        }
    }
}
