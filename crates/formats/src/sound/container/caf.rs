//! The header of Apple's Core Audio Format.

use std::fs::File;

use super::chunks::{Chunks, Dialect, Fields, Order, Stated};
use super::{Blocks, Coding, Extras, Family, Header, Sound};
use crate::error::Problem;
use crate::sound::excerpt::Excerpt;

const CAF: Dialect = Dialect {
    order: Order::Big,
    first_chunk_at: 8,
    id_bytes: 4,
    size_bytes: 8,
    counts_heading: false,
    alignment: 1,
    sound_id: *b"data",
};
/// The sound chunk begins with a count of edits.
const PREAMBLE_BYTES: u64 = 4;
const IS_FLOAT: u64 = 1;
const IS_LITTLE_ENDIAN: u64 = 2;

pub(super) fn read(file: &File, file_bytes: u64) -> Result<Header, Problem> {
    let chunks = Chunks::walk(file, file_bytes, CAF, Stated { file_bytes, sound_bytes: None }, PREAMBLE_BYTES)?;
    let extras = Extras { family: Family::Other, chunks: chunks.others.clone() };
    let header = |sound| Header { is_unfinished: chunks.is_unfinished, extras, ..Header::of(sound) };
    let description = chunks.description(b"desc")?;
    let fields = Fields(&description, Order::Big);
    let (flags, packet_bytes, channels) = (fields.number(12, 4), fields.number(16, 4), fields.number(24, 4));
    let order = if flags & IS_LITTLE_ENDIAN == 0 { Order::Big } else { Order::Little };
    let bits = 8 * packet_bytes / channels.max(1);
    let coding = match fields.bytes(8, 4) {
        b"lpcm" if flags & IS_FLOAT == 0 => Coding::integers(bits, order),
        b"lpcm" => Coding::floats(bits, order),
        b"aac " | b"alac" | b"flac" | b"opus" | [b'.', b'm', b'p', _] => {
            // symphonia looks past the sound for more chunks, so it is shown the size that is really there.
            let size = (chunks.sound.end - chunks.sound.start).to_be_bytes();
            return Ok(header(Sound::Packets(Excerpt::of(0..file_bytes).mended(chunks.sound.start - 8, size))));
        }
        code => Coding::of_apple(code),
    }?;
    let rate = f64::from_bits(fields.number(0, 8)).round() as u32;
    let bytes = chunks.sound.end.min(chunks.sound.start + PREAMBLE_BYTES)..chunks.sound.end;
    Ok(header(Sound::Blocks(Blocks { rate, channels: channels as usize, coding, bytes })))
}
