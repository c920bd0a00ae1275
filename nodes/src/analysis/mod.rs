//! Taking a recording apart.

pub mod band;
#[cfg(test)]
mod extraction_tests;
pub mod grouper;
pub mod hpss;
pub mod noise_model;
pub mod pick;
pub mod pitch_tracker;
pub mod residue;
#[cfg(test)]
mod sinusoid_tests;
pub mod sinusoidal_analyzer;
pub mod tracker;
pub mod transient_detector;

const FAMILY: &str = "Analysis";
