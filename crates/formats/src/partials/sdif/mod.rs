//! SDIF (Wright and others, 1999): a header, then frames of matrices, all big-endian and padded to 8 bytes.

mod input;
mod read;
mod spectra;
mod write;

pub(crate) use read::read;
pub(super) use write::write;

type Signature = [u8; 4];

pub(crate) const SIGNATURE: Signature = *b"SDIF";
pub(super) const RBEP: Signature = *b"RBEP";
pub(super) const TRACKS: Signature = *b"1TRC";
const NAMES: Signature = *b"1NVT";
const TYPES: Signature = *b"1TYP";

/// Data types. The low byte of each is the size of an element.
const FLOAT32: u32 = 0x0004;
const FLOAT64: u32 = 0x0008;
const INT32: u32 = 0x0104;
const UINT32: u32 = 0x0204;
const TEXT: u32 = 0x0301;
const ALIGNMENT: u64 = 8;

/// Names in a name-value table. The first is the one that SPEAR writes.
const RATE_NAME: &str = "SamplingRate";
const SECONDS_NAME: &str = "SourceDuration";
