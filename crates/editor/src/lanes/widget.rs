//! The lanes as an iced widget: it turns the mouse into [`Message`]s.

use iced::advanced::widget::{Tree, tree};
use iced::advanced::{Clipboard, Layout, Renderer as _, Shell, Widget, layout, mouse, renderer};
use iced::{Event, Fill, Length, Rectangle, Renderer, Size, Theme, Vector};

use super::frame::GUTTER;
use super::paint::Painter;
use super::{Grip, Hit, Message};
use crate::pointer::{Input, NOTCH_PIXELS, Pointer};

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
        pointer.publish(event, layout.bounds(), cursor, self.lanes.frame.size, shell, message);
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
