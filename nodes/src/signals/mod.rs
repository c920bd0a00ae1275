//! Nodes that work on audio and control.

pub mod bus;
pub mod lfo;
pub mod output;
pub mod reverb;

const FAMILY: &str = "Signals";
