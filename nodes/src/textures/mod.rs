//! Endless backgrounds, grown from a short recording.

pub mod wavelet_texture;

const FAMILY: &str = "Textures";
