//! The board as an iced widget: it turns the mouse into [`Message`]s, and paints.

use std::time::{Duration, Instant};

use iced::advanced::widget::{Tree, tree};
use iced::advanced::{Clipboard, Layout, Renderer as _, Shell, Widget, layout, mouse, renderer};
use iced::{Event, Fill, Length, Rectangle, Renderer, Size, Theme, Vector, window};

use super::paint::Painter;
use super::pointer::Held;
use super::scene::Hit;
use super::{Message, Press};
use crate::pointer::{Input, Pointer};

/// Long enough that passing over a wire or a slider opens nothing.
const REST: Duration = Duration::from_millis(300);

#[derive(Default)]
struct Mouse {
    pointer: Pointer,
    /// When it will have rested, if it stays still.
    rests_at: Option<Instant>,
}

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
        let state = tree.state.downcast_mut::<Mouse>();
        let Mouse { pointer, rests_at } = state;
        pointer.publish(event, layout.bounds(), cursor, self.board.camera.size, shell, |input, pointer| {
            match input {
                Input::Moved(_) => *rests_at = Some(Instant::now() + REST),
                Input::Pressed { .. } => *rests_at = None,
                _ => {}
            }
            Some(message(input, pointer))
        });
        if let (Event::Window(window::Event::RedrawRequested(now)), Some(due)) = (event, state.rests_at) {
            if due > *now {
                shell.request_redraw_at(due);
            } else {
                state.rests_at = None;
                shell.publish(Message::Rested);
            }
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
