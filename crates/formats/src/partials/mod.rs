//! Reads and writes files of partials: SDIF, and SPEAR's text. `docs/partials.md` says what each one keeps.

mod collector;
mod fault;
mod mono;
mod playable;
mod sdif_read;
mod sdif_write;
mod spear;

#[cfg(test)]
mod tests;

use std::io::{BufRead, BufReader};
use std::path::Path;

use arras_dsp::material::{Track, Tracks};
use arras_dsp::progress::Progress;

use crate::atomic::AtomicFile;
use crate::error::{Error, Problem};
use crate::input::{self, has_extension};
pub(crate) use fault::Fault;

/// The extensions of the files that [`read`] opens, for file dialogs. Reading itself goes by a file's contents.
pub const EXTENSIONS: &[&str] = &["sdif", "txt"];

/// The most breakpoints in a file, which take 1.3 GB of memory.
const MAX_BREAKPOINTS: usize = 1 << 26;
/// The most partials in a file, which take about as much again.
const MAX_PARTIALS: usize = 1 << 23;
/// The furthest that a breakpoint lies from time 0: a week, as for a recording.
const MAX_SECONDS: f64 = 604_800.0;

const SDIF_SIGNATURE: &[u8; 4] = b"SDIF";
/// Names in an SDIF name-value table. The first is the one that SPEAR writes.
const RATE_NAME: &str = "SamplingRate";
const SECONDS_NAME: &str = "SourceDuration";

/// What a file holds, as it holds it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Partials {
    /// Each has one channel, and at least one breakpoint.
    pub tracks: Vec<Track>,
    /// The rate of the sound that was analysed, if the file says.
    pub rate: Option<u32>,
    /// The length of that sound, if the file says.
    pub seconds: Option<f64>,
}

/// A format that can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// SDIF with Loris's frames, which keep every time and phase.
    Rbep,
    /// SPEAR's `par-text-partials-format`, which has no phases.
    SpearPartials,
}

impl Format {
    /// The one that a file's extension stands for.
    pub fn of(path: &Path) -> Result<Self, Error> {
        match path {
            _ if has_extension(path, "sdif") => Ok(Self::Rbep),
            _ if has_extension(path, "txt") => Ok(Self::SpearPartials),
            _ => Err(Error::new(path, Fault::UnknownExtension)),
        }
    }
}

/// Reads SDIF with RBEP or 1TRC frames, or SPEAR's partials text.
pub fn read(path: &Path, progress: &Progress) -> Result<Partials, Error> {
    let read = || {
        let (file, size) = input::open(path)?;
        let mut file = BufReader::new(file);
        if file.fill_buf().map_err(Problem::Reading)?.starts_with(SDIF_SIGNATURE) {
            sdif_read::read(file, size, progress)
        } else {
            spear::read(&crate::text::read_lossy(path, spear::MAX_BYTES)?, progress)
        }
    };
    read().map_err(|problem| Error::new(path, problem))
}

/// Writes the strongest channel of each track, found in a sound at `rate`. The file appears when it is committed.
pub fn stage(
    path: &Path,
    format: Format,
    tracks: &Tracks,
    rate: u32,
    progress: &Progress,
) -> Result<AtomicFile, Error> {
    check_size(tracks.tracks.len(), tracks.breakpoints()).map_err(|fault| Error::new(path, fault))?;
    let mut file = AtomicFile::create(path)?;
    match format {
        Format::Rbep => sdif_write::write(&mut file, tracks, rate, progress),
        Format::SpearPartials => spear::write(&mut file, tracks, progress),
    }
    .map_err(|problem| Error::new(path, problem))?;
    Ok(file)
}

fn check_size(partials: usize, breakpoints: usize) -> Result<(), Fault> {
    if partials > MAX_PARTIALS || breakpoints > MAX_BREAKPOINTS { Err(Fault::TooMany) } else { Ok(()) }
}
