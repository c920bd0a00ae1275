//! Writes live sound, which cannot be made again. The file has its own name from the start, and opens at any moment.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use arras_core::channels::Channels;

use super::Metadata;
use super::encoder::{Container, Encoder};
use crate::error::{Error, Problem};

/// More than any header that has no metadata.
const HEADER_BYTES: u64 = 256;

/// Dropping it leaves the file as it is, so that nothing but [`discard`](Self::discard) loses a take.
pub struct TakeWriter {
    path: PathBuf,
    /// `None` once a write has failed.
    encoder: Option<Encoder<BufWriter<File>>>,
    /// The encoder's file, with which it shares its position.
    file: File,
    last_good: Checkpoint,
}

/// The file as it stood after a write.
#[derive(Default)]
struct Checkpoint {
    header: Vec<u8>,
    bytes: u64,
    frames: u64,
}

impl TakeWriter {
    /// Starts a file in the format that a [`Writer`](super::Writer) would give it. No other file is ever replaced.
    pub fn create(path: &Path, rate: u32, channels: impl Into<Channels>) -> Result<Self, Error> {
        let container = Container::of(path).map_err(|fault| Error::new(path, fault))?;
        let format = container.format(rate, channels.into(), None).map_err(|fault| Error::new(path, fault))?;
        let file = File::create_new(path).map_err(|error| Error::writing(path, error))?;
        let encoder = file.try_clone().map_err(Problem::Writing);
        let encoder =
            encoder.and_then(|file| Encoder::new(BufWriter::new(file), container, format, &Metadata::default(), 0));
        let mut take = Self { path: path.to_owned(), encoder: None, file, last_good: Checkpoint::default() };
        take.encoder = Some(encoder.map_err(|problem| Error::new(path, problem))?);
        take.write(&[]).inspect_err(|_| _ = fs::remove_file(path))?;
        Ok(take)
    }

    /// How many frames the file would give if it were opened now.
    pub fn frames(&self) -> u64 {
        self.last_good.frames
    }

    /// Adds whole frames. After a failure the file is whole, and holds all that earlier calls gave it.
    pub fn write(&mut self, interleaved: &[f32]) -> Result<(), Error> {
        self.append(interleaved).map_err(|problem| self.fail(problem))
    }

    /// Writes what FLAC has held back of its last block, and returns once all is on the disk.
    pub fn finish(&mut self) -> Result<(), Error> {
        let Some(encoder) = self.encoder.take() else { return Ok(()) };
        let finished = encoder.finish().and_then(|(mut file, written)| {
            file.flush().and_then(|()| self.file.sync_all()).map(|()| written.frames).map_err(Problem::Writing)
        });
        finished.map(|frames| self.last_good.frames = frames).map_err(|problem| self.fail(problem))
    }

    pub fn discard(self) {
        let path = self.path.clone();
        drop(self);
        _ = fs::remove_file(path);
    }

    fn append(&mut self, interleaved: &[f32]) -> Result<(), Problem> {
        let encoder = self.encoder.as_mut().ok_or(super::Fault::Incomplete)?;
        encoder.write(interleaved)?;
        let checkpoint = encoder.update_header().and_then(|frames| {
            let mut header = Vec::new();
            self.file.rewind()?;
            (&self.file).take(HEADER_BYTES).read_to_end(&mut header)?;
            Ok(Checkpoint { header, bytes: self.file.seek(SeekFrom::End(0))?, frames })
        });
        checkpoint.map(|checkpoint| self.last_good = checkpoint).map_err(Problem::Writing)
    }

    fn fail(&mut self, problem: Problem) -> Error {
        // An encoder may write as it is dropped, so it goes first.
        self.encoder = None;
        // If the disk refuses even this, the file opens as one that was cut short.
        _ = self.restore();
        Error::new(&self.path, problem)
    }

    fn restore(&mut self) -> io::Result<()> {
        self.file.set_len(self.last_good.bytes)?;
        self.file.rewind()?;
        self.file.write_all(&self.last_good.header)?;
        self.file.sync_all()
    }
}
