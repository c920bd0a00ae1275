//! Writes FLAC (RFC 9639) a block at a time. flacenc encodes the blocks; the header is written here, because flacenc's
//! own needs the whole stream in memory and stops at 96 kHz.

use std::fmt::Display;
use std::io::{Seek, Write};

use flacenc::bitsink::ByteSink;
use flacenc::component::{BitRepr, StreamInfo};
use flacenc::config::{self, OrderSel};
use flacenc::error::{Verified, Verify};
use flacenc::source::{Context, Fill, FrameBuf};

use super::Fault;
use super::write::{Bits, Format};
use crate::error::Problem;

/// The highest rate that the reference decoder has always accepted, in Hz.
pub(super) const MAX_RATE: u32 = 655_350;
/// The highest rate that flacenc accepts, in Hz.
const FLACENC_MAX_RATE: u32 = 96_000;
/// A rate that no block's header can express. Given this, flacenc marks each block "as in the stream's header".
const RATE_IN_STREAM_HEADER: u32 = 65_537;
/// The reference encoder's block size.
const BLOCK_FRAMES: usize = 4096;
/// The marker, then the heading of the only metadata block: the last, of type STREAMINFO, 34 bytes long.
const OPENING: &[u8] = b"fLaC\x80\0\0\x22";

pub(super) struct FlacEncoder {
    format: Format,
    config: Verified<config::Encoder>,
    info: StreamInfo,
    block: FrameBuf,
    /// Counts the frames, and sums them for the header's MD5.
    totals: Context,
    pending: Vec<i32>,
}

impl FlacEncoder {
    pub fn new(format: Format) -> Result<Self, Fault> {
        let Format { rate, channels, bits } = format;
        if bits == Bits::Float32 {
            return Err(Fault::FlacFloat);
        }
        if channels > flacenc::constant::MAX_CHANNELS {
            return Err(Fault::FlacChannels(channels));
        }
        if rate > MAX_RATE {
            return Err(Fault::FlacRate(rate));
        }
        let mut config = config::Encoder::default();
        // The default estimates each predictor's cost, and on loud 24-bit noise is wrong many times over.
        config.subframe_coding.fixed.order_sel = OrderSel::BitCount;
        let block_rate = if rate > FLACENC_MAX_RATE { RATE_IN_STREAM_HEADER } else { rate };
        Ok(Self {
            format,
            config: config.into_verified().map_err(|(_, error)| failed(error))?,
            info: StreamInfo::new(block_rate as usize, channels, bits.count()).map_err(failed)?,
            block: FrameBuf::with_size(channels, BLOCK_FRAMES).map_err(failed)?,
            totals: Context::new(bits.count(), channels),
            pending: Vec::with_capacity(BLOCK_FRAMES * channels),
        })
    }

    pub fn write(&mut self, file: &mut impl Write, samples: impl Iterator<Item = i32>) -> Result<(), Problem> {
        for sample in samples {
            self.pending.push(sample);
            if self.pending.len() == BLOCK_FRAMES * self.format.channels {
                self.write_block(file)?;
            }
        }
        Ok(())
    }

    pub fn finish(&mut self, file: &mut (impl Write + Seek)) -> Result<(), Problem> {
        if !self.pending.is_empty() {
            self.write_block(file)?;
        }
        file.rewind().map_err(Problem::Writing)?;
        self.write_header(file)
    }

    /// Describes the blocks written so far.
    pub fn write_header(&self, file: &mut impl Write) -> Result<(), Problem> {
        let Format { rate, channels, bits } = self.format;
        let block_frames = (BLOCK_FRAMES as u16).to_be_bytes();
        // Zero stands for "unknown", both in the blocks' least and greatest sizes and in a length past 36 bits.
        let block_bytes = [0; 6];
        let frames = Some(self.totals.total_samples() as u64).filter(|frames| frames >> 36 == 0).unwrap_or(0);
        let packed = u64::from(rate) << 44 | (channels as u64 - 1) << 41 | (bits.count() as u64 - 1) << 36 | frames;
        let md5 = self.totals.md5_digest();
        let header = [OPENING, &block_frames, &block_frames, &block_bytes, &packed.to_be_bytes(), &md5].concat();
        file.write_all(&header).map_err(Problem::Writing)
    }

    fn write_block(&mut self, file: &mut impl Write) -> Result<(), Problem> {
        let number = self.totals.total_samples() / BLOCK_FRAMES;
        (&mut self.block, &mut self.totals).fill_interleaved(&self.pending).map_err(failed)?;
        self.pending.clear();
        let encoded = flacenc::encode_fixed_size_frame(&self.config, &self.block, number, &self.info);
        let mut bytes = ByteSink::new();
        encoded.map_err(failed)?.write(&mut bytes).map_err(failed)?;
        file.write_all(bytes.as_slice()).map_err(Problem::Writing)
    }
}

fn failed(error: impl Display) -> Fault {
    Fault::FlacEncoder(error.to_string())
}
