//! Decodes sound that lies in blocks of one size: plain samples, µ-law, A-law and ADPCM.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use audio_codec_algorithms::{AdpcmImaState, decode_adpcm_ima_ima4};
use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::well_known::CODEC_ID_PCM_S32LE;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder};
use symphonia::core::packet::PacketRef;
use symphonia::core::units::{Duration, Timestamp};

use super::container::{Blocks, Coding};
use super::packets::explain;
use super::source::{Damage, Layout, Source};
use super::{Fault, check_layout};
use crate::error::Problem;

const PCM_FRAMES_PER_READ: usize = 4096;
/// The size of one channel's block in Apple's IMA ADPCM.
const IMA4_BYTES: usize = 34;
const IMA4_FRAMES: usize = 64;
/// WAV's ADPCM takes turns between its channels at least every four bytes, which hold eight samples.
const ADPCM_TURN_BYTES: usize = 4;

pub(super) struct BlockReader {
    file: File,
    blocks: Blocks,
    codec: Codec,
    block_bytes: usize,
    block_frames: usize,
    /// Bytes of the sound that have been read or skipped.
    position: u64,
    bytes: Vec<u8>,
    damaged_blocks: usize,
}

enum Codec {
    Symphonia(Box<dyn AudioDecoder>),
    /// One state for each channel. A block's header holds only the top nine bits of its first sample. symphonia's
    /// decoder does not carry the rest over from the block before, which buzzes in quiet sound.
    Ima4(Vec<AdpcmImaState>),
}

impl BlockReader {
    pub fn open(file: File, blocks: Blocks) -> Result<Self, Problem> {
        let Blocks { rate, channels, coding, .. } = blocks;
        check_layout(rate, channels)?;
        let (id, block_bytes, block_frames) = match coding {
            Coding::Pcm { codec, sample_bytes } => (Some(codec), sample_bytes * channels, 1),
            Coding::Adpcm { codec, block_bytes, state_bytes, whole_frames } => {
                let coded = (block_bytes / channels).checked_sub(state_bytes);
                let coded = coded.ok_or_else(|| Fault::Damaged("its blocks are too small for its codec".into()))?;
                (Some(codec), block_bytes, whole_frames + 2 * coded)
            }
            Coding::Ima4 => (None, IMA4_BYTES * channels, IMA4_FRAMES),
        };
        let codec = match id {
            None => Codec::Ima4((0..channels).map(|_| AdpcmImaState::new()).collect()),
            Some(id) => {
                let mut params = AudioCodecParameters::new();
                params.for_codec(id).with_sample_rate(rate).with_channels(Channels::Discrete(channels as u16));
                params.with_frames_per_block(block_frames as u64);
                params.with_max_frames_per_packet(block_frames.max(PCM_FRAMES_PER_READ) as u64);
                let decoder = symphonia::default::get_codecs().make_audio_decoder(&params, &Default::default());
                Codec::Symphonia(decoder.map_err(explain)?)
            }
        };
        Ok(Self { file, blocks, codec, block_bytes, block_frames, position: 0, bytes: Vec::new(), damaged_blocks: 0 })
    }

    fn len(&self) -> u64 {
        self.blocks.bytes.end - self.blocks.bytes.start
    }

    /// The frames in so many bytes. Of a last block that is not whole, only WAV's ADPCM gives any.
    fn frames_in(&self, bytes: u64) -> u64 {
        let (blocks, rest) = (bytes / self.block_bytes as u64, (bytes % self.block_bytes as u64) as usize);
        let lost_turns = (self.block_bytes - rest).div_ceil(ADPCM_TURN_BYTES * self.blocks.channels);
        let last = match self.blocks.coding {
            Coding::Adpcm { .. } => self.block_frames.saturating_sub(2 * ADPCM_TURN_BYTES * lost_turns),
            _ => 0,
        };
        blocks * self.block_frames as u64 + last as u64
    }

    fn decode(&mut self, frames: usize, interleaved: &mut Vec<f32>) {
        match &mut self.codec {
            Codec::Symphonia(decoder) => {
                if let Coding::Pcm { codec: CODEC_ID_PCM_S32LE, sample_bytes: wide @ 5.. } = self.blocks.coding {
                    self.bytes = self.bytes.chunks(wide).flat_map(|sample| &sample[wide - 4..]).copied().collect();
                }
                let frames = Duration::new(frames.max(self.block_frames) as u64);
                match decoder.decode_ref(&PacketRef::new(0, Timestamp::ZERO, frames, &self.bytes)) {
                    Ok(sound) => sound.copy_to_vec_interleaved(interleaved),
                    Err(_) => self.damaged_blocks += 1,
                }
            }
            Codec::Ima4(states) => {
                let (channels, mut samples) = (states.len(), [0; IMA4_FRAMES]);
                interleaved.resize(IMA4_FRAMES * channels, 0.0);
                for (channel, (block, state)) in self.bytes.as_chunks().0.iter().zip(states).enumerate() {
                    decode_adpcm_ima_ima4(block, state, &mut samples);
                    let out = interleaved[channel..].iter_mut().step_by(channels);
                    out.zip(samples).for_each(|(out, sample)| *out = f32::from(sample) / -f32::from(i16::MIN));
                }
            }
        }
    }
}

impl Source for BlockReader {
    fn layout(&self) -> Layout {
        let Blocks { rate, channels, .. } = self.blocks;
        Layout { rate, channels, frames: Some(self.frames_in(self.len())), kept: 0..u64::MAX }
    }

    fn skip_towards(&mut self, frame: u64) -> Result<u64, Problem> {
        let block = (frame / self.block_frames as u64).min(self.len() / self.block_bytes as u64);
        self.position = block * self.block_bytes as u64;
        self.file.seek(SeekFrom::Start(self.blocks.bytes.start + self.position)).map_err(Problem::Reading)?;
        Ok(block * self.block_frames as u64)
    }

    fn next(&mut self, interleaved: &mut Vec<f32>) -> Result<bool, Problem> {
        let blocks = if matches!(self.blocks.coding, Coding::Pcm { .. }) { PCM_FRAMES_PER_READ } else { 1 };
        let count = (self.len() - self.position).min((blocks * self.block_bytes) as u64);
        let frames = self.frames_in(count) as usize;
        if frames == 0 {
            return Ok(false);
        }
        self.bytes.resize(count as usize, 0);
        self.file.read_exact(&mut self.bytes).map_err(Problem::Reading)?;
        self.position += count;
        self.bytes.resize(frames.div_ceil(self.block_frames) * self.block_bytes, 0);
        interleaved.clear();
        self.decode(frames, interleaved);
        interleaved.resize(frames * self.blocks.channels, 0.0);
        Ok(true)
    }

    fn damage(&self) -> Damage {
        Damage { packets: self.damaged_blocks, ..Damage::default() }
    }
}
