//! Reads motion: tables of curves as spreadsheets save them, and Biovision's BVH skeletons.

mod bvh;
mod clock;
mod table;
#[cfg(test)]
mod tests;

use std::path::Path;

use arras_core::material::Motion;
use arras_core::progress::Progress;

use crate::error::{Error, Problem};
use crate::text;

/// For file dialogs. A file's format is detected from its contents.
pub const EXTENSIONS: &[&str] = &["bvh", "csv", "tsv", "txt"];

/// About half an hour of a whole body at 120 frames a second.
pub const MAX_BYTES: u64 = 256 << 20;
const MAX_VALUES: usize = 1 << 25;
const MAX_COLUMNS: usize = 4096;
/// A day.
const MAX_SECONDS: f64 = 86_400.0;
const MAX_RATE: f64 = 1e6;
/// Sums of squares of such values stay within an `f32`.
const MAX_VALUE: f64 = 1e15;

/// What the columns of a skeleton hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Measure {
    /// Where each joint is as seen from the root, so that neither travel nor turning counts.
    #[default]
    Body,
    /// Where each joint is in the scene.
    World,
    /// The file's own channels, with whole turns taken out of the angles.
    Channels,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Options {
    /// Frames a second, in place of the file's own timing.
    pub rate: Option<f64>,
    pub measure: Measure,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Loaded {
    pub motion: Motion,
    /// What had to be guessed or left out.
    pub warnings: Vec<String>,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error("it has fewer than two rows of numbers; a motion is a table with a row for each frame, or a BVH file")]
    TooFewRows,
    #[error("it has times, but no column of numbers beside them; add one")]
    OnlyTimes,
    #[error("it does not say when its rows fall; name its column of seconds \"time\", or set the \"rate\" of its rows")]
    NoTimes,
    #[error("line {line} has \"{found}\" where a number belongs; correct or delete it")]
    NotANumber { line: usize, found: String },
    #[error("line {line} has the number {found:e}, which is past the limit of {MAX_VALUE:e}; use larger units")]
    TooLarge { line: usize, found: f64 },
    #[error(
        "line {line} has {cells} cells under a heading of {named}; name every column, and if its numbers have decimal \
         commas, part its cells with semicolons"
    )]
    TooManyCells { line: usize, cells: usize, named: usize },
    #[error("on line {line} the time goes back from {from} to {to}; sort the rows by time")]
    Backwards { line: usize, from: f64, to: f64 },
    #[error(
        "its {frames} frames last {seconds} s, but a motion lasts at most a day, at no more than {MAX_RATE} frames a \
         second; check the unit of its times, or set its \"rate\""
    )]
    Timing { frames: usize, seconds: f64 },
    #[error("it holds more than {MAX_COLUMNS} columns or {MAX_VALUES} numbers; export fewer joints, or a shorter part")]
    TooMany,
    #[error("line {line} has {found} where a BVH file has {wanted}; export it again")]
    Unexpected { line: usize, found: String, wanted: &'static str },
    #[error("the frame on line {line} has {found} numbers, but the skeleton has {wanted} channels; export it again")]
    FrameLength { line: usize, found: usize, wanted: usize },
}

pub fn read(path: &Path, options: Options, progress: &Progress) -> Result<Loaded, Error> {
    let bytes = text::read_bytes(path, MAX_BYTES).map_err(|problem| Error::new(path, problem))?;
    parse(path, &bytes, options, progress)
}

/// As [`read`], from memory. An error calls the bytes by `name`.
pub fn parse(name: &Path, bytes: &[u8], options: Options, progress: &Progress) -> Result<Loaded, Error> {
    let load = |text: String| -> Result<Loaded, Problem> {
        let is_skeleton = bvh::is_skeleton(&text) || crate::input::has_extension(name, "bvh");
        let loaded =
            if is_skeleton { bvh::parse(&text, options, progress) } else { table::parse(&text, options, progress) }?;
        check_timing(loaded.motion.frames(), loaded.motion.seconds())?;
        Ok(loaded)
    };
    text::decode_old(bytes).and_then(load).map_err(|problem| Error::new(name, problem))
}

fn check_timing(frames: usize, seconds: f64) -> Result<(), Fault> {
    match frames {
        0 | 1 => Err(Fault::TooFewRows),
        _ if ((frames - 1) as f64 / MAX_RATE..=MAX_SECONDS).contains(&seconds) => Ok(()),
        _ => Err(Fault::Timing { frames, seconds }),
    }
}

fn check_size(frames: usize, columns: usize) -> Result<(), Fault> {
    if columns > MAX_COLUMNS || frames.saturating_mul(columns) > MAX_VALUES { Err(Fault::TooMany) } else { Ok(()) }
}

fn check_value(found: f64, line: usize) -> Result<f64, Fault> {
    if found.abs() <= MAX_VALUE { Ok(found) } else { Err(Fault::TooLarge { line, found }) }
}

/// The start of a word from the file, short enough for a message.
fn excerpt(word: &str) -> String {
    word.chars().map(|it| if it.is_control() { char::REPLACEMENT_CHARACTER } else { it }).take(40).collect()
}
