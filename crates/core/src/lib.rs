//! What every other crate shares: materials, channels, MIDI messages, and the voices that play sounds.
//!
//! This crate is internal to Arras. Programs use the `arras` crate.

pub mod bank;
pub mod channels;
pub mod failure;
pub mod limiter;
pub mod line;
pub mod material;
pub mod memory;
pub mod midi;
pub mod mix;
pub mod peaks;
pub mod prediction;
pub mod progress;
pub mod regions;
pub mod resample;
pub mod resident;
pub mod shapes;
pub mod units;
pub mod vectors;
pub mod voice;

/// The random stream used everywhere. It is named exactly, so that a seed keeps its meaning across releases.
pub type Random = rand::rngs::Xoshiro256PlusPlus;

/// Frames in one block of the engine's inner grid. Controls move once a block.
pub const BLOCK: usize = 64;

/// One block of one channel.
pub type Block = [f32; BLOCK];

/// The most samples in a clip, over all its channels: 2 GiB, or 93 minutes of stereo at 48 kHz.
pub const MAX_CLIP_SAMPLES: u64 = 1 << 29;
