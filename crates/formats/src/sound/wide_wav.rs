//! Reads the uncompressed WAV files that Arras can write but symphonia cannot read: RF64 (EBU Tech 3306), and
//! those with more channels than WAV has speaker positions.

use std::fs::File;
use std::io::{self, BufReader, ErrorKind, Read, Seek, SeekFrom, Take};

use super::source::{Layout, Source, cut_short_warning};
use super::wav_encoder::{FORMAT_EXTENSIBLE, FORMAT_FLOAT, FORMAT_INTEGER};
use super::{Fault, MAX_CHUNKS, check_layout};
use crate::error::Problem;

/// The speaker positions that a WAVE_FORMAT_EXTENSIBLE mask can name.
const SPEAKER_POSITIONS: usize = 18;
/// The size of the longest `fmt ` chunk, which also covers the sizes in `ds64`.
const FIELD_BYTES: usize = 40;
const FRAMES_PER_READ: usize = 4096;

/// What the chunks before the sound say.
#[derive(Default)]
pub(super) struct Header {
    is_rf64: bool,
    format: u16,
    channels: usize,
    rate: u32,
    frame_bytes: usize,
    data_start: u64,
    data_bytes: u64,
}

impl Header {
    /// Gives the header if the file is one for this module.
    pub fn find(file: &mut File) -> io::Result<Option<Self>> {
        match Self::parse(file) {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => Ok(None),
            parsed => Ok(parsed?.filter(|header| header.is_rf64 || header.channels > SPEAKER_POSITIONS)),
        }
    }

    fn parse(file: &mut File) -> io::Result<Option<Self>> {
        let [id, _size, form] = [read_word(file)?, read_word(file)?, read_word(file)?];
        if !matches!(&id, b"RIFF" | b"RF64") || &form != b"WAVE" {
            return Ok(None);
        }
        let mut header = Self { is_rf64: &id == b"RF64", ..Self::default() };
        for _ in 0..MAX_CHUNKS {
            let (id, size) = (read_word(file)?, u32::from_le_bytes(read_word(file)?));
            let start = file.stream_position()?;
            if &id == b"data" {
                let data_bytes = if header.is_rf64 { header.data_bytes } else { size.into() };
                return Ok(Some(Self { data_start: start, data_bytes, ..header }));
            }
            let mut fields = [0; FIELD_BYTES];
            file.read_exact(&mut fields[..FIELD_BYTES.min(size as usize)])?;
            header.take_fields(&id, &fields);
            file.seek(SeekFrom::Start(start + u64::from(size).next_multiple_of(2)))?;
        }
        Ok(None)
    }

    fn take_fields(&mut self, id: &[u8; 4], fields: &[u8; FIELD_BYTES]) {
        let number = |at: usize, bytes: usize| little_endian(&fields[at..at + bytes]);
        match id {
            b"ds64" => self.data_bytes = number(8, 8),
            b"fmt " => {
                let format = number(0, 2) as u16;
                self.format = if format == FORMAT_EXTENSIBLE { number(24, 2) as u16 } else { format };
                self.channels = number(2, 2) as usize;
                self.rate = number(4, 4) as u32;
                self.frame_bytes = number(12, 2) as usize;
            }
            _ => {}
        }
    }
}

pub(super) struct WideWav {
    data: Take<BufReader<File>>,
    layout: Layout,
    sample_bytes: usize,
    to_sample: fn(&[u8]) -> f32,
    is_cut_short: bool,
}

impl WideWav {
    pub fn open(mut file: File, file_bytes: u64, header: &Header) -> Result<Self, Problem> {
        let &Header { rate, channels, frame_bytes, .. } = header;
        check_layout(rate, channels)?;
        if !frame_bytes.is_multiple_of(channels) {
            return Err(Fault::Damaged("its frame size does not fit its channels".into()).into());
        }
        let sample_bytes = frame_bytes / channels;
        let to_sample: fn(&[u8]) -> f32 = match (header.format, sample_bytes) {
            (FORMAT_INTEGER, 1) => |bytes| f32::from(bytes[0]) / 128.0 - 1.0,
            (FORMAT_INTEGER, 2..=4) => {
                |bytes| (little_endian(bytes) << (32 - 8 * bytes.len())) as i32 as f32 / -(i32::MIN as f32)
            }
            (FORMAT_FLOAT, 4) => |bytes| f32::from_bits(little_endian(bytes) as u32),
            (FORMAT_FLOAT, 8) => |bytes| f64::from_bits(little_endian(bytes)) as f32,
            _ => return Err(Fault::Unsupported("this file's codec".into()).into()),
        };
        let held_bytes = header.data_bytes.min(file_bytes.saturating_sub(header.data_start));
        file.seek(SeekFrom::Start(header.data_start)).map_err(Problem::Reading)?;
        Ok(Self {
            data: BufReader::new(file).take(held_bytes),
            layout: Layout { rate, channels, frames: Some(held_bytes / frame_bytes as u64) },
            sample_bytes,
            to_sample,
            is_cut_short: held_bytes < header.data_bytes,
        })
    }
}

impl Source for WideWav {
    fn layout(&self) -> Layout {
        self.layout
    }

    fn next(&mut self, interleaved: &mut Vec<f32>) -> Result<bool, Problem> {
        let frame_bytes = self.sample_bytes * self.layout.channels;
        let frames = (self.data.limit() / frame_bytes as u64).min(FRAMES_PER_READ as u64) as usize;
        let mut bytes = vec![0; frames * frame_bytes];
        self.data.read_exact(&mut bytes).map_err(Problem::Reading)?;
        interleaved.clear();
        interleaved.extend(bytes.chunks_exact(self.sample_bytes).map(self.to_sample));
        Ok(frames > 0)
    }

    fn warnings(&self) -> Vec<String> {
        let held_frames = self.layout.frames.filter(|_| self.is_cut_short);
        held_frames.map(|frames| cut_short_warning(frames, self.layout.rate)).into_iter().collect()
    }
}

fn read_word(file: &mut File) -> io::Result<[u8; 4]> {
    let mut word = [0; 4];
    file.read_exact(&mut word)?;
    Ok(word)
}

fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}
