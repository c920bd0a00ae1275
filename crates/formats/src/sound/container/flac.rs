//! The metadata blocks of FLAC (RFC 9639, section 8), as far as symphonia does not read them.

use std::fs::File;
use std::ops::Range;

use arras_core::channels::Channels;

use super::chunks::{self, Chunk, Fields, MAX_CHUNKS, Order};
use super::{Extras, Family, Header, Sound, wav};
use crate::error::Problem;
use crate::sound::excerpt::Excerpt;

/// How Arras 0.1 began its files: with STREAMINFO alone, 4,096 frames in a block, and no bound on a block's size. Its
/// encoder could make one block of hundreds of megabytes.
const UNBOUNDED: &[u8] = b"fLaC\x80\0\0\x22\x10\0\x10\0\0\0\0\0\0\0";
const APPLICATION: u64 = 2;
const IS_LAST: u64 = 0x80;

pub(super) fn read(file: &File, file_bytes: u64, opening: &[u8]) -> Result<Header, Problem> {
    // A stream of unknown length may change its format, which symphonia would take for damage and pass over in silence.
    let has_length = Fields(opening, Order::Big).number(21, 5) % (1 << 36) > 0;
    let is_unbounded = opening.starts_with(UNBOUNDED) || !has_length;
    let sound =
        if is_unbounded { Sound::UnboundedFlac(Excerpt::of(0..file_bytes)) } else { Sound::packets(0..file_bytes) };
    let channels = 1 + (Fields(opening, Order::Big).number(20, 1) >> 1 & 7) as usize;
    let layout = Some(Channels::usual_speakers(channels).layout()).filter(|_| !opening.starts_with(UNBOUNDED));
    let extras = Extras { family: Family::Riff, chunks: riff_chunks(file)? };
    let markers = wav::markers(file, &extras.chunks, Order::Little)?;
    Ok(Header { layout, markers, extras, ..Header::of(sound) })
}

/// Frames with no header before them, as WAV and CAF hold them. They are given one. `frames` is 0 if unknown.
pub(super) fn bare_frames(
    file: &File,
    bytes: Range<u64>,
    rate: u32,
    channels: u64,
    frames: u64,
) -> Result<Sound, Problem> {
    let size_code = Fields(&chunks::read_at(file, bytes.start..bytes.start + 4)?, Order::Big).number(3, 1) >> 1 & 7;
    let bits: u64 = [16, 8, 12, 16, 16, 20, 24, 32][size_code as usize];
    let format = u64::from(rate) << 44 | (channels.wrapping_sub(1) & 7) << 41 | (bits - 1) << 36 | (frames % (1 << 36));
    let header = [&b"fLaC\x80\0\0\x22\0\x10\xFF\xFF"[..], &[0; 6], &format.to_be_bytes(), &[0; 16]].concat();
    Ok(Sound::UnboundedFlac(Excerpt::default().and_bytes(&header).and(bytes)))
}

/// The chunks of a WAV file, which `flac --keep-foreign-metadata` keeps in a block each.
fn riff_chunks(file: &File) -> Result<Vec<Chunk>, Problem> {
    let (mut found, mut at) = (Vec::new(), 4);
    for _ in 0..MAX_CHUNKS {
        // The block's type and size, its application, and the chunk's id and size.
        let heading = chunks::read_at(file, at..at + 16)?;
        let (block, chunk) = (Fields(&heading, Order::Big), Fields(&heading, Order::Little));
        let end = at + 4 + block.number(1, 3);
        if let (APPLICATION, b"riff", Ok(id)) =
            (block.number(0, 1) & !IS_LAST, block.bytes(4, 4), chunk.bytes(8, 4).try_into())
        {
            found.push(Chunk { id, body: at + 16..end.min(at + 16 + chunk.number(12, 4)) });
        }
        if heading.len() < 16 || block.number(0, 1) & IS_LAST != 0 {
            break;
        }
        at = end;
    }
    Ok(found)
}
