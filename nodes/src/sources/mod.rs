//! Where sound comes from.

pub mod import;
pub mod loader;

const FAMILY: &str = "Sources";
