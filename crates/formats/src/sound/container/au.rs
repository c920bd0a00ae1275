//! The header of Sun and NeXT sound files.

use super::chunks::{Fields, Order};
use super::{BlockFormat, Coding, Header};
use crate::sound::Fault;

/// The format's own way to say that the sound runs to the end of the file.
const UNKNOWN_SIZE: u64 = u32::MAX as u64;

pub(super) fn read(file_bytes: u64, fields: Fields<'_>) -> Result<Header, Fault> {
    let [start, size, encoding, rate, channels] = [4, 8, 12, 16, 20].map(|at| fields.number(at, 4));
    let coding = match encoding {
        1 => Coding::MU_LAW,
        2..=5 => Coding::integers(8 * (encoding - 1), Order::Big)?,
        6 | 7 => Coding::floats(32 * (encoding - 5), Order::Big)?,
        23 | 25 | 26 => return Err(Fault::Unsupported("G.726".into())),
        24 => return Err(Fault::Unsupported("G.722".into())),
        27 => Coding::A_LAW,
        _ => return Err(Fault::Unsupported(format!("Sun AU codec {encoding}"))),
    };
    let end = if size == UNKNOWN_SIZE { file_bytes } else { start + size };
    let bytes = start.min(file_bytes)..end.min(file_bytes);
    let sound = BlockFormat { rate: rate as u32, channels: channels as usize, coding }.at(bytes);
    Ok(Header { is_unfinished: end > file_bytes, ..Header::of(sound) })
}
