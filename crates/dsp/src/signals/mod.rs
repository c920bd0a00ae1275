//! Small processors that work a block at a time, and never allocate once they are made.

mod convolution;
mod echo;
mod filter;
mod harmonics;
mod noise;

use arras_core::BLOCK;
pub use convolution::{Convolution, Response};
pub use echo::{Echo, EchoSettings};
pub use filter::{Filter, Tuning};
pub use harmonics::Harmonics;
pub use noise::NoiseColours;

/// 100 dB down. A tail under this is over.
const SILENCE: f32 = 1e-5;

/// How much of a block has gone by at the end of a frame.
fn share(frame: usize) -> f64 {
    (frame + 1) as f64 / BLOCK as f64
}

fn between([before, now]: [f64; 2], share: f64) -> f64 {
    before + (now - before) * share
}
