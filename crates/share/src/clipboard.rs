//! Copied nodes get pasted into messages and web pages, so their text names no folder. Their true paths wait in the
//! cache, where any window on this computer finds them again.

use std::fs;
use std::path::{Path, PathBuf};

use arras_formats::{atomic, paths, text};
use arras_graph::{Catalog, MAX_FILE_BYTES, Patch};

use crate::folders;
use crate::save::map_paths;

/// How many copies keep their paths, for clipboards that have a history.
const KEPT: usize = 32;

/// The text of a part of a patch, whose paths start at `folder`.
pub fn copy(catalog: &Catalog, part: &Patch, folder: &Path) -> String {
    let (mut private, mut public) = (part.clone(), part.clone());
    let real = |path: &str| paths::real(&folder.join(path)).to_string_lossy().into_owned();
    map_paths(catalog, &mut private, folder, |path| if path.is_empty() { String::new() } else { real(path) });
    map_paths(catalog, &mut public, folder, |path| paths::last_part(path).into());
    let (private, public) = (private.to_ron(), public.to_ron());
    // If this fails, the pasted nodes ask for their files to be located.
    if let Some(file) = file_for(&public).filter(|_| private != public)
        && file.parent().is_some_and(make_room)
    {
        _ = atomic::write(&file, private.as_bytes());
    }
    public
}

/// Gives a pasted patch the paths that it was copied with, if that was here, and makes them start at `folder`.
pub fn paste(catalog: &Catalog, pasted: Patch, folder: &Path) -> Patch {
    let private =
        file_for(&pasted.to_ron()).and_then(|file| Patch::from_ron(&text::read(&file, MAX_FILE_BYTES).ok()?).ok());
    let mut patch = private.unwrap_or(pasted);
    map_paths(catalog, &mut patch, folder, |path| match Path::new(path) {
        file if file.is_absolute() => paths::relative(file, folder),
        _ => path.into(),
    });
    patch
}

fn file_for(public: &str) -> Option<PathBuf> {
    Some(folders::copied()?.join(format!("{}.ron", blake3::hash(public.as_bytes()))))
}

/// Removes the oldest copies, and gives whether the folder is there.
fn make_room(folder: &Path) -> bool {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut files: Vec<_> =
        entries.filter_map(|entry| Some((entry.metadata().ok()?.modified().ok()?, entry.path()))).collect();
    files.sort();
    files.iter().rev().skip(KEPT - 1).for_each(|(_, file)| _ = fs::remove_file(file));
    fs::create_dir_all(folder).is_ok()
}
