//! The patch file: RON, with one node or wire on each line, so that patches diff well.

mod backslashes;
mod bulk;
mod comments;
mod lenient;
mod read;
mod tokens;
mod write;

pub(crate) use comments::{Comments, Place};

/// The version of the format that is written, and the newest that is read.
pub const FORMAT: u32 = 1;

/// The largest patch file. One of the most nodes and wires is about 5 MB.
pub const MAX_FILE_BYTES: u64 = 32 << 20;
