//! Writes a bundle. It holds no times or owners, so the same patch and files always give the same bytes.

use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use arras_core::progress::Progress;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::copying::ByteProgress;
use super::{FREE_BYTES, Fault, MAX_BYTES, MAX_FILES, PATCH};
use crate::atomic::AtomicFile;
use crate::error::{Error, Problem};
use crate::{input, paths, sound};

/// A file to go into a bundle.
#[derive(Clone, Debug)]
pub struct Member {
    /// A name from [`Names`](crate::names::Names).
    pub name: String,
    pub file: PathBuf,
    pub is_deflated: bool,
}

impl Member {
    /// Recordings hardly deflate, so they are stored as they are.
    pub fn new(name: String, file: PathBuf) -> Self {
        Self { is_deflated: !paths::has_extension(Path::new(&name), sound::EXTENSIONS), name, file }
    }
}

pub fn write(out: &Path, patch: &str, files: &[Member], progress: &Progress) -> Result<(), Error> {
    let open = |file: &Path| input::open(file).map_err(|problem| Error::new(file, problem));
    let bytes =
        files.iter().try_fold(patch.len() as u64, |sum, it| open(&it.file).map(|it| sum.saturating_add(it.1)))?;
    if files.len() >= MAX_FILES {
        return Err(Error::new(out, Fault::TooMany));
    }
    if bytes > MAX_BYTES {
        return Err(Error::new(out, Fault::TooLarge { bytes, limit: MAX_BYTES, what: "a bundle" }));
    }
    let mut target = DeferredErrorWriter { file: AtomicFile::create(out)?, failure: None, at: 0, length: 0 };
    let (mut zip, mut tally) = (ZipWriter::new(&mut target), ByteProgress::new(progress, bytes));
    // Whatever is deflated fits in what any bundle may unpack to, so that every bundle that is written also opens.
    let mut deflatable = FREE_BYTES;
    let mut add = |name: &str, source: &mut dyn io::Read, size: u64, is_deflated: bool| {
        let deflates = size <= deflatable && is_deflated;
        deflatable -= if deflates { size } else { 0 };
        let method = if deflates { CompressionMethod::DEFLATE } else { CompressionMethod::STORE };
        let options = SimpleFileOptions::DEFAULT.compression_method(method).large_file(size >= u64::from(u32::MAX));
        zip.start_file(name, options).map_err(|error| Problem::Writing(error.into()))?;
        tally.copy(io::Read::take(source, size), &mut zip)
    };
    add(PATCH, &mut patch.as_bytes(), patch.len() as u64, true).map_err(|problem| Error::new(out, problem))?;
    for Member { name, file, is_deflated } in files {
        let (mut source, size) = open(file)?;
        add(name, &mut source, size, *is_deflated)
            .map_err(|problem| Error::new(if matches!(problem, Problem::Reading(_)) { file } else { out }, problem))?;
    }
    zip.finish().map_err(|error| Error::writing(out, error.into()))?;
    target.failure.map_or_else(|| target.file.commit(), |error| Err(Error::writing(out, error)))
}

/// Holds back the first write error and then only counts bytes, since a failing `ZipWriter` prints to standard error.
struct DeferredErrorWriter {
    file: AtomicFile,
    failure: Option<io::Error>,
    at: u64,
    length: u64,
}

impl DeferredErrorWriter {
    fn attempt(&mut self, act: impl FnOnce(&mut AtomicFile) -> io::Result<()>) {
        if self.failure.is_none() {
            self.failure = act(&mut self.file).err();
        }
    }
}

impl Write for DeferredErrorWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.attempt(|file| file.write_all(bytes));
        self.at += bytes.len() as u64;
        self.length = self.length.max(self.at);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt(AtomicFile::flush);
        Ok(())
    }
}

impl Seek for DeferredErrorWriter {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        let at = match position {
            SeekFrom::Start(at) => at,
            SeekFrom::Current(by) => self.at.saturating_add_signed(by),
            SeekFrom::End(by) => self.length.saturating_add_signed(by),
        };
        self.attempt(|file| file.seek(SeekFrom::Start(at)).map(drop));
        self.at = at;
        Ok(at)
    }
}
