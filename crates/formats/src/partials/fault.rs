//! What can be wrong with a file of partials, or with a TAPESTREA template.

use super::{MAX_BREAKPOINTS, MAX_PARTIALS, MAX_TEXT_BYTES};

/// The most characters of a wrong word that a message repeats.
const MAX_QUOTED: usize = 20;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error("this is neither SDIF nor ATS, SPEAR's text or a TAPESTREA template; check that it is the right file")]
    Unknown,
    #[error("it holds {0}, which Arras does not read; export it as SDIF RBEP or 1TRC, or as SPEAR's text")]
    Unsupported(String),
    #[error("it is damaged at {place}: {cause}; copy or export it again")]
    Damaged { place: Place, cause: String },
    #[error(
        "a file holds at most {MAX_PARTIALS} partials and {MAX_BREAKPOINTS} breakpoints; analyse a shorter part of the sound"
    )]
    TooMany,
    #[error(transparent)]
    Memory(#[from] arras_core::memory::Shortage),
    #[error("the text would be larger than the limit of {MAX_TEXT_BYTES} bytes; write SDIF instead")]
    TextTooLarge,
    #[error("frames {0} s apart would hold more than {MAX_BREAKPOINTS} breakpoints; use a longer hop, or write RBEP")]
    TooManyFrames(f64),
    #[error("its template is {0}, whose sound TAPESTREA does not save; open the file that it plays")]
    NoSound(&'static str),
    #[error("{place} is past the limit of {limit} {what}; save its parts as templates of their own")]
    TooIntricate { place: Place, limit: usize, what: &'static str },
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

    pub fn number(self, word: &str) -> Result<f64, Fault> {
        let number = crate::text::number(word).filter(|number| number.is_finite());
        number.ok_or_else(|| self.unexpected(word, "a number"))
    }

    pub fn count(self, word: &str) -> Result<usize, Fault> {
        let count = crate::text::number(word).filter(|&count| count >= 0.0 && count.fract() == 0.0);
        count.map(|count| count as usize).ok_or_else(|| self.unexpected(word, "a count"))
    }

    pub fn unexpected(self, word: &str, wanted: &str) -> Fault {
        let word: String = word.chars().take(MAX_QUOTED).collect();
        self.damaged(format!("{word:?} is not {wanted}"))
    }
}
