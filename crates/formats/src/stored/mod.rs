//! Arras's own files of materials, which give back every bit: frozen outputs, and entries of the cache.
//!
//! `docs/cache.md` gives the layout. A file is read as a stream and checked as it comes, so whatever is given back
//! keeps the promises of its type, even if it was forged with a correct checksum.

mod input;
mod output;
mod read;
mod rules;
mod write;

#[cfg(test)]
mod tests;

use std::io::{BufReader, Read, Write};
use std::path::Path;
use std::sync::Arc;

use arras_core::material::{Clip, Material};
use arras_core::progress::Progress;
use input::Input;
use output::Output;

use crate::atomic::AtomicFile;
use crate::error::{Error, Problem};

/// The first bytes of every file. As in PNG, they do not survive being treated as text.
pub const SIGNATURE: [u8; 8] = *b"\x89ARRAS\r\n";
/// Version 1 lacks the layouts of clips, and the source times of events.
const VERSION: u32 = 2;
/// The most memory that the contents of one file may take: two clips of the greatest length, and a little more.
const MAX_BYTES: u64 = 5 << 30;

/// What one file holds.
#[derive(Clone, Debug, Default)]
pub struct Stored {
    pub materials: Vec<Material>,
    /// Any text that belongs with them.
    pub notes: Vec<String>,
}

/// What stands before each material.
mod tag {
    pub const CLIP: u8 = 0;
    pub const PEAKS: u8 = 1;
    pub const TRACKS: u8 = 2;
    pub const EVENTS: u8 = 3;
    pub const CURVE: u8 = 4;
    pub const REGIONS: u8 = 5;
    pub const MOTION: u8 = 6;
}

/// What stands before a clip's speaker mask.
mod layout {
    pub const PLAIN: u8 = 0;
    pub const SPEAKERS: u8 = 1;
    pub const RING: u8 = 2;
    pub const AMBIX: u8 = 3;
    pub const FUMA: u8 = 4;
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error("this is not a file of frozen sound; check that it is the right file")]
    Foreign,
    #[error("it was written by a newer Arras, in version {0} of its format; upgrade Arras to open it")]
    Newer(u32),
    #[error("the file is cut short; copy it again, or freeze its source again")]
    CutShort,
    #[error("the file is damaged: {0}; copy it again, or freeze its source again")]
    Damaged(&'static str),
    #[error("it cannot be stored: {0}; check the settings of the nodes that made it")]
    Unfit(&'static str),
    #[error("its contents take more than the limit of {} GiB; freeze a shorter part", MAX_BYTES >> 30)]
    TooLarge,
    #[error("there is not enough memory for its contents; close other programs, or freeze a shorter part")]
    NoMemory,
}

/// Writes a file that needs nothing else, and which appears whole or not at all.
pub fn write(path: &Path, stored: &Stored, progress: &Progress) -> Result<(), Error> {
    let mut file = AtomicFile::create(path)?;
    encode(path, &mut file, stored, &[], progress)?;
    file.commit()
}

pub fn read(path: &Path, progress: &Progress) -> Result<Stored, Error> {
    read_beside(path, &[], progress)
}

/// Reads a file that was encoded with these `shared` clips.
pub fn read_beside(path: &Path, shared: &[Arc<Clip>], progress: &Progress) -> Result<Stored, Error> {
    let opened = crate::input::open(path);
    let stored = opened.and_then(|(file, size)| load(BufReader::new(file), size, shared, progress));
    stored.map_err(|problem| Error::new(path, problem))
}

/// As [`read`], from memory. An error calls the bytes by `name`.
pub fn parse(name: &Path, bytes: &[u8]) -> Result<Stored, Error> {
    load(bytes, bytes.len() as u64, &[], &Progress::default()).map_err(|problem| Error::new(name, problem))
}

/// Writes to anything, which an error calls by `name`. A clip among `shared` is written only as its place there.
pub fn encode(
    name: &Path,
    out: impl Write,
    stored: &Stored,
    shared: &[Arc<Clip>],
    progress: &Progress,
) -> Result<(), Error> {
    save(out, stored, shared, progress).map_err(|problem| Error::new(name, problem))
}

fn save(out: impl Write, stored: &Stored, shared: &[Arc<Clip>], progress: &Progress) -> Result<(), Problem> {
    stored.materials.iter().try_for_each(rules::check).map_err(Fault::Unfit)?;
    let bytes = stored.materials.iter().map(Material::bytes).sum();
    if bytes as u64 > MAX_BYTES {
        return Err(Fault::TooLarge.into());
    }
    let mut out = Output::new(out, bytes, shared, progress);
    out.numbers(&SIGNATURE)?;
    out.number(VERSION)?;
    out.each(&stored.notes, |out, note| out.text(note))?;
    out.each(&stored.materials, Output::material)?;
    out.finish()
}

pub(crate) fn load(source: impl Read, size: u64, shared: &[Arc<Clip>], progress: &Progress) -> Result<Stored, Problem> {
    let mut input = Input::new(source, size, shared, progress);
    if input.array::<u8, _>()? != SIGNATURE {
        return Err(Fault::Foreign.into());
    }
    match input.number()? {
        version @ 1..=VERSION => input.version = version,
        0 => return Err(Fault::Damaged("it has no version").into()),
        newer => return Err(Fault::Newer(newer).into()),
    }
    let stored = Stored { notes: input.each(Input::text)?, materials: input.each(Input::material)? };
    input.finish()?;
    Ok(stored)
}

/// A number as it lies in a file: little-endian, and without padding.
trait Number: Copy {
    fn put(self, bytes: &mut [u8]);
    fn get(bytes: &[u8]) -> Self;
}

macro_rules! numbers {
    ($($type:ty),*) => {$(
        impl Number for $type {
            #[inline]
            fn put(self, bytes: &mut [u8]) {
                bytes.copy_from_slice(&self.to_le_bytes());
            }

            fn get(bytes: &[u8]) -> Self {
                Self::from_le_bytes(std::array::from_fn(|at| bytes[at]))
            }
        }
    )*};
}
numbers!(u8, u32, f32, f64);

impl<T: Number> Number for (T, T) {
    fn put(self, bytes: &mut [u8]) {
        let (first, second) = bytes.split_at_mut(size_of::<T>());
        self.0.put(first);
        self.1.put(second);
    }

    fn get(bytes: &[u8]) -> Self {
        (T::get(bytes), T::get(&bytes[size_of::<T>()..]))
    }
}

/// How many bytes are converted at a time. Every number's size divides it.
const CHUNK: usize = 1 << 16;
