//! Plays a rectangle of the recording, through the same filter that a `band` node would give it.

use std::sync::Arc;

use arras_core::material::{Clip, Piece};
use arras_devices::Status;
use arras_engine::Preview;
use arras_engine::node::Analysis;
use iced::Task;

use super::{Background, Same};
use crate::plot::Area;

#[derive(Default)]
pub struct PreviewState {
    pub is_looped: bool,
    /// The last rectangle that was cut.
    pub cut: Background<(Same<Clip>, Area), Arc<Clip>>,
    /// A rectangle that will play as soon as it is cut.
    wanted: Option<Area>,
    /// The time in the recording at which the piece that was last played begins.
    offset: Option<f64>,
    /// The engine's place in that piece.
    place: Option<f64>,
}

impl PreviewState {
    pub fn is_on(&self) -> bool {
        self.wanted.is_some() || self.playhead().is_some()
    }

    pub fn playhead(&self) -> Option<f64> {
        Some(self.offset? + self.place?)
    }

    pub fn read(&mut self, status: &Status) {
        self.place = status.preview;
    }

    pub fn start(&mut self, area: &Area) {
        self.wanted = Some(area.clone());
    }

    /// Moves to a new rectangle, if one is being heard.
    pub fn follow(&mut self, area: &Area) {
        if self.is_on() {
            self.start(area);
        }
    }

    /// Plays a passage as it is.
    pub fn play(&mut self, clip: Arc<Clip>, from: f64) -> Preview {
        self.offset = Some(0.0);
        Preview { piece: Piece::Clip(clip), from, to: None, looped: self.is_looped }
    }

    pub fn forget(&mut self) {
        (self.wanted, self.offset) = (None, None);
    }

    /// Starts on the rectangle that is wanted, and gives it once it is cut.
    pub fn poll(
        &mut self,
        recording: Option<Arc<Clip>>,
        analysis: &'static dyn Analysis,
    ) -> (Task<()>, Option<Preview>) {
        let Some(key) = recording.map(Same).zip(self.wanted.clone()) else { return (Task::none(), None) };
        let task = self.cut.want(key.clone(), move |(clip, Area { times, hz }), progress| {
            analysis.band(clip, times.clone(), hz.start.into()..hz.end.into(), progress).ok().map(Arc::new)
        });
        let Some(piece) = self.cut.get_for(&key).cloned() else { return (task, None) };
        let preview = self.play(piece, 0.0);
        (self.wanted, self.offset) = (None, Some(key.1.times.start));
        (task, Some(preview))
    }
}
