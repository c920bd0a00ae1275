//! Taking a recording apart.

pub mod noise_model;
pub mod pitch_tracker;
pub mod residue;
#[cfg(test)]
mod sinusoid_tests;
pub mod sinusoidal_analyzer;
pub mod tracker;
pub mod transient_detector;

const FAMILY: &str = "Analysis";
