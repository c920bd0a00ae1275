//! Streams sound to a file, in constant memory.

use std::path::{Path, PathBuf};

use arras_dsp::material::Clip;
use arras_dsp::progress::Progress;

use super::dither::Dither;
use super::flac_encoder::FlacEncoder;
use super::{Fault, check_layout, wav_encoder};
use crate::atomic::AtomicFile;
use crate::error::{Error, Problem};
use crate::input::has_extension;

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

enum Encoder {
    FloatWav,
    IntegerWav(Dither),
    Flac(Dither, Box<FlacEncoder>),
}

/// A sound file that appears at [`finish`](Self::finish). Dropping it sooner leaves any older file as it was.
pub struct Writer {
    path: PathBuf,
    file: AtomicFile,
    format: Format,
    encoder: Encoder,
    written: Written,
    has_failed: bool,
}

impl Writer {
    /// Starts a WAV file (float unless told) or a FLAC file (24 bits unless told), as the extension says.
    /// A device or pipe that has neither extension gets WAV.
    pub fn create(path: &Path, rate: u32, channels: usize, bits: Option<Bits>) -> Result<Self, Error> {
        let (format, encoder) = choose(path, rate, channels, bits).map_err(|fault| Error::new(path, fault))?;
        let mut file = AtomicFile::create(path)?;
        match &encoder {
            Encoder::Flac(_, flac) => flac.write_header(&mut file),
            _ => wav_encoder::start(&mut file, format).map_err(Problem::Writing),
        }
        .map_err(|problem| Error::new(path, problem))?;
        Ok(Self { path: path.to_owned(), file, format, encoder, written: Written::default(), has_failed: false })
    }

    /// Adds whole frames. The file does not depend on how the sound is split between calls.
    pub fn write(&mut self, interleaved: &[f32]) -> Result<(), Error> {
        let encoded = self.encode(interleaved);
        self.has_failed |= encoded.is_err();
        encoded.map_err(|problem| Error::new(&self.path, problem))
    }

    /// Adds a clip that has the file's rate and channels.
    pub fn write_clip(&mut self, clip: &Clip, progress: &Progress) -> Result<(), Error> {
        let mut interleaved = Vec::new();
        for start in (0..clip.frames()).step_by(FRAMES_PER_WRITE) {
            progress.report(start, clip.frames()).map_err(|cancelled| Error::new(&self.path, cancelled))?;
            let frames = start..clip.frames().min(start + FRAMES_PER_WRITE);
            interleaved.clear();
            interleaved.extend(frames.flat_map(|frame| clip.channels.iter().map(move |samples| samples[frame])));
            self.write(&interleaved)?;
        }
        Ok(())
    }

    /// Completes the file and puts it in its place. After a failed write it refuses.
    pub fn finish(mut self) -> Result<Written, Error> {
        match &mut self.encoder {
            _ if self.has_failed => Err(Fault::Incomplete.into()),
            Encoder::Flac(_, flac) => flac.finish(&mut self.file),
            _ => wav_encoder::finish(&mut self.file, self.format, self.written.frames).map_err(Problem::Writing),
        }
        .map_err(|problem| Error::new(&self.path, problem))?;
        self.file.commit()?;
        if let Encoder::IntegerWav(dither) | Encoder::Flac(dither, _) = &self.encoder {
            self.written.clipped = dither.clipped();
        }
        Ok(self.written)
    }

    fn encode(&mut self, interleaved: &[f32]) -> Result<(), Problem> {
        let Format { channels, bits, .. } = self.format;
        if !interleaved.len().is_multiple_of(channels) {
            return Err(Fault::PartFrame { samples: interleaved.len(), channels }.into());
        }
        self.written.frames += (interleaved.len() / channels) as u64;
        self.written.peak = interleaved.iter().fold(self.written.peak, |peak, sample| peak.max(sample.abs()));
        let (file, samples) = (&mut self.file, interleaved.iter());
        match &mut self.encoder {
            Encoder::FloatWav => wav_encoder::write_floats(file, interleaved).map_err(Problem::Writing),
            Encoder::IntegerWav(dither) => {
                let integers = samples.map(|&sample| dither.quantize(sample));
                wav_encoder::write_integers(file, bits, integers).map_err(Problem::Writing)
            }
            Encoder::Flac(dither, flac) => flac.write(file, samples.map(|&sample| dither.quantize(sample))),
        }
    }
}

/// Writes a whole clip, as a [`Writer`] would.
pub fn write(path: &Path, clip: &Clip, bits: Option<Bits>) -> Result<Written, Error> {
    let mut writer = Writer::create(path, clip.rate, clip.channels.len(), bits)?;
    writer.write_clip(clip, &Progress::default())?;
    writer.finish()
}

fn choose(path: &Path, rate: u32, channels: usize, bits: Option<Bits>) -> Result<(Format, Encoder), Fault> {
    check_layout(rate, channels)?;
    if has_extension(path, "flac") {
        let format = Format { rate, channels, bits: bits.unwrap_or(Bits::Int24) };
        let flac = Box::new(FlacEncoder::new(format)?);
        return Ok((format, Encoder::Flac(Dither::new(format.bits.count()), flac)));
    }
    // A folder passes here too, to be refused for what it is when the file is made.
    let is_special = path.metadata().is_ok_and(|metadata| !metadata.is_file());
    if !has_extension(path, "wav") && !is_special {
        return Err(Fault::UnknownExtension);
    }
    let format = Format { rate, channels, bits: bits.unwrap_or(Bits::Float32) };
    match format.bits {
        Bits::Float32 => Ok((format, Encoder::FloatWav)),
        integer => Ok((format, Encoder::IntegerWav(Dither::new(integer.count())))),
    }
}
