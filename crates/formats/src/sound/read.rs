//! Loads part of a sound file into a clip.
//!
//! Frames are counted from the end of the encoder's lead-in, so a selection lies just where it would in the whole.

use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::Arc;

use arras_core::MAX_CLIP_SAMPLES;
use arras_core::channels::{ChannelLayout, Channels};
use arras_core::material::Clip;
use arras_core::progress::Progress;
use arras_core::regions::Region;

use super::blocks::BlockReader;
use super::container::{self, Header, Marker, Sound};
use super::decoder::Decoder;
use super::flac_reader::FlacReader;
use super::packets::Packets;
use super::source::{Damage, Layout, Source};
use super::{EXTENSIONS, Fault, MAX_MAGNITUDE, Metadata};
use crate::error::{Error, Problem};
use crate::{input, paths};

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
    /// The file's markers that reach into the clip, in order and in its time.
    pub regions: Vec<Region>,
    /// What was amiss without stopping the load. Each names the file.
    pub warnings: Vec<String>,
}

/// Reads a sound file, whatever its name, and decodes and holds little more of it than the selection.
///
/// The limits are [`MAX_CLIP_SAMPLES`], [`MAX_CLIP_CHANNELS`](arras_core::channels::MAX_CLIP_CHANNELS) and [`MAX_RATE`](super::MAX_RATE).
pub fn read(path: &Path, selection: &Selection, progress: &Progress) -> Result<Loaded, Error> {
    let checked = || {
        selection.check()?;
        load(path, selection, progress)
    };
    let mut loaded = contain_panic(checked).map_err(|problem| Error::new(path, problem))?;
    for warning in &mut loaded.warnings {
        *warning = format!("{}: {warning}", path.display());
    }
    Ok(loaded)
}

/// Whether a file is a sound by its name or by its first bytes. It may still be one that cannot be read.
pub fn is_sound(path: &Path) -> bool {
    paths::has_extension(path, EXTENSIONS) || input::open(path).is_ok_and(|(file, _)| container::has_signature(&file))
}

/// How long a file says that its sound is. Little of it is decoded.
pub fn seconds(path: &Path) -> Option<f64> {
    let Layout { rate, frames, kept, .. } = contain_panic(|| Ok(open(path)?.layout)).ok()?;
    Some(frames?.min(kept.end).saturating_sub(kept.start) as f64 / f64::from(rate))
}

/// Decoders can panic on a damaged file. All that they touch is dropped with them, so no broken state survives.
pub(super) fn contain_panic<T>(load: impl FnOnce() -> Result<T, Problem>) -> Result<T, Problem> {
    panic::catch_unwind(AssertUnwindSafe(load))
        .unwrap_or_else(|_| Err(Fault::Damaged("the decoder could not make sense of it".into()).into()))
}

struct Opened {
    source: Box<dyn Source>,
    layout: Layout,
    channel_layout: Option<ChannelLayout>,
    is_unfinished: bool,
    other_tracks: usize,
    markers: Vec<Marker>,
}

fn open(path: &Path) -> Result<Opened, Problem> {
    let (file, file_bytes) = input::open(path)?;
    if file_bytes == 0 {
        return Err(Fault::Empty.into());
    }
    let Header { sound, is_unfinished, layout: channel_layout, kept, other_tracks, markers, .. } =
        container::read(&file, file_bytes)?;
    let file = Arc::new(file);
    let source: Box<dyn Source> = match sound {
        Sound::Blocks(blocks) => Box::new(BlockReader::open(file, blocks)?),
        Sound::UnboundedFlac(excerpt) => Box::new(FlacReader::open(file, &excerpt)?),
        Sound::Table(table) => Box::new(Decoder::open(Packets::of_table(file, table)?)?),
        Sound::Packets { excerpt, wav_track } => Box::new(Decoder::open(Packets::find(file, excerpt, wav_track)?)?),
    };
    let mut layout = source.layout();
    if let Some(kept) = kept {
        let [start, end] = [kept.start, kept.end].map(|seconds| (seconds * f64::from(layout.rate)).round() as u64);
        layout.kept = start..end.max(start);
    }
    Ok(Opened { source, layout, channel_layout, is_unfinished, other_tracks, markers })
}

fn load(path: &Path, selection: &Selection, progress: &Progress) -> Result<Loaded, Problem> {
    let Opened { mut source, layout, channel_layout, is_unfinished, other_tracks, markers } = open(path)?;
    let (mut clip, reached) = gather(source.as_mut(), &layout, selection, progress)?;
    if clip.channels.len() > 2 {
        let tagged = Metadata::read(path).ok().and_then(|metadata| metadata.layout());
        let stated = tagged.or(source.channel_layout()).or(channel_layout).unwrap_or_default();
        clip.layout = Channels::new(clip.channels.len(), stated).layout();
    }
    let wanted = selection.frames(clip.rate);
    let seconds = reached as f64 / f64::from(clip.rate);
    if wanted.start > 0 && reached <= wanted.start && reached < wanted.end {
        return Err(Fault::StartsTooLate { start: selection.start, seconds }.into());
    }

    let Damage { packets, is_cut_short, has_sequel, other_tracks: passed_over } = source.damage();
    let (silenced, tracks) = (silence_damage(&mut clip), 1 + other_tracks + passed_over);
    let warnings = [
        (packets > 0).then(|| format!("the file is damaged; packets that could not be decoded: {packets}")),
        has_sequel.then(|| {
            "the file joins several recordings, and only the first is used; split it to use the others".into()
        }),
        (tracks > 1).then(|| {
            format!("the file has {tracks} sound tracks, and only one is used; `ffmpeg -i FILE -map 0:a:1 out.flac` gives the second")
        }),
        (is_cut_short || (is_unfinished && reached < wanted.end))
            .then(|| format!("the file is cut short, damaged or unfinished; using the {seconds:.3} s that it holds")),
        (reached == 0 && wanted.end > 0).then(|| "the file holds no samples".into()),
        (silenced > 0).then(|| {
            format!("samples that were not a number, or far too large for any sound, are now silent: {silenced}")
        }),
    ];
    clip.channels.iter_mut().for_each(Vec::shrink_to_fit);
    progress.report(1, 1)?;
    let regions = regions(markers, wanted.start..wanted.start.saturating_add(clip.frames() as u64), clip.rate);
    Ok(Loaded { clip, regions, warnings: warnings.into_iter().flatten().collect() })
}

/// Also returns the frame reached, which is the length of a file that ends before the selection does.
fn gather(
    source: &mut dyn Source,
    layout: &Layout,
    selection: &Selection,
    progress: &Progress,
) -> Result<(Clip, u64), Problem> {
    let (wanted, channels) = (selection.frames(layout.rate), selection.channels(layout.channels)?);
    let [start, end] = [wanted.start, wanted.end].map(|at| at.saturating_add(layout.kept.start).min(layout.kept.end));
    let mut clip = Clip::silence(layout.rate, channels.len(), 0);
    let expected = layout.frames.map(|frames| frames.min(end).saturating_sub(start));
    check_length(&clip, expected.unwrap_or(0))?;
    // Reserving saves copying as the clip grows. If the header overstates the length, the rest is never touched.
    let frames = expected.unwrap_or(0) as usize;
    if !arras_core::memory::has_room(frames * channels.len() * size_of::<f32>()) {
        return Err(Fault::OutOfMemory.into());
    }
    clip.channels.iter_mut().for_each(|samples| _ = samples.try_reserve_exact(frames));

    let (mut position, mut interleaved) = (source.skip_towards(start)?, Vec::new());
    while position < end && source.next(&mut interleaved)? {
        let next = position.saturating_add((interleaved.len() / layout.channels) as u64);
        let offset = |frame: u64| (frame.clamp(position, next) - position) as usize * layout.channels;
        append(&mut clip, &interleaved[offset(start)..offset(end)], layout, channels.start)?;
        position = next;
        progress.report(clip.frames(), expected.unwrap_or(end - start) as usize)?;
    }
    Ok((clip, position.min(layout.kept.end).saturating_sub(layout.kept.start)))
}

/// A marker of one moment lasts until the next marker, or else to the end.
fn regions(mut markers: Vec<Marker>, frames: Range<u64>, rate: u32) -> Vec<Region> {
    markers.sort_by_key(|marker| marker.frame);
    let seconds = |frame: u64| (frame.clamp(frames.start, frames.end) - frames.start) as f64 / f64::from(rate);
    let region = |marker: &Marker| {
        let next = markers.get(markers.partition_point(|other| other.frame <= marker.frame));
        let end = if marker.frames > 0 { marker.frame + marker.frames } else { next.map_or(u64::MAX, |it| it.frame) };
        Region { start: seconds(marker.frame), end: seconds(end), label: marker.label.clone() }
    };
    markers.iter().map(region).filter(|region| region.start < region.end).collect()
}

fn append(clip: &mut Clip, interleaved: &[f32], layout: &Layout, first_channel: usize) -> Result<(), Fault> {
    let frames = interleaved.chunks_exact(layout.channels);
    check_length(clip, (clip.frames() + frames.len()) as u64)?;
    for (samples, channel) in clip.channels.iter_mut().zip(first_channel..) {
        // Taking the very last of the memory would end the program at some other, small request.
        if samples.capacity() - samples.len() < frames.len() && !arras_core::memory::has_room(size_of_val(&samples[..]))
        {
            return Err(Fault::OutOfMemory);
        }
        samples.try_reserve(frames.len()).map_err(|_| Fault::OutOfMemory)?;
        samples.extend(frames.clone().map(|frame| frame[channel]));
    }
    Ok(())
}

fn check_length(clip: &Clip, frames: u64) -> Result<(), Fault> {
    let limit = MAX_CLIP_SAMPLES / clip.channels.len() as u64;
    if frames > limit { Err(Fault::TooLong { limit_seconds: limit / u64::from(clip.rate) }) } else { Ok(()) }
}

fn silence_damage(clip: &mut Clip) -> usize {
    let mut count = 0;
    for sample in clip.channels.iter_mut().flatten().filter(|sample| sample.is_nan() || sample.abs() > MAX_MAGNITUDE) {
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
