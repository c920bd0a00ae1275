//! Loads part of a sound file into a clip.
//!
//! Frames are counted from the start of the file, so a selection holds the very samples that the whole would.

use std::fs::File;
use std::io::{Read, Seek};
use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;

use arras_dsp::material::Clip;
use arras_dsp::progress::Progress;

use super::decoder::Decoder;
use super::source::{Layout, Source};
use super::wide_wav::{Header, WideWav};
use super::{Fault, MAX_SAMPLES};
use crate::error::{Error, Problem};
use crate::input;

/// Kinds of file that are refused by their first bytes, since symphonia would search their samples for MP3 frames.
const UNSUPPORTED: [(&[u8; 4], &str); 5] = [
    (b"RIFX", "big-endian WAV (RIFX)"),
    (b"BW64", "BW64"),
    (b"riff", "Wave64"),
    (b".snd", "Sun AU"),
    (b"wvpk", "WavPack"),
];

/// The part of a file to load. The default is all of it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Selection {
    /// Seconds, rounded to the nearest frame.
    pub start: f64,
    /// Seconds, rounded to the nearest frame, which is left out. It may lie past the end of the file.
    pub end: Option<f64>,
    /// One channel, counted from 0. Messages count from 1.
    pub channel: Option<usize>,
}

/// A clip at its file's own rate.
#[derive(Clone, Debug, PartialEq)]
pub struct Loaded {
    pub clip: Clip,
    /// What was amiss without stopping the load. Each names the file.
    pub warnings: Vec<String>,
}

/// Reads a sound file, whatever its name, and holds no more of it than the selection.
///
/// The limits are [`MAX_SAMPLES`], [`MAX_CHANNELS`](super::MAX_CHANNELS) and [`MAX_RATE`](super::MAX_RATE).
pub fn read(path: &Path, selection: &Selection, progress: &Progress) -> Result<Loaded, Error> {
    let load = || {
        selection.check()?;
        gather(open(path)?.as_mut(), selection, progress)
    };
    let mut loaded = contain_panic(load).map_err(|problem| Error::new(path, problem))?;
    for warning in &mut loaded.warnings {
        *warning = format!("{}: {warning}", path.display());
    }
    Ok(loaded)
}

/// Decoders can panic on a damaged file. All that they touch is dropped with them, so no broken state survives.
pub(super) fn contain_panic(load: impl FnOnce() -> Result<Loaded, Problem>) -> Result<Loaded, Problem> {
    panic::catch_unwind(AssertUnwindSafe(load))
        .unwrap_or_else(|_| Err(Fault::Damaged("the decoder could not make sense of it".into()).into()))
}

fn open(path: &Path) -> Result<Box<dyn Source>, Problem> {
    let (mut file, file_bytes) = input::open(path)?;
    if file_bytes == 0 {
        return Err(Fault::Empty.into());
    }
    if let Some(kind) = unsupported_kind(&mut file) {
        return Err(Fault::Unsupported(kind.into()).into());
    }
    if let Some(header) = file.rewind().and_then(|()| Header::find(&mut file)).map_err(Problem::Reading)? {
        return Ok(Box::new(WideWav::open(file, file_bytes, &header)?));
    }
    Ok(Box::new(Decoder::open(file, file_bytes)?))
}

fn unsupported_kind(file: &mut File) -> Option<&'static str> {
    let mut start = [0; 4];
    file.read_exact(&mut start).ok()?;
    UNSUPPORTED.iter().find(|(magic, _)| **magic == start).map(|(_, kind)| *kind)
}

fn gather(source: &mut dyn Source, selection: &Selection, progress: &Progress) -> Result<Loaded, Problem> {
    let layout = source.layout();
    let (wanted, channels) = (selection.frames(layout.rate), selection.channels(layout.channels)?);
    let mut clip = Clip::silence(layout.rate, channels.len(), 0);
    let expected_end = layout.frames.map(|frames| frames.min(wanted.end));
    if let Some(end) = expected_end {
        check_length(&clip, end.saturating_sub(wanted.start))?;
    }

    let (mut position, mut interleaved) = (0, Vec::new());
    while position < wanted.end && source.next(&mut interleaved)? {
        let next = position + (interleaved.len() / layout.channels) as u64;
        let offset = |frame: u64| (frame.clamp(position, next) - position) as usize * layout.channels;
        append(&mut clip, &interleaved[offset(wanted.start)..offset(wanted.end)], layout, channels.start)?;
        position = next;
        progress.report(position as usize, expected_end.unwrap_or(wanted.end) as usize)?;
    }
    if wanted.start > 0 && position <= wanted.start && position < wanted.end {
        let seconds = position as f64 / f64::from(layout.rate);
        return Err(Fault::StartsTooLate { start: selection.start, seconds }.into());
    }

    let mut warnings = source.warnings();
    if position == 0 && wanted.end > 0 {
        warnings.push("the file holds no samples".into());
    }
    match zero_non_finite(&mut clip) {
        0 => {}
        count => warnings.push(format!("samples that were infinite or not a number are now silent: {count}")),
    }
    clip.channels.iter_mut().for_each(Vec::shrink_to_fit);
    progress.report(1, 1)?;
    Ok(Loaded { clip, warnings })
}

fn append(clip: &mut Clip, interleaved: &[f32], layout: Layout, first_channel: usize) -> Result<(), Fault> {
    let frames = interleaved.chunks_exact(layout.channels);
    check_length(clip, (clip.frames() + frames.len()) as u64)?;
    for (samples, channel) in clip.channels.iter_mut().zip(first_channel..) {
        // Taking the very last of the memory would end the program at some other, small request.
        if samples.capacity() - samples.len() < frames.len() && !crate::memory::has_room(size_of_val(&samples[..])) {
            return Err(Fault::OutOfMemory);
        }
        samples.try_reserve(frames.len()).map_err(|_| Fault::OutOfMemory)?;
        samples.extend(frames.clone().map(|frame| frame[channel]));
    }
    Ok(())
}

fn check_length(clip: &Clip, frames: u64) -> Result<(), Fault> {
    let limit = MAX_SAMPLES / clip.channels.len() as u64;
    if frames > limit { Err(Fault::TooLong { limit_seconds: limit / u64::from(clip.rate) }) } else { Ok(()) }
}

fn zero_non_finite(clip: &mut Clip) -> usize {
    let mut count = 0;
    for sample in clip.channels.iter_mut().flatten().filter(|sample| !sample.is_finite()) {
        *sample = 0.0;
        count += 1;
    }
    count
}

impl Selection {
    fn check(&self) -> Result<(), Fault> {
        let start = self.start;
        match self.end {
            _ if !(start.is_finite() && start >= 0.0) => Err(Fault::BadStart(start)),
            Some(end) if end.is_nan() || end <= start => Err(Fault::BadEnd { start, end }),
            _ => Ok(()),
        }
    }

    fn frames(&self, rate: u32) -> Range<u64> {
        let frame = |seconds: f64| (seconds * f64::from(rate)).round() as u64;
        frame(self.start)..self.end.map_or(u64::MAX, frame)
    }

    fn channels(&self, channels: usize) -> Result<Range<usize>, Fault> {
        match self.channel {
            None => Ok(0..channels),
            Some(index) if index < channels => Ok(index..index + 1),
            Some(index) => Err(Fault::NoSuchChannel { index, channels }),
        }
    }
}
