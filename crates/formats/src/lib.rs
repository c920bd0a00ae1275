//! The sound, partial and scale files that Arras reads and writes.
//!
//! This crate is internal to Arras. Programs use the `arras` crate.

pub mod atomic;
pub mod partials;
pub mod paths;
pub mod scale;
pub mod sound;
pub mod text;

mod error;
mod input;

pub use error::Error;
