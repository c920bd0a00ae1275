//! The metadata blocks of FLAC (RFC 9639, section 8), as far as symphonia does not read them.

use std::fs::File;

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
    let sound =
        if opening.starts_with(UNBOUNDED) { Sound::UnboundedFlac } else { Sound::Packets(Excerpt::of(0..file_bytes)) };
    let extras = Extras { family: Family::Riff, chunks: riff_chunks(file)? };
    let markers = wav::markers(file, &extras.chunks, Order::Little)?;
    Ok(Header { sound, is_unfinished: false, markers, extras })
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
