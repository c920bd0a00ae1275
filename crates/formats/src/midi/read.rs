//! Reads a standard MIDI file of any of its three formats, through its tempo map.

use std::collections::HashMap;
use std::path::Path;

use midly::{Format, MetaMessage, Smf, Timing, TrackEvent, TrackEventKind};

use super::{Action, Message, Sequence};
use crate::error::{Error, Problem};
use crate::text::read_bytes;

pub const EXTENSIONS: &[&str] = &["mid", "midi", "smf", "rmi"];
/// About half a million notes.
const MOST_BYTES: u64 = 4 << 20;
/// 120 beats a minute, which holds until a file sets a tempo.
const FIRST_BEAT_SECONDS: f64 = 0.5;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error("this is not a standard MIDI file; export it again as .mid")]
    NotMidi,
    #[error("track {0} is damaged or cut short; export the file again")]
    Damaged(usize),
    #[error("its header gives a beat or a second no ticks; export the file again")]
    NoTicks,
    #[error("there is no track {wanted}; choose one from 1 to {count}")]
    NoSuchTrack { wanted: usize, count: usize },
}

/// What to take from a file.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    /// Counted from 1. Without one, all are taken.
    pub track: Option<usize>,
    /// The factor on every tempo.
    pub speed: f64,
}

impl Reading {
    pub const WHOLE: Self = Self { track: None, speed: 1.0 };
}

pub fn read(path: &Path, reading: Reading) -> Result<Sequence, Error> {
    let read = || Ok::<_, Problem>(parse(&read_bytes(path, MOST_BYTES)?, reading)?);
    read().map_err(|problem| Error::new(path, problem))
}

pub(super) fn parse(bytes: &[u8], reading: Reading) -> Result<Sequence, Fault> {
    check_header(bytes)?;
    let Smf { header, tracks } = Smf::parse(bytes).map_err(|_| Fault::NotMidi)?;
    // The parser stops quietly at the first thing that it cannot read.
    let is_whole = |track: &Vec<TrackEvent<'_>>| {
        track.iter().rev().any(|event| matches!(event.kind, TrackEventKind::Meta(MetaMessage::EndOfTrack)))
    };
    if let Some(index) = tracks.iter().position(|track| !is_whole(track)).or(tracks.is_empty().then_some(0)) {
        return Err(Fault::Damaged(index + 1));
    }
    if let Some(wanted) = reading.track.filter(|wanted| !(1..=tracks.len()).contains(wanted)) {
        return Err(Fault::NoSuchTrack { wanted, count: tracks.len() });
    }
    let (mut events, mut tick) = (Vec::new(), 0);
    for (track, number) in tracks.iter().zip(1..) {
        let is_taken = reading.track.is_none_or(|wanted| wanted == number);
        // The tracks of format 2 are separate pieces. In the others, any track may set the tempo of all.
        match header.format {
            Format::Sequential if !is_taken => continue,
            Format::Sequential => {}
            _ => tick = 0,
        }
        for event in track {
            tick += u64::from(event.delta.as_int());
            events.push((tick, event.kind, is_taken));
        }
    }
    events.sort_by_key(|event| event.0);

    let tick_seconds = |beat_seconds: f64| match header.timing {
        Timing::Metrical(ticks) => beat_seconds / f64::from(ticks.as_int()),
        Timing::Timecode(frames, ticks) => 1.0 / (f64::from(frames.as_f32()) * f64::from(ticks)),
    };
    // The last change of tempo: its tick, its time, and the seconds in each tick since.
    let mut tempo = (0, 0.0, tick_seconds(FIRST_BEAT_SECONDS));
    if !tempo.2.is_finite() {
        return Err(Fault::NoTicks);
    }
    let (mut messages, mut time) = (Vec::new(), 0.0);
    for (tick, kind, is_taken) in events {
        time = tempo.1 + (tick - tempo.0) as f64 * tempo.2;
        match kind {
            TrackEventKind::Meta(MetaMessage::Tempo(microseconds)) => {
                tempo = (tick, time, tick_seconds(f64::from(microseconds.as_int()) / 1e6));
            }
            TrackEventKind::Midi { channel, message } if is_taken => {
                messages.extend(Message::new(channel.as_int(), message).map(|it| (time / reading.speed, it)));
            }
            _ => {}
        }
    }
    keep_last_releases(&mut messages);
    Ok(Sequence::new(messages, time / reading.speed))
}

/// The parser overflows on a rate of -128 frames a second, so that never reaches it.
fn check_header(bytes: &[u8]) -> Result<(), Fault> {
    let is_bad = |header: &[u8]| header.starts_with(b"MThd") && header[12] == 0x80;
    if bytes.windows(13).any(is_bad) { Err(Fault::NotMidi) } else { Ok(()) }
}

/// Where notes on one key overlap, each press ends the note before, so an earlier release would end the wrong one.
fn keep_last_releases(messages: &mut Vec<(f64, Message)>) {
    let mut depths = HashMap::<_, u32>::new();
    let mut last_releases = HashMap::new();
    let mut is_kept = vec![true; messages.len()];
    // A release goes only once a later one is found, or a file that lacks one would hold its key to the end.
    for (index, (_, Message { channel, action })) in messages.iter().enumerate() {
        match *action {
            Action::Press { key, .. } => {
                *depths.entry((*channel, key)).or_default() += 1;
                last_releases.remove(&(*channel, key));
            }
            Action::Release { key } => {
                let depth = depths.entry((*channel, key)).or_default();
                if let Some(earlier) = last_releases.insert((*channel, key), index).filter(|_| *depth > 0) {
                    is_kept[earlier] = false;
                }
                *depth = depth.saturating_sub(1);
            }
            _ => {}
        }
    }
    let mut is_kept = is_kept.into_iter();
    messages.retain(|_| is_kept.next().unwrap_or(true));
}
