//! What a tracks voice keeps for some of its lanes.

use super::memory::LANES_PER_PAGE;
use crate::bank::{Cursor, Gate, PackedTracks};

pub(super) struct PackedPage<'a> {
    pub first_lane: usize,
    pub cursors: &'a mut [Cursor],
    /// These two are used only while the voice has a spectral transform.
    pub outgoing: &'a mut [Cursor],
    pub gates: &'a mut [Gate],
    /// A bit for each lane that has been made ahead.
    pub steady: &'a mut u64,
}

impl<'a> PackedPage<'a> {
    pub fn new(lanes: &PackedTracks, index: usize, words: &'a mut [u64]) -> Self {
        let first_lane = index * LANES_PER_PAGE;
        let count = lanes.count().saturating_sub(first_lane).min(LANES_PER_PAGE);
        let (cursors, rest) = words.split_at_mut(count);
        let (outgoing, rest) = rest.split_at_mut(count);
        let (gates, rest) = rest.split_at_mut(count);
        let [cursors, outgoing] = [cursors, outgoing].map(bytemuck::cast_slice_mut);
        Self { first_lane, cursors, outgoing, gates: bytemuck::cast_slice_mut(gates), steady: &mut rest[0] }
    }
}
