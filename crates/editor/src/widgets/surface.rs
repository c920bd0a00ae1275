//! The one iced widget behind all that paints itself and follows the pointer: the board, the plots, the lanes and more.

use std::time::{Duration, Instant};

use iced::advanced::widget::{Tree, tree};
use iced::advanced::{Clipboard, Layout, Shell, Widget, layout, mouse, renderer};
use iced::{Element, Event, Fill, Length, Point, Rectangle, Renderer, Size, Theme, window};

use crate::widgets::pointer::{Input, Pointer};

/// Long enough that passing over a wire or a slider opens nothing.
const REST: Duration = Duration::from_millis(300);

pub trait Surface: Sized {
    type Message;
    const HEIGHT: Length = Fill;

    /// The size that the component last received. Any other is reported as [`Input::Resized`].
    fn known_size(&self) -> Option<Size>;

    fn message(&self, input: Input, pointer: &Pointer) -> Option<Self::Message>;

    /// What is sent once the pointer has stayed still for a moment.
    fn on_rest(&self) -> Option<Self::Message> {
        None
    }

    fn draw(&self, renderer: &mut Renderer, bounds: Rectangle);

    /// `at` is from the top left corner, while the pointer is over the surface.
    fn cursor(&self, at: Option<Point>, pointer: &Pointer) -> mouse::Interaction;

    fn view<'a>(self) -> Element<'a, Self::Message>
    where
        Self: 'a,
    {
        Element::new(SurfaceWidget(self))
    }
}

struct SurfaceWidget<S>(S);

#[derive(Default)]
struct State {
    pointer: Pointer,
    /// When the pointer will have rested, if it stays still.
    rests_at: Option<Instant>,
}

impl<S: Surface> Widget<S::Message, Theme, Renderer> for SurfaceWidget<S> {
    fn size(&self) -> Size<Length> {
        Size::new(Fill, S::HEIGHT)
    }

    fn tag(&self) -> tree::Tag {
        tree::Tag::of::<State>()
    }

    fn state(&self) -> tree::State {
        tree::State::new(State::default())
    }

    fn layout(&mut self, _: &mut Tree, _: &Renderer, limits: &layout::Limits) -> layout::Node {
        layout::atomic(limits, Fill, S::HEIGHT)
    }

    fn update(
        &mut self,
        tree: &mut Tree,
        event: &Event,
        layout: Layout<'_>,
        cursor: mouse::Cursor,
        _: &Renderer,
        _: &mut dyn Clipboard,
        shell: &mut Shell<'_, S::Message>,
        _: &Rectangle,
    ) {
        let (State { pointer, rests_at }, bounds) = (tree.state.downcast_mut(), layout.bounds());
        let resized =
            self.0.known_size().filter(|&known| known != bounds.size()).map(|_| Input::Resized(bounds.size()));
        for input in resized.into_iter().chain(pointer.input(event, bounds, cursor)) {
            self.0.message(input, pointer).into_iter().for_each(|message| shell.publish(message));
            match input {
                Input::Moved(_) => *rests_at = self.0.on_rest().map(|_| Instant::now() + REST),
                Input::Pressed { .. } => *rests_at = None,
                _ => {}
            }
            if matches!(input, Input::Pressed { .. } | Input::Zoom(_) | Input::Pan(_)) {
                shell.capture_event();
            }
        }
        if let (Event::Window(window::Event::RedrawRequested(now)), Some(due)) = (event, *rests_at) {
            if due > *now {
                shell.request_redraw_at(due);
            } else {
                *rests_at = None;
                self.0.on_rest().into_iter().for_each(|message| shell.publish(message));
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
        self.0.draw(renderer, layout.bounds());
    }

    fn mouse_interaction(
        &self,
        tree: &Tree,
        layout: Layout<'_>,
        cursor: mouse::Cursor,
        _: &Rectangle,
        _: &Renderer,
    ) -> mouse::Interaction {
        self.0.cursor(cursor.position_in(layout.bounds()), &tree.state.downcast_ref::<State>().pointer)
    }
}
