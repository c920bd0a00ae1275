//! Opens, saves and shares patches: patch files, bundles and frozen outputs. The commands, the window and the plug-in
//! all come here, so a file opens alike in each. `docs/patch-format.md` specifies the files.
//!
//! This crate is internal to Arras. Programs use the `arras` crate.

pub mod clipboard;
pub mod folders;
pub mod listing;

mod freeze;
mod inputs;
mod open;
mod pack;
pub mod recipes;
mod save;
mod trim;
mod version;
mod watch;

use std::path::{Path, PathBuf};

use arras_graph::Problem;
pub use freeze::freeze;
pub use inputs::{files_of, guard};
pub use open::{Opened, Origin, open, respell, unpack};
pub use pack::{PackOptions, PackedFile, Packing};
pub use save::{keep_files, rebase, save, save_part};
pub use trim::Usage;
pub use version::{Version, keep_copy};
pub use watch::Watch;

pub const PATCH_EXTENSION: &str = "ron";

/// Why a patch could not be opened or written. It displays with the file, the cause and the remedy.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    File(#[from] arras_formats::Error),
    /// The text is not a patch. It displays as a compiler's message does, with "error" after the line.
    #[error("{}", .problem.in_file(.file.display()))]
    Patch { file: PathBuf, problem: Box<Problem> },
    #[error("{}: {cause}", .file.display())]
    Refused { file: PathBuf, cause: String },
}

impl Error {
    fn refused(file: &Path, cause: impl Into<String>) -> Self {
        Self::Refused { file: file.to_owned(), cause: cause.into() }
    }
}
