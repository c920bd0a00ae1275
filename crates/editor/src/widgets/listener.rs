//! An invisible widget that turns events into messages.
//!
//! In a stack, one on top hears events before any widget does, and one at the bottom hears only what no widget took.
//! Unlike a subscription's, its messages keep their order among those of the widgets.

use iced::widget::canvas::{self, Action, Geometry};
use iced::{Element, Event, Fill, Rectangle, Renderer, Theme, mouse};

/// An event that gives a message goes no further.
pub fn listener<'a, M: 'a>(hear: impl Fn(&Event) -> Option<M> + 'a) -> Element<'a, M> {
    iced::widget::canvas(Listener(hear)).width(Fill).height(Fill).into()
}

struct Listener<F>(F);

impl<M, F: Fn(&Event) -> Option<M>> canvas::Program<M> for Listener<F> {
    type State = ();

    fn update(&self, _: &mut (), event: &Event, _: Rectangle, _: mouse::Cursor) -> Option<Action<M>> {
        self.0(event).map(|message| Action::publish(message).and_capture())
    }

    fn draw(&self, _: &(), _: &Renderer, _: &Theme, _: Rectangle, _: mouse::Cursor) -> Vec<Geometry> {
        Vec::new()
    }
}
