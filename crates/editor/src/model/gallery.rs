//! The patches and sounds of `patches/`, which are built into the program.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, OnceLock};

use arras_formats::{atomic, paths, results, sound};
use arras_graph::Patch;

use crate::model::document::PATCH_EXTENSION;
use crate::model::settings::make_folder;

/// Each file's path within the gallery, and its contents.
pub type Gallery = &'static [(&'static str, &'static [u8])];

/// The program embeds the files and sets this, so that a change to a patch does not rebuild the editor.
pub static FILES: OnceLock<Gallery> = OnceLock::new();

fn files() -> Gallery {
    FILES.get().copied().unwrap_or_default()
}

/// The patches at the top of the gallery, each with its file's name.
pub static PATCHES: LazyLock<Vec<(&str, Patch)>> = LazyLock::new(|| {
    let is_shown = |name: &str| !name.contains('/') && paths::has_extension(Path::new(name), &[PATCH_EXTENSION]);
    let shown = files().iter().filter(|(name, _)| is_shown(name));
    shown.filter_map(|&(name, bytes)| Some((name, Patch::from_ron(str::from_utf8(bytes).ok()?).ok()?))).collect()
});

/// The file of the patch that a name stands for, with or without its extension.
pub fn find(name: &str) -> Result<&'static str, String> {
    let patches = || files().iter().filter_map(|&(file, _)| Some((file, file.strip_suffix(".ron")?)));
    let found = patches().find(|&(file, stem)| name == file || name == stem);
    found.map(|(file, _)| file).ok_or_else(|| {
        let hint = arras_graph::suggest(name, patches().map(|(_, stem)| stem)).unwrap_or_default();
        format!("the gallery has no patch called \"{name}\"{hint}")
    })
}

pub fn sounds() -> impl Iterator<Item = &'static str> {
    files().iter().map(|&(name, _)| name).filter(|name| paths::has_extension(Path::new(name), sound::EXTENSIONS))
}

pub fn folder(home: &Path) -> PathBuf {
    home.join("gallery")
}

/// Writes the gallery out, since nodes read their sounds from files, and gives the place of one of its files.
pub fn unpack(home: &Path, wanted: &str) -> Result<PathBuf, String> {
    for (name, bytes) in files() {
        let file = folder(home).join(name);
        if !fs::read(&file).is_ok_and(|found| found == *bytes) {
            make_folder(file.parent().unwrap_or(home))?;
            // Somebody has saved their own work here.
            if results::check(std::slice::from_ref(&file)).is_err() {
                arras_share::keep_copy(&file, "yours").map_err(|error| error.to_string())?;
            }
            atomic::write(&file, bytes).map_err(|error| error.to_string())?;
            results::note(&[file]);
        }
    }
    Ok(folder(home).join(wanted))
}
