//! A folder of results that were slow to work out, kept within a size by dropping those used longest ago.
//!
//! Nothing here fails: an entry that cannot be read is absent, and one that cannot be written is not kept. Any number
//! of programs may share a folder, since an entry takes its name only once it is whole.

#[cfg(test)]
mod tests;

use std::fs::{self, File};
use std::io::{self, Seek};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use arras_core::material::{Clip, Material};
use arras_core::progress::Progress;

use crate::stored::{self, Stored};

/// No file is ever removed unless its name ends in one of these, whatever folder the user has chosen.
const ENTRY: &str = "arras-entry";
const PART: &str = "arras-part";
/// A part file that has lain untouched for so long was left by a program that was killed.
const ABANDONED: Duration = Duration::from_secs(3600);
const MAX_ENTRIES: usize = 10_000;
/// Trimming frees one part in so many, which lets that much be written before the folder is listed again.
const SLACK: u64 = 16;

#[derive(Debug)]
pub struct Cache {
    folder: PathBuf,
    limit_bytes: u64,
    /// What may be added before the folder must be trimmed.
    room: Mutex<Usage>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    pub entries: usize,
    pub bytes: u64,
}

struct CacheFile {
    path: PathBuf,
    bytes: u64,
    used: SystemTime,
}

impl Cache {
    /// The folder is made when the first entry is put.
    pub fn new(folder: PathBuf, limit_bytes: u64) -> Self {
        Self { folder, limit_bytes, room: Mutex::default() }
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn limit_bytes(&self) -> u64 {
        self.limit_bytes
    }

    /// What was put under a name, with the same `shared` clips.
    pub fn get(&self, name: &str, shared: &[Arc<Clip>], progress: &Progress) -> Option<Stored> {
        let path = self.path(name);
        let mut stored = stored::read_beside(&path, shared, progress).ok()?;
        // An entry holds its own name, so one that was copied over another is not believed.
        stored.notes.pop().filter(|own| own == name)?;
        let _ = File::options().write(true).open(&path).and_then(|file| file.set_modified(SystemTime::now()));
        Some(stored)
    }

    /// `name` has only letters and digits. Whatever would fill over half of the cache is not kept.
    pub fn put(&self, name: &str, stored: &Stored, shared: &[Arc<Clip>], progress: &Progress) {
        let bytes = stored.materials.iter().map(Material::bytes).sum::<usize>() as u64;
        if bytes < self.limit_bytes / 2 {
            let _ = self.write(name, stored.clone(), shared, progress);
        }
    }

    pub fn usage(&self) -> Usage {
        let entries = self.list(ENTRY);
        Usage { entries: entries.len(), bytes: entries.iter().map(|entry| entry.bytes).sum() }
    }

    /// Removes every entry, and gives the first error, if any.
    pub fn clear(&self) -> io::Result<()> {
        let files = self.list(ENTRY).into_iter().chain(self.list(PART));
        let errors: Vec<_> = files.filter_map(|file| fs::remove_file(file.path).err()).collect();
        errors.into_iter().find(|error| error.kind() != io::ErrorKind::NotFound).map_or(Ok(()), Err)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.join(name).with_extension(ENTRY)
    }

    /// The bytes are not forced to the disk, since the checksum catches what a power cut leaves.
    fn write(&self, name: &str, mut stored: Stored, shared: &[Arc<Clip>], progress: &Progress) -> Option<()> {
        fs::create_dir_all(&self.folder).ok()?;
        let suffix = format!(".{PART}");
        let mut part = tempfile::Builder::new().prefix("new").suffix(&suffix).tempfile_in(&self.folder).ok()?;
        stored.notes.push(name.into());
        stored::encode(&self.folder, &mut part, &stored, shared, progress).ok()?;
        let bytes = part.stream_position().ok().filter(|&bytes| bytes <= self.limit_bytes / 2)?;

        let mut room = self.room.lock().unwrap_or_else(PoisonError::into_inner);
        if room.entries == 0 || room.bytes < bytes {
            *room = self.trim(bytes);
        }
        *room = Usage { entries: room.entries - 1, bytes: room.bytes - bytes };
        part.persist(self.path(name)).ok().map(drop)
    }

    /// Makes room for so many bytes and the slack, and gives that room.
    fn trim(&self, bytes: u64) -> Usage {
        let room = Usage { entries: MAX_ENTRIES / SLACK as usize, bytes: bytes + self.limit_bytes / SLACK };
        let mut entries = self.list(ENTRY);
        entries.sort_unstable_by_key(|entry| std::cmp::Reverse(entry.used));
        let mut total = room;
        entries.retain(|entry| {
            total = Usage { entries: total.entries + 1, bytes: total.bytes.saturating_add(entry.bytes) };
            total.entries > MAX_ENTRIES || total.bytes > self.limit_bytes
        });
        let abandoned = self.list(PART).into_iter().filter(|part| part.used.elapsed().is_ok_and(|age| age > ABANDONED));
        for file in entries.into_iter().chain(abandoned) {
            let _ = fs::remove_file(file.path);
        }
        room
    }

    fn list(&self, extension: &str) -> Vec<CacheFile> {
        let found = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        let ours = found.filter(|entry| entry.path().extension().is_some_and(|it| it == extension));
        ours.filter_map(|entry| {
            let metadata = entry.metadata().ok()?;
            Some(CacheFile { path: entry.path(), bytes: metadata.len(), used: metadata.modified().ok()? })
        })
        .collect()
    }
}
