//! Keeps metadata true when its sound is cut, resampled or given another level, and finds what a format cannot hold.

use std::path::Path;

use jiff::SignedDuration;
use jiff::fmt::temporal::Pieces;

use super::{Metadata, PORTABLE, bext};
use crate::sound::Bits;
use crate::sound::container::chunks::{Fields, Order};
use crate::sound::container::{Family, Marker};
use crate::sound::encoder::Container;

/// What `bext` has for a loudness that was not measured.
const NO_LOUDNESS: [u8; 2] = 0x7FFF_u16.to_le_bytes();
/// The `smpl` chunk: its period in nanoseconds, its count of loops, and the loops, each with a start and an end.
const SAMPLER_PERIOD: usize = 8;
const SAMPLER_COUNT: usize = 28;
const SAMPLER_LOOPS: usize = 36;
const LOOP_BYTES: usize = 24;
const LOOP_ENDS: [usize; 2] = [8, 12];

/// How a new file's sound was made from its source's.
#[derive(Clone, Copy, Debug)]
pub struct Change {
    pub source_rate: u32,
    /// The source's first frame that was taken.
    pub start: u64,
    /// The new file's rate, length, and bits if they were chosen.
    pub rate: u32,
    pub frames: u64,
    pub bits: Option<Bits>,
    /// A part was left out.
    pub is_cut: bool,
    pub has_gain: bool,
}

impl Change {
    fn scaled(&self, source_frames: u64) -> u64 {
        (source_frames as f64 * f64::from(self.rate) / f64::from(self.source_rate)).round() as u64
    }

    /// Where a frame of the source lies in the new file. One before its start lies at 0.
    fn moved(&self, source_frame: u64) -> u64 {
        self.scaled(source_frame.saturating_sub(self.start))
    }

    fn keeps_times(&self) -> bool {
        !self.is_cut && self.rate == self.source_rate
    }
}

impl Metadata {
    /// Fits the metadata to the file at `path`. Returns a few words on each thing that the new file will lack.
    pub fn fit(&mut self, path: &Path, change: &Change) -> Vec<String> {
        let container = Container::of(path).unwrap_or(Container::Wav);
        let bits = container.format(change.rate, 1.into(), change.bits).map_or(0, |format| format.bits.count());
        self.frames = change.frames;
        self.fit_markers(container, change);
        if change.has_gain || change.is_cut {
            self.tags.retain(|(name, _)| !name.starts_with("REPLAYGAIN_") && !name.starts_with("R128_"));
        }
        let is_native = (container == Container::Aiff) == (self.family == Family::Aiff);
        for (id, mut body) in std::mem::take(&mut self.chunks) {
            match &id {
                b"bext" if body.len() >= bext::BYTES => fit_bext(&mut body, change),
                b"iXML" => fit_text(&mut body, |text| fit_ixml(text, change, bits)),
                b"guan" => fit_text(&mut body, |text| fit_guano(text, change)),
                b"smpl" if is_native && body.len() >= SAMPLER_LOOPS => fit_loops(&mut body, change),
                // Any other chunk may hold times that only its own program knows of.
                _ if PORTABLE.contains(&&id) || (is_native && change.keeps_times()) => {}
                _ => {
                    self.lose_chunk(&id);
                    continue;
                }
            }
            self.chunks.push((id, body));
        }
        std::mem::take(&mut self.lost)
    }

    fn fit_markers(&mut self, container: Container, change: &Change) {
        self.markers.retain_mut(|marker| {
            let is_before = marker.frame.saturating_add(marker.frames.max(1)) <= change.start;
            let end = change.moved(marker.frame.saturating_add(marker.frames)).min(change.frames);
            marker.frame = change.moved(marker.frame);
            marker.frames = end.saturating_sub(marker.frame);
            !is_before && (marker.frame < change.frames || !change.is_cut)
        });
        let count = self.markers.len();
        self.markers.retain(|marker| u32::try_from(marker.frame + marker.frames).is_ok());
        self.markers.truncate(if container == Container::Aiff { i16::MAX as usize } else { count });
        if self.markers.len() < count {
            self.lose("the markers that are too late or too many for the format");
        }
        let is_plain = |marker: &Marker| marker.frames == 0 && marker.note.is_empty() && marker.label.len() <= 255;
        if container == Container::Aiff && !self.markers.iter().all(is_plain) {
            self.lose("the lengths, notes or long names of its markers");
        }
    }
}

fn fit_bext(body: &mut [u8], change: &Change) {
    let frames = Fields(body, Order::Little).number(bext::TIME_REFERENCE.start, bext::TIME_REFERENCE.len());
    body[bext::TIME_REFERENCE].copy_from_slice(&change.scaled(frames.saturating_add(change.start)).to_le_bytes());
    if body[bext::VERSION] >= 2 && (change.has_gain || change.is_cut) {
        body[bext::LOUDNESS].as_chunks_mut().0.fill(NO_LOUDNESS);
    }
}

/// Leaves out the loops that do not lie wholly in the new file.
fn fit_loops(body: &mut Vec<u8>, change: &Change) {
    let number = |bytes: &[u8], at: usize| Fields(bytes, Order::Little).number(at, 4);
    let set =
        |bytes: &mut [u8], at: usize, value: u64| bytes[at..at + 4].copy_from_slice(&(value as u32).to_le_bytes());
    let count = (number(body, SAMPLER_COUNT) as usize).min((body.len() - SAMPLER_LOOPS) / LOOP_BYTES);
    let place = SAMPLER_LOOPS..SAMPLER_LOOPS + count * LOOP_BYTES;
    let mut loops = body[place.clone()].as_chunks::<LOOP_BYTES>().0.to_vec();
    loops.retain_mut(|it| {
        // A loop's end is its last frame.
        let [start, last] = LOOP_ENDS.map(|at| number(it, at));
        let end = change.moved(last + 1);
        set(it, LOOP_ENDS[0], change.moved(start));
        set(it, LOOP_ENDS[1], end.saturating_sub(1));
        !change.is_cut || (start >= change.start && end <= change.frames)
    });
    set(body, SAMPLER_PERIOD, (1e9 / f64::from(change.rate)).round() as u64);
    set(body, SAMPLER_COUNT, loops.len() as u64);
    body.splice(place, loops.concat());
}

/// A chunk that is not UTF-8, as both standards ask, is left as it is.
fn fit_text(body: &mut Vec<u8>, fit: impl FnOnce(&str) -> String) {
    if let Ok(text) = str::from_utf8(body) {
        *body = fit(text).into();
    }
}

fn fit_ixml(text: &str, change: &Change, bits: usize) -> String {
    let mut text = text.to_owned();
    let stamp_rate = element(&text, "TIMESTAMP_SAMPLE_RATE").map_or(change.source_rate.into(), |(_, rate)| rate.max(1));
    let skipped = (change.start as f64 * stamp_rate as f64 / f64::from(change.source_rate)).round() as u64;
    let stamp = |frames: u64| {
        (frames.saturating_add(skipped) as f64 * f64::from(change.rate) / stamp_rate as f64).round() as u64
    };
    let reference = |frames: u64| change.scaled(frames.saturating_add(change.start));
    let timecodes: [(_, _, &dyn Fn(u64) -> u64); 2] = [
        ("TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_HI", "TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO", &stamp),
        ("BWF_TIME_REFERENCE_HIGH", "BWF_TIME_REFERENCE_LOW", &reference),
    ];
    let rate = u64::from(change.rate);
    let mut values =
        vec![("FILE_SAMPLE_RATE", rate), ("TIMESTAMP_SAMPLE_RATE", rate), ("AUDIO_BIT_DEPTH", bits as u64)];
    for (high, low, fitted) in timecodes {
        let [old_high, old_low] = [high, low].map(|name| element(&text, name).map_or(0, |(_, value)| value));
        let frames = fitted(old_high << 32 | old_low);
        values.extend([(high, frames >> 32), (low, frames & u64::from(u32::MAX))]);
    }
    for (name, value) in values {
        if let Some((place, _)) = element(&text, name).filter(|(_, old)| *old != value) {
            text.replace_range(place, &value.to_string());
        }
    }
    text
}

/// Where the whole number in an element stands, and its value.
fn element(xml: &str, name: &str) -> Option<(std::ops::Range<usize>, u64)> {
    let start = xml.find(&format!("<{name}>"))? + name.len() + 2;
    let place = start..start + xml[start..].find('<')?;
    Some((place.clone(), xml[place].trim().parse().ok()?))
}

/// GUANO's times and rate are those of the recording as it was made, which a time expansion `TE` has slowed.
fn fit_guano(text: &str, change: &Change) -> String {
    let value = |name: &str| text.lines().find_map(|line| Some(line.strip_prefix(name)?.strip_prefix(':')?.trim()));
    let expansion = value("TE").and_then(|it| it.parse::<f64>().ok()).filter(|it| *it > 0.0).unwrap_or(1.0);
    let fitted = |name: &str, old: &str| match name {
        "Samplerate" if change.rate != change.source_rate => Some(change.scaled(old.parse().ok()?).to_string()),
        "Length" if change.is_cut => Some((change.frames as f64 / f64::from(change.rate) / expansion).to_string()),
        "Timestamp" if change.start > 0 => later(old, change.start as f64 / f64::from(change.source_rate) / expansion),
        _ => None,
    };
    let line = |line: &str| {
        let new = line.split_once(':').and_then(|(name, old)| Some(format!("{name}: {}\n", fitted(name, old.trim())?)));
        new.unwrap_or_else(|| line.to_owned())
    };
    text.split_inclusive('\n').map(line).collect()
}

/// An ISO 8601 time so many seconds on, with the same offset or none.
fn later(time: &str, seconds: f64) -> Option<String> {
    let pieces = Pieces::parse(time).ok()?;
    let later = pieces.date().to_datetime(pieces.time()?).checked_add(SignedDuration::try_from_secs_f64(seconds).ok()?);
    let later = later.ok()?;
    Some(pieces.with_date(later.date()).with_time(later.time()).to_string())
}
