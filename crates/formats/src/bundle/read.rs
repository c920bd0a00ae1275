//! Opens an untrusted zip. All that can be refused from its directory is refused before anything is unpacked.

use std::cell::Cell;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use arras_core::progress::Progress;
use zip::{CompressionMethod, ZipArchive};

use super::copying::{ByteProgress, create};
use super::names::Entries;
use super::{FREE_BYTES, Fault, MAX_BYTES, MAX_FILES, MAX_RATIO, PATCH, within};
use crate::error::{Error, Problem};
use crate::{input, paths, text};

/// What is read in finding and listing the directory, which bounds its time and memory: 800 bytes for each file.
const MAX_DIRECTORY_BYTES: u64 = 16 << 20;
/// Bytes in a whole name.
const LONGEST_NAME: usize = 1024;

pub struct Bundle<R = BufReader<File>> {
    path: PathBuf,
    zip: ZipArchive<LimitedReader<R>>,
    patch: Entry,
    files: Vec<Entry>,
}

#[derive(Clone)]
struct Entry {
    index: usize,
    name: String,
    size: u64,
    checksum: u32,
}

impl Bundle {
    pub fn open(path: &Path) -> Result<Self, Error> {
        let (file, size) = input::open(path).map_err(|problem| Error::new(path, problem))?;
        Self::new(path, BufReader::new(file), size)
    }
}

impl<R: Read + Seek> Bundle<R> {
    /// Reads the directory of a source of `size` bytes. An error calls it by `path`.
    pub fn new(path: &Path, source: R, size: u64) -> Result<Self, Error> {
        let left = Rc::new(Cell::new(MAX_DIRECTORY_BYTES));
        let listed = ZipArchive::new(LimitedReader { source, left: left.clone() }).map_err(|error| match left.get() {
            0 => Fault::Damaged(format!("it has no directory within the limit of {MAX_FILES} files")),
            _ => Fault::Damaged(error.to_string()),
        });
        left.set(u64::MAX);
        let opened = listed.and_then(|zip| {
            let mut files = entries(&zip, size)?;
            let patch = files.remove(find_patch(&files)?);
            Ok(Self { path: path.to_owned(), zip, patch, files })
        });
        opened.map_err(|fault| Error::new(path, fault))
    }

    pub fn patch_name(&self) -> &str {
        &self.patch.name
    }

    /// The names of all files but the patch.
    pub fn files(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|entry| entry.name.as_str())
    }

    /// As [`text::read`] gives it.
    pub fn patch_text(&mut self, limit_bytes: u64) -> Result<String, Error> {
        let entry = self.patch.clone();
        let bytes = self.with(&entry, |source| text::take_bytes(source, limit_bytes));
        bytes.and_then(|bytes| text::decode(&bytes)).map_err(|problem| Error::new(&self.path, problem))
    }

    /// Writes the patch and the files into a folder. It replaces nothing, and a failure leaves nothing behind.
    pub fn unpack(&mut self, folder: &Path, progress: &Progress) -> Result<(), Error> {
        let all: Vec<_> = self.files.iter().chain([&self.patch]).cloned().collect();
        let lacking = self.lacking(all, folder, &progress.stage(0.0, 0.1))?;
        let files: Vec<_> = lacking.iter().map(|entry| folder.join(&entry.name)).collect();
        if let Some(other) = files.iter().find(|file| file.symlink_metadata().is_ok()) {
            return Err(Error::new(other, Fault::InTheWay));
        }
        let new = files.iter().flat_map(|file| file.ancestors().take_while(|it| !it.exists()));
        let new: std::collections::BTreeSet<_> = new.collect();
        self.write(&lacking, folder, &progress.stage(0.1, 1.0)).inspect_err(|_| {
            new.iter().rev().for_each(|path| _ = fs::remove_file(path).or_else(|_| fs::remove_dir(path)));
        })
    }

    /// Makes a folder hold the files, and leaves alone those that it has right already, with their times.
    pub(super) fn restore(&mut self, folder: &Path, progress: &Progress) -> Result<(), Error> {
        let lacking = self.lacking(self.files.clone(), folder, &progress.stage(0.0, 0.3))?;
        self.write(&lacking, folder, &progress.stage(0.3, 1.0))
    }

    /// A hash that is equal for bundles with equal files, whatever their patches say. It does not prove equality.
    pub(super) fn fingerprint(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.files.iter().for_each(|entry| (&entry.name, entry.size, entry.checksum).hash(&mut hasher));
        hasher.finish()
    }

    fn lacking(&mut self, entries: Vec<Entry>, folder: &Path, progress: &Progress) -> Result<Vec<Entry>, Error> {
        let (mut tally, mut lacking) = (ByteProgress::new(progress, total(&entries)), Vec::new());
        for entry in entries {
            let is_there = self.with(&entry, |source| tally.is_in(source, entry.size, &folder.join(&entry.name)));
            if !is_there.map_err(|problem| Error::new(&self.path, problem))? {
                lacking.push(entry);
            }
        }
        Ok(lacking)
    }

    fn write(&mut self, entries: &[Entry], folder: &Path, progress: &Progress) -> Result<(), Error> {
        let mut tally = ByteProgress::new(progress, total(entries));
        for entry in entries {
            let path = folder.join(&entry.name);
            let mut file = create(&path)?;
            self.with(entry, |source| tally.copy(source, &mut file)).map_err(|problem| {
                Error::new(if matches!(problem, Problem::Writing(_)) { &path } else { &self.path }, problem)
            })?;
            file.commit()?;
        }
        Ok(())
    }

    /// Has an entry read. Its checksum is checked at its end, and it cannot give more than the size that it stated.
    fn with<T>(&mut self, entry: &Entry, read: impl FnOnce(&mut dyn Read) -> Result<T, Problem>) -> Result<T, Problem> {
        let damaged = |cause: String| Problem::from(Fault::DamagedFile(entry.name.clone(), cause));
        let source = self.zip.by_index(entry.index).map_err(|error| damaged(error.to_string()))?;
        read(&mut LimitedReader { source, left: Rc::new(Cell::new(entry.size)) }).map_err(|problem| match problem {
            Problem::Reading(error) => damaged(error.to_string()),
            other => other,
        })
    }
}

fn total(entries: &[Entry]) -> u64 {
    entries.iter().fold(0, |sum, entry| sum.saturating_add(entry.size))
}

fn entries<R: Read + Seek>(zip: &ZipArchive<R>, size: u64) -> Result<Vec<Entry>, Fault> {
    let (mut entries, mut names) = (Vec::new(), Entries::default());
    if zip.has_duplicate_names() {
        return Err(Fault::Damaged("two of its files have one name".into()));
    }
    for index in 0..zip.len() {
        let file = zip.by_index_data(index).map_err(|error| Fault::Damaged(error.to_string()))?;
        // Many programs write UTF-8 without saying so.
        let written = str::from_utf8(file.name_raw()).map(Into::into).or_else(|_| file.name());
        let written = written.map_err(|error| Fault::Damaged(error.to_string()))?.into_owned();
        if written.len() > LONGEST_NAME {
            return Err(Fault::Damaged(format!("a name in it passes the limit of {LONGEST_NAME} bytes")));
        }
        let Some(name) = within("", &written) else { return Err(Fault::Escapes(written)) };
        if file.is_symlink() {
            return Err(Fault::Link(name));
        }
        if file.is_dir() || name.is_empty() || name.starts_with("__MACOSX/") {
            continue;
        }
        if file.encrypted() || ![CompressionMethod::STORE, CompressionMethod::DEFLATE].contains(&file.compression()) {
            return Err(Fault::Unreadable(name));
        }
        if !names.take(&name) {
            return Err(Fault::Twice(name));
        }
        if entries.len() == MAX_FILES {
            return Err(Fault::TooMany);
        }
        entries.push(Entry { index, name, size: file.size(), checksum: file.crc32() });
    }
    let limit = FREE_BYTES.saturating_add(size.saturating_mul(MAX_RATIO)).min(MAX_BYTES);
    match total(&entries) {
        bytes if bytes > limit => Err(Fault::TooLarge { bytes, limit, what: "a bundle of its size" }),
        _ => Ok(entries),
    }
}

/// Of the `.ron` files nearest to the top, finds the one with the usual name, or else the only one.
fn find_patch(entries: &[Entry]) -> Result<usize, Fault> {
    let rank = |name: &str| (name.matches('/').count(), paths::last_part(name) != PATCH);
    let patches = entries.iter().enumerate().filter(|(_, it)| input::has_extension(Path::new(&it.name), "ron"));
    let mut ranked: Vec<_> = patches.map(|(index, it)| (rank(&it.name), &it.name, index)).collect();
    ranked.sort();
    match ranked[..] {
        [] => Err(Fault::NoPatch),
        [first, second, ..] if first.0 == second.0 => Err(Fault::SeveralPatches(first.1.clone(), second.1.clone())),
        [(.., index), ..] => Ok(index),
    }
}

/// Fails once it has given more than a number of bytes.
struct LimitedReader<R> {
    source: R,
    left: Rc<Cell<u64>>,
}

impl<R: Read> Read for LimitedReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        let left = self.left.get().checked_sub(count as u64);
        self.left.set(left.unwrap_or(0));
        left.map(|_| count).ok_or_else(|| io::Error::other("it is larger than it says"))
    }
}

impl<R: Seek> Seek for LimitedReader<R> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.source.seek(position)
    }
}
