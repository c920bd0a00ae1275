//! The headers of AIFF and AIFC.

use std::fs::File;

use super::chunks::{self, Chunks, DeclaredSizes, Dialect, Fields, Order};
use super::{BlockFormat, Coding, Extras, Family, Header, Marker, core_audio, label};
use crate::error::Problem;
use crate::sound::aiff_encoder::{EXPONENT_BIAS, SOUND_PREAMBLE_BYTES};

const FORM: Dialect = Dialect {
    order: Order::Big,
    first_chunk_at: 12,
    id_bytes: 4,
    size_bytes: 4,
    counts_heading: false,
    alignment: 2,
    sound_id: *b"SSND",
};

pub(super) fn read(file: &File, file_bytes: u64, opening: &[u8]) -> Result<Header, Problem> {
    let opening = Fields(opening, Order::Big);
    let stated = DeclaredSizes { file_bytes: opening.number(4, 4) + 8, sound_bytes: None };
    let chunks = Chunks::walk(file, file_bytes, FORM, stated, SOUND_PREAMBLE_BYTES)?;
    let description = chunks.description(b"COMM")?;
    let fields = Fields(&description, Order::Big);
    let (channels, bits) = (fields.number(0, 2) as usize, fields.number(6, 2));
    // The rate is an 80-bit float, whose 64-bit mantissa begins with its units.
    let exponent = fields.number(8, 2) as i32 - i32::from(EXPONENT_BIAS) - 63;
    let rate = (fields.number(10, 8) as f64 * 2f64.powi(exponent)).round() as u32;
    let code = if opening.bytes(8, 4) == b"AIFC" { fields.bytes(18, 4) } else { &[] };
    let coding = match &code.to_ascii_lowercase()[..] {
        b"" | b"none" | b"twos" => Coding::integers(bits, Order::Big),
        b"sowt" => Coding::integers(bits, Order::Little),
        b"in24" => Coding::integers(24, Order::Big),
        b"42ni" => Coding::integers(24, Order::Little),
        b"in32" => Coding::integers(32, Order::Big),
        b"23ni" => Coding::integers(32, Order::Little),
        b"fl32" => Coding::floats(32, Order::Big),
        b"fl64" => Coding::floats(64, Order::Big),
        b"raw " => Ok(Coding::UNSIGNED_BYTES),
        _ => Coding::of_apple(code),
    }?;
    let preamble = chunks.sound.start..chunks.sound.start + SOUND_PREAMBLE_BYTES;
    let offset = Fields(&chunks::read_at(file, preamble.clone())?, Order::Big).number(0, 4);
    let bytes = chunks.sound.end.min(preamble.end + offset)..chunks.sound.end;
    let markers = markers(&chunks::find(file, &chunks.others, b"MARK", &[])?.unwrap_or_default());
    let sound = BlockFormat { rate, channels, coding }.at(bytes);
    let layout = chunks::find(file, &chunks.others, b"CHAN", &[])?.as_deref().map(core_audio::layout);
    let extras = Extras { family: Family::Aiff, chunks: chunks.others };
    Ok(Header { is_unfinished: chunks.is_unfinished, layout, markers, extras, ..Header::of(sound) })
}

/// After a count, each marker has an id, a frame, and a name that begins with its length.
fn markers(body: &[u8]) -> Vec<Marker> {
    let (fields, mut at) = (Fields(body, Order::Big), 2);
    let next = |_| {
        let letters = usize::from(*body.get(at + 6)?);
        let (id, frame) = (fields.number(at, 2) as u32, fields.number(at + 2, 4));
        let marker = Marker { id, frame, label: label(fields.bytes(at + 7, letters)), ..Marker::default() };
        at += (7 + letters).next_multiple_of(2);
        Some(marker)
    };
    (0..fields.number(0, 2)).map_while(next).collect()
}
