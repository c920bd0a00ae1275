//! The patches that the plug-in can start from: its own, a file's, or one that it builds around a sound.

use std::path::Path;

use arras_core::progress::Progress;
use arras_formats::{bundle, paths, sound};
use arras_graph::Patch;
use arras_share::{Opened, PATCH_EXTENSION};
use tempfile::TempDir;

use crate::catalog;

pub struct PatchSource {
    pub name: String,
    pub opened: Opened,
    /// Holds the files of the built-in patch.
    _folder: Option<TempDir>,
}

pub fn extensions() -> Vec<&'static str> {
    [&[PATCH_EXTENSION, bundle::EXTENSION], sound::EXTENSIONS].concat()
}

pub fn built_in() -> Result<PatchSource, String> {
    let failed = |error| format!("The built-in patch cannot be written to a temporary folder: {error}");
    let folder = tempfile::tempdir().map_err(failed)?;
    std::fs::write(folder.path().join("glass.txt"), include_str!("../patches/glass.txt")).map_err(failed)?;
    let patch = Patch::from_ron(include_str!("../patches/glass.ron")).map_err(|problem| problem.to_string())?;
    let (name, opened) = (patch.title().into(), Opened { patch, folder: folder.path().into(), bundle: None });
    Ok(PatchSource { name, opened, _folder: Some(folder) })
}

/// Reads a patch, a bundle or a sound.
pub fn read(file: &Path) -> Result<PatchSource, String> {
    let opened = match paths::has_extension(file, sound::EXTENSIONS) {
        true => {
            let patch = arras_share::recipes::instrument(catalog(), &paths::name_of(file))?;
            Opened { patch, folder: paths::folder_of(file), bundle: None }
        }
        false => arras_share::open(catalog(), file, &Progress::default()).map_err(|error| error.to_string())?,
    };
    let name = Some(opened.patch.title()).filter(|title| !title.is_empty());
    let name = name.map_or_else(|| file.file_stem().unwrap_or_default().to_string_lossy().into(), Into::into);
    Ok(PatchSource { name, opened, _folder: None })
}
