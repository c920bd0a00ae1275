//! Reads a standard MIDI file of any of its three formats, through its tempo map.

use std::collections::HashMap;
use std::path::Path;

use arras_core::midi::{Action, Message, Sequence};

use super::track::{self, Event};
use crate::error::{Error, Problem};
use crate::text::read_bytes;

pub const EXTENSIONS: &[&str] = &["mid", "midi", "smf", "rmi"];
/// About half a million notes.
const MAX_BYTES: u64 = 4 << 20;
/// The format whose tracks are separate pieces.
const SEQUENTIAL: u8 = 2;
/// 120 beats a minute, which holds until a file sets a tempo.
const FIRST_BEAT_SECONDS: f64 = 0.5;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error("this is not a standard MIDI file; export it again as .mid")]
    NotMidi,
    #[error("track {0} is damaged or cut short; export the file again")]
    Damaged(usize),
    #[error("its header counts {stated} tracks, but it holds {found}; export the file again")]
    TooFewTracks { stated: usize, found: usize },
    #[error("its header gives a beat or a second no ticks; export the file again")]
    NoTicks,
    #[error("there is no track {wanted}; choose one from 1 to {count}")]
    NoSuchTrack { wanted: usize, count: usize },
}

/// What to take from a file.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    /// Counted from 1. `None` takes all tracks.
    pub track: Option<usize>,
    /// The factor on every tempo.
    pub speed: f64,
}

impl Reading {
    pub const WHOLE: Self = Self { track: None, speed: 1.0 };
}

pub fn read(path: &Path, reading: Reading) -> Result<Sequence, Error> {
    let read = || Ok::<_, Problem>(parse(&read_bytes(path, MAX_BYTES)?, reading)?);
    read().map_err(|problem| Error::new(path, problem))
}

pub(super) fn parse(bytes: &[u8], reading: Reading) -> Result<Sequence, Fault> {
    let mut rest = after(bytes, b"MThd").ok_or(Fault::NotMidi)?;
    let Some(&[0, 0, 0, 6..=0xFF, 0, format @ 0..=SEQUENTIAL, high, low, unit, ticks]) = rest.split_off(..10) else {
        return Err(Fault::NotMidi);
    };
    let (stated, mut tracks) = (track::number(&[high, low]) as usize, Vec::new());
    // Padding and other chunks may lie between the tracks.
    while let Some(next) = after(rest, b"MTrk") {
        rest = next;
        tracks.push(track::read(&mut rest).ok_or(Fault::Damaged(tracks.len() + 1))?);
    }
    if tracks.len() < stated.max(1) {
        return Err(Fault::TooFewTracks { stated, found: tracks.len() });
    }
    if let Some(wanted) = reading.track.filter(|wanted| !(1..=tracks.len()).contains(wanted)) {
        return Err(Fault::NoSuchTrack { wanted, count: tracks.len() });
    }
    let (mut events, mut tick) = (Vec::new(), 0);
    for (track, number) in tracks.iter().zip(1..) {
        let is_taken = reading.track.is_none_or(|wanted| wanted == number);
        // In the other formats, any track may set the tempo of all.
        match format {
            SEQUENTIAL if !is_taken => continue,
            SEQUENTIAL => {}
            _ => tick = 0,
        }
        for &(ticks, event) in track {
            tick += u64::from(ticks);
            events.push((tick, event, is_taken));
        }
    }
    events.sort_by_key(|event| event.0);

    // A negative unit is the frames in a second of timecode.
    let tick_seconds = |beat_seconds: f64| match unit.cast_signed() {
        0.. => beat_seconds / f64::from(track::number(&[unit, ticks])),
        -29 => 1.001 / (30.0 * f64::from(ticks)),
        frames => 1.0 / (-f64::from(frames) * f64::from(ticks)),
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
            Event::Tempo(beat_seconds) => tempo = (tick, time, tick_seconds(beat_seconds)),
            Event::Message(message) if is_taken => messages.push((time / reading.speed, message)),
            _ => {}
        }
    }
    keep_last_releases(&mut messages);
    Ok(Sequence::new(messages, time / reading.speed))
}

fn after<'a>(bytes: &'a [u8], id: &[u8; 4]) -> Option<&'a [u8]> {
    bytes.windows(4).position(|it| it == id).map(|at| &bytes[at + 4..])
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
