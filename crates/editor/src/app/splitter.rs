//! The line between the board and a panel, which is dragged to share the height between them.

use iced::advanced::widget::{Tree, tree};
use iced::advanced::{Clipboard, Layout, Shell, Widget, layout, mouse, renderer};
use iced::{Event, Fill, Length, Rectangle, Renderer, Size, Theme};

use super::Message;
use crate::command::Command;
use crate::pointer::{Input, Pointer};
use crate::theme::{Palette, mix};
use crate::widgets::{area, block};

const HEIGHT: f32 = 7.0;
const HANDLE: Size = Size::new(44.0, 3.0);

pub struct Splitter {
    pub palette: &'static Palette,
    /// The height of the board, and of the board and the panel together.
    pub above: f32,
    pub room: f32,
}

impl Widget<Message, Theme, Renderer> for Splitter {
    fn size(&self) -> Size<Length> {
        Size::new(Fill, HEIGHT.into())
    }

    fn tag(&self) -> tree::Tag {
        tree::Tag::of::<Pointer>()
    }

    fn state(&self) -> tree::State {
        tree::State::new(Pointer::default())
    }

    fn layout(&mut self, _: &mut Tree, _: &Renderer, limits: &layout::Limits) -> layout::Node {
        layout::atomic(limits, Fill, HEIGHT)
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
        let (pointer, bounds) = (tree.state.downcast_mut::<Pointer>(), layout.bounds());
        pointer.publish(event, bounds, cursor, bounds.size(), shell, |input, pointer| match input {
            Input::Pressed { is_double: true, .. } => Some(Message::Command(Command::Maximise)),
            Input::Moved(_) if pointer.held.is_some() => {
                Some(Message::Split(1.0 - (self.above + pointer.at.y - pointer.pressed_at.y) / self.room))
            }
            _ => None,
        });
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
        let (bounds, palette) = (layout.bounds(), self.palette);
        block(renderer, Rectangle { height: 1.0, ..bounds }, mix(palette.panel, palette.line, 0.6), 0.0);
        let handle = area(bounds.center_x() - HANDLE.width / 2.0, bounds.y + 4.0, HANDLE.width, HANDLE.height);
        block(renderer, handle, palette.line, 1.5);
    }

    fn mouse_interaction(
        &self,
        tree: &Tree,
        layout: Layout<'_>,
        cursor: mouse::Cursor,
        _: &Rectangle,
        _: &Renderer,
    ) -> mouse::Interaction {
        if tree.state.downcast_ref::<Pointer>().held.is_some() || cursor.is_over(layout.bounds()) {
            mouse::Interaction::ResizingVertically
        } else {
            mouse::Interaction::None
        }
    }
}
