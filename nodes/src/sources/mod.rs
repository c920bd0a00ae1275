//! Where sound comes from.

pub mod loader;

const FAMILY: &str = "Sources";
