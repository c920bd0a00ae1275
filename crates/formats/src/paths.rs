//! Paths relative to a patch.

use std::path::{Component, Path, PathBuf};

/// A folder with its links followed, so that `..` from it means what it seems to.
pub fn real(folder: &Path) -> PathBuf {
    let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    folder.canonicalize().or_else(|_| std::path::absolute(folder)).unwrap_or_else(|_| folder.to_owned())
}

/// The [`real`] folder that holds a file.
pub fn folder_of(file: &Path) -> PathBuf {
    real(file.parent().unwrap_or(file))
}

/// `file` if nothing has that name, or else the first of `name 2.ext`, `name 3.ext` and so on that is free.
pub fn free_like(file: &Path) -> PathBuf {
    let mut files = crate::names::numbered(&name_of(file)).map(|name| file.with_file_name(name));
    files.find(|file| file.symlink_metadata().is_err()).unwrap_or_default()
}

/// A free name beside a file, such as `name (label).ext`.
pub fn labelled(file: &Path, label: &str) -> PathBuf {
    let mut name = file.file_stem().unwrap_or_default().to_owned();
    name.push(format!(" ({label})"));
    free_like(&file.with_file_name(name).with_added_extension(file.extension().unwrap_or_default()))
}

pub fn name_of(file: &Path) -> String {
    file.file_name().unwrap_or(file.as_os_str()).to_string_lossy().into_owned()
}

pub fn has_extension(file: &Path, extensions: &[&str]) -> bool {
    file.extension().is_some_and(|found| extensions.iter().any(|wanted| found.eq_ignore_ascii_case(wanted)))
}

/// The way from a folder to a file, both absolute, with `/` between its parts on every system.
pub fn relative(file: &Path, folder: &Path) -> String {
    let (file, folder) = (parts(file), parts(folder));
    let shared = file.iter().zip(&folder).take_while(|(one, other)| one == other).count();
    if shared == 0 {
        // The folder and the file are on different drives.
        return file.iter().collect::<PathBuf>().to_string_lossy().into_owned();
    }
    let up = folder[shared..].iter().map(|_| "..".into());
    let way = up.chain(file[shared..].iter().map(|part| part.as_os_str().to_string_lossy()));
    let way = way.collect::<Vec<_>>().join("/");
    // A bare word would be read as the name of a table.
    if way.contains(['.', '/']) { way } else { format!("./{way}") }
}

/// A path that was relative to one folder, as seen from another. An absolute one stays as it is.
pub fn rebased(path: &str, from: &Path, to: &Path) -> String {
    if from == to || path.is_empty() || is_absolute(path) {
        return path.to_owned();
    }
    relative(&from.join(path), to)
}

/// Whether a path is absolute on any system.
pub fn is_absolute(path: &str) -> bool {
    matches!(path.as_bytes(), [b'/' | b'\\', ..] | [b'A'..=b'Z' | b'a'..=b'z', b':', b'/' | b'\\', ..])
}

/// The last part of a path that was written on any system.
pub fn last_part(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

fn parts(path: &Path) -> Vec<Component<'_>> {
    let mut parts = Vec::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir => _ = parts.pop_if(|last| matches!(last, Component::Normal(_))),
            _ => parts.push(part),
        }
    }
    parts
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_rebased_path_names_the_same_file() {
        for (path, to, expected) in [
            ("sounds/鳥.wav", "/a", "b/sounds/鳥.wav"),
            ("../x.wav", "/a/c/d", "../../x.wav"),
            ("c/scale", "/a/b/c", "./scale"),
            ("/x.wav", "/a", "/x.wav"),
            ("C:\\x.wav", "/a", "C:\\x.wav"),
            ("./x.wav", "/a/b", "./x.wav"),
        ] {
            assert_eq!(rebased(path, Path::new("/a/b"), Path::new(to)), expected);
        }
    }
}
