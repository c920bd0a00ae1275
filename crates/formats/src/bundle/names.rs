//! The names of files in a bundle, which must mean the same on every system and never lead out.

use std::collections::HashSet;

use crate::names::is_device;
use crate::paths;
use crate::spelling::{folded, with_slashes};

/// The name, from the top of a bundle, that a path has when it starts at `folder` there. `None` if it leads out.
pub fn within(folder: &str, path: &str) -> Option<String> {
    let path = with_slashes(path);
    if paths::is_absolute(&path) {
        return None;
    }
    let mut parts = Vec::new();
    for part in folder.split('/').chain(path.split('/')) {
        match part {
            "" | "." => {}
            ".." => _ = parts.pop()?,
            // On Windows these are drives, devices, and other spellings of "..".
            _ if part.contains(':') || is_device(part) || part.trim_matches(['.', ' ']).is_empty() => return None,
            _ => parts.push(part),
        }
    }
    Some(parts.join("/"))
}

/// The paths that are in use in a bundle.
#[derive(Default)]
pub(super) struct Entries {
    files: HashSet<String>,
    folders: HashSet<String>,
}

impl Entries {
    /// Takes a name, unless some system would confuse it with one that is in use.
    pub fn take(&mut self, name: &str) -> bool {
        let name = folded(name);
        let folders = || name.match_indices('/').map(|(end, _)| &name[..end]);
        if self.folders.contains(&name) || folders().chain([&name[..]]).any(|it| self.files.contains(it)) {
            return false;
        }
        self.folders.extend(folders().map(String::from));
        self.files.insert(name)
    }
}
