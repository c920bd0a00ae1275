//! Makes up for what symphonia's reader of Matroska and WebM refuses or hides.

use std::fs::File;

use super::chunks::{Fields, Order, read_at};
use super::{BlockFormat, Coding, Header, Sound, wav};
use crate::error::Problem;
use crate::sound::Fault;
use crate::sound::excerpt::Excerpt;

/// The index, the tracks and the chapters are looked for this far into a file.
const OPENING_BYTES: u64 = 1 << 18;
const SEGMENT_OF_UNKNOWN_SIZE: &[u8] = b"\x18\x53\x80\x67\x01\xFF\xFF\xFF\xFF\xFF\xFF\xFF";
const CLUSTER: &[u8] = b"\x1F\x43\xB6\x75";
const SEEK_ID: &[u8] = b"\x53\xAB\x84";
const CHAPTERS: &[u8] = b"\x10\x43\xA7\x70";
const UNKNOWN_ELEMENT: &[u8] = b"\x10\x43\xA7\x71";
const EDITION_IS_DEFAULT: &[u8] = b"\x45\xDB\x81\x01";
const EDITION_UID: &[u8] = b"\x45\xBC";
const CODEC_PRIVATE: &[u8] = b"\x63\xA2";
const CHANNELS: &[u8] = b"\x9F\x81";
const RATE: &[u8] = b"\xB5\x88";
const EIGHT_BITS: &[u8] = b"\x62\x64\x81\x08";

pub(super) fn read(file: &File, file_bytes: u64) -> Result<Header, Problem> {
    let opening = read_at(file, 0..OPENING_BYTES)?;
    let sound_at = places(&opening, CLUSTER).find(|&at| !opening[..at].ends_with(SEEK_ID));
    let head = &opening[..sound_at.unwrap_or(opening.len())];
    // A browser's or a live recording states no size, and symphonia takes its end for a break.
    let size = places(head, SEGMENT_OF_UNKNOWN_SIZE).next().map(|at| at as u64 + 4);
    let size = size.map(|at| (at, (1 << 56 | (file_bytes - at - 8)).to_be_bytes().to_vec()));
    let chapters = chapter_mends(head).into_iter().map(|(at, bytes)| (at as u64, bytes.to_vec()));
    let excerpt = Excerpt::mended(file_bytes, size.into_iter().chain(chapters));
    Ok(Header { tags: Some(excerpt.clone()), ..Header::of(Sound::Packets { excerpt, wav_track: block_format(head) }) })
}

fn places<'a>(bytes: &'a [u8], wanted: &'a [u8]) -> impl Iterator<Item = usize> + 'a {
    (0..bytes.len()).filter(move |&at| bytes[at..].starts_with(wanted))
}

fn after<'a>(bytes: &'a [u8], wanted: &[u8]) -> Option<&'a [u8]> {
    places(bytes, wanted).next().map(|at| &bytes[at + wanted.len()..])
}

/// An edition of chapters needs no UID, but symphonia insists. A flag is shown as one, or else the chapters are hidden.
fn chapter_mends(head: &[u8]) -> Vec<(usize, &'static [u8])> {
    let has_uid = places(head, EDITION_UID).any(|at| head.get(at + 2).is_some_and(|size| (0x81..=0x88).contains(size)));
    match after(head, EDITION_IS_DEFAULT) {
        _ if after(head, CHAPTERS).is_none() => Vec::new(),
        Some(_) => places(head, EDITION_IS_DEFAULT).map(|at| (at, EDITION_UID)).collect(),
        None if has_uid => Vec::new(),
        None => places(head, CHAPTERS).map(|at| (at, UNKNOWN_ELEMENT)).collect(),
    }
}

/// The format of a track with one of WAV's codecs or with 8-bit samples, of which symphonia tells nothing.
fn block_format(head: &[u8]) -> Option<Result<BlockFormat, Fault>> {
    if let Some(track) = after(head, b"A_MS/ACM") {
        // The size of the `fmt ` chunk has as many bytes as its first has leading zeros, and one more.
        let private = after(track, CODEC_PRIVATE)?;
        return Some(wav::block_format(Fields(
            private.get(1 + private.first()?.leading_zeros() as usize..)?,
            Order::Little,
        )));
    }
    let track = after(head, b"A_PCM/INT/").filter(|track| after(track, EIGHT_BITS).is_some())?;
    let (rate, channels) = (f64::from_be_bytes(*after(track, RATE)?.first_chunk()?), *after(track, CHANNELS)?.first()?);
    Some(Ok(BlockFormat { rate: rate as u32, channels: channels.into(), coding: Coding::UNSIGNED_BYTES }))
}
