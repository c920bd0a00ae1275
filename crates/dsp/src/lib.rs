//! The algorithms behind the nodes: analysis, textures and effects. They work on plain slices, and know no graph or file.
//!
//! This crate is internal to Arras. Programs use the `arras` crate.

// Analysis.
pub mod band;
pub mod features;
pub mod grouping;
pub mod hpss;
pub mod matching;
pub mod motion;
pub mod noise;
pub mod pitch;
pub mod residue;
pub mod sinusoids;
pub mod transients;

// Effects.
pub mod reverb;
pub mod signals;

// Textures.
pub mod direction;
pub mod grain;
pub mod overlap_add;
pub mod seam;
pub mod wavelet;
