//! The files that a command writes into a folder without the user naming each: stems, and the layers of a separation.
//!
//! A hidden list in the folder holds their hashes. A later run replaces only what is on that list and unchanged.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::error::Error;
use crate::guard::Refusal;
use crate::{atomic, input, paths, text};

/// Each line has a BLAKE3 hash and a name, as `b3sum` prints them.
const LIST: &str = ".arras-results";
const MAX_LIST_BYTES: u64 = 4 << 20;

/// Refuses if any of the files is there, and is not just as an earlier run left it.
pub fn check(files: &[PathBuf]) -> Result<(), Error> {
    let is_result =
        |file: &Path| read_list(file).remove(&paths::name_of(file)).is_some_and(|it| Some(it) == hash(file));
    let other = files.iter().find(|file| file.is_file() && !is_result(file));
    other.map_or(Ok(()), |file| Err(Error::new(file, Refusal::NotAResult)))
}

/// Lists files of one folder that have just been written. If that fails, a later run only refuses to replace them.
pub fn note(files: &[PathBuf]) {
    let Some(first) = files.first() else { return };
    let mut list = read_list(first);
    list.extend(files.iter().filter_map(|file| Some((paths::name_of(file), hash(file)?))));
    let lines: String = list.iter().map(|(name, hash)| format!("{hash}  {name}\n")).collect();
    let _ = atomic::write(&first.with_file_name(LIST), lines.as_bytes());
}

/// The hashes by name, in the folder of a file.
fn read_list(file: &Path) -> BTreeMap<String, String> {
    let list = text::read(&file.with_file_name(LIST), MAX_LIST_BYTES).unwrap_or_default();
    list.lines().filter_map(|line| line.split_once("  ")).map(|(hash, name)| (name.into(), hash.into())).collect()
}

fn hash(file: &Path) -> Option<String> {
    Some(blake3::Hasher::new().update_reader(input::open(file).ok()?.0).ok()?.finalize().to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_untouched_result_may_be_replaced() {
        let folder = tempfile::tempdir().unwrap();
        let [rain, wind] = ["rain.wav", "wind.wav"].map(|name| [folder.path().join(name)]);
        check(&rain).unwrap();
        for file in [&rain, &wind] {
            std::fs::write(&file[0], "stem").unwrap();
            check(file).unwrap_err();
            note(file);
        }
        check(&rain).and(check(&wind)).unwrap();
        std::fs::write(&rain[0], "edit").unwrap();
        assert!(check(&rain).unwrap_err().to_string().contains("would be lost"));
    }
}
