//! Writes a mix and its stems together, at a given loudness if need be.

use std::path::Path;

use arras_core::channels::Channels;
use arras_core::progress::Progress;
use arras_core::units::db_to_amplitude;

use super::loudness::{LUFS, MIN_RATE, Spool};
use super::{Bits, Fault, Metadata, Writer, Written};
use crate::Error;
use crate::atomic::AtomicFile;

/// Sound files of one rate. The first is the mix: its loudness sets the gain of all, so that they keep their balance.
pub struct Mixdown {
    rate: u32,
    bits: Option<Bits>,
    lufs: Option<f64>,
    metadata: Metadata,
    files: Vec<(Writer, Option<Spool>)>,
}

/// A mixdown that is whole, but whose files have not yet taken their names.
pub struct Mixed {
    /// For [`commit_all`](crate::atomic::commit_all).
    pub files: Vec<AtomicFile>,
    pub written: Vec<Written>,
    /// The gain that gave the mix its loudness. Silence gets none.
    pub gain_db: Option<f64>,
}

impl Mixdown {
    pub fn new(rate: u32, bits: Option<Bits>, lufs: Option<f64>) -> Self {
        Self { rate, bits, lufs, metadata: Metadata::default(), files: Vec::new() }
    }

    /// Gives every file this metadata.
    #[must_use]
    pub fn with_metadata(self, metadata: Metadata) -> Self {
        Self { metadata, ..self }
    }

    /// Starts the next file. If its `frames` are known, a format too small for them is refused at once.
    pub fn add(&mut self, path: &Path, channels: Channels, frames: Option<u64>) -> Result<(), Error> {
        match self.lufs {
            Some(lufs) if !LUFS.contains(&lufs) => return Err(Error::new(path, Fault::Lufs(lufs))),
            Some(_) if self.rate < MIN_RATE => return Err(Error::new(path, Fault::LufsRate)),
            _ => {}
        }
        let writer = Writer::with_metadata(path, self.rate, channels, self.bits, &self.metadata)?;
        writer.check_room(frames.unwrap_or(0)).map_err(|fault| Error::new(path, fault))?;
        self.files.push((writer, self.lufs.map(|_| Spool::create(path, channels)).transpose()?));
        Ok(())
    }

    /// Adds whole frames to a file, counted in the order that they were added.
    pub fn write(&mut self, file: usize, interleaved: &[f32]) -> Result<(), Error> {
        match &mut self.files[file] {
            (_, Some(spool)) => spool.write(interleaved),
            (writer, None) => writer.write(interleaved),
        }
    }

    pub fn finish(mut self, progress: &Progress) -> Result<Mixed, Error> {
        let share = 1.0 / (self.files.len() + 1) as f32;
        let stage = |index: usize| progress.stage(index as f32 * share, (index + 1) as f32 * share);
        let loudness = match self.files.first_mut() {
            Some((_, Some(mix))) => mix.loudness(self.rate, &stage(0))?,
            _ => None,
        };
        let gain_db = self.lufs.zip(loudness).map(|(wanted, loudness)| wanted - loudness);
        let mut mixed = Mixed { files: Vec::new(), written: Vec::new(), gain_db };
        for (index, (mut writer, spool)) in self.files.into_iter().enumerate() {
            if let Some(mut spool) = spool {
                spool.replay(gain_db.map_or(1.0, db_to_amplitude), &stage(index + 1), |sound| writer.write(sound))?;
            }
            let (file, written) = writer.complete()?;
            mixed.files.push(file);
            mixed.written.push(written);
        }
        Ok(mixed)
    }
}
