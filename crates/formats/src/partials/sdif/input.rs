//! Walks through the frames of a file.
//!
//! Loris writes frame sizes that are too small, so they are ignored, and the file is walked by its matrix headers.

use std::io::{self, Read};

use super::{ALIGNMENT, FLOAT32, FLOAT64, INT32, Signature, UINT32};
use crate::error::Problem;
use crate::partials::MAX_BREAKPOINTS;
use crate::partials::fault::{Fault, Place};

pub(super) struct Frame {
    pub signature: Signature,
    pub time: f64,
    pub stream: u32,
    /// The matrices that were wanted and are not empty.
    matrices: Vec<Matrix>,
}

pub(super) struct Matrix {
    signature: Signature,
    data_type: u32,
    columns: usize,
    /// The offset of the matrix's data in the file.
    start: u64,
    pub data: Vec<u8>,
}

pub(super) struct Row<'a> {
    pub place: Place,
    data_type: u32,
    data: &'a [u8],
}

impl Frame {
    pub fn matrices(&self, signature: Signature) -> impl Iterator<Item = &Matrix> {
        self.matrices.iter().filter(move |matrix| matrix.signature == signature)
    }

    /// The rows of all its matrices of one type.
    pub fn rows(&self, signature: Signature) -> impl Iterator<Item = Row<'_>> {
        self.matrices(signature).flat_map(|matrix| {
            let (data_type, bytes) = (matrix.data_type, matrix.columns * element_bytes(matrix.data_type));
            let rows = matrix.data.chunks(bytes).zip((matrix.start..).step_by(bytes));
            rows.map(move |(data, start)| Row { place: Place::Byte(start), data_type, data })
        })
    }
}

impl Row<'_> {
    /// The matrix's first columns, which it must have. `names` are for the message.
    pub fn first<const N: usize>(&self, names: &str) -> Result<[f64; N], Fault> {
        if ![FLOAT32, FLOAT64, INT32, UINT32].contains(&self.data_type) {
            return Err(self.place.damaged(format!("its data type is {:#x}, and not a number", self.data_type)));
        }
        self.get(N - 1).ok_or_else(|| self.place.damaged(format!("a row lacks its {names}")))?;
        Ok(std::array::from_fn(|column| self.get(column).unwrap_or_default()))
    }

    pub fn get(&self, column: usize) -> Option<f64> {
        let bytes = self.data.get(column * element_bytes(self.data_type)..)?;
        match self.data_type {
            FLOAT32 => Some(f32::from_be_bytes(*bytes.first_chunk()?).into()),
            FLOAT64 => Some(f64::from_be_bytes(*bytes.first_chunk()?)),
            INT32 => Some(i32::from_be_bytes(*bytes.first_chunk()?).into()),
            UINT32 => Some(u32::from_be_bytes(*bytes.first_chunk()?).into()),
            _ => None,
        }
    }
}

fn element_bytes(data_type: u32) -> usize {
    (data_type & 0xFF) as usize
}

pub(super) struct Input<R> {
    source: R,
    size: u64,
    pub position: u64,
}

impl<R: Read> Input<R> {
    /// Reads as far as the first frame.
    pub fn new(source: R, size: u64) -> Result<Self, Problem> {
        const PART: &str = "the header";
        let mut input = Self { source, size, position: 0 };
        let (_signature, bytes) = (input.number(PART)?, input.number(PART)?);
        input.copy(bytes.into(), &mut io::sink(), PART)?;
        Ok(input)
    }

    /// The next frame. `is_wanted` is given the signatures of the frame and of a matrix.
    pub fn frame(&mut self, is_wanted: fn(Signature, Signature) -> bool) -> Result<Frame, Problem> {
        const PART: &str = "a frame's header";
        let (signature, _size) = (self.signature(PART)?, self.number(PART)?);
        let (time, stream) = (f64::from_be_bytes(self.take(PART)?), self.number(PART)?);
        let (mut matrices, mut kept) = (Vec::new(), 0);
        for _ in 0..self.number(PART)? {
            let (mut matrix, bytes) = self.matrix()?;
            if bytes > 0 && is_wanted(signature, matrix.signature) {
                kept += bytes + size_of::<Matrix>() as u64;
                if kept > MAX_BREAKPOINTS as u64 * ALIGNMENT {
                    return Err(Fault::TooMany.into());
                }
                self.copy(bytes, &mut matrix.data, "a matrix")?;
                matrices.push(matrix);
            } else {
                self.copy(bytes, &mut io::sink(), "a matrix")?;
            }
            self.copy(bytes.next_multiple_of(ALIGNMENT) - bytes, &mut io::sink(), "a matrix")?;
        }
        Ok(Frame { signature, time, stream, matrices })
    }

    /// The header of a matrix whose data is all within the file, and the size of that.
    fn matrix(&mut self) -> Result<(Matrix, u64), Problem> {
        const PART: &str = "a matrix's header";
        let place = Place::Byte(self.position);
        let (signature, data_type) = (self.signature(PART)?, self.number(PART)?);
        let (rows, columns) = (u64::from(self.number(PART)?), u64::from(self.number(PART)?));
        let (bytes, left) =
            ((rows * columns).saturating_mul(element_bytes(data_type) as u64), self.size - self.position);
        if bytes > left {
            let cause = format!("a matrix has {rows} rows of {columns} columns, but the file ends after {left} bytes");
            return Err(place.damaged(cause).into());
        }
        Ok((Matrix { signature, data_type, columns: columns as usize, start: self.position, data: Vec::new() }, bytes))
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

    fn take<const N: usize>(&mut self, part: &str) -> Result<[u8; N], Problem> {
        self.advance(N as u64, part)?;
        let mut bytes = [0; N];
        self.source.read_exact(&mut bytes).map_err(Problem::Reading)?;
        Ok(bytes)
    }

    fn copy(&mut self, bytes: u64, to: &mut impl io::Write, part: &str) -> Result<(), Problem> {
        self.advance(bytes, part)?;
        io::copy(&mut self.source.by_ref().take(bytes), to).map(drop).map_err(Problem::Reading)
    }

    fn advance(&mut self, bytes: u64, part: &str) -> Result<(), Fault> {
        if self.position + bytes > self.size {
            return Err(Place::Byte(self.position).damaged(format!("the file ends within {part}")));
        }
        self.position += bytes;
        Ok(())
    }
}
