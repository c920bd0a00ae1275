//! Editing and reshaping of partials, and choosing among events.
//!
//! This crate is internal to Arras. Programs use the `arras` crate.

pub mod editing;
pub mod picking;
pub mod reshape;
