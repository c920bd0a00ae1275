//! The headers of WAV, its big-endian form RIFX, its long forms RF64 and BW64 (EBU Tech 3306), and Wave64.

use std::collections::HashMap;
use std::fs::File;

use symphonia::core::codecs::audio::well_known::{CODEC_ID_ADPCM_IMA_WAV, CODEC_ID_ADPCM_MS};

use super::chunks::{Chunks, Dialect, Fields, Order, Stated};
use super::{Blocks, Coding, Header, Marker, Sound, label};
use crate::error::Problem;
use crate::sound::Fault;
use crate::sound::excerpt::Excerpt;
use crate::sound::wav_encoder::{FORMAT_EXTENSIBLE, FORMAT_FLOAT, FORMAT_INTEGER};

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
const CUE_BYTES: usize = 24;

pub(super) fn read(file: &File, file_bytes: u64, opening: &[u8]) -> Result<Header, Problem> {
    let order = if opening.starts_with(b"RIFX") { Order::Big } else { Order::Little };
    let fields = Fields(opening, order);
    let (dialect, stated_bytes, sound_bytes) = match (fields.bytes(0, 4), fields.bytes(12, 4)) {
        (b"riff", _) => (WAVE64, fields.number(16, 8), None),
        (b"RF64" | b"BW64", b"ds64") => (RIFF, fields.number(20, 8).saturating_add(8), Some(fields.number(28, 8))),
        _ => (Dialect { order, ..RIFF }, fields.number(4, 4) + 8, None),
    };
    let chunks = Chunks::walk(file, file_bytes, dialect, Stated { file_bytes: stated_bytes, sound_bytes }, 0)?;
    let description = chunks.description(b"fmt ")?;
    let fields = Fields(&description, order);
    let format = match fields.number(0, 2) as u16 {
        // The format opens a GUID, and big-endian files disagree on which half of its first number that is.
        FORMAT_EXTENSIBLE => (fields.number(24, 2) | fields.number(26, 2)) as u16,
        format => format,
    };
    let sound = if FORMATS_MPEG.contains(&format) {
        Sound::Packets(Excerpt::of(chunks.sound.clone()))
    } else {
        let (channels, rate) = (fields.number(2, 2) as usize, fields.number(4, 4) as u32);
        Sound::Blocks(Blocks { rate, channels, coding: coding(format, fields)?, bytes: chunks.sound.clone() })
    };
    let (cues, notes) = (chunks.find(b"cue ", &[])?, chunks.find(b"LIST", b"adtl")?);
    let markers = markers(&cues.unwrap_or_default(), &notes.unwrap_or_default(), order);
    Ok(Header { sound, is_unfinished: chunks.is_unfinished, markers })
}

fn coding(format: u16, fields: Fields<'_>) -> Result<Coding, Fault> {
    let (channels, block_bytes, bits) = (fields.number(2, 2), fields.number(12, 2), fields.number(14, 2));
    let adpcm = |codec, state_bytes, whole_frames| match (bits, channels) {
        (4, ..=2) => Ok(Coding::Adpcm { codec, block_bytes: block_bytes as usize, state_bytes, whole_frames }),
        _ => Err(Fault::Unsupported(format!("{bits}-bit ADPCM in {channels} channels"))),
    };
    // Samples of 17 to 24 bits may lie in four bytes, which only the size of a frame tells.
    let is_padded = (17..=24).contains(&bits) && block_bytes == 4 * channels;
    match format {
        FORMAT_INTEGER if (1..=8).contains(&bits) => Ok(Coding::UNSIGNED_BYTES),
        FORMAT_INTEGER => Coding::integers(if is_padded { 32 } else { bits }, fields.1),
        FORMAT_FLOAT => Coding::floats(bits, fields.1),
        FORMAT_A_LAW => Ok(Coding::A_LAW),
        FORMAT_MU_LAW => Ok(Coding::MU_LAW),
        FORMAT_MS_ADPCM => adpcm(CODEC_ID_ADPCM_MS, 7, 2),
        FORMAT_IMA_ADPCM => adpcm(CODEC_ID_ADPCM_IMA_WAV, 4, 1),
        other => Err(Fault::Unsupported(name(other).map_or_else(|| format!("WAV codec {other:#06X}"), String::from))),
    }
}

fn name(format: u16) -> Option<&'static str> {
    Some(match format {
        0x10 | 0x17 => "OKI ADPCM",
        0x14 | 0x40 | 0x45 | 0x64 => "G.726",
        0x20 => "Yamaha ADPCM",
        0x22 => "TrueSpeech",
        0x31 => "GSM",
        0x42 => "G.723.1",
        0x65 | 0x28F => "G.722",
        0x92 | 0x2000 => "Dolby Digital (AC-3)",
        0xFF | 0x1600 | 0x1610 | 0x706D => "AAC inside WAV",
        0x160..=0x163 => "Windows Media Audio",
        0x270 => "ATRAC3",
        0x2001 => "DTS",
        _ => return None,
    })
}

/// `cues` is the body of the `cue ` chunk, and `notes` that of the list which gives cues their names and lengths.
fn markers(cues: &[u8], mut notes: &[u8], order: Order) -> Vec<Marker> {
    let (mut labels, mut lengths) = (HashMap::new(), HashMap::new());
    while !notes.is_empty() {
        let note = Fields(notes, order);
        let size = note.number(4, 4) as usize;
        let body = Fields(note.bytes(8, size), order);
        match note.bytes(0, 4) {
            b"labl" => _ = labels.insert(body.number(0, 4), body.bytes(4, size)),
            b"note" => _ = labels.entry(body.number(0, 4)).or_insert(body.bytes(4, size)),
            b"ltxt" => _ = lengths.insert(body.number(0, 4), body.number(4, 4)),
            _ => {}
        }
        notes = note.bytes(8 + body.0.len().next_multiple_of(2), usize::MAX);
    }
    let count = Fields(cues, order).number(0, 4) as usize;
    let cues = cues.get(4..).unwrap_or_default().chunks_exact(CUE_BYTES).take(count).map(|cue| Fields(cue, order));
    let marker = |cue: Fields<'_>| {
        // The offset in the sound is the last field. Some recorders fill in only the place in the playlist.
        let (id, place, offset) = (cue.number(0, 4), cue.number(4, 4), cue.number(20, 4));
        let (frames, label) = (lengths.remove(&id).unwrap_or(0), labels.remove(&id).map(label).unwrap_or_default());
        Marker { frame: if offset == 0 && place > count as u64 { place } else { offset }, frames, label }
    };
    cues.map(marker).collect()
}
