//! The fundamental of a sound with one voice, and its harmonics.
//!
//! `periods` finds each frame's likely periods by YIN (de Cheveigné and Kawahara, 2002), `path` picks the smoothest
//! way through them as Boersma (1993) does, and `harmonics` measures the sound along multiples of that curve.

mod harmonics;
mod path;
mod periods;
#[cfg(test)]
mod tests;

use arras_core::material::{Clip, Curve};
use arras_core::progress::{Cancelled, Progress};
pub use harmonics::harmonics;

/// The time between frames.
const HOP_SECONDS: f64 = 0.005;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub low_hz: f64,
    pub high_hz: f64,
    /// The largest share of a frame's power that may fail to repeat, for it to count as pitched.
    pub noisiness: f64,
    /// The shortest stroke, in seconds.
    pub min_length: f64,
}

/// The fundamental in Hz, wherever there is one.
pub fn fundamental(clip: &Clip, settings: &Settings, progress: &Progress) -> Result<Curve, Cancelled> {
    let frames = periods::candidates(clip, settings, &progress.stage(0.0, 0.8))?;
    let path: Vec<_> = path::choose(&frames, settings.noisiness).into_iter().enumerate().collect();
    // A leap of more than this many octaves from one frame to the next is another note.
    const LEAP: f64 = 0.25;
    let is_joined = |a: &(usize, Option<f64>), b: &(usize, Option<f64>)| {
        a.1.zip(b.1).is_some_and(|(a, b)| (a / b).log2().abs() < LEAP)
    };
    let strokes =
        path.chunk_by(is_joined).filter(|run| run.len() > 1 && run.len() as f64 * HOP_SECONDS >= settings.min_length);
    let point = |&(frame, hz): &(usize, Option<f64>)| Some((frame as f64 * HOP_SECONDS, hz?));
    let rough = Curve { strokes: strokes.map(|run| run.iter().filter_map(point).collect()).collect() };
    harmonics::sharpen(clip, &rough, &progress.stage(0.8, 1.0))
}
