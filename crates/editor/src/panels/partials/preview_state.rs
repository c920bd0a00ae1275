//! Hearing the selection alone, and scrubbing through it. With nothing selected, all is heard.

use std::sync::Arc;

use arras_core::material::{Piece, Tracks};
use arras_engine::Preview;
use arras_partials::editing::{Edit, EditedTracks, Gesture, Step};

use super::{Partials, Tool};
use crate::panels::Event;

/// A selection of up to this many breakpoints is heard to change during a drag. A larger one changes at its end.
const LIVE_BREAKPOINTS: usize = 20_000;

#[derive(Default)]
pub struct PreviewState {
    pub is_looped: bool,
    /// The selection as a sound, once it has been needed.
    pub sound: Option<Arc<Tracks>>,
    /// The playback position that the player reports.
    pub place: Option<f64>,
    /// The player's last command was to play, not to scrub or stop.
    is_asked: bool,
    events: Vec<Event>,
}

impl PreviewState {
    pub fn is_playing(&self) -> bool {
        self.is_asked && self.place.is_some()
    }

    fn send(&mut self, event: Event) {
        self.is_asked = matches!(event, Event::Preview(Some(_)));
        self.events.push(event);
    }

    pub fn take_events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.events)
    }

    pub fn end_scrub(&mut self) {
        self.send(Event::Scrub(None));
    }
}

impl Partials {
    fn sound(&mut self) -> Option<Arc<Tracks>> {
        let draft = &self.stages.shown()?.draft;
        let sound =
            || if self.selection.is_empty() { draft.tracks().clone() } else { draft.lifted(&self.selection).into() };
        Some(self.preview_state.sound.get_or_insert_with(sound).clone())
    }

    pub(super) fn hear_or_stop(&mut self) {
        if self.preview_state.is_playing() { self.preview_state.send(Event::Preview(None)) } else { self.hear(None) }
    }

    /// If the selection is being heard, goes on with it as it now is.
    pub(super) fn hear_again(&mut self) {
        if self.preview_state.is_playing() {
            self.hear(self.preview_state.place.filter(|_| !self.preview_state.is_looped));
        }
    }

    fn hear(&mut self, from: Option<f64>) {
        let Some(sound) = self.sound() else { return };
        let mut draft = EditedTracks::new(sound.clone());
        let dragged = self.drag.as_ref().filter(|drag| drag.tool != Tool::Move).and_then(|drag| drag.operation.clone());
        if let Some(operation) = dragged.filter(|_| sound.breakpoints() <= LIVE_BREAKPOINTS) {
            // A failure is reported when the drag ends.
            _ = draft.apply(&Edit { operation, steps: vec![Step::Add(Gesture::All)], found: None });
        }
        let sound = draft.tracks().clone();
        let from = from.filter(|from| (sound.start..sound.end).contains(from)).unwrap_or(sound.start);
        let preview = Preview { piece: Piece::Tracks(sound), from, to: None, looped: self.preview_state.is_looped };
        self.preview_state.send(Event::Preview(Some(preview)));
    }

    pub(super) fn scrub(&mut self, time: f64) {
        self.cursor = Some(time);
        if let Some(sound) = self.sound() {
            self.preview_state.send(Event::Scrub(Some((Piece::Tracks(sound), time))));
        }
    }
}
