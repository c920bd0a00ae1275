//! Reads ATS (Pampin 2004): 64-bit floats in either byte order, with a header of ten and then frames of one size.
//!
//! A frame is its time; the amplitude, frequency and, in types 2 and 4, phase of every partial; and, in types 3 and 4,
//! the energy of the residue in each critical band.

use std::f64::consts::TAU;
use std::io::Read;

use arras_core::material::Noise;
use arras_core::progress::Progress;

use super::Partials;
use super::collector::{Breakpoint, Collector};
use super::fault::{Fault, Place};
use crate::error::Problem;
use crate::sound::MAX_RATE;

pub(crate) type ByteOrder = fn([u8; 8]) -> f64;

const MAGIC: f64 = 123.0;
const VALUE_BYTES: u64 = 8;
const HEADER_BYTES: u64 = 10 * VALUE_BYTES;
/// Hz: Zwicker's critical bands, and one more.
const EDGES: [f32; 26] = [
    0.0, 100.0, 200.0, 300.0, 400.0, 510.0, 630.0, 770.0, 920.0, 1080.0, 1270.0, 1480.0, 1720.0, 2000.0, 2320.0,
    2700.0, 3150.0, 3700.0, 4400.0, 5300.0, 6400.0, 7700.0, 9500.0, 12_000.0, 15_500.0, 20_000.0,
];
const BANDS: usize = EDGES.len() - 1;

/// `None` unless the bytes begin an ATS file.
pub(crate) fn byte_order(start: &[u8]) -> Option<ByteOrder> {
    let magic = *start.first_chunk()?;
    [f64::from_le_bytes as ByteOrder, f64::from_be_bytes].into_iter().find(|order| order(magic) == MAGIC)
}

struct Header {
    rate: f64,
    /// In samples.
    hop: f64,
    window: f64,
    partials: usize,
    frames: usize,
    seconds: f64,
    has_phases: bool,
    has_noise: bool,
}

/// A column of the frames. It is silent wherever it holds no partial.
#[derive(Clone, Copy, Default)]
struct Slot {
    partial: Option<usize>,
    last: Option<Breakpoint>,
}

pub(crate) fn read(source: impl Read, order: ByteOrder, size: u64, progress: &Progress) -> Result<Partials, Problem> {
    let mut input = Input { source, order, position: 0 };
    let header = input.header(size)?;
    let (mut collector, mut slots, mut powers, mut start) = (Collector::default(), Vec::new(), Vec::new(), None);
    for frame in 0..header.frames {
        progress.report(frame, header.frames)?;
        let time = input.place().time(input.value()?)?;
        start.get_or_insert(time);
        for index in 0..header.partials {
            let (place, amplitude, frequency) = (input.place(), input.value()?, input.value()?);
            let phase = header.has_phases.then(|| input.value()).transpose()?;
            if frame == 0 {
                slots.push(Slot::default());
            }
            slots[index].add(
                Breakpoint { time, frequency, amplitude, phase, bandwidth: 0.0 },
                &mut collector,
                place,
            )?;
        }
        for _ in 0..if header.has_noise { BANDS } else { 0 } {
            // The energy is summed over the window, and over the positive frequencies only.
            let power = input.place().finite("a band's energy", 2.0 * input.value()? / header.window)?;
            powers.push(power.max(0.0));
        }
    }
    let noise = start.filter(|_| powers.iter().any(|&power| power > 0.0)).map(|start| {
        let hop = header.hop / header.rate;
        Noise { start, hop, edges: EDGES.into(), channels: 1, powers, coherence: vec![1.0; BANDS] }
    });
    let (rate, seconds) = (Some(header.rate.round() as u32), Some(header.seconds));
    Ok(Partials { tracks: collector.finish(), noise, rate, seconds })
}

impl Slot {
    /// Each stretch of sound is a partial, with a silent breakpoint at either end.
    fn add(&mut self, point: Breakpoint, collector: &mut Collector, place: Place) -> Result<(), Fault> {
        match (self.partial, self.last.replace(point)) {
            (Some(partial), Some(last)) if point.amplitude == 0.0 => {
                self.partial = None;
                collector.add(partial, beside(point, last), place)
            }
            (Some(partial), _) => collector.add(partial, point, place),
            (None, _) if point.amplitude == 0.0 => Ok(()),
            (None, last) => {
                let partial = *self.partial.insert(collector.begin());
                last.map_or(Ok(()), |last| collector.add(partial, beside(last, point), place))?;
                collector.add(partial, point, place)
            }
        }
    }
}

/// A silent breakpoint has no true phase, and may have no frequency, so it takes them from the one that sounds.
fn beside(silent: Breakpoint, sounding: Breakpoint) -> Breakpoint {
    let frequency = if silent.frequency > 0.0 { silent.frequency } else { sounding.frequency };
    let cycles = (silent.time - sounding.time) * (frequency + sounding.frequency) / 2.0;
    Breakpoint { frequency, phase: sounding.phase.map(|phase| phase + TAU * cycles.fract()), ..silent }
}

struct Input<R> {
    source: R,
    order: ByteOrder,
    position: u64,
}

impl<R: Read> Input<R> {
    /// The header is checked against the size of the file, so every frame that it counts is there.
    fn header(&mut self, size: u64) -> Result<Header, Problem> {
        const MOST: f64 = u32::MAX as f64;
        if size < HEADER_BYTES {
            return Err(Place::Byte(size).damaged("the file ends within its header").into());
        }
        self.value()?;
        let rate = self.within("the sample rate", 1.0, MAX_RATE.into())?;
        let (hop, window) = (self.within("the hop", 1.0, MOST)?, self.within("the window", 1.0, MOST)?);
        let partials = self.within("the count of partials", 0.0, MOST)? as usize;
        let frames = self.within("the count of frames", 0.0, MOST)? as usize;
        let (_loudest, _highest) = (self.value()?, self.value()?);
        let seconds = self.within("the length", 0.0, super::MAX_SECONDS)?;
        let kind = self.within("the type", 1.0, 4.0)? as u8;
        let (has_phases, has_noise) = (kind.is_multiple_of(2), kind > 2);

        let values = 1 + partials as u64 * (2 + u64::from(has_phases)) + if has_noise { BANDS as u64 } else { 0 };
        let expected = (values * VALUE_BYTES).saturating_mul(frames as u64).saturating_add(HEADER_BYTES);
        if size < expected {
            let frame = (size - HEADER_BYTES) / (values * VALUE_BYTES) + 1;
            let cause = format!("the file ends within frame {frame} of {frames}, each of {partials} partials");
            return Err(Place::Byte(size).damaged(cause).into());
        }
        if size > expected {
            let cause = format!("there is more than the header's {frames} frames of {partials} partials");
            return Err(Place::Byte(expected).damaged(cause).into());
        }
        Ok(Header { rate, hop, window, partials, frames, seconds, has_phases, has_noise })
    }

    fn within(&mut self, name: &str, least: f64, most: f64) -> Result<f64, Problem> {
        let (place, value) = (self.place(), self.value()?);
        if !(least..=most).contains(&value) {
            return Err(place.damaged(format!("{name} is {value:?}, and must be from {least} to {most}")).into());
        }
        Ok(value)
    }

    fn value(&mut self) -> Result<f64, Problem> {
        let mut bytes = [0; VALUE_BYTES as usize];
        self.source.read_exact(&mut bytes).map_err(Problem::Reading)?;
        self.position += VALUE_BYTES;
        Ok((self.order)(bytes))
    }

    fn place(&self) -> Place {
        Place::Byte(self.position)
    }
}
