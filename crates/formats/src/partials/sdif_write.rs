//! Writes SDIF with RBEP frames, in which each row has a time offset, so that no breakpoint has to move.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::{PI, TAU};
use std::io::Write;

use arras_dsp::material::Tracks;
use arras_dsp::progress::Progress;

use super::mono::Mono;
use super::sdif_read::{ALIGNMENT, COLUMNS, FLOAT64, NAMES, RBEP, Signature, TEXT, TYPES};
use super::{RATE_NAME, SDIF_SIGNATURE, SECONDS_NAME};
use crate::error::Problem;

/// The size of the rest of the header, the version of the format, and that of its standard types.
const HEADER: [u32; 3] = [8, 3, 1];
/// What a frame's size counts besides its data: its time, stream and count, and the header of its one matrix.
const FRAME_OVERHEAD: usize = 32;
/// The time and streams that IRCAM's library gives to the frames that describe a file.
const BEFORE_ALL: f64 = f64::MIN;
const NAMES_STREAM: u32 = u32::MAX - 2;
const TYPES_STREAM: u32 = u32::MAX - 1;
/// RBEP is no standard type, so IRCAM's library needs it declared.
const DECLARATION: &str = "  1MTD  RBEP\t{Index, Frequency, Amplitude, Phase, Noise, TimeOffset}\n  \
                           1FTD  RBEP\n\t{\n\t  RBEP\tPartials;\n\t}\n";
/// The most time that one frame spans. A reader that ignores the offsets is out by no more.
const FRAME_SECONDS: f64 = 0.005;

/// A track on its way into the file.
struct Pen<'a> {
    mono: Mono<'a>,
    /// The next breakpoint.
    point: usize,
    phase: f64,
}

pub(super) fn write(out: &mut impl Write, tracks: &Tracks, rate: u32, progress: &Progress) -> Result<(), Problem> {
    out.write_all(&[*SDIF_SIGNATURE].into_iter().chain(HEADER.map(u32::to_be_bytes)).flatten().collect::<Vec<_>>())
        .map_err(Problem::Writing)?;
    let names = format!("WrittenBy\tArras\n{RATE_NAME}\t{rate}\n{SECONDS_NAME}\t{}\n", tracks.end);
    for (signature, stream, text) in [(NAMES, NAMES_STREAM, &names[..]), (TYPES, TYPES_STREAM, DECLARATION)] {
        let data = [text.as_bytes(), b"\0"].concat();
        write_frame(out, (signature, BEFORE_ALL, stream), [TEXT, data.len() as u32, 1], &data)?;
    }

    let mut pens: Vec<_> = Mono::strongest(tracks).into_iter().map(|mono| Pen { mono, point: 0, phase: 0.0 }).collect();
    // No time is negative, so their bits order as they do.
    let entry = |pen: &Pen<'_>, index| Some(Reverse((pen.mono.track.times.get(pen.point)?.abs().to_bits(), index)));
    let mut waiting: BinaryHeap<_> = pens.iter().zip(0usize..).filter_map(|(pen, index)| entry(pen, index)).collect();
    let (mut members, mut data, mut done, total) = (Vec::new(), Vec::new(), 0, tracks.breakpoints());
    while let Some(Reverse((earliest, first))) = waiting.pop() {
        let time = f64::from_bits(earliest);
        members.push(first);
        while let Some(&Reverse((next, index))) = waiting.peek()
            && f64::from_bits(next) < time + FRAME_SECONDS
        {
            members.push(index);
            waiting.pop();
        }
        members.sort_unstable();
        let rows = members.len();
        data.clear();
        for index in members.drain(..) {
            pens[index].row(index, time).iter().for_each(|value| data.extend_from_slice(&value.to_be_bytes()));
            waiting.extend(entry(&pens[index], index));
        }
        write_frame(out, (RBEP, time, 0), [FLOAT64, rows as u32, COLUMNS as u32], &data)?;
        done += rows;
        progress.report(done, total)?;
    }
    Ok(())
}

impl Pen<'_> {
    /// The next breakpoint. RBEP cannot leave a phase out, so an unknown one is the integral of the frequency.
    fn row(&mut self, index: usize, frame_time: f64) -> [f64; COLUMNS] {
        let (point, before) = (self.point, self.point.saturating_sub(1));
        let (times, hz) = (&self.mono.track.times, |point: usize| f64::from(self.mono.track.frequencies[point]));
        let integral = || (self.phase + PI * (hz(before) + hz(point)) * (times[point] - times[before])) % TAU;
        self.phase = self.mono.phase(point).map_or_else(integral, f64::from);
        self.point += 1;
        [index as f64, hz(point), self.mono.amplitude(point).into(), self.phase, 0.0, times[point] - frame_time]
    }
}

/// A frame that holds one matrix of its own type. `shape` is the data type, the rows and the columns.
fn write_frame(
    out: &mut impl Write,
    (signature, time, stream): (Signature, f64, u32),
    shape: [u32; 3],
    data: &[u8],
) -> Result<(), Problem> {
    let padded = data.len().next_multiple_of(ALIGNMENT as usize);
    let [size, stream, matrices] = [(FRAME_OVERHEAD + padded) as u32, stream, 1].map(u32::to_be_bytes);
    let (time, shape) = (time.to_be_bytes(), shape.map(u32::to_be_bytes));
    let padding = &[0; ALIGNMENT as usize][..padded - data.len()];
    let parts = [&signature[..], &size, &time, &stream, &matrices, &signature, shape.as_flattened(), data, padding];
    parts.into_iter().try_for_each(|part| out.write_all(part)).map_err(Problem::Writing)
}
