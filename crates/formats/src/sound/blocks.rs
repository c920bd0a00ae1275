//! Decodes sound that lies in blocks of one size: plain samples, µ-law, A-law and ADPCM.

use std::borrow::Cow;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::sync::Arc;

use audio_codec_algorithms::{AdpcmImaState, decode_adpcm_ima_ima4};
use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::well_known::CODEC_ID_PCM_S32LE;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder};
use symphonia::core::packet::PacketRef;
use symphonia::core::units::{Duration, Timestamp};

use super::container::{BlockFormat, Blocks, Coding};
use super::excerpt::Reader;
use super::fault::explain;
use super::source::{Damage, Layout, Source};
use super::{Fault, check_layout};
use crate::error::Problem;

const PCM_FRAMES_PER_READ: usize = 4096;
/// The size of one channel's block in Apple's IMA ADPCM.
const IMA4_BYTES: usize = 34;
const IMA4_FRAMES: usize = 64;
/// WAV's ADPCM takes turns between its channels at least every four bytes, which hold eight samples.
const ADPCM_TURN_BYTES: usize = 4;

enum Codec {
    Symphonia(Box<dyn AudioDecoder>),
    /// One state for each channel. A block's header holds only the top nine bits of its first sample. symphonia's
    /// decoder does not carry the rest over from the block before, which buzzes in quiet sound.
    Ima4(Vec<AdpcmImaState>),
}

impl BlockFormat {
    /// The bytes and the frames in a block.
    pub fn block(self) -> Result<(usize, usize), Fault> {
        check_layout(self.rate, self.channels)?;
        Ok(match self.coding {
            Coding::Pcm { sample_bytes, .. } => (sample_bytes * self.channels, 1),
            Coding::Adpcm { block_bytes, state_bytes, whole_frames, .. } => {
                let coded = (block_bytes / self.channels).checked_sub(state_bytes);
                let coded = coded.ok_or_else(|| Fault::Damaged("its blocks are too small for its codec".into()))?;
                (block_bytes, whole_frames + 2 * coded)
            }
            Coding::Ima4 => (IMA4_BYTES * self.channels, IMA4_FRAMES),
        })
    }
}

/// Decodes whole blocks.
pub(super) struct BlockDecoder {
    pub format: BlockFormat,
    codec: Codec,
    block_bytes: usize,
    block_frames: usize,
}

impl BlockDecoder {
    pub fn new(format: BlockFormat) -> Result<Self, Problem> {
        let (BlockFormat { rate, channels, coding }, (block_bytes, block_frames)) = (format, format.block()?);
        let codec = match coding {
            Coding::Ima4 => Codec::Ima4((0..channels).map(|_| AdpcmImaState::new()).collect()),
            Coding::Pcm { codec, .. } | Coding::Adpcm { codec, .. } => {
                let mut params = AudioCodecParameters::new();
                params.for_codec(codec).with_sample_rate(rate).with_channels(Channels::Discrete(channels as u16));
                params.with_frames_per_block(block_frames as u64);
                params.with_max_frames_per_packet(block_frames.max(PCM_FRAMES_PER_READ) as u64);
                let decoder = symphonia::default::get_codecs().make_audio_decoder(&params, &Default::default());
                Codec::Symphonia(decoder.map_err(explain)?)
            }
        };
        Ok(Self { format, codec, block_bytes, block_frames })
    }

    /// The most bytes that are decoded at once.
    fn step_bytes(&self) -> usize {
        self.block_bytes * if self.block_frames == 1 { PCM_FRAMES_PER_READ } else { 1 }
    }

    /// Replaces `interleaved`. Gives how many blocks could not be decoded, and are silent.
    pub fn decode(&mut self, bytes: &[u8], interleaved: &mut Vec<f32>) -> usize {
        let (mut damaged, channels) = (0, self.format.channels);
        interleaved.clear();
        for bytes in bytes.chunks(self.step_bytes()) {
            let (start, frames) = (interleaved.len(), bytes.len() / self.block_bytes * self.block_frames);
            interleaved.resize(start + frames * channels, 0.0);
            let out = &mut interleaved[start..];
            match &mut self.codec {
                Codec::Symphonia(decoder) => {
                    let bytes = match self.format.coding {
                        Coding::Pcm { codec: CODEC_ID_PCM_S32LE, sample_bytes: wide @ 5.. } => {
                            bytes.chunks_exact(wide).flat_map(|sample| &sample[wide - 4..]).copied().collect()
                        }
                        _ => Cow::Borrowed(bytes),
                    };
                    match decoder.decode_ref(&PacketRef::new(0, Timestamp::ZERO, Duration::new(frames as u64), &bytes))
                    {
                        Ok(sound) if sound.frames() == frames => sound.copy_to_slice_interleaved(out),
                        _ => damaged += 1,
                    }
                }
                Codec::Ima4(states) => {
                    let mut samples = [0; IMA4_FRAMES];
                    for (channel, (block, state)) in bytes.as_chunks().0.iter().zip(states).enumerate() {
                        decode_adpcm_ima_ima4(block, state, &mut samples);
                        let out = out.iter_mut().skip(channel).step_by(channels);
                        out.zip(samples).for_each(|(out, sample)| *out = f32::from(sample) / -f32::from(i16::MIN));
                    }
                }
            }
        }
        damaged
    }

    /// The frames in so many bytes. Of a last block that is not whole, only WAV's ADPCM gives any.
    fn frames_in(&self, bytes: u64) -> u64 {
        let (blocks, rest) = (bytes / self.block_bytes as u64, (bytes % self.block_bytes as u64) as usize);
        let lost_turns = (self.block_bytes - rest).div_ceil(ADPCM_TURN_BYTES * self.format.channels);
        let last = match self.format.coding {
            Coding::Adpcm { .. } => self.block_frames.saturating_sub(2 * ADPCM_TURN_BYTES * lost_turns),
            _ => 0,
        };
        blocks * self.block_frames as u64 + last as u64
    }
}

pub(super) struct BlockReader {
    reader: Reader,
    decoder: BlockDecoder,
    /// The bytes of the sound, and how many have been read or skipped.
    length: u64,
    position: u64,
    bytes: Vec<u8>,
    damaged_blocks: usize,
}

impl BlockReader {
    pub fn open(file: Arc<File>, Blocks { format, bytes }: Blocks) -> Result<Self, Problem> {
        let (reader, decoder) = (bytes.reader(file), BlockDecoder::new(format)?);
        Ok(Self { reader, decoder, length: bytes.len(), position: 0, bytes: Vec::new(), damaged_blocks: 0 })
    }
}

impl Source for BlockReader {
    fn layout(&self) -> Layout {
        let BlockFormat { rate, channels, .. } = self.decoder.format;
        Layout { rate, channels, frames: Some(self.decoder.frames_in(self.length)), kept: 0..u64::MAX }
    }

    fn skip_towards(&mut self, frame: u64) -> Result<u64, Problem> {
        let [block_bytes, block_frames] = [self.decoder.block_bytes, self.decoder.block_frames].map(|it| it as u64);
        let block = (frame / block_frames).min(self.length / block_bytes);
        self.position = self.reader.seek(SeekFrom::Start(block * block_bytes)).map_err(Problem::Reading)?;
        Ok(block * block_frames)
    }

    fn next(&mut self, interleaved: &mut Vec<f32>) -> Result<bool, Problem> {
        let count = (self.length - self.position).min(self.decoder.step_bytes() as u64);
        let frames = self.decoder.frames_in(count) as usize;
        if frames == 0 {
            return Ok(false);
        }
        self.bytes.resize(count as usize, 0);
        self.reader.read_exact(&mut self.bytes).map_err(Problem::Reading)?;
        self.position += count;
        self.bytes.resize(frames.div_ceil(self.decoder.block_frames) * self.decoder.block_bytes, 0);
        self.damaged_blocks += self.decoder.decode(&self.bytes, interleaved);
        interleaved.truncate(frames * self.decoder.format.channels);
        Ok(true)
    }

    fn damage(&self) -> Damage {
        Damage { packets: self.damaged_blocks, ..Damage::default() }
    }
}
