//! Endless templates that are too costly for the audio thread, and so are made ahead of it on a worker.
//!
//! The engine applies gain, pan and pitch itself. A stream only has to stretch its time.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use arras_core::Random;

use super::Values;
use super::material::{Failure, Job};

/// How far a stream's time is stretched, at the most.
pub const STRETCH: RangeInclusive<f64> = 0.25..=4.0;

/// Does the slow work, for sound at the given rate. It is cached by the node's inputs, by the names of wires that
/// have parameters, and by those parameters of the node and its wires that are `fixed`, text or lists. It must read no
/// others.
pub type Prepare = fn(&mut Job<'_>, u32) -> Result<Arc<dyn Stream>, Failure>;

pub trait Stream: Send + Sync {
    fn channels(&self) -> usize;

    /// The memory that it holds.
    fn bytes(&self) -> usize;

    /// Whether its sound depends on its own time. Each instance of such a stream has a new run, from time 0. The
    /// instances of any other take up a run where the last one left it.
    fn is_directed(&self) -> bool {
        false
    }

    /// Begins one more independent run of the sound.
    fn open(&self, random: Random) -> Box<dyn Generator>;
}

pub trait Generator: Send {
    /// Called before each [`fill`](Self::fill).
    fn steer(&mut self, _steering: Steering<'_>) {}

    /// Overwrites buffers of equal length, one for each channel, with the next frames. `stretch` is within [`STRETCH`].
    fn fill(&mut self, values: Values<'_>, stretch: f64, out: &mut [Vec<f32>]);

    /// Hands over the conflicts that it has met since it was last asked.
    fn take_conflicts(&mut self) -> Vec<Conflict> {
        Vec::new()
    }
}

/// Where the next frames of a run fall, and what its wires ask of them.
#[derive(Clone, Copy, Debug)]
pub struct Steering<'a> {
    /// The stream's own time at the first frame, in seconds. Each frame adds `1 / (rate * stretch)` to it. A run that
    /// takes over after an edit begins past 0, and a change of stretch can make the time jump a little either way.
    pub time: f64,
    pub(crate) values: Values<'a>,
    /// The part of `values` that belongs to each wire.
    pub(crate) wires: &'a [Range<usize>],
}

impl<'a> Steering<'a> {
    /// The parameters of a wire, with control wires applied. `index` is its [`Wired::index`](super::material::Wired).
    pub fn wire(&self, index: usize) -> Values<'a> {
        self.values.part(self.wires.get(index).cloned().unwrap_or_default())
    }
}

/// Demands on a stream that could not all be met. The user is told once the sound reaches it.
#[derive(Clone, Debug, PartialEq)]
pub struct Conflict {
    /// The stream's own time, in seconds.
    pub time: f64,
    /// Names the demands, and follows "at 2.5 s, ". Repeats of the same text in quick succession are told once.
    pub message: String,
}
