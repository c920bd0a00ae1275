//! The sound, partial, template and scale files that Arras reads and writes.
//!
//! This crate is internal to Arras. Programs use the `arras` crate.

pub mod atomic;
pub mod bundle;
pub mod cache;
mod cells;
pub mod exchange;
pub mod guard;
pub mod kinds;
pub mod labels;
pub mod midi;
pub mod motion;
pub mod names;
pub mod partials;
pub mod paths;
pub mod results;
pub mod scale;
pub mod sound;
pub mod spelling;
pub mod stored;
pub mod tapestrea;
pub mod text;

mod access;
#[cfg(test)]
mod damage;
mod error;
mod input;

pub use error::Error;
