//! Telling a texture which sounds to make, and when.

pub mod regions;

const FAMILY: &str = "Direction";
