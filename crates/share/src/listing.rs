//! What a folder holds, as a file dialog lists it.

use std::fs;
use std::path::{Path, PathBuf};

use arras_formats::paths;

/// The most names read from one folder. Any other file can still be typed.
const MAX_READ: usize = 50_000;

pub struct Entry {
    pub name: String,
    pub path: PathBuf,
    pub is_folder: bool,
}

/// Folders, then the files with one of the extensions, or all files if there are none. Hidden ones are left out.
pub fn list(folder: &Path, extensions: &[&str]) -> Result<Vec<Entry>, String> {
    let read = fs::read_dir(folder).map_err(|error| format!("{} cannot be read: {error}", folder.display()))?;
    let entries = read.take(MAX_READ).flatten().map(|entry| {
        let path = entry.path();
        let is_folder = entry.file_type().is_ok_and(|kind| kind.is_dir() || (kind.is_symlink() && path.is_dir()));
        Entry { name: paths::name_of(&path), path, is_folder }
    });
    let is_wanted = |it: &Entry| it.is_folder || extensions.is_empty() || paths::has_extension(&it.path, extensions);
    let mut entries: Vec<_> = entries.filter(|entry| !entry.name.starts_with('.') && is_wanted(entry)).collect();
    entries.sort_by_cached_key(|entry| (!entry.is_folder, entry.name.to_lowercase()));
    Ok(entries)
}

pub fn home() -> Option<PathBuf> {
    directories::UserDirs::new().map(|user| user.home_dir().to_owned())
}

/// The path that was typed in a folder: absolute, relative to it, or from `~`.
pub fn typed_path(folder: &Path, typed: &str) -> PathBuf {
    match (Path::new(typed).strip_prefix("~"), home()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => folder.join(typed),
    }
}
