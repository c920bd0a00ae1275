//! Evaluates, compiles and plays patches. `docs/architecture.md` tells how the parts fit.
//!
//! This crate is internal to Arras. Programs use the `arras` crate.

pub mod node;

pub use node::Library;
pub use node::material::Material;
