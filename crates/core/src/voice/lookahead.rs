//! The steady lanes of a large bank, made a span ahead by inverse FFT.
//!
//! A lane is steady only within one segment, where its cursor does not move. So a span can be dropped at any block, as
//! it is when the pitch changes, and the oscillators go on from the very phase that it had reached.

use super::VoiceMemory;
use super::memory::Chain;
use super::page::PackedPage;
use crate::bank::{Moment, PackedTracks, SPAN_BLOCKS, Sweep};
use crate::{BLOCK, Block};

/// Fewer lanes than this are quicker by oscillators.
const MIN_LANES: usize = 96;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Lookahead {
    /// A page for each channel, while a span is playing.
    span: Option<Chain>,
    /// Until the span ends, or until the next try at one.
    blocks_left: usize,
}

impl Lookahead {
    /// Adds all the lanes of a voice with no spectral transform to `out`.
    pub fn add(
        &mut self,
        (lanes, pages): (&PackedTracks, Chain),
        memory: &mut VoiceMemory,
        (sweep, moment): (&Sweep, &Moment<'_>),
        out: &mut [Block],
    ) {
        let is_even = sweep.tuning == sweep.previous && sweep.from == 0;
        if !is_even {
            self.give_up(memory);
        } else if self.blocks_left == 0 {
            self.give_up(memory);
            self.span = make(lanes, pages, memory, sweep);
        }
        let (arch, played) = (memory.arch, (SPAN_BLOCKS - self.blocks_left) * BLOCK);
        self.blocks_left -= 1;
        memory.cursors.for_each(pages, |index, words| {
            let PackedPage { cursors, steady, .. } = PackedPage::new(lanes, index, words);
            let mut left = (if self.span.is_some() { !*steady } else { u64::MAX }) & ((1 << cursors.len()) - 1);
            while left != 0 {
                let first = left.trailing_zeros() as usize;
                let end = first + (left >> first).trailing_ones() as usize;
                lanes.add(arch, sweep, moment, &mut cursors[first..end], out);
                left &= u64::MAX << end;
            }
        });
        if let Some(span) = self.span {
            memory.spans.for_each(span, |channel, samples| {
                let Some(out) = out.get_mut(channel) else { return };
                out[..sweep.to].iter_mut().zip(&samples[played..]).for_each(|(out, sample)| *out += sample);
            });
        }
    }

    /// Drops the span. The next is tried a span later, so that a pitch that keeps changing wastes little.
    pub fn give_up(&mut self, memory: &mut VoiceMemory) {
        if let Some(span) = self.span.take() {
            memory.spans.give_back(span);
        }
        self.blocks_left = SPAN_BLOCKS;
    }
}

fn make(lanes: &PackedTracks, pages: Chain, memory: &mut VoiceMemory, sweep: &Sweep) -> Option<Chain> {
    if lanes.count() < MIN_LANES || !lanes.is_plain() {
        return None;
    }
    let VoiceMemory { cursors: pool, spans, ifft, arch, .. } = memory;
    let (span, mut is_worth_it) = (spans.take(lanes.channels())?, true);
    spans.for_each(span, |channel, samples| {
        if !is_worth_it {
            return;
        }
        let mut drawn = 0;
        pool.for_each(pages, |index, words| {
            let PackedPage { cursors, steady, .. } = PackedPage::new(lanes, index, words);
            drawn += ifft.draw(*arch, (lanes, sweep), channel, (cursors, steady));
        });
        is_worth_it = drawn >= MIN_LANES;
        if is_worth_it { ifft.finish(samples) } else { ifft.wipe() }
    });
    if !is_worth_it {
        spans.give_back(span);
    }
    is_worth_it.then_some(span)
}
