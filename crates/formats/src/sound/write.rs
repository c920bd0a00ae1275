//! Streams sound to a file, in constant memory.

use std::path::{Path, PathBuf};

use arras_core::channels::{ChannelLayout, Channels};
use arras_core::material::Clip;
use arras_core::progress::Progress;

use super::encoder::{Container, Encoder};
use super::{Fault, Metadata};
use crate::atomic::AtomicFile;
use crate::error::Error;

/// The extensions of the files that a [`Writer`] makes.
pub const WRITTEN_EXTENSIONS: &[&str] = &["wav", "flac", "aiff", "aif", "aifc"];

/// How much of a clip is interleaved at once.
const FRAMES_PER_WRITE: usize = 4096;
const BUFFER_BYTES: usize = 1 << 14;

/// How samples are stored. Integers are dithered and clipped; floats are left as they are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bits {
    Int16,
    Int24,
    Float32,
}

impl Bits {
    pub(super) fn count(self) -> usize {
        match self {
            Self::Int16 => 16,
            Self::Int24 => 24,
            Self::Float32 => 32,
        }
    }
}

/// What went into a file.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Written {
    pub frames: u64,
    /// The largest magnitude of any sample, before clipping.
    pub peak: f32,
    /// How many samples were cut down to full scale. A float file clips none.
    pub clipped: u64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Format {
    pub rate: u32,
    pub channels: usize,
    pub layout: ChannelLayout,
    pub bits: Bits,
}

impl Format {
    pub fn frame_bytes(self) -> u64 {
        (self.channels * self.bits.count() / 8) as u64
    }
}

/// A sound file that appears at [`finish`](Self::finish). Dropping it sooner leaves any older file as it was.
pub struct Writer {
    path: PathBuf,
    encoder: Encoder<AtomicFile>,
    has_failed: bool,
}

impl Writer {
    /// Starts a WAV file (float unless told) or a FLAC or AIFF file (24 bits unless told), as the extension says.
    /// A device or pipe that has no such extension gets WAV.
    pub fn create(path: &Path, rate: u32, channels: impl Into<Channels>, bits: Option<Bits>) -> Result<Self, Error> {
        Self::with_metadata(path, rate, channels, bits, &Metadata::default())
    }

    /// As [`create`](Self::create), with metadata that has been [fitted](Metadata::fit) to the file.
    pub fn with_metadata(
        path: &Path,
        rate: u32,
        channels: impl Into<Channels>,
        bits: Option<Bits>,
        metadata: &Metadata,
    ) -> Result<Self, Error> {
        let container = Container::of(path).map_err(|fault| Error::new(path, fault))?;
        let format = container.format(rate, channels.into(), bits).map_err(|fault| Error::new(path, fault))?;
        let encoder = Encoder::new(AtomicFile::create(path)?, container, format, metadata, BUFFER_BYTES);
        Ok(Self { path: path.to_owned(), encoder: encoder.map_err(|it| Error::new(path, it))?, has_failed: false })
    }

    /// Adds whole frames of finite samples. The file does not depend on how the sound is split between calls.
    pub fn write(&mut self, interleaved: &[f32]) -> Result<(), Error> {
        let encoded = self.encoder.write(interleaved);
        self.has_failed |= encoded.is_err();
        encoded.map_err(|problem| Error::new(&self.path, problem))
    }

    /// Adds a clip that has the file's rate and channels.
    pub fn write_clip(&mut self, clip: &Clip, progress: &Progress) -> Result<(), Error> {
        interleave(clip, |start, samples| {
            progress.report(start, clip.frames()).map_err(|cancelled| Error::new(&self.path, cancelled))?;
            self.write(samples)
        })
    }

    /// Completes the file and puts it in its place. After a failed write it refuses.
    pub fn finish(self) -> Result<Written, Error> {
        let (file, written) = self.complete()?;
        file.commit().map(|()| written)
    }

    /// As [`finish`](Self::finish), but leaves the file to be committed.
    pub fn complete(self) -> Result<(AtomicFile, Written), Error> {
        let finished = if self.has_failed { Err(Fault::Incomplete.into()) } else { self.encoder.finish() };
        finished.map_err(|problem| Error::new(&self.path, problem))
    }

    pub(super) fn check_room(&self, frames: u64) -> Result<(), Fault> {
        self.encoder.check_room(frames)
    }
}

/// A warning, if other programs may give the channels of this file to speakers that they were not meant for.
pub fn layout_caveat(path: &Path, channels: Channels) -> Option<String> {
    let has_no_speakers = channels.count() > 2 && channels.speakers().next().is_none();
    (has_no_speakers && Container::of(path).ok()? == Container::Flac).then(|| {
        let marked = format!("its {} channels are marked as having no speakers", channels.count());
        format!("{}: {marked}, but ffmpeg and others take them for surround in FLAC; WAV is safer", path.display())
    })
}

/// Gives a clip to `take` a little at a time, each part with the frame at which it starts.
pub fn interleave<E>(clip: &Clip, mut take: impl FnMut(usize, &[f32]) -> Result<(), E>) -> Result<(), E> {
    let mut interleaved = Vec::new();
    (0..clip.frames()).step_by(FRAMES_PER_WRITE).try_for_each(|start| {
        let frames = start..clip.frames().min(start + FRAMES_PER_WRITE);
        interleaved.clear();
        interleaved.extend(frames.flat_map(|frame| clip.channels.iter().map(move |samples| samples[frame])));
        take(start, &interleaved)
    })
}

/// Writes a whole clip, as a [`Writer`] would.
pub fn write(path: &Path, clip: &Clip, bits: Option<Bits>) -> Result<Written, Error> {
    let mut writer = Writer::create(path, clip.rate, clip.channel_set(), bits)?;
    writer.write_clip(clip, &Progress::default())?;
    writer.finish()
}
