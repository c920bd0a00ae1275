//! Finds a file by a path that was written on another system: with backslashes, in another case, or with its accents
//! composed differently, as macOS has them.

use std::fs;
use std::path::{Path, PathBuf};

use unicode_normalization::UnicodeNormalization;

use crate::error::Problem;

/// The most names read from one folder.
const MAX_READ: usize = 100_000;
/// No system has a longer path, in bytes.
const LONGEST: usize = 4096;
/// The most folders that differ only in case which are followed at once.
const MAX_WAYS: usize = 16;

/// The path as this system spells it, if it names exactly one file. Any other is given back as it is.
pub fn respelled(folder: &Path, path: &str) -> String {
    if path.is_empty() || folder.join(path).exists() {
        return path.to_owned();
    }
    <[String; 1]>::try_from(meanings(folder, path)).map_or_else(|_| path.to_owned(), |[only]| only)
}

/// The problem with a path that names no file, if that is that it could mean several.
pub(crate) fn ambiguity(path: &Path) -> Option<Problem> {
    let mut meanings = meanings(Path::new(""), path.to_str()?).into_iter();
    Some(Problem::Ambiguous(meanings.next()?, meanings.next()?))
}

/// A key that is equal for all names that Windows or macOS would take for one.
pub fn folded(name: &str) -> String {
    name.to_lowercase().nfc().collect()
}

/// A path with `/` for each backslash. That includes one which was read as an escape, as in `sounds\rain.wav`.
pub fn with_slashes(path: &str) -> String {
    let escapes = [('\\', "/"), ('\r', "/r"), ('\n', "/n"), ('\t', "/t"), ('\0', "/0")];
    escapes.into_iter().fold(path.to_owned(), |path, (found, meant)| path.replace(found, meant))
}

fn meanings(folder: &Path, path: &str) -> Vec<String> {
    if path.len() > LONGEST {
        return Vec::new();
    }
    let path = with_slashes(path);
    if folder.join(&path).exists() {
        return vec![path];
    }
    // Each way is empty or ends in a slash.
    let mut ways = vec![String::new()];
    for part in path.split('/') {
        let further = |way: &String| {
            let names = names_like(Path::new(".").join(folder).join(way), part);
            names.into_iter().map(|name| format!("{way}{name}/")).collect::<Vec<_>>()
        };
        ways = ways.iter().flat_map(further).take(MAX_WAYS).collect();
    }
    ways.iter_mut().for_each(|way| _ = way.pop());
    ways.retain(|way| folder.join(way).is_file());
    ways
}

fn names_like(folder: PathBuf, part: &str) -> Vec<String> {
    let entries = if matches!(part, "" | "." | "..") || part.ends_with(':') { None } else { fs::read_dir(folder).ok() };
    // A folder that cannot be listed may still be passed through.
    let Some(entries) = entries else { return vec![part.to_owned()] };
    let names = entries.take(MAX_READ).flatten().filter_map(|entry| entry.file_name().into_string().ok());
    let wanted = folded(part);
    let mut names: Vec<_> = names.filter(|name| folded(name) == wanted).collect();
    names.sort();
    names
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_path_from_another_system_finds_its_one_file() {
        let folder = tempfile::tempdir().unwrap();
        let folder = folder.path();
        for name in ["Sounds/Rain.wav", "sounds/café.wav", "a\\b.wav", "a/b.wav", "Two.wav", "two.wav"] {
            fs::create_dir_all(folder.join(name).parent().unwrap()).unwrap();
            fs::write(folder.join(name), "").unwrap();
        }
        for (written, expected) in [
            ("sounds\\RAIN.WAV", "Sounds/Rain.wav"),
            ("sounds\rain.wav", "Sounds/Rain.wav"),
            ("A\\..\\SOUNDS/CAFE\u{301}.wav", "a/../sounds/café.wav"),
            ("a\\b.wav", "a\\b.wav"),
            ("two.wav", "two.wav"),
            ("TWO.wav", "TWO.wav"),
            ("lost\\x.wav", "lost\\x.wav"),
        ] {
            assert_eq!(respelled(folder, written), expected);
        }
        let absolute = |name| folder.join(name).to_str().unwrap().to_owned();
        assert_eq!(respelled(Path::new("elsewhere"), &absolute("A/B.wav")), absolute("a/b.wav"));
        let message = crate::text::read(&folder.join("TWO.wav"), 1).unwrap_err().to_string();
        assert!(message.contains("Two.wav\" or") && message.contains("differ only in case"), "{message}");
    }
}
