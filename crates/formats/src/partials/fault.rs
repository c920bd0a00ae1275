//! What can be wrong with a file of partials.

use super::spear::MAX_BYTES;
use super::{MAX_BREAKPOINTS, MAX_PARTIALS};

#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error("this is neither SDIF nor SPEAR's partials text; check that it is the right file")]
    Unknown,
    #[error("it holds {0}, which Arras does not read; export it as SDIF RBEP or 1TRC, or as SPEAR's partials text")]
    Unsupported(String),
    #[error("it is damaged at {place}: {cause}; copy or export it again")]
    Damaged { place: Place, cause: String },
    #[error(
        "a file holds at most {MAX_PARTIALS} partials and {MAX_BREAKPOINTS} breakpoints; analyse a shorter part of the sound"
    )]
    TooMany,
    #[error("the text would be larger than the limit of {MAX_BYTES} bytes; write SDIF instead")]
    TextTooLarge,
    #[error("its name does not say which format to write; end it in .sdif or .txt")]
    UnknownExtension,
}

#[derive(Clone, Copy, Debug, thiserror::Error)]
pub(crate) enum Place {
    /// Counted from 0.
    #[error("byte {0}")]
    Byte(u64),
    /// Counted from 1.
    #[error("line {0}")]
    Line(usize),
}

impl Place {
    pub fn damaged(self, cause: impl Into<String>) -> Fault {
        Fault::Damaged { place: self, cause: cause.into() }
    }
}
