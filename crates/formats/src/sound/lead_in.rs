//! Finds the frames that were given to an encoder, among those that come out of its decoder.
//!
//! symphonia's decoders of MP3 and Vorbis trim their own. Those of AAC and Opus leave it to the file to say.

use std::fs::File;
use std::ops::Range;

use symphonia::core::codecs::audio::well_known::CODEC_ID_AAC;

use super::container::mp4;
use super::packets::{Codec, Packets};
use crate::error::Problem;

pub(super) fn kept_frames(packets: &mut Packets, file: &File, bytes: u64, rate: u32) -> Result<Range<u64>, Problem> {
    let frames = |seconds: f64| (seconds * f64::from(rate)).round() as u64;
    let tick_seconds = packets.tick_seconds().unwrap_or(1.0 / f64::from(rate));
    let ticks = |ticks: u64| frames(ticks as f64 * tick_seconds);
    let span = |start: u64, length: Option<u64>| start..start.saturating_add(length.unwrap_or(u64::MAX));
    if packets.container() == "isomp4" {
        if let Some((start, length)) = itunes_gaps(packets) {
            return Ok(span(ticks(start), Some(ticks(length))));
        }
        if let Some(edit) = mp4::edit(file, bytes, packets.track.id)? {
            // The track's own length is exact where the edit's was rounded up.
            let kept = span(ticks(edit.start), edit.seconds.map(frames));
            let end = packets.track.num_frames.filter(|end| end.abs_diff(kept.end) <= frames(0.001));
            return Ok(kept.start..end.unwrap_or(kept.end).max(kept.start));
        }
    }
    Ok(match (&packets.codec, packets.track.delay) {
        (Codec::Opus(opus), delay) => span(delay.unwrap_or(opus.pre_skip.into()).into(), None),
        (_, Some(delay)) if packets.params.codec == CODEC_ID_AAC => span(delay.into(), packets.track.num_frames),
        _ => span(0, None),
    })
}

/// Apple's encoders write a tag of hexadecimal numbers: a zero, the lead-in, the padding, and the true length.
fn itunes_gaps(packets: &mut Packets) -> Option<(u64, u64)> {
    let metadata = packets.format.metadata();
    let tag = metadata.current()?.media.tags.iter().find(|tag| tag.raw.key.ends_with("iTunSMPB"))?;
    let text = tag.raw.value.to_string();
    let number = |index| u64::from_str_radix(text.split_whitespace().nth(index)?, 16).ok();
    number(1).zip(number(3).filter(|length| *length > 0))
}
