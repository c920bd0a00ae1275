//! Sinusoidal analysis: a clip's spectral peaks, and the tracks that join them through time.

mod peaks;

pub use peaks::Peaks;
