//! Where the files of open bundles lie, since nodes read files.
//!
//! A bundle is unpacked to the same folder each time, so that its cached analysis is found again, and so that work which
//! is recovered after a crash still has its sounds. A shared lock on a file beside the folder says that it is in use.

use std::fs::{self, File};
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use arras_core::progress::Progress;
use tempfile::TempDir;

use super::Bundle;
use crate::error::Error;
use crate::{input, paths};

/// Ends the name of each folder, which tells a file in one from the user's own.
const MARK: &str = "arras-unpacked";
/// How much is kept of bundles that are not open. Those opened longest ago go first.
const KEPT_BYTES: u64 = 2 << 30;
const KEPT_BUNDLES: usize = 64;

/// The files of a bundle, which stay at least until this is dropped.
#[derive(Debug)]
pub struct Unpacked {
    folder: PathBuf,
    _lock: Option<File>,
    _temporary: Option<TempDir>,
}

impl Unpacked {
    /// Without a `shelf` that can be written, the files go to a temporary folder.
    pub fn new<R: Read + Seek>(
        bundle: &mut Bundle<R>,
        shelf: Option<&Path>,
        progress: &Progress,
    ) -> Result<Self, Error> {
        let shelved = shelf.and_then(|shelf| Self::on_shelf(shelf, bundle.fingerprint()).ok());
        let unpacked = shelved.map_or_else(Self::temporary, Ok)?;
        bundle.restore(&unpacked.folder, progress)?;
        let patch = unpacked.folder.join(bundle.patch_name());
        patch.parent().map_or(Ok(()), fs::create_dir_all).map_err(|error| Error::writing(&patch, error))?;
        Ok(unpacked)
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    fn on_shelf(shelf: &Path, fingerprint: u64) -> io::Result<Self> {
        fs::create_dir_all(shelf)?;
        let folder = paths::real(shelf).join(format!("{fingerprint:016x}.{MARK}"));
        let lock = File::create(folder.with_extension("lock"))?;
        lock.lock_shared()?;
        lock.set_modified(SystemTime::now())?;
        fs::create_dir_all(&folder)?;
        clear(shelf, KEPT_BYTES, KEPT_BUNDLES);
        Ok(Self { folder, _lock: Some(lock), _temporary: None })
    }

    fn temporary() -> Result<Self, Error> {
        let made = tempfile::Builder::new().prefix("arras-").suffix(&format!(".{MARK}")).tempdir();
        let made = made.map_err(|error| Error::writing(&std::env::temp_dir(), error))?;
        Ok(Self { folder: paths::real(made.path()), _lock: None, _temporary: Some(made) })
    }
}

/// The name that a file has in its bundle, if it was unpacked from one and so will not last. `file` is a real path.
pub fn name_on_shelf(file: &Path) -> Option<&Path> {
    file.strip_prefix(file.ancestors().skip(1).find(|folder| input::has_extension(folder, MARK))?).ok()
}

/// Removes the folders that are not in use, past the newest that fit. What cannot be removed is tried again next time.
pub(super) fn clear(shelf: &Path, kept_bytes: u64, kept_bundles: usize) {
    let folders = fs::read_dir(shelf).into_iter().flatten().flatten().map(|entry| entry.path());
    let idle = folders.filter(|folder| input::has_extension(folder, MARK)).filter_map(|folder| {
        let lock = File::options().append(true).create(true).open(folder.with_extension("lock")).ok()?;
        lock.try_lock().ok()?;
        Some((lock.metadata().ok()?.modified().ok()?, folder, lock))
    });
    let mut idle: Vec<_> = idle.collect();
    idle.sort_by_key(|(opened, ..)| std::cmp::Reverse(*opened));
    let mut bytes = 0;
    for (newer, (_, folder, _lock)) in idle.into_iter().enumerate() {
        bytes += size_of_folder(&folder);
        if (bytes > kept_bytes || newer >= kept_bundles) && fs::remove_dir_all(&folder).is_ok() {
            _ = fs::remove_file(folder.with_extension("lock"));
        }
    }
}

fn size_of_folder(folder: &Path) -> u64 {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let size = |entry: fs::DirEntry| {
        entry.metadata().map_or(0, |found| if found.is_dir() { size_of_folder(&entry.path()) } else { found.len() })
    };
    entries.map(size).sum()
}
