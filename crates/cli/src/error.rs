//! The one error of the library and the commands.

use std::fmt;

/// Why something could not be done. It displays as a line for each cause, with the file, the node and the remedy.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{text}")]
pub struct Error {
    text: String,
}

impl Error {
    /// A cause that has no place in a patch.
    pub(crate) fn new(cause: impl fmt::Display) -> Self {
        Self { text: format!("error: {cause}") }
    }

    pub(crate) fn of_sharing(error: arras_share::Error) -> Self {
        match error {
            arras_share::Error::Patch { .. } => Self::from_lines(&[error.to_string()]),
            _ => Self::new(error),
        }
    }

    /// Lines that each say already where they belong and how grave they are.
    pub(crate) fn from_lines(lines: &[String]) -> Self {
        Self { text: lines.join("\n") }
    }
}
