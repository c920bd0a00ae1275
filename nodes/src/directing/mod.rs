//! Telling a texture which sounds to make, and when.

mod columns;
pub mod motion;
pub mod motion_match;
pub mod motion_transfer;
pub mod regions;
mod search;
pub mod sound_match;
#[cfg(test)]
mod tests;

const FAMILY: &str = "Direction";
