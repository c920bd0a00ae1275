//! Streams sound to a file, in constant memory.

use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use arras_dsp::material::Clip;
use arras_dsp::progress::Progress;

use super::dither::Dither;
use super::flac_encoder::FlacEncoder;
use super::{Fault, aiff_encoder, check_layout, wav_encoder};
use crate::atomic::AtomicFile;
use crate::error::{Error, Problem};
use crate::paths::has_extension;

/// The extensions of the files that a [`Writer`] makes.
pub const WRITTEN_EXTENSIONS: &[&str] = &["wav", "flac", "aiff", "aif", "aifc"];

/// How much of a clip is interleaved at once.
const FRAMES_PER_WRITE: usize = 4096;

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
    pub bits: Bits,
}

impl Format {
    pub fn frame_bytes(self) -> u64 {
        (self.channels * self.bits.count() / 8) as u64
    }
}

enum Encoder {
    Plain(Plain),
    Flac(Box<FlacEncoder>),
}

/// A header, and then the samples as they are.
#[derive(Clone, Copy, PartialEq)]
enum Plain {
    Wav,
    Aiff,
}

impl Plain {
    fn header(self, format: Format, frames: u64) -> Vec<u8> {
        match self {
            Self::Wav => wav_encoder::header(format, frames),
            Self::Aiff => aiff_encoder::header(format, frames),
        }
    }

    /// Writes the low `bits` of each word.
    fn write(self, file: &mut impl Write, bits: Bits, mut words: impl Iterator<Item = u32>) -> io::Result<()> {
        let count = bits.count() / 8;
        words.try_for_each(|word| match self {
            Self::Wav => file.write_all(&word.to_le_bytes()[..count]),
            Self::Aiff => file.write_all(&word.to_be_bytes()[size_of::<u32>() - count..]),
        })
    }

    fn finish(self, file: &mut (impl Write + Seek), format: Format, frames: u64) -> io::Result<()> {
        if !(frames * format.frame_bytes()).is_multiple_of(2) {
            file.write_all(&[0])?;
        }
        file.rewind()?;
        file.write_all(&self.header(format, frames))
    }
}

/// A sound file that appears at [`finish`](Self::finish). Dropping it sooner leaves any older file as it was.
pub struct Writer {
    path: PathBuf,
    file: AtomicFile,
    format: Format,
    encoder: Encoder,
    /// Floats have none.
    dither: Option<Dither>,
    written: Written,
    has_failed: bool,
}

impl Writer {
    /// Starts a WAV file (float unless told) or a FLAC or AIFF file (24 bits unless told), as the extension says.
    /// A device or pipe that has no such extension gets WAV.
    pub fn create(path: &Path, rate: u32, channels: usize, bits: Option<Bits>) -> Result<Self, Error> {
        let (format, encoder) = choose(path, rate, channels, bits).map_err(|fault| Error::new(path, fault))?;
        let mut file = AtomicFile::create(path)?;
        match &encoder {
            Encoder::Flac(flac) => flac.write_header(&mut file),
            Encoder::Plain(plain) => file.write_all(&plain.header(format, 0)).map_err(Problem::Writing),
        }
        .map_err(|problem| Error::new(path, problem))?;
        let dither = (format.bits != Bits::Float32).then(|| Dither::new(format.bits.count()));
        Ok(Self {
            path: path.to_owned(),
            file,
            format,
            encoder,
            dither,
            written: Written::default(),
            has_failed: false,
        })
    }

    /// Adds whole frames. The file does not depend on how the sound is split between calls.
    pub fn write(&mut self, interleaved: &[f32]) -> Result<(), Error> {
        let encoded = self.encode(interleaved);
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
    pub fn complete(mut self) -> Result<(AtomicFile, Written), Error> {
        let frames = self.written.frames;
        match &mut self.encoder {
            _ if self.has_failed => Err(Fault::Incomplete.into()),
            Encoder::Flac(flac) => flac.finish(&mut self.file),
            Encoder::Plain(plain) => plain.finish(&mut self.file, self.format, frames).map_err(Problem::Writing),
        }
        .map_err(|problem| Error::new(&self.path, problem))?;
        Ok((self.file, Written { clipped: self.dither.map_or(0, |dither| dither.clipped()), ..self.written }))
    }

    pub(super) fn check_room(&self, frames: u64) -> Result<(), Fault> {
        let limit = aiff_encoder::MAX_SOUND_BYTES / self.format.frame_bytes();
        if matches!(self.encoder, Encoder::Plain(Plain::Aiff)) && frames > limit {
            return Err(Fault::AiffTooLong { limit_seconds: limit / u64::from(self.format.rate) });
        }
        Ok(())
    }

    fn encode(&mut self, interleaved: &[f32]) -> Result<(), Problem> {
        let Format { channels, bits, .. } = self.format;
        if !interleaved.len().is_multiple_of(channels) {
            return Err(Fault::PartFrame { samples: interleaved.len(), channels }.into());
        }
        self.written.frames += (interleaved.len() / channels) as u64;
        self.check_room(self.written.frames)?;
        self.written.peak = interleaved.iter().fold(self.written.peak, |peak, sample| peak.max(sample.abs()));
        let words = interleaved.iter().map(|&sample| match &mut self.dither {
            Some(dither) => dither.quantize(sample).cast_unsigned(),
            None => sample.to_bits(),
        });
        match &mut self.encoder {
            Encoder::Plain(plain) => plain.write(&mut self.file, bits, words).map_err(Problem::Writing),
            Encoder::Flac(flac) => flac.write(&mut self.file, words.map(u32::cast_signed)),
        }
    }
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
    let mut writer = Writer::create(path, clip.rate, clip.channels.len(), bits)?;
    writer.write_clip(clip, &Progress::default())?;
    writer.finish()
}

fn choose(path: &Path, rate: u32, channels: usize, bits: Option<Bits>) -> Result<(Format, Encoder), Fault> {
    check_layout(rate, channels)?;
    // A folder passes here too, to be refused for what it is when the file is made.
    let is_special = path.metadata().is_ok_and(|metadata| !metadata.is_file());
    let format = |usual| Format { rate, channels, bits: bits.unwrap_or(usual) };
    if has_extension(path, &["flac"]) {
        Ok((format(Bits::Int24), Encoder::Flac(Box::new(FlacEncoder::new(format(Bits::Int24))?))))
    } else if has_extension(path, &["aiff", "aif", "aifc"]) {
        Ok((format(Bits::Int24), Encoder::Plain(Plain::Aiff)))
    } else if has_extension(path, &["wav"]) || is_special {
        Ok((format(Bits::Float32), Encoder::Plain(Plain::Wav)))
    } else {
        Err(Fault::UnknownExtension)
    }
}
