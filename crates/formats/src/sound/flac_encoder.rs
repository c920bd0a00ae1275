//! Writes FLAC (RFC 9639), through flac-codec.

use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use flac_codec::encode::{FlacSampleWriter, Options};

use super::write::{Bits, Format};
use super::{Fault, Metadata};
use crate::error::Problem;

/// The highest rate that the reference decoder has always accepted, in Hz.
pub(super) const MAX_RATE: u32 = 655_350;
pub(super) const MAX_FLAC_CHANNELS: usize = 8;
/// The reference encoder's block size.
const BLOCK_FRAMES: u16 = 4096;
/// Where STREAMINFO packs the rate, the channels, the bits and the length into 64 bits.
const LENGTH_AT: u64 = 18;
const LENGTH_BITS: u32 = 36;

pub(super) struct FlacEncoder<W: Write + Seek> {
    writer: FlacSampleWriter<BufWriter<Shared<W>>>,
    file: Shared<W>,
}

pub(super) fn check(Format { rate, channels, bits, .. }: Format) -> Result<(), Fault> {
    match () {
        () if bits == Bits::Float32 => Err(Fault::FlacFloat),
        () if channels > MAX_FLAC_CHANNELS => Err(Fault::FlacChannels(channels)),
        () if rate > MAX_RATE => Err(Fault::FlacRate(rate)),
        () => Ok(()),
    }
}

impl<W: Write + Seek> FlacEncoder<W> {
    /// flac-codec writes a byte at a time, and so many wait for each lock of the file.
    pub fn new(file: W, format: Format, metadata: &Metadata, buffer_bytes: usize) -> Result<Self, Problem> {
        let options = Options::default().no_padding().no_seektable().fast_channel_correlation(true);
        let mut options = options.block_size(BLOCK_FRAMES).map_err(|error| Fault::FlacEncoder(error.to_string()))?;
        metadata.add_flac_blocks(format, &mut options);
        let file = Shared(Arc::new(Mutex::new(file)));
        let (bits, channels) = (format.bits.count() as u32, format.channels as u8);
        let buffered = BufWriter::with_capacity(buffer_bytes, Shared(file.0.clone()));
        let writer = FlacSampleWriter::new(buffered, options, format.rate, bits, channels, None);
        Ok(Self { writer: writer.map_err(explain)?, file })
    }

    pub fn write(&mut self, samples: &[i32]) -> Result<(), Problem> {
        self.writer.write(samples).map_err(explain)
    }

    /// Makes the header count the whole blocks among so many frames, and gives their length. It needs no buffer.
    pub fn update_header(&mut self, Format { rate, channels, bits, .. }: Format, frames: u64) -> io::Result<u64> {
        let length = (frames - frames % u64::from(BLOCK_FRAMES)) % (1 << LENGTH_BITS);
        let packed = u64::from(rate) << 44 | (channels as u64 - 1) << 41 | (bits.count() as u64 - 1) << LENGTH_BITS;
        let mut file = self.file.lock();
        file.seek(SeekFrom::Start(LENGTH_AT))?;
        file.write_all(&(packed | length).to_be_bytes())?;
        file.seek(SeekFrom::End(0)).map(|_| length)
    }

    pub fn finish(self) -> Result<W, Problem> {
        match self.writer.finalize() {
            // The header that is there already says that the length is unknown, which is how FLAC writes 0.
            Ok(()) | Err(flac_codec::Error::NoSamples) => {}
            Err(error) => return Err(explain(error)),
        }
        let file = Arc::into_inner(self.file.0).ok_or(Fault::Incomplete)?;
        Ok(file.into_inner().unwrap_or_else(PoisonError::into_inner))
    }
}

fn explain(error: flac_codec::Error) -> Problem {
    match error {
        flac_codec::Error::Io(error) => Problem::Writing(error),
        other => Fault::FlacEncoder(other.to_string()).into(),
    }
}

/// flac-codec owns what it writes to, and never gives it back.
struct Shared<W>(Arc<Mutex<W>>);

impl<W> Shared<W> {
    fn lock(&self) -> MutexGuard<'_, W> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<W: Write> Write for Shared<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.lock().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.lock().flush()
    }
}

impl<W: Seek> Seek for Shared<W> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.lock().seek(position)
    }
}
