//! Opens a file that a user, or an untrusted patch, has named.

use std::fs::{self, File};
use std::path::Path;

use crate::error::Problem;

/// Opens an ordinary file, and gives its size in bytes.
pub(crate) fn open(path: &Path) -> Result<(File, u64), Problem> {
    // The kind is checked first, because merely opening a pipe waits for a writer.
    let metadata =
        fs::metadata(path).map_err(|error| crate::spelling::ambiguity(path).unwrap_or(Problem::Reading(error)))?;
    if metadata.is_dir() {
        return Err(Problem::Folder);
    }
    if !metadata.is_file() {
        return Err(Problem::Special);
    }
    Ok((File::open(path).map_err(Problem::Reading)?, metadata.len()))
}

/// Whether a name ends in a dot and `extension`, in either case.
pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}
