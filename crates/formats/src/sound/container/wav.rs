//! The headers of WAV, its big-endian form RIFX, its long forms RF64 and BW64 (EBU Tech 3306), and Wave64.

use std::collections::HashMap;
use std::fs::File;

use arras_core::channels::ChannelLayout;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_ADPCM_IMA_WAV, CODEC_ID_ADPCM_MS};

use super::chunks::{self, Chunk, Chunks, DeclaredSizes, Dialect, Fields, Order};
use super::{BlockFormat, Coding, Extras, Family, Header, Marker, Sound, flac, label, mpeg};
use crate::error::Problem;
use crate::sound::Fault;
use crate::sound::wav_encoder::{B_FORMAT_GUID_TAIL, FORMAT_EXTENSIBLE, FORMAT_FLOAT, FORMAT_INTEGER};

const RIFF: Dialect = Dialect {
    order: Order::Little,
    first_chunk_at: 12,
    id_bytes: 4,
    size_bytes: 4,
    counts_heading: false,
    alignment: 2,
    sound_id: *b"data",
};
const WAVE64: Dialect =
    Dialect { first_chunk_at: 40, id_bytes: 16, size_bytes: 8, counts_heading: true, alignment: 8, ..RIFF };

const FORMAT_MS_ADPCM: u16 = 2;
const FORMAT_A_LAW: u16 = 6;
const FORMAT_MU_LAW: u16 = 7;
const FORMAT_IMA_ADPCM: u16 = 0x11;
const FORMATS_MPEG: [u16; 2] = [0x50, 0x55];
const FORMATS_OGG: [u16; 6] = [0x674F, 0x6750, 0x6751, 0x676F, 0x6770, 0x6771];
const FORMAT_FLAC: u16 = 0xF1AC;
const FORMAT_AC3: u16 = 0x2000;
const E_AC3_GUID_OPENING: &[u8] = b"\xAF\x87\xFB\xA7";
const CUE_BYTES: usize = 24;

pub(super) fn read(file: &File, file_bytes: u64, opening: &[u8]) -> Result<Header, Problem> {
    let order = if opening.starts_with(b"RIFX") { Order::Big } else { Order::Little };
    let fields = Fields(opening, order);
    let (dialect, stated_bytes, sound_bytes) = match (fields.bytes(0, 4), fields.bytes(12, 4)) {
        (b"riff", _) => (WAVE64, fields.number(16, 8), None),
        (b"RF64" | b"BW64", b"ds64") => (RIFF, fields.number(20, 8).saturating_add(8), Some(fields.number(28, 8))),
        _ => (Dialect { order, ..RIFF }, fields.number(4, 4) + 8, None),
    };
    let chunks = Chunks::walk(file, file_bytes, dialect, DeclaredSizes { file_bytes: stated_bytes, sound_bytes }, 0)?;
    let description = chunks.description(b"fmt ")?;
    let fields = Fields(&description, order);
    let (bytes, (channels, rate)) = (chunks.sound.clone(), (fields.number(2, 2), fields.number(4, 4) as u32));
    let sound = match format(fields) {
        format if FORMATS_MPEG.contains(&format) => mpeg::read(file, bytes)?,
        FORMAT_FLAC => {
            // ffmpeg counts Wave64's padding as sound.
            let length = chunks::find(file, &chunks.others, b"fact", &[])?.filter(|_| opening.starts_with(b"riff"));
            let frames = Fields(&length.unwrap_or_default(), order).number(0, 8);
            Header::of(flac::bare_frames(file, bytes, rate, channels, frames)?)
        }
        format if FORMATS_OGG.contains(&format) => Header::of(Sound::packets(bytes)),
        _ => Header::of(block_format(fields)?.at(bytes)),
    };
    let markers = markers(file, &chunks.others, order)?;
    let family = if order == Order::Little { Family::Riff } else { Family::Other };
    let layout = (fields.number(0, 2) as u16 == FORMAT_EXTENSIBLE).then(|| layout(fields));
    let extras = Extras { family, chunks: chunks.others };
    Ok(Header { is_unfinished: chunks.is_unfinished, layout, markers, extras, ..sound })
}

fn format(fields: Fields<'_>) -> u16 {
    match fields.number(0, 2) as u16 {
        FORMAT_EXTENSIBLE if fields.bytes(24, 4) == E_AC3_GUID_OPENING => FORMAT_AC3,
        // The format opens a GUID, and big-endian files disagree on which half of its first number that is.
        FORMAT_EXTENSIBLE => (fields.number(24, 2) | fields.number(26, 2)) as u16,
        format => format,
    }
}

/// Reads the format from the body of a `fmt ` chunk, which other containers hold too.
pub(super) fn block_format(fields: Fields<'_>) -> Result<BlockFormat, Fault> {
    let (channels, rate) = (fields.number(2, 2) as usize, fields.number(4, 4) as u32);
    Ok(BlockFormat { rate, channels, coding: coding(format(fields), fields)? })
}

pub(super) fn adpcm(format: u16, block_bytes: u64, channels: u64) -> Result<Coding, Fault> {
    let (codec, state_bytes, whole_frames) = match format {
        _ if channels > 2 => return Err(Fault::Unsupported(format!("ADPCM in {channels} channels"))),
        FORMAT_MS_ADPCM => (CODEC_ID_ADPCM_MS, 7, 2),
        FORMAT_IMA_ADPCM => (CODEC_ID_ADPCM_IMA_WAV, 4, 1),
        other => return Err(unsupported(other)),
    };
    Ok(Coding::Adpcm { codec, block_bytes: block_bytes as usize, state_bytes, whole_frames })
}

/// A mask may have more bits than there are channels, and then its lowest count.
fn layout(fields: Fields<'_>) -> ChannelLayout {
    if fields.bytes(26, B_FORMAT_GUID_TAIL.len()) == B_FORMAT_GUID_TAIL {
        return ChannelLayout::FuMa;
    }
    let bits = (0..u32::BITS).map(|bit| fields.number(20, 4) as u32 & 1 << bit).filter(|bit| *bit != 0);
    ChannelLayout::Speakers(bits.take(fields.number(2, 2) as usize).sum())
}

fn coding(format: u16, fields: Fields<'_>) -> Result<Coding, Fault> {
    let (channels, block_bytes, bits) = (fields.number(2, 2), fields.number(12, 2), fields.number(14, 2));
    // Samples of 17 to 24 bits may lie in four bytes, which only the size of a frame tells.
    let is_padded = (17..=24).contains(&bits) && block_bytes == 4 * channels;
    match format {
        FORMAT_INTEGER if (1..=8).contains(&bits) => Ok(Coding::UNSIGNED_BYTES),
        FORMAT_INTEGER => Coding::integers(if is_padded { 32 } else { bits }, fields.1),
        FORMAT_FLOAT => Coding::floats(bits, fields.1),
        FORMAT_A_LAW => Ok(Coding::A_LAW),
        FORMAT_MU_LAW => Ok(Coding::MU_LAW),
        FORMAT_MS_ADPCM | FORMAT_IMA_ADPCM if bits == 4 => adpcm(format, block_bytes, channels),
        FORMAT_MS_ADPCM | FORMAT_IMA_ADPCM => Err(Fault::Unsupported(format!("{bits}-bit ADPCM"))),
        other => Err(unsupported(other)),
    }
}

fn unsupported(format: u16) -> Fault {
    let name = match format {
        0x10 | 0x17 => "OKI ADPCM",
        0x14 | 0x40 | 0x45 | 0x64 => "G.726",
        0x20 => "Yamaha ADPCM",
        0x22 => "TrueSpeech",
        0x31 => "GSM",
        0x42 => "G.723.1",
        0x65 | 0x28F => "G.722",
        0x92 | FORMAT_AC3 => "Dolby Digital (AC-3)",
        0xFF | 0x1600 | 0x1610 | 0x706D => "AAC inside WAV",
        0x160..=0x163 => "Windows Media Audio",
        0x270 => "ATRAC3",
        0x2001 => "DTS",
        0x566F => "Vorbis inside WAV",
        _ => return Fault::Unsupported(format!("WAV codec {format:#06X}")),
    };
    Fault::Unsupported(name.into())
}

/// The markers of the `cue ` chunk, with the names and lengths that the list of associated data gives them.
pub(super) fn markers(file: &File, chunks: &[Chunk], order: Order) -> Result<Vec<Marker>, Problem> {
    let cues = chunks::find(file, chunks, b"cue ", &[])?.unwrap_or_default();
    let list = chunks::find(file, chunks, b"LIST", b"adtl")?.unwrap_or_default();
    let mut described = HashMap::<_, Marker>::new();
    for (kind, body) in chunks::listed(&list, order) {
        let body = Fields(body, order);
        let marker = described.entry(body.number(0, 4)).or_default();
        match kind {
            b"labl" => marker.label = label(body.bytes(4, usize::MAX)),
            b"note" => marker.note = label(body.bytes(4, usize::MAX)),
            b"ltxt" => marker.frames = body.number(4, 4),
            _ => {}
        }
    }
    let count = Fields(&cues, order).number(0, 4) as usize;
    let cues = cues.get(4..).unwrap_or_default().chunks_exact(CUE_BYTES).take(count).map(|cue| Fields(cue, order));
    let marker = |cue: Fields<'_>| {
        // The offset in the sound is the last field. Some recorders fill in only the place in the playlist.
        let (id, place, offset) = (cue.number(0, 4), cue.number(4, 4), cue.number(20, 4));
        let mut marker = described.remove(&id).unwrap_or_default();
        if marker.label.is_empty() {
            marker.label = std::mem::take(&mut marker.note);
        }
        Marker { id: id as u32, frame: if offset == 0 && place > count as u64 { place } else { offset }, ..marker }
    };
    Ok(cues.map(marker).collect())
}
