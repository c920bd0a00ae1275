//! The names of files in a bundle, which must mean the same on every system and never lead out.

use std::collections::HashSet;

use super::PATCH;
use crate::paths;
use crate::spelling::{folded, with_slashes};

/// Bytes in one part of a name. File systems take 255.
const LONGEST_PART: usize = 200;

/// The name, from the top of a bundle, that a path has when it starts at `folder` there. It has none if it leads out.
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

fn is_device(part: &str) -> bool {
    let stem = part.split('.').next().unwrap_or(part).trim_end().to_ascii_uppercase();
    matches!(
        stem.as_bytes(),
        b"CON" | b"PRN" | b"AUX" | b"NUL" | [b'C', b'O', b'M', b'1'..=b'9'] | [b'L', b'P', b'T', b'1'..=b'9']
    )
}

/// One part of a name as every system can hold it. Its extension is kept.
fn portable(part: &str) -> String {
    let part = part.replace(|it: char| it.is_control() || "<>:\"|?*\\".contains(it), "_");
    let part = &part[part.ceil_char_boundary(part.len().saturating_sub(LONGEST_PART))..];
    let start = if is_device(part) || part == "__MACOSX" { "_" } else { "" };
    let end = if part.is_empty() || part.ends_with(['.', ' ']) { "_" } else { "" };
    format!("{start}{part}{end}")
}

/// The names that are in use in a bundle.
#[derive(Default)]
pub struct Names {
    files: HashSet<String>,
    folders: HashSet<String>,
}

impl Names {
    /// Those of a new bundle, which has only its patch.
    pub fn with_patch() -> Self {
        let mut names = Self::default();
        names.take(PATCH);
        names
    }

    /// Takes the portable name that is nearest to `wanted`, in a numbered folder if need be.
    pub fn take_like(&mut self, wanted: &str) -> String {
        let wanted = wanted.split('/').map(portable).collect::<Vec<_>>().join("/");
        let numbered = (2..).map(|number| format!("files {number}/{}", paths::last_part(&wanted)));
        std::iter::once(wanted.clone()).chain(numbered).find(|name| self.take(name)).unwrap_or_default()
    }

    /// Takes a name, unless some system would confuse it with one that is in use.
    pub(super) fn take(&mut self, name: &str) -> bool {
        let name = folded(name);
        let folders = || name.match_indices('/').map(|(end, _)| &name[..end]);
        if self.folders.contains(&name) || folders().chain([&name[..]]).any(|it| self.files.contains(it)) {
            return false;
        }
        self.folders.extend(folders().map(String::from));
        self.files.insert(name)
    }
}
