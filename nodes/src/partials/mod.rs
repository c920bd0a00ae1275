//! Reshaping tracks.

pub mod frequency_warp;
pub mod harmonizer;
pub mod merge_partials;
pub mod morph;
pub mod partial_editor;
pub mod partial_gain;
pub mod pieces;
#[cfg(test)]
mod reshaping_tests;
pub mod retune;
pub mod select_partials;
pub mod spectral_envelope;
pub mod time_warp;
pub mod vibrato;

const FAMILY: &str = "Partials";
