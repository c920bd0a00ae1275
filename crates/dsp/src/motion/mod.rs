//! Ties sound to motion, after Cardle's *Automated Sound Editing* (2004, sections 3.3.3.2 and 3.3.3.3).

mod fragments;
mod poses;
mod scoring;
mod shaping;
#[cfg(test)]
pub(crate) mod tests;
mod transfer;

pub use fragments::{Pair, Pairing, PairingError, pair_fragments};
pub use poses::Compare;
pub(crate) use poses::{Gesture, Poses};
pub use scoring::{Scoring, score};
pub use shaping::{Normalize, Trace, normalize, pitch_curve};
pub use transfer::transfer;
