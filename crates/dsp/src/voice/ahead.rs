//! The steady lanes of a large bank, made a span ahead by inverse FFT.
//!
//! A lane is steady only within one segment, where its cursor does not move. So a span can be dropped at any block, as
//! it is when the pitch changes, and the oscillators go on from the very phase that it had reached.

use super::VoiceMemory;
use super::memory::Chain;
use super::page::Page;
use crate::bank::{Lanes, Moment, SPAN_BLOCKS, Sweep};
use crate::vectors::vectorised;
use crate::{BLOCK, Block};

/// Fewer lanes than this are quicker by oscillators.
const LEAST_LANES: usize = 96;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Ahead {
    /// A page for each channel, while a span is playing.
    span: Option<Chain>,
    /// Until the span ends, or until the next try at one.
    blocks_left: usize,
}

impl Ahead {
    /// Adds all the lanes of an untinted voice to `out`.
    pub fn add(
        &mut self,
        (lanes, pages): (&Lanes, Chain),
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
            let Page { cursors, steady, .. } = Page::new(lanes, index, words);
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

fn make(lanes: &Lanes, pages: Chain, memory: &mut VoiceMemory, sweep: &Sweep) -> Option<Chain> {
    if lanes.count() < LEAST_LANES || !lanes.is_plain() {
        return None;
    }
    let VoiceMemory { cursors: pool, spans, canvas, arch, .. } = memory;
    let mut sounding = 0;
    pool.for_each(pages, |index, words| {
        let page = Page::new(lanes, index, words);
        *page.steady = 0;
        vectorised(
            *arch,
            #[inline(always)]
            || {
                for (lane, &cursor) in page.cursors.iter().enumerate() {
                    if lanes.is_steady(sweep, cursor) {
                        *page.steady |= 1 << lane;
                        sounding += usize::from(lanes.is_sounding(cursor));
                    }
                }
            },
        );
    });
    let span = if sounding < LEAST_LANES { None } else { spans.take(lanes.channels()) }?;
    spans.for_each(span, |channel, samples| {
        pool.for_each(pages, |index, words| {
            let Page { cursors, steady, .. } = Page::new(lanes, index, words);
            let chosen = cursors.iter().enumerate().filter(|(lane, _)| *steady >> lane & 1 == 1);
            canvas.draw(*arch, (lanes, sweep), channel, chosen.map(|(_, cursor)| *cursor));
        });
        canvas.finish(samples);
    });
    Some(span)
}
