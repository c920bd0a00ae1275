//! Endless templates that are too costly for the audio thread, and so are made ahead of it on a worker.
//!
//! The engine applies gain, pan and pitch itself. A stream only has to stretch its time.

use std::ops::RangeInclusive;
use std::sync::Arc;

use arras_dsp::Random;

use super::Values;
use super::material::{Failure, Job};

/// How far a stream's time is stretched, at the most.
pub const STRETCH: RangeInclusive<f64> = 0.25..=4.0;

/// Does the slow work, for sound at the given rate. It is cached by the node's inputs and by those parameters that
/// are `fixed` or name a file, so it must read no others.
pub type Prepare = fn(&mut Job<'_>, u32) -> Result<Arc<dyn Stream>, Failure>;

pub trait Stream: Send + Sync {
    fn channels(&self) -> usize;

    /// The memory that it holds.
    fn bytes(&self) -> usize;

    /// Begins one more independent run of the sound.
    fn open(&self, random: Random) -> Box<dyn Generator>;
}

pub trait Generator: Send {
    /// Overwrites buffers of equal length, one for each channel, with the next frames. `stretch` is within [`STRETCH`].
    fn fill(&mut self, values: Values<'_>, stretch: f64, out: &mut [Vec<f32>]);
}
