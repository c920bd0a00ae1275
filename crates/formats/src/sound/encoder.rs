//! Turns samples into the bytes of a WAV, AIFF or FLAC file.

use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

use arras_core::channels::Channels;

use super::dither::Dither;
use super::flac_encoder::{self, FlacEncoder};
use super::write::{Bits, Format, Written};
use super::{Fault, Metadata, aiff_encoder, check_layout, wav_encoder};
use crate::error::Problem;
use crate::paths::has_extension;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Container {
    Wav,
    Aiff,
    Flac,
}

impl Container {
    /// The format that a file's extension names. A device or pipe that has no such extension gets WAV.
    pub fn of(path: &Path) -> Result<Self, Fault> {
        // A folder passes here too, to be refused for what it is when the file is made.
        let is_special = || path.metadata().is_ok_and(|metadata| !metadata.is_file());
        match () {
            () if has_extension(path, &["flac"]) => Ok(Self::Flac),
            () if has_extension(path, &["aiff", "aif", "aifc"]) => Ok(Self::Aiff),
            () if has_extension(path, &["wav"]) || is_special() => Ok(Self::Wav),
            () => Err(Fault::UnknownExtension),
        }
    }

    /// Without `bits`, WAV is float and the others have 24.
    pub fn format(self, rate: u32, channels: Channels, bits: Option<Bits>) -> Result<Format, Fault> {
        let (channels, layout) = (channels.count(), channels.layout());
        check_layout(rate, channels)?;
        let format = Format { rate, channels, layout, bits: bits.unwrap_or(self.usual_bits()) };
        if self == Self::Flac { flac_encoder::check(format).map(|()| format) } else { Ok(format) }
    }

    fn usual_bits(self) -> Bits {
        if self == Self::Wav { Bits::Float32 } else { Bits::Int24 }
    }
}

pub(super) struct Encoder<W: Write + Seek> {
    format: Format,
    coder: Coder<W>,
    /// `None` for floats.
    dither: Option<Dither>,
    written: Written,
    /// Each sample of the last write, as an integer or as the bits of a float.
    words: Vec<i32>,
}

enum Coder<W: Write + Seek> {
    Pcm(Pcm<W>),
    Flac(Box<FlacEncoder<W>>),
}

impl<W: Write + Seek> Encoder<W> {
    /// Up to `buffer_bytes` may wait here before they reach the file.
    pub fn new(
        file: W,
        container: Container,
        format: Format,
        metadata: &Metadata,
        buffer_bytes: usize,
    ) -> Result<Self, Problem> {
        let metadata = &metadata.with_layout(container, format);
        let pcm = |file, chunks| {
            let mut pcm = Pcm { file, is_aiff: container == Container::Aiff, chunks, bytes: Vec::new() };
            pcm.write_header(format, 0).map(|()| Coder::Pcm(pcm)).map_err(Problem::Writing)
        };
        let coder = match container {
            Container::Wav => pcm(file, metadata.riff_chunks().concat())?,
            Container::Aiff => pcm(file, metadata.aiff_chunks().concat())?,
            Container::Flac => Coder::Flac(FlacEncoder::new(file, format, metadata, buffer_bytes)?.into()),
        };
        let dither = (format.bits != Bits::Float32).then(|| Dither::new(format.bits.count()));
        Ok(Self { format, coder, dither, written: Written::default(), words: Vec::new() })
    }

    pub fn check_room(&self, frames: u64) -> Result<(), Fault> {
        let Coder::Pcm(Pcm { is_aiff: true, chunks, .. }) = &self.coder else { return Ok(()) };
        let limit = (aiff_encoder::MAX_SOUND_BYTES - chunks.len() as u64) / self.format.frame_bytes();
        if frames > limit {
            Err(Fault::AiffTooLong { limit_seconds: limit / u64::from(self.format.rate) })
        } else {
            Ok(())
        }
    }

    pub fn write(&mut self, interleaved: &[f32]) -> Result<(), Problem> {
        let Format { channels, bits, .. } = self.format;
        if !interleaved.len().is_multiple_of(channels) {
            return Err(Fault::PartFrame { samples: interleaved.len(), channels }.into());
        }
        self.written.frames += (interleaved.len() / channels) as u64;
        self.check_room(self.written.frames)?;
        // Magnitudes order as their bits do, with infinities and then NaN above all numbers.
        let peak = f32::from_bits(interleaved.iter().fold(0, |peak, sample| sample.abs().to_bits().max(peak)));
        if !peak.is_finite() {
            return Err(Fault::NotFinite.into());
        }
        self.written.peak = self.written.peak.max(peak);
        self.words.clear();
        match &mut self.dither {
            Some(dither) => self.words.extend(interleaved.iter().map(|&sample| dither.quantize(sample))),
            None => self.words.extend(interleaved.iter().map(|sample| sample.to_bits().cast_signed())),
        }
        match &mut self.coder {
            Coder::Pcm(pcm) => pcm.write(bits, &self.words).map_err(Problem::Writing),
            Coder::Flac(flac) => flac.write(&self.words),
        }
    }

    /// Makes the file one that opens as it is, and gives how many frames it then has. Writing may go on.
    pub fn update_header(&mut self) -> io::Result<u64> {
        let frames = self.written.frames;
        match &mut self.coder {
            Coder::Pcm(pcm) => {
                pcm.write_header(self.format, frames).and_then(|()| pcm.file.seek(SeekFrom::End(0))).map(|_| frames)
            }
            Coder::Flac(flac) => flac.update_header(self.format, frames),
        }
    }

    pub fn finish(self) -> Result<(W, Written), Problem> {
        let file = match self.coder {
            Coder::Pcm(pcm) => pcm.finish(self.format, self.written.frames).map_err(Problem::Writing)?,
            Coder::Flac(flac) => flac.finish()?,
        };
        Ok((file, Written { clipped: self.dither.map_or(0, |dither| dither.clipped()), ..self.written }))
    }
}

/// WAV or AIFF: a header, and then the samples as they are.
struct Pcm<W> {
    file: W,
    is_aiff: bool,
    /// The metadata, which is part of the header.
    chunks: Vec<u8>,
    bytes: Vec<u8>,
}

impl<W: Write + Seek> Pcm<W> {
    fn write_header(&mut self, format: Format, frames: u64) -> io::Result<()> {
        let header = if self.is_aiff { aiff_encoder::header } else { wav_encoder::header };
        self.file.rewind()?;
        self.file.write_all(&header(format, frames, &self.chunks))
    }

    fn write(&mut self, bits: Bits, words: &[i32]) -> io::Result<()> {
        match bits {
            Bits::Int16 => self.pack::<2>(words),
            Bits::Int24 => self.pack::<3>(words),
            Bits::Float32 => self.pack::<4>(words),
        }
        self.file.write_all(&self.bytes)
    }

    /// Takes the low `BYTES` of each word.
    fn pack<const BYTES: usize>(&mut self, words: &[i32]) {
        self.bytes.resize(BYTES * words.len(), 0);
        for (bytes, word) in self.bytes.as_chunks_mut::<BYTES>().0.iter_mut().zip(words) {
            bytes.copy_from_slice(&word.to_le_bytes()[..BYTES]);
            if self.is_aiff {
                bytes.reverse();
            }
        }
    }

    fn finish(mut self, format: Format, frames: u64) -> io::Result<W> {
        if !(frames * format.frame_bytes()).is_multiple_of(2) {
            self.file.write_all(&[0])?;
        }
        self.write_header(format, frames).map(|()| self.file)
    }
}
