//! Finds the frames of MPEG audio: MP3, MP2 and MP1. Files that were joined end to end play as one.

use std::fs::File;
use std::iter::successors;
use std::ops::Range;

use nanomp3::{Frame, VbrTag};
use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::CODEC_ID_MP3;

use super::chunks::read_at;
use super::{Header, Sound};
use crate::error::Problem;
use crate::sound::Fault;
use crate::sound::packet_table::PacketTable;

const WINDOW_BYTES: u64 = 1 << 20;
/// A frame is known by those that follow it, so those near the end of a window are left to the next.
const LOOKAHEAD_BYTES: usize = 1 << 15;
/// What a decoder adds to the lead-in that a LAME tag states.
const DECODER_DELAY: u16 = 529;
/// How the tags begin that may lie between joined files.
const TAGS: [&[u8]; 4] = [b"ID3", b"TAG", b"APETAGEX", b"LYRICS"];

pub(super) fn read(file: &File, bytes: Range<u64>) -> Result<Header, Problem> {
    let (mut table, mut tags) =
        (PacketTable::new(AudioCodecParameters::new().for_codec(CODEC_ID_MP3).clone(), 0.0), vec![]);
    let (mut at, mut reached, mut count) = (bytes.start, None, 0);
    while at < bytes.end {
        let window = read_at(file, at..bytes.end.min(at + WINDOW_BYTES))?;
        let is_last = (window.len() as u64) < WINDOW_BYTES;
        let end = if is_last { window.len() } else { window.len() - LOOKAHEAD_BYTES };
        for frame in frames(&window).take_while(|frame| frame.offset < end) {
            let (offset, size, frames) = (at + frame.offset as u64, frame.data.len() as u64, frame.samples as u32);
            let gap = reached.replace(offset + size).unwrap_or(offset)..offset;
            if let Some(tag) = VbrTag::parse(frame.data) {
                tags.push(tag);
                continue;
            }
            if !gap.is_empty() && !is_tag(&read_at(file, gap.start..gap.start + 8)?) {
                let lost = (gap.end - gap.start + size / 2) / size;
                (0..lost).try_for_each(|_| table.add(offset, 0, frames))?;
                count += lost;
            }
            if table.ticks == 0 {
                table.ticks_a_second = frame.sample_rate.into();
            }
            table.add(offset, size as u32, frames)?;
            count += 1;
        }
        at = if is_last { bytes.end } else { reached.unwrap_or(0).max(at + end as u64) };
    }
    if table.ticks == 0 {
        return Err(Fault::Unrecognised.into());
    }
    let is_unfinished = count < tags.iter().filter_map(|tag| tag.frames).map(u64::from).sum();
    let gaps = |tag: Option<&VbrTag>| tag.and_then(|tag| tag.encoder_delay_padding);
    let lead_in = gaps(tags.first()).map_or(0, |(delay, _)| delay + DECODER_DELAY);
    let padding = gaps(tags.last()).filter(|_| !is_unfinished).map_or(0, |gaps| gaps.1.saturating_sub(DECODER_DELAY));
    let [start, padding] = [lead_in, padding].map(|frames| f64::from(frames) / table.ticks_a_second);
    let kept = start..table.ticks as f64 / table.ticks_a_second - padding;
    Ok(Header { is_unfinished, kept: Some(kept), ..Header::of(Sound::Table(table)) })
}

/// nanomp3 knows a frame by the ten after it, or by its filling a buffer. Those before a join or a break are found in
/// the second way, by trying the size that each bit rate would give.
fn frames(bytes: &[u8]) -> impl Iterator<Item = Frame<'_>> {
    successors(nanomp3::frames(bytes).next(), move |last| {
        let at = last.offset + last.data.len();
        let first_in = |bytes| nanomp3::frames(bytes).next();
        let sizes = (1..=56).map(|kilobytes| kilobytes * 1000 * last.samples / last.sample_rate as usize);
        let mut buffers = sizes.flat_map(|size| [size, size + 1]).filter_map(|size| bytes.get(at..at + size));
        let is_next = |frame: &Frame<'_>| frame.offset == 0;
        let found = first_in(&bytes[at..]);
        let mut frame = match &found {
            Some(frame) if is_next(frame) => found,
            _ => buffers
                .find_map(|it| first_in(it).filter(|it| is_next(it) && it.sample_rate == last.sample_rate))
                .or(found),
        }?;
        frame.offset += at;
        Some(frame)
    })
}

fn is_tag(bytes: &[u8]) -> bool {
    TAGS.iter().any(|tag| bytes.starts_with(tag))
}
