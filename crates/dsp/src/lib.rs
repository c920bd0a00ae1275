//! Signal processing on plain slices: no graph, no files, and no threads but rayon's.
//!
//! This crate is internal to Arras. Programs use the `arras` crate.

pub mod channels;
pub mod material;
mod prediction;
pub mod progress;
pub mod regions;
pub mod shapes;
pub mod units;
mod vectors;

// Analysis.
pub mod band;
pub mod features;
pub mod grouping;
pub mod hpss;
pub mod matching;
pub mod motion;
pub mod noise;
pub mod picking;
pub mod pitch;
pub mod residue;
pub mod sinusoids;
pub mod transients;

// Transformation.
pub mod editing;
pub mod reshape;

// Playback.
pub mod bank;
pub mod limiter;
pub mod mix;
pub mod resample;
pub mod resident;
pub mod reverb;
pub mod signals;
pub mod voice;

// Textures.
pub mod direction;
pub mod grain;
pub mod overlap_add;
pub mod seam;
pub mod wavelet;

/// The random stream used everywhere. It is named exactly, so that a seed keeps its meaning across releases.
pub type Random = rand::rngs::Xoshiro256PlusPlus;

/// Frames in one block of the engine's inner grid. Controls move once a block.
pub const BLOCK: usize = 64;

/// One block of one channel.
pub type Block = [f32; BLOCK];
