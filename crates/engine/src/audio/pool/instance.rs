//! One instance of a template, and what it hands down to its children.

use arras_core::shapes::ease;
use arras_core::voice::Voice;

use super::notes::Note;
use super::ring::RingPosition;
use crate::audio::IndexMap;
use crate::node::Clock;
use crate::node::template::{State, Transform};

#[derive(Clone, Copy, Debug)]
pub struct Instance {
    pub is_live: bool,
    pub step: usize,
    /// The wire through which the parent started this instance. A root, a pass and a piece of events have none.
    pub link: Option<usize>,
    pub parent: Option<usize>,
    pub children: usize,
    /// The next instance in the list.
    pub next: Option<usize>,
    /// The nearest instance downstream that is a quantizer.
    pub quantizer: Option<usize>,
    /// The instance that keeps the endless children of this one: itself, or the one that it is a pass of.
    pub keeper: usize,
    /// The head of the list that this instance keeps, and its successor in the list that keeps it.
    pub first_kept: Option<usize>,
    pub next_kept: Option<usize>,
    /// The part of the transform that was fixed at its start.
    pub own: Transform,
    /// Events that this instance leads to play as one piece.
    pub draws: bool,
    /// The frame at which the instance begins, not yet rounded, so that nesting adds no error.
    pub start: f64,
    /// The parent's time at which this instance's time was 0.
    pub born: f64,
    /// How much of the instance's time had gone by at `start`.
    pub skip: f64,
    /// The parent's time at which this instance ends by itself. Known only if its wire has a fade.
    pub natural_end: f64,
    pub is_first: bool,
    /// The user started this instance.
    pub is_triggered: bool,
    /// The instance is only an ancestor of one that the user started.
    pub is_passive: bool,
    /// The tag by which the script that started this instance knows it.
    pub tag: u64,
    pub rise: Option<Ramp>,
    pub fall: Option<Ramp>,
    /// The frame from which the instance starts nothing more.
    pub cutoff: f64,
    pub inherited: Inherited,
    pub body: Body,
}

/// What an instance takes from its ancestors. It is recomputed in each block, parents first.
#[derive(Clone, Copy, Debug)]
pub struct Inherited {
    /// All transforms and fades from here to the root. The pitch goes only as far as the nearest quantizer.
    pub total: Transform,
    pub clock: Clock,
    /// The stretch that the clock runs at.
    pub clocked_stretch: f64,
    pub cutoff: f64,
    /// The frame at which its endless children fade.
    pub closes_at: f64,
    /// The instance has faded to nothing by the end of this block.
    pub is_over: bool,
    /// The nearest instance downstream that is a note.
    pub note: Option<usize>,
    /// That note started this instance, directly or through nodes that only pass it on.
    pub is_struck: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Body {
    Template(State),
    /// Starts the pieces of events at their times.
    Score,
    /// A script has a queue of its asset from its first block until its program ends.
    Script {
        asset: usize,
        queue: Option<usize>,
    },
    Note(Note),
    Voice(VoiceState),
}

#[derive(Clone, Copy, Debug)]
pub struct VoiceState {
    pub asset: usize,
    pub source: Source,
    pub event_number: u64,
    /// The gains that the last block ended on: left, right, and any other channel. None until it sounds.
    pub gains: Option<[f32; 3]>,
    /// The last pan, and the gains for it.
    pub sides: (f64, [f64; 2]),
    pub ring_position: RingPosition,
    /// The voice is fading to make room, or to give way to a newer asset.
    pub is_leaving: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Source {
    Piece {
        piece: usize,
        voice: Voice,
    },
    /// `time` is the stream's own, in seconds.
    Queue {
        queue: Option<usize>,
        time: f64,
        is_starved: bool,
    },
}

impl VoiceState {
    pub fn new(asset: usize, source: Source) -> Self {
        Self {
            asset,
            source,
            event_number: 0,
            gains: None,
            sides: (0.0, [1.0; 2]),
            ring_position: RingPosition::default(),
            is_leaving: false,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Ramp {
    pub from: f64,
    pub frames: f64,
}

impl Ramp {
    pub fn end(self) -> f64 {
        self.from + self.frames
    }

    /// From 0 to 1.
    pub fn at(self, frame: f64) -> f64 {
        ease((frame - self.from) / self.frames)
    }
}

impl Instance {
    /// The level of the instance's own fades at a frame.
    pub fn level(&self, frame: f64) -> f64 {
        self.rise.map_or(1.0, |rise| rise.at(frame)) * self.fall.map_or(1.0, |fall| 1.0 - fall.at(frame))
    }

    /// Fades out from `ramp.from`. A fade under way is only ever made shorter, from the level that it has reached.
    pub fn fade_out(&mut self, ramp: Ramp) {
        match self.fall {
            Some(fall) if fall.end() <= ramp.end() => return,
            Some(fall) => self.own.amplitude *= 1.0 - fall.at(ramp.from),
            None => {}
        }
        self.fall = Some(ramp);
    }

    pub fn leave(&mut self, ramp: Ramp) {
        if let Body::Voice(voice_state) = &mut self.body {
            voice_state.is_leaving = true;
        }
        self.fade_out(ramp);
    }

    /// Changes nothing unless all that it refers to has a place in the new schedule.
    pub fn relocate(&mut self, moves: &IndexMap) -> Option<()> {
        let step = moves.steps[self.step]?;
        let link = self.link.map_or(Some(None), |link| moves.links[link].map(Some))?;
        if let Body::Voice(VoiceState { asset, .. }) | Body::Script { asset, .. } = &mut self.body {
            *asset = moves.assets[*asset]?;
        }
        (self.step, self.link) = (step, link);
        Some(())
    }
}
