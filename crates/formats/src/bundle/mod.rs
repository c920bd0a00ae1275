//! A bundle is a zip that holds a patch and its files. This module knows the zip, and nothing of what a patch says.

mod copying;
mod names;
mod read;
mod shelf;
#[cfg(test)]
mod tests;
mod write;

use std::io::Read;
use std::path::Path;

pub use copying::copy_unless_other;
pub use names::within;
pub use read::Bundle;
pub use shelf::{Unpacked, name_on_shelf};
pub use write::{Member, write};

use crate::input;

pub const EXTENSION: &str = "arras";
/// The name that Arras gives the patch in a bundle.
pub const PATCH: &str = "patch.ron";

/// Two for each of the most nodes that a patch has.
pub const MAX_FILES: usize = 20_000;
/// The most that a bundle unpacks to: eight hours of 24-bit stereo at 48 kHz.
pub const MAX_BYTES: u64 = 8 << 30;
/// A small bundle cannot fill a disk: it unpacks to at most this, and [`MAX_RATIO`] times its own size.
const FREE_BYTES: u64 = 256 << 20;
/// Text deflates to about a fifth, and recordings hardly at all.
const MAX_RATIO: u64 = 20;

/// Whether a file is named as a bundle, or is a zip under any name.
pub fn is_bundle(path: &Path) -> bool {
    let mut start = [0; 4];
    input::has_extension(path, EXTENSION)
        || input::open(path).is_ok_and(|(mut file, _)| file.read_exact(&mut start).is_ok() && start == *b"PK\x03\x04")
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error("it is not a bundle, or it is damaged or cut short ({0}); get another copy")]
    Damaged(String),
    #[error("{0:?} in it is damaged ({1}); get another copy")]
    DamagedFile(String, String),
    #[error("{0:?} in it is encrypted, or compressed in a way that Arras lacks; unzip it and pack its patch again")]
    Unreadable(String),
    #[error("it holds {0:?}, which leads out of the bundle; a bundle may reach nothing outside itself")]
    Escapes(String),
    #[error("it holds the link {0:?}; a bundle may hold only files")]
    Link(String),
    #[error("it holds the name {0:?} twice, if case is ignored; unzip it and pack its patch again")]
    Twice(String),
    #[error("it holds no patch; a bundle has a {PATCH}")]
    NoPatch,
    #[error("it holds several patches, such as {0:?} and {1:?}; name the one to open {PATCH}")]
    SeveralPatches(String, String),
    #[error("its contents pass the limit of {MAX_FILES} files in a bundle")]
    TooMany,
    #[error("its contents come to {} MiB, which is past the limit of {} MiB for {what}", .bytes >> 20, .limit >> 20)]
    TooLarge { bytes: u64, limit: u64, what: &'static str },
    #[error("another file of this name is there already; choose an empty folder")]
    InTheWay,
}
