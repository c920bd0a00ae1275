//! Auditions a piece that is in no patch. A preview player takes the place of the node that an audition listens to.

use std::sync::Arc;

use arras_core::material::Piece;
use arras_core::voice::Sound;
use arras_graph::{NodeKey, Param, Params, Settings};

use super::{ActiveAudition, AuditionSource, Build, Id, NodeBody, PlanNode, Planner, Target, Wire};
use crate::audio::{PLACE, PreviewMode, PreviewPlayer};
use crate::node::signal::Layout;
use crate::work::{JobOutput, KeyMaker, Poll};

static PARAMS: [Param; 1] = [PLACE];

/// A part of a piece. Times are the piece's own: for tracks, those of their breakpoints.
#[derive(Clone, Debug)]
pub struct Preview {
    pub piece: Piece,
    pub from: f64,
    pub to: Option<f64>,
    pub looped: bool,
}

impl Preview {
    /// Whether it is the same loop over another piece, as after an edit, so that it can go on from the same place.
    pub(super) fn succeeds(&self, old: &Self) -> bool {
        let is_same_loop = self.looped && old.looped && (self.from, self.to) == (old.from, old.to);
        is_same_loop && address(&self.piece) != address(&old.piece)
    }

    pub(super) fn mode(&self, at: f64) -> PreviewMode {
        let [from, at, to] = [self.from, at, self.to.unwrap_or(f64::INFINITY)].map(|time| time - self.piece.start());
        PreviewMode::Play { from, at, to, looped: self.looped }
    }
}

/// Tells a piece from any other that is alive, without reading it.
pub(super) fn address(piece: &Piece) -> usize {
    match piece {
        Piece::Clip(clip) => Arc::as_ptr(clip).addr(),
        Piece::Tracks(tracks) => Arc::as_ptr(tracks).addr(),
    }
}

impl Planner<'_, '_> {
    /// Gives nothing until the piece is ready to play.
    pub(super) fn add_preview_player(
        &mut self,
        listening: &ActiveAudition,
        piece: &Piece,
        mode: PreviewMode,
    ) -> Option<Id> {
        let (rate, kept) = (self.context.rate, piece.clone());
        let key = KeyMaker::new("piece").with((address(piece), rate)).key();
        // The result holds the piece, so that no other can take its address while the key is known.
        let prepared = self.evaluation.job_cache.want(key, move |progress| {
            let sound = Arc::new(Sound::prepare(&kept, rate, progress)?);
            Ok(JobOutput { bytes: sound.bytes() + kept.bytes(), value: (sound, kept), warnings: Vec::new() })
        });
        let sound = match prepared {
            Poll::Ready(made) => made.value.0.clone(),
            Poll::Working(progress) => {
                self.evaluation.working.insert(NodeKey::default(), progress);
                self.is_waiting = true;
                self.keep_preview_player();
                return None;
            }
            Poll::Failed(_) => return None,
        };
        let place = if let AuditionSource::Scrub(_, time) = listening.subject {
            (time - piece.start()) / piece.seconds()
        } else {
            0.0
        };
        let params = Params::new(&PARAMS, &Settings::from([(PLACE.name.into(), place.into())]));
        let part = NodeBody::Signal(
            Layout::AsInputs,
            Build::Plain(Arc::new(move |rate, _| Box::new(PreviewPlayer::new(sound.clone(), mode, rate)))),
        );
        Some(self.add_stage(listening, &[], (part, params), 0))
    }

    /// Lets the preview player that is sounding go on, with its output.
    fn keep_preview_player(&mut self) {
        for output in self.old.units.iter().filter(|unit| unit.is_audition() && unit.speakers().is_some()) {
            let is_there = |id: Id| self.plan.units.iter().any(|unit| unit.id == id);
            let stays = |wire: &&Wire| {
                wire.closed.is_none() && (matches!(wire.target, Target::Input(_)) || is_there(wire.source))
            };
            let wires: Vec<_> = output.wires.iter().filter(stays).cloned().collect();
            let is_preview_player = |unit: &&PlanNode| unit.is_audition() && unit.wires.is_empty();
            let source = wires.first().and_then(|wire| self.old.units.iter().find(|unit| unit.id == wire.source));
            if let Some(preview_player) = source.filter(is_preview_player) {
                self.plan.units.extend([preview_player.clone(), PlanNode { wires, ..output.clone() }]);
            }
        }
    }
}
