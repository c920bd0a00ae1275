//! What every decoder gives the reader.

use std::ops::Range;

use arras_core::channels::ChannelLayout;

use crate::error::Problem;

/// What a file says of its sound. Frames are counted as they are decoded, with the encoder's lead-in.
#[derive(Clone, Debug)]
pub(super) struct Layout {
    pub rate: u32,
    pub channels: usize,
    /// How many frames to expect, where that is known. A damaged file has fewer.
    pub frames: Option<u64>,
    /// The frames between the encoder's lead-in and its padding.
    pub kept: Range<u64>,
}

/// A file's sound, a little at a time.
pub(super) trait Source {
    fn layout(&self) -> Layout;

    /// The layout that the codec gives its channels, if it defines one.
    fn channel_layout(&self) -> Option<ChannelLayout> {
        None
    }

    /// Moves to a frame at or before this one, without decoding the sound that it passes, and gives that frame.
    /// It is called once, before [`next`](Self::next).
    fn skip_towards(&mut self, frame: u64) -> Result<u64, Problem>;

    /// Replaces `interleaved` with the next whole frames, which may be none. False means that the sound has ended.
    fn next(&mut self, interleaved: &mut Vec<f32>) -> Result<bool, Problem>;

    /// What was amiss in the part that has been read.
    fn damage(&self) -> Damage;
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Damage {
    /// Packets that could not be decoded. Each became as much silence, so that what follows keeps its time.
    pub packets: usize,
    /// The sound ended before the file said that it would.
    pub is_cut_short: bool,
    /// Another recording follows, in the same file.
    pub has_sequel: bool,
    /// How many sound tracks were left out.
    pub other_tracks: usize,
}
