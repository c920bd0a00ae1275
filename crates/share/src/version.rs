//! Tells whether a file is still as it was read, and keeps a version that would otherwise be lost.

use std::path::{Path, PathBuf};

use arras_formats::{bundle, paths};
use arras_graph::MAX_FILE_BYTES;

use crate::Error;

/// Identifies a file's contents: equal contents have equal versions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Version(pub String);

impl Version {
    /// `None` if there is no file. A large bundle is known by its size and time.
    pub fn of(file: &Path) -> Option<Self> {
        let metadata = file.metadata().ok().filter(|metadata| metadata.is_file())?;
        Some(Self(match metadata.len() {
            ..=MAX_FILE_BYTES => blake3::hash(&std::fs::read(file).ok()?).to_string(),
            bytes => format!("{bytes} {:?}", metadata.modified().ok()),
        }))
    }
}

/// Copies a file to `NAME (label)` beside it, or to a numbered name like that, and gives the copy.
pub fn keep_copy(file: &Path, label: &str) -> Result<PathBuf, Error> {
    let copy = paths::labelled(file, label);
    Ok(bundle::copy_unless_other(file, &copy).map(|_| copy)?)
}
