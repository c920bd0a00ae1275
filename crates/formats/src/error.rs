//! What can go wrong with a file, and how to put it right.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use arras_core::progress::Cancelled;

use crate::{bundle, labels, motion, partials, scale, sound, stored};

/// A file could not be read or written. The message names the file, the cause and the remedy.
#[derive(Debug, thiserror::Error)]
#[error("{}: {problem}", path.display())]
pub struct Error {
    path: PathBuf,
    problem: Problem,
}

impl Error {
    pub(crate) fn new(path: &Path, problem: impl Into<Problem>) -> Self {
        Self { path: path.to_owned(), problem: problem.into() }
    }

    /// For a failure in writing to an [`AtomicFile`](crate::atomic::AtomicFile).
    pub fn writing(path: &Path, error: io::Error) -> Self {
        Self::new(path, Problem::Writing(error))
    }

    /// Whether the work was called off through its `Progress`, with nothing wrong in the file.
    pub fn is_cancelled(&self) -> bool {
        matches!(self.problem, Problem::Cancelled(_))
    }
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Problem {
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    #[error(transparent)]
    Memory(#[from] arras_core::memory::Shortage),
    #[error("{}", explain_reading(.0))]
    Reading(io::Error),
    #[error("{}", explain_writing(.0))]
    Writing(io::Error),
    #[error("it is whole, but could not take this name ({cause}); it is kept as {}", kept.display())]
    KeptAs { cause: io::Error, kept: PathBuf },
    #[error(transparent)]
    Guard(#[from] crate::guard::Refusal),
    #[error("no folder can be made there: {0}; choose another name")]
    NoFolder(io::Error),
    #[error("this is a folder; give the name of a file")]
    Folder,
    #[error("this is a device, pipe or socket; save its contents to an ordinary file and open that")]
    Special,
    #[error("the file is larger than the limit of {limit_bytes} bytes; check that it is the right file")]
    TextTooLarge { limit_bytes: u64 },
    #[error("line {line} is not UTF-8 or UTF-16 text; check that it is the right file, and save it as UTF-8")]
    NotText { line: usize },
    #[error("it could mean \"{0}\" or \"{1}\", which differ only in case; write the name exactly")]
    Ambiguous(String, String),
    #[error(transparent)]
    Bundle(#[from] bundle::Fault),
    #[error(transparent)]
    Labels(#[from] labels::Fault),
    #[error(transparent)]
    Motion(#[from] motion::Fault),
    #[error(transparent)]
    Partials(#[from] partials::Fault),
    #[error(transparent)]
    Scale(#[from] scale::Fault),
    #[error(transparent)]
    Midi(#[from] crate::midi::Fault),
    #[error(transparent)]
    Sound(#[from] sound::Fault),
    #[error(transparent)]
    Stored(#[from] stored::Fault),
}

fn explain_reading(error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::NotFound | ErrorKind::NotADirectory => "there is no such file; check its name and folder".into(),
        ErrorKind::PermissionDenied => "you are not allowed to read it; check its permissions".into(),
        ErrorKind::OutOfMemory => arras_core::memory::Shortage.to_string(),
        _ => format!("it cannot be read: {error}; check its path and its disk"),
    }
}

fn explain_writing(error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::NotFound | ErrorKind::NotADirectory => {
            "its folder does not exist; make the folder, or save somewhere else".into()
        }
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => {
            "the file or its folder is read-only; change its permissions, or save somewhere else".into()
        }
        ErrorKind::AlreadyExists => "a file of this name is there already; choose another name".into(),
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => {
            "the disk is full; free some space, or save somewhere else".into()
        }
        ErrorKind::FileTooLarge => {
            "the file is too large for this disk; make it shorter, or save somewhere else".into()
        }
        _ => format!("it cannot be written: {error}; try saving somewhere else"),
    }
}

impl From<Error> for arras_core::failure::Failure {
    fn from(error: Error) -> Self {
        if error.is_cancelled() { Self::Cancelled } else { Self::Error(error.to_string()) }
    }
}
