//! Endless sound from the grains of a recording, after Cardle's *Automated Sound Editing* (2004, sections 3.4 and 3.5).
//!
//! A [`Source`] is cut into grains, and a [`Texture`] chains them at random: the better two grains join, the likelier
//! one is to follow the other. A [`Direction`](crate::direction::Direction) biases the choice. It departs from Cardle
//! in these ways:
//!
//! - Each grain keeps only its nearest successors. The others are reached through a sample, drawn at each choice.
//! - Joins are judged by distances in dB, which see a step in loudness. His normalised measures do not.
//! - Grains are also cut at the edges of regions, and a chain jumps in mid-grain if it has to. So hard constraints hold
//!   to the sample, and not just to the nearest boundary.
//! - A join is moved to where the waveforms agree, and its fade allows for how far they do.

mod chain;
mod choice;
mod cutting;
mod joins;
mod profile;
mod region_playback;
mod source;
mod splice_buffer;
mod stretch;
mod texture;

#[cfg(test)]
mod tests;

pub use choice::{ChainSettings, FADE_SECONDS};
pub use profile::Method;
pub use source::{GRAIN_SECONDS, Source, USUAL_GRAIN_SECONDS, UnusableClip};
pub(crate) use stretch::Stretcher;
pub use texture::{Controls, Texture};
