//! Makes partials of the frames that describe sinusoids.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::{FRAC_PI_2, LN_10, TAU};
use std::io::Read;

use arras_core::progress::Progress;

use super::input::{Frame, Input};
use super::spectra::{self, Spectra};
use super::{NAMES, RATE_NAME, RBEP, SECONDS_NAME, Signature, TRACKS, TYPES};
use crate::error::Problem;
use crate::partials::collector::{Breakpoint, Collector, Links};
use crate::partials::fault::{Fault, Place};
use crate::partials::{MAX_SECONDS, Partials};
use crate::sound::MAX_RATE;

const HARMONICS: Signature = *b"1HRM";
const RESONANCES: Signature = *b"1RES";
const MARKERS: Signature = *b"1MRK";
const ENDS: Signature = *b"1END";
/// Frames that describe a file or label its partials, and hold no sound.
const NOTES: [Signature; 5] = [NAMES, TYPES, *b"1IDS", *b"RBEL", *b"RBEM"];
/// The fifth column that SPEAR declares for 1TRC.
const OFFSET_COLUMN: &str = "1MTD 1TRC { time_offset";
/// How many unknown types of frame a message lists.
const MAX_LISTED: usize = 4;
const POINT: &str = "index, frequency or amplitude";

/// A resonance has a breakpoint each time that it has fallen by this much. Between them it errs by under 0.06 dB.
const DECAY_STEP_DB: f64 = 2.0;
/// A resonance ends when it has fallen by 80 dB.
const DECAY_STEPS: u32 = 40;
/// The longest that a resonance rings, in seconds.
const LONGEST_RING: f64 = 600.0;

/// What the frames of one type in one stream have left open.
#[derive(Default)]
struct Stream {
    links: Links,
    /// The partials of a chord, by the bits of their indices, each with its last breakpoint.
    held: BTreeMap<u64, (usize, Breakpoint)>,
    time: f64,
}

#[derive(Default)]
struct Reader {
    partials: Partials,
    collector: Collector,
    streams: BTreeMap<(Signature, u32), Stream>,
    spectra: Spectra,
    has_offsets: bool,
    has_sound: bool,
    unknown: BTreeSet<String>,
}

pub(crate) fn read(source: impl Read, size: u64, progress: &Progress) -> Result<Partials, Problem> {
    let (mut input, mut reader) = (Input::new(source, size)?, Reader::default());
    while input.position < size {
        progress.report(input.position as usize, size as usize)?;
        reader.add(&input.frame(is_wanted)?)?;
    }
    Ok(reader.finish(Place::Byte(size))?)
}

fn is_wanted(frame: Signature, matrix: Signature) -> bool {
    match frame {
        RBEP | TRACKS | HARMONICS | RESONANCES | NAMES | TYPES => matrix == frame,
        MARKERS => [TRACKS, ENDS].contains(&matrix),
        spectra::SPECTRUM | spectra::WINDOW => spectra::MATRICES.contains(&matrix),
        _ => false,
    }
}

impl Reader {
    fn add(&mut self, frame: &Frame) -> Result<(), Fault> {
        let texts = || frame.matrices(frame.signature).map(|matrix| String::from_utf8_lossy(&matrix.data));
        match frame.signature {
            RBEP | TRACKS | HARMONICS => self.add_tracks(frame)?,
            MARKERS if self.has_sound || frame.matrices(TRACKS).next().is_some() => self.add_chord(frame)?,
            RESONANCES => self.add_resonances(frame)?,
            spectra::SPECTRUM | spectra::WINDOW => self.spectra.add(frame)?,
            NAMES => texts().for_each(|table| self.add_names(&table)),
            TYPES => {
                let spaced = |text: &str| text.replace('{', " { ").split_whitespace().collect::<Vec<_>>().join(" ");
                self.has_offsets |= texts().any(|text| spaced(&text).contains(OFFSET_COLUMN));
            }
            other if !NOTES.contains(&other) && self.unknown.len() < MAX_LISTED => {
                self.unknown.insert(other.escape_ascii().to_string());
            }
            _ => {}
        }
        Ok(())
    }

    fn add_tracks(&mut self, frame: &Frame) -> Result<(), Fault> {
        let (bandwidth, offset) = match frame.signature {
            RBEP => (Some(4), Some(5)),
            TRACKS if self.has_offsets => (None, Some(4)),
            _ => (None, None),
        };
        let links = &mut self.streams.entry((frame.signature, frame.stream)).or_default().links;
        links.next_frame();
        self.has_sound = true;
        for row in frame.rows(frame.signature) {
            let [index, frequency, amplitude] = row.first(POINT)?;
            // A partial whose breakpoints have times of their own need not be in every frame.
            let partial = links.partial(index, offset.is_some(), &mut self.collector);
            let [bandwidth, offset] =
                [bandwidth, offset].map(|column| column.and_then(|it| row.get(it)).unwrap_or(0.0));
            let point = Breakpoint { time: frame.time + offset, frequency, amplitude, phase: row.get(3), bandwidth };
            self.collector.add(partial, point, row.place)?;
        }
        Ok(())
    }

    /// A partial of IRCAM's chord sequences holds steady until a marker ends it.
    fn add_chord(&mut self, frame: &Frame) -> Result<(), Fault> {
        let stream = self.streams.entry((MARKERS, frame.stream)).or_default();
        (stream.time, self.has_sound) = (frame.time, true);
        for row in frame.rows(ENDS) {
            let [index] = row.first("index")?;
            if let Some((partial, point)) = stream.held.remove(&index.to_bits()) {
                self.collector.add(partial, Breakpoint { time: frame.time, ..point }, row.place)?;
            }
        }
        for row in frame.rows(TRACKS) {
            let [index, frequency, amplitude] = row.first(POINT)?;
            let point = Breakpoint { time: frame.time, frequency, amplitude, ..Breakpoint::default() };
            let held = stream.held.entry(index.to_bits()).or_insert_with(|| (self.collector.begin(), point));
            held.1 = point;
            self.collector.add(held.0, point, row.place)?;
        }
        Ok(())
    }

    /// Each row is a sine that is struck at the frame's time, and falls by a factor of e so many times a second.
    fn add_resonances(&mut self, frame: &Frame) -> Result<(), Fault> {
        self.has_sound = true;
        for row in frame.rows(RESONANCES) {
            let [frequency, amplitude, decay] = row.first("frequency, amplitude or rate of decay")?;
            if !(0.0..f64::INFINITY).contains(&decay) {
                return Err(row.place.damaged(format!("a rate of decay is {decay:?}")));
            }
            let step = (DECAY_STEP_DB / 20.0 * LN_10 / decay.abs()).min(LONGEST_RING / f64::from(DECAY_STEPS));
            let partial = self.collector.begin();
            for age in (0..=DECAY_STEPS).map(|count| f64::from(count) * step) {
                let phase = Some(row.get(3).unwrap_or(0.0) - FRAC_PI_2 + TAU * (frequency * age).fract());
                let (time, amplitude) = (frame.time + age, amplitude * (-decay * age).exp());
                self.collector.add(
                    partial,
                    Breakpoint { time, frequency, amplitude, phase, bandwidth: 0.0 },
                    row.place,
                )?;
            }
        }
        Ok(())
    }

    /// The table is only advice, so a value that makes no sense is passed over.
    fn add_names(&mut self, table: &str) {
        for (name, value) in table.lines().filter_map(|line| line.split_once('\t')) {
            match (name, crate::text::number(value.trim())) {
                (RATE_NAME, Some(rate)) if (1.0..=MAX_RATE.into()).contains(&rate) => {
                    self.partials.rate = Some(rate.round() as u32)
                }
                (SECONDS_NAME, Some(seconds)) if (0.0..=MAX_SECONDS).contains(&seconds) => {
                    self.partials.seconds = Some(seconds)
                }
                _ => {}
            }
        }
    }

    fn finish(mut self, end: Place) -> Result<Partials, Fault> {
        // Beside partials, spectra are either their residue or the same sound again.
        if !self.has_sound {
            if let Some(found) = self.spectra.finish() {
                return Ok(Partials { seconds: self.partials.seconds, ..found });
            }
            if !self.unknown.is_empty() {
                return Err(Fault::Unsupported(format!(
                    "SDIF frames of type {}",
                    Vec::from_iter(self.unknown).join(", ")
                )));
            }
        }
        for stream in self.streams.values() {
            for &(partial, point) in stream.held.values() {
                self.collector.add(partial, Breakpoint { time: stream.time, ..point }, end)?;
            }
        }
        Ok(Partials { tracks: self.collector.finish(), ..self.partials })
    }
}
