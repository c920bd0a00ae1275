//! The header of Apple's Core Audio Format.

use std::fs::File;

use super::chunks::{self, Chunks, DeclaredSizes, Dialect, Fields, Order};
use super::{BlockFormat, Coding, Extras, Family, Header, Sound, core_audio, flac, mpeg, wav};
use crate::error::Problem;
use crate::sound::Fault;
use crate::sound::codec::HE_AAC;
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
    let chunks = Chunks::walk(file, file_bytes, CAF, DeclaredSizes { file_bytes, sound_bytes: None }, PREAMBLE_BYTES)?;
    let extras = Extras { family: Family::Other, chunks: chunks.others.clone() };
    let layout = chunks::find(file, &chunks.others, b"chan", &[])?.as_deref().map(core_audio::layout);
    let header = |sound| Header { is_unfinished: chunks.is_unfinished, layout, extras, ..Header::of(sound) };
    let description = chunks.description(b"desc")?;
    let fields = Fields(&description, Order::Big);
    let (flags, packet_bytes, channels) = (fields.number(12, 4), fields.number(16, 4), fields.number(24, 4));
    let order = if flags & IS_LITTLE_ENDIAN == 0 { Order::Big } else { Order::Little };
    let bits = 8 * packet_bytes / channels.max(1);
    let rate = f64::from_bits(fields.number(0, 8)).round() as u32;
    let bytes = chunks.sound.end.min(chunks.sound.start + PREAMBLE_BYTES)..chunks.sound.end;
    let coding = match fields.bytes(8, 4) {
        b"lpcm" if flags & IS_FLOAT == 0 => Coding::integers(bits, order),
        b"lpcm" => Coding::floats(bits, order),
        b"flac" => return Ok(header(flac::bare_frames(file, bytes, rate, channels, 0)?)),
        [b'.', b'm', b'p', _] => return Ok(header(mpeg::read(file, bytes)?.sound)),
        b"aac " | b"alac" | b"opus" => {
            // symphonia looks past the sound for more chunks, so it is shown the size that is really there.
            let size = (chunks.sound.end - chunks.sound.start).to_be_bytes();
            let excerpt = Excerpt::mended(file_bytes, [(chunks.sound.start - 8, size)]);
            return Ok(Header { tags: Some(excerpt.clone()), ..header(Sound::Packets { excerpt, wav_track: None }) });
        }
        b"aach" | b"aacp" => Err(Fault::Unsupported(HE_AAC.into())),
        &[b'm', b's', high, low] => wav::adpcm(u16::from_be_bytes([high, low]), packet_bytes, channels),
        code => Coding::of_apple(code),
    }?;
    Ok(header(BlockFormat { rate, channels: channels as usize, coding }.at(bytes)))
}
