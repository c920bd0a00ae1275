//! What every decoder gives the reader.

use crate::error::Problem;

/// What a file says of its sound.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub rate: u32,
    pub channels: usize,
    /// How many frames to expect, where that is known. A damaged file has fewer.
    pub frames: Option<u64>,
}

/// A file's sound, from its first frame to its last, a little at a time.
pub(super) trait Source {
    fn layout(&self) -> Layout;

    /// Replaces `interleaved` with the next whole frames, which may be none. False means that the sound has ended.
    fn next(&mut self, interleaved: &mut Vec<f32>) -> Result<bool, Problem>;

    /// What was amiss in the part that has been read.
    fn warnings(&self) -> Vec<String>;
}

pub(super) fn cut_short_warning(frames: u64, rate: u32) -> String {
    let seconds = frames as f64 / f64::from(rate);
    format!("the file is cut short, damaged or unfinished; using the {seconds:.3} s that it holds")
}
