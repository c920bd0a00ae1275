//! Standard MIDI files.

mod read;
#[cfg(test)]
mod tests;
mod track;

pub(crate) use read::Fault;
pub use read::{EXTENSIONS, Reading, read};
