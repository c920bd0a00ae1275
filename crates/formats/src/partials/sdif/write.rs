//! Writes 1TRC frames, or RBEP frames, in which each row has a time offset so that no breakpoint has to move.

use std::io::Write;

use arras_core::material::Track;
use arras_core::progress::Progress;

use super::{ALIGNMENT, FLOAT32, FLOAT64, NAMES, RATE_NAME, RBEP, SECONDS_NAME, SIGNATURE, Signature, TEXT, TYPES};
use crate::error::Problem;
use crate::partials::frames;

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
/// The most time that an RBEP frame spans. A reader that ignores the offsets is out by no more.
const FRAME_SECONDS: f64 = 0.005;

/// The partials must have phases, and for 1TRC be [aligned](frames::align).
pub(in crate::partials) fn write(
    out: &mut impl Write,
    signature: Signature,
    partials: &[Track],
    rate: Option<u32>,
    seconds: f64,
    progress: &Progress,
) -> Result<(), Problem> {
    out.write_all(&[&SIGNATURE[..], HEADER.map(u32::to_be_bytes).as_flattened()].concat()).map_err(Problem::Writing)?;
    let rate = rate.map(|rate| format!("{RATE_NAME}\t{rate}\n")).unwrap_or_default();
    write_text(out, NAMES, NAMES_STREAM, &format!("WrittenBy\tArras\n{rate}{SECONDS_NAME}\t{seconds}\n"))?;
    let is_rbep = signature == RBEP;
    if is_rbep {
        write_text(out, TYPES, TYPES_STREAM, DECLARATION)?;
    }
    let (span, data_type, columns) = if is_rbep { (FRAME_SECONDS, FLOAT64, 6) } else { (0.0, FLOAT32, 4) };
    let mut data = Vec::new();
    frames::each(partials, span, progress, |time, rows| {
        data.clear();
        for &(index, point) in rows {
            let Track { times, frequencies, amplitudes, phases, bandwidths, .. } = &partials[index];
            let [hz, amplitude, phase, noise] =
                [frequencies, amplitudes, phases, bandwidths].map(|it| it.get(point).copied().unwrap_or(0.0));
            if is_rbep {
                let row = [index as f64, hz.into(), amplitude.into(), phase.into(), noise.into(), times[point] - time];
                data.extend(row.map(f64::to_be_bytes).as_flattened());
            } else {
                // The standard counts 1TRC's indices from 1.
                data.extend([(index + 1) as f32, hz, amplitude, phase].map(f32::to_be_bytes).as_flattened());
            }
        }
        write_frame(out, (signature, time, 0), [data_type, rows.len() as u32, columns], &data)
    })
}

fn write_text(out: &mut impl Write, signature: Signature, stream: u32, text: &str) -> Result<(), Problem> {
    let data = [text.as_bytes(), b"\0"].concat();
    write_frame(out, (signature, BEFORE_ALL, stream), [TEXT, data.len() as u32, 1], &data)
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
