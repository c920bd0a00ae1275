//! The files that a patch reads.

use std::path::{Path, PathBuf};

use arras_formats::exchange;
use arras_formats::guard::Guard;
use arras_graph::{Catalog, Patch};

/// The files that a patch names, also in subpatches, snapshots and bypassed nodes. Paths are relative to `folder`.
pub fn files_of(catalog: &Catalog, patch: &Patch, folder: &Path) -> Vec<PathBuf> {
    patch.files(catalog).iter().map(|path| folder.join(path)).collect()
}

/// Guards the files that a patch names, and the recordings that its templates name.
pub fn guard(catalog: &Catalog, patch: &Patch, folder: &Path) -> Guard {
    let files = files_of(catalog, patch, folder);
    let named = files.iter().flat_map(|file| exchange::files_named_by(file)).map(|(_, file)| file);
    Guard::new(named).and(files)
}
