//! The edit list of an MP4 track (ISO 14496-12, 8.6.6), which says where the encoder's lead-in ends.
//! symphonia reads the list, but neither applies it nor shows it.

use std::fs::File;
use std::ops::Range;

use super::chunks::{Fields, MAX_CHUNKS, Order, read_at};
use crate::error::Problem;

/// The part of a track that is meant to be heard.
pub struct Edit {
    /// In the track's own ticks.
    pub start: u64,
    /// Rounded by the file, often to milliseconds.
    pub seconds: Option<f64>,
}

pub fn edit(file: &File, file_bytes: u64, track_id: u32) -> Result<Option<Edit>, Problem> {
    let Some(movie) = boxes(file, 0..file_bytes, b"moov")?.pop() else { return Ok(None) };
    for track in boxes(file, movie.clone(), b"trak")? {
        if after_dates(&body(file, track.clone(), b"tkhd")?) == u64::from(track_id) {
            let Some(edits) = boxes(file, track, b"edts")?.pop() else { break };
            let ticks_a_second = after_dates(&body(file, movie, b"mvhd")?);
            return Ok(first_edit(&body(file, edits, b"elst")?, ticks_a_second));
        }
    }
    Ok(None)
}

fn first_edit(list: &[u8], ticks_a_second: u64) -> Option<Edit> {
    let (width, entries) = (width(list), list.get(8..)?);
    // Each has a length, a start and a speed. A start of -1 is a pause, which is left out.
    let entries = entries.chunks_exact(2 * width + 4).filter(|entry| entry[width] < 0x80);
    let mut entries = entries.map(|entry| Fields(entry, Order::Big));
    let first = entries.next()?;
    let ticks = Some(first.number(0, width)).filter(|&ticks| ticks > 0 && ticks_a_second > 0);
    let seconds = ticks.filter(|_| entries.next().is_none()).map(|ticks| ticks as f64 / ticks_a_second as f64);
    Some(Edit { start: first.number(width, width), seconds })
}

/// The bytes in each of a box's times, which its version decides.
fn width(body: &[u8]) -> usize {
    if body.first() == Some(&1) { 8 } else { 4 }
}

/// The number that follows the version and two dates: a track's id, or a movie's ticks in a second.
fn after_dates(body: &[u8]) -> u64 {
    Fields(body, Order::Big).number(4 + 2 * width(body), 4)
}

fn body(file: &File, parent: Range<u64>, id: &[u8; 4]) -> Result<Vec<u8>, Problem> {
    read_at(file, boxes(file, parent, id)?.pop().unwrap_or_default())
}

/// Where the bodies of the boxes with this id lie, among those that fill `parent`.
fn boxes(file: &File, parent: Range<u64>, id: &[u8; 4]) -> Result<Vec<Range<u64>>, Problem> {
    let (mut found, mut at) = (Vec::new(), parent.start);
    for _ in 0..MAX_CHUNKS {
        let heading = read_at(file, at..parent.end.min(at + 16))?;
        let heading = Fields(&heading, Order::Big);
        let (heading_bytes, size) = match heading.number(0, 4) {
            0 => (8, parent.end - at),
            1 => (16, heading.number(8, 8)),
            size => (8, size),
        };
        if size < heading_bytes || size > parent.end - at {
            break;
        }
        found.extend((heading.bytes(4, 4) == id).then_some(at + heading_bytes..at + size));
        at += size;
    }
    Ok(found)
}
