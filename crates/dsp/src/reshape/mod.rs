//! Transformations of tracks (SPEAR, chapters 4 and 5).

mod rule;
mod track;

pub use rule::{Measure, Rule, harmonic_of};
pub use track::{
    amplify, close_ends, delay, flip, map_frequencies, map_times, resampled, shift, stretch, subdivide, transpose,
};
