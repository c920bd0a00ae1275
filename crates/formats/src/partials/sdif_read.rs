//! Reads SDIF: a header, then frames of matrices, all big-endian and padded to 8 bytes.
//!
//! Loris writes frame sizes that are too small, so they are ignored, and the file is walked by its matrix headers.

use std::collections::{BTreeSet, HashMap};
use std::fs::File;
use std::io::{BufReader, Read};

use arras_dsp::progress::Progress;

use super::collector::{Breakpoint, Collector};
use super::fault::{Fault, Place};
use super::{MAX_SECONDS, Partials, RATE_NAME, SECONDS_NAME};
use crate::error::Problem;
use crate::sound::MAX_RATE;

pub(super) type Signature = [u8; 4];

pub(super) const RBEP: Signature = *b"RBEP";
const TRACKS: Signature = *b"1TRC";
pub(super) const NAMES: Signature = *b"1NVT";
pub(super) const TYPES: Signature = *b"1TYP";
/// Frames that describe a file or label its partials, and hold no sound.
const NOTES: [Signature; 5] = [NAMES, TYPES, *b"1IDS", *b"RBEL", *b"RBEM"];

/// Data types. The low byte of each is the size of an element.
const FLOAT32: u32 = 0x0004;
pub(super) const FLOAT64: u32 = 0x0008;
pub(super) const TEXT: u32 = 0x0301;
pub(super) const ALIGNMENT: u64 = 8;

/// Index, frequency, amplitude and phase, and in RBEP also noise and time offset. Any further ones are ignored.
pub(super) const COLUMNS: usize = 6;
const LEAST_COLUMNS: u64 = 3;
/// A larger name-value table is skipped. Real ones hold a few hundred bytes.
const MAX_NAMES_BYTES: u64 = 1 << 20;
/// How many unknown types of frame a message lists.
const MAX_LISTED: usize = 4;

struct Frame {
    signature: Signature,
    time: f64,
    stream: u32,
}

struct Matrix {
    signature: Signature,
    data_type: u32,
    rows: u64,
    columns: u64,
    bytes: u64,
}

/// The partials of one type in one stream, which has indices of its own.
#[derive(Default)]
struct Stream {
    /// How many frames it has had.
    frames: u64,
    /// By the bits of an index: its partial, and the last frame that it was in.
    partials: HashMap<u64, (usize, u64)>,
}

pub(super) fn read(file: BufReader<File>, size: u64, progress: &Progress) -> Result<Partials, Problem> {
    let mut input = Input { file, size, position: 0 };
    input.take::<4>("the header")?;
    let header_bytes = input.number("the header")?;
    input.skip_to(input.position + u64::from(header_bytes), "the header")?;

    let (mut partials, mut collector) = (Partials::default(), Collector::default());
    let (mut streams, mut unknown) = (HashMap::<_, Stream>::new(), BTreeSet::new());
    while input.position < size {
        progress.report(input.position as usize, size as usize)?;
        let (frame, matrices) = input.frame()?;
        let is_known = [RBEP, TRACKS].contains(&frame.signature);
        let mut stream = is_known.then(|| streams.entry((frame.signature, frame.stream)).or_default());
        if let Some(stream) = &mut stream {
            stream.frames += 1;
        } else if !NOTES.contains(&frame.signature) && unknown.len() < MAX_LISTED {
            unknown.insert(frame.signature.escape_ascii().to_string());
        }
        for _ in 0..matrices {
            let matrix = input.matrix()?;
            let end = input.position + matrix.bytes.next_multiple_of(ALIGNMENT);
            match &mut stream {
                Some(stream) if matrix.signature == frame.signature => {
                    read_rows(&mut input, &frame, &matrix, stream, &mut collector)?
                }
                _ if matrix.signature == NAMES && matrix.bytes <= MAX_NAMES_BYTES => {
                    read_names(&input.text(matrix.bytes)?, &mut partials)
                }
                _ => {}
            }
            input.skip_to(end, "a matrix")?;
        }
    }
    if streams.is_empty() && !unknown.is_empty() {
        return Err(Fault::Unsupported(format!("SDIF frames of type {}", Vec::from_iter(unknown).join(", "))).into());
    }
    Ok(Partials { tracks: collector.finish(), ..partials })
}

fn read_rows(
    input: &mut Input,
    frame: &Frame,
    matrix: &Matrix,
    stream: &mut Stream,
    collector: &mut Collector,
) -> Result<(), Problem> {
    let is_rbep = frame.signature == RBEP;
    for _ in 0..matrix.rows {
        let place = Place::Byte(input.position);
        if matrix.columns < LEAST_COLUMNS {
            return Err(place.damaged("a row lacks its index, frequency or amplitude").into());
        }
        let mut row = [None; COLUMNS];
        for column in 0..matrix.columns as usize {
            let value = match matrix.data_type {
                FLOAT32 => f32::from_be_bytes(input.take("a row")?).into(),
                FLOAT64 => f64::from_be_bytes(input.take("a row")?),
                other => return Err(place.damaged(format!("its data type is {other:#x}, and not a float")).into()),
            };
            row.iter_mut().skip(column).take(1).for_each(|cell| *cell = Some(value));
        }
        let [index, frequency, amplitude, _, _, offset] = row.map(Option::unwrap_or_default);
        // An RBEP partial may skip frames. A 1TRC index that skips one has been given to a new partial.
        let partial = match stream.partials.get(&index.to_bits()) {
            Some(&(partial, seen)) if is_rbep || seen + 1 >= stream.frames => partial,
            _ => collector.begin(),
        };
        stream.partials.insert(index.to_bits(), (partial, stream.frames));
        let time = frame.time + if is_rbep { offset } else { 0.0 };
        collector.add(partial, Breakpoint { time, frequency, amplitude, phase: row[3] }, place)?;
    }
    Ok(())
}

/// The table is only advice, so a value that makes no sense is passed over.
fn read_names(table: &str, partials: &mut Partials) {
    for (name, value) in table.lines().filter_map(|line| line.split_once('\t')) {
        match (name, value.trim().parse::<f64>()) {
            (RATE_NAME, Ok(rate)) if (1.0..=MAX_RATE.into()).contains(&rate) => {
                partials.rate = Some(rate.round() as u32)
            }
            (SECONDS_NAME, Ok(seconds)) if (0.0..=MAX_SECONDS).contains(&seconds) => partials.seconds = Some(seconds),
            _ => {}
        }
    }
}

struct Input {
    file: BufReader<File>,
    size: u64,
    position: u64,
}

impl Input {
    /// A frame's header, and how many matrices follow it.
    fn frame(&mut self) -> Result<(Frame, u32), Problem> {
        const PART: &str = "a frame's header";
        let (signature, _size) = (self.signature(PART)?, self.number(PART)?);
        let (time, stream) = (f64::from_be_bytes(self.take(PART)?), self.number(PART)?);
        Ok((Frame { signature, time, stream }, self.number(PART)?))
    }

    /// The header of a matrix whose data is all within the file.
    fn matrix(&mut self) -> Result<Matrix, Problem> {
        const PART: &str = "a matrix's header";
        let place = Place::Byte(self.position);
        let (signature, data_type) = (self.signature(PART)?, self.number(PART)?);
        let (rows, columns) = (u64::from(self.number(PART)?), u64::from(self.number(PART)?));
        let (bytes, left) = ((rows * columns).saturating_mul(u64::from(data_type & 0xFF)), self.size - self.position);
        if bytes > left {
            let cause = format!("a matrix has {rows} rows of {columns} columns, but the file ends after {left} bytes");
            return Err(place.damaged(cause).into());
        }
        Ok(Matrix { signature, data_type, rows, columns, bytes })
    }

    fn signature(&mut self, part: &str) -> Result<Signature, Problem> {
        let (place, signature) = (Place::Byte(self.position), self.take(part)?);
        if !signature.iter().all(|byte| (b' '..=b'~').contains(byte)) {
            return Err(place.damaged(format!("{part} should begin here, and does not")).into());
        }
        Ok(signature)
    }

    fn number(&mut self, part: &str) -> Result<u32, Problem> {
        self.take(part).map(u32::from_be_bytes)
    }

    fn text(&mut self, bytes: u64) -> Result<String, Problem> {
        let mut text = Vec::new();
        self.position += self.file.by_ref().take(bytes).read_to_end(&mut text).map_err(Problem::Reading)? as u64;
        Ok(String::from_utf8_lossy(&text).into_owned())
    }

    fn take<const N: usize>(&mut self, part: &str) -> Result<[u8; N], Problem> {
        self.advance(N as u64, part)?;
        let mut bytes = [0; N];
        self.file.read_exact(&mut bytes).map_err(Problem::Reading)?;
        Ok(bytes)
    }

    fn skip_to(&mut self, position: u64, part: &str) -> Result<(), Problem> {
        let bytes = position - self.position;
        self.advance(bytes, part)?;
        self.file.seek_relative(bytes as i64).map_err(Problem::Reading)
    }

    fn advance(&mut self, bytes: u64, part: &str) -> Result<(), Fault> {
        if self.position + bytes > self.size {
            return Err(Place::Byte(self.position).damaged(format!("the file ends within {part}")));
        }
        self.position += bytes;
        Ok(())
    }
}
