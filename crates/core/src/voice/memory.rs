//! The state that voices borrow, made beforehand so that the audio thread never allocates.

use pulp::Arch;

use super::band::page_samples;
use super::noise::NoiseSynthesis;
use super::spectrum::Spectra;
use super::vocoder::BANDS;
use crate::bank::{IfftSynthesis, SPAN};
use crate::channels::MAX_CLIP_CHANNELS;
use crate::resample::Sinc;
use crate::{BLOCK, Block, resident};

/// The lanes of a tracks voice that one page holds.
pub(super) const LANES_PER_PAGE: usize = 32;
/// A lane has a cursor, another for the place that it has leapt from, and a gate. One more word marks the steady lanes.
const WORDS_PER_PAGE: usize = 3 * LANES_PER_PAGE + 1;
/// The channels that may be made ahead at once. Any more play by oscillators, which sound the same.
const SPAN_PAGES: usize = 256;
/// On average a voice may have 128 tracks sounding at once, or a vocoder of two channels.
const CURSOR_PAGES_PER_VOICE: usize = 4;
const VOCODER_PAGES_PER_VOICE: usize = 2;
/// However few the voices, there is room for 131,072 tracks at once, and for the widest clip to change vocoders.
const MIN_CURSOR_PAGES: usize = 4096;
const MIN_VOCODER_PAGES: usize = 2 * BANDS * MAX_CLIP_CHANNELS;
/// The vocoder pages that are mapped for live playing: those of twice as many stereo voices as a core can play.
const LIVE_VOCODER_PAGES: usize = 2048;

/// All the pooled state and scratch space that voices need.
pub struct VoiceMemory {
    pub(super) rate: f64,
    pub(super) arch: Arch,
    /// The words that each [`PackedPage`](super::page::PackedPage) is made of.
    pub(super) cursors: Pool<u64>,
    /// Where a voice ranks its partials. It has room for every lane.
    pub(super) amplitudes: Vec<f32>,
    /// A page for each channel of each vocoder, and of each voice of noise.
    pub(super) samples: Pool<f32>,
    /// A page for each channel of each voice that has made its steady lanes ahead.
    pub(super) spans: Pool<f32>,
    pub(super) ifft: IfftSynthesis,
    pub(super) spectra: Spectra,
    pub(super) noisemaker: NoiseSynthesis,
    /// Where a voice that is changing its method plays the old one.
    pub(super) outgoing: Vec<Block>,
    pub(super) sinc: &'static Sinc,
}

impl VoiceMemory {
    /// The pools are only reserved, and take no real memory until they are first used.
    pub fn new(rate: u32, voices: usize) -> Self {
        let spectra = Spectra::new(rate);
        let vocoder_pages = (voices * VOCODER_PAGES_PER_VOICE).max(MIN_VOCODER_PAGES);
        let cursor_pages = (voices * CURSOR_PAGES_PER_VOICE).max(MIN_CURSOR_PAGES);
        Self {
            rate: f64::from(rate),
            arch: Arch::new(),
            cursors: Pool::new(cursor_pages, WORDS_PER_PAGE),
            amplitudes: Vec::with_capacity(cursor_pages * LANES_PER_PAGE),
            samples: Pool::new(vocoder_pages, page_samples(spectra.max_size())),
            spans: Pool::new(SPAN_PAGES, SPAN),
            ifft: IfftSynthesis::new(),
            // Half a vocoder's frame, so that a page holds it.
            noisemaker: NoiseSynthesis::new(spectra.max_size() / 2),
            spectra,
            outgoing: vec![[0.0; BLOCK]; MAX_CLIP_CHANNELS],
            sinc: Sinc::shared(),
        }
    }

    /// Takes real memory for all that live playing can use, so that the audio thread never waits for a page.
    pub fn make_resident(&mut self) {
        resident::map_spare(&mut self.cursors.items, usize::MAX);
        self.spectra.make_resident();
        resident::map_spare(&mut self.amplitudes, usize::MAX);
        resident::map_spare(&mut self.spans.items, usize::MAX);
        resident::map_spare(&mut self.samples.items, LIVE_VOCODER_PAGES * self.samples.page_len);
    }

    pub fn sinc(&self) -> &Sinc {
        self.sinc
    }
}

/// Pages of one size, lent out in chains. The last returned is the first lent, so that few are ever touched.
pub(super) struct Pool<T> {
    /// The pages that have ever been lent. There is room for all, so growing allocates nothing.
    items: Vec<T>,
    page_len: usize,
    /// The page that follows each in its chain. The free pages are one chain too.
    next: Vec<u32>,
    free: Chain,
}

/// Pages borrowed from a [`Pool`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Chain {
    first: u32,
    pages: u32,
}

impl Chain {
    /// A number that no other chain has.
    pub fn id(self) -> usize {
        self.first as usize
    }
}

impl<T: Copy + Default> Pool<T> {
    fn new(pages: usize, page_len: usize) -> Self {
        let next = (1..=pages as u32).collect();
        Self {
            items: Vec::with_capacity(pages * page_len),
            page_len,
            next,
            free: Chain { first: 0, pages: pages as u32 },
        }
    }

    /// The pages hold whatever their last borrower left.
    pub fn take(&mut self, pages: usize) -> Option<Chain> {
        let chain = Chain { first: self.free.first, pages: u32::try_from(pages).ok()? };
        let left = self.free.pages.checked_sub(chain.pages)?;
        self.free = Chain { first: self.follow(chain.first, chain.pages), pages: left };
        // Pages that were never lent end the free chain, in order. So they are needed only for more than ever before.
        let lent = (self.next.len() - left as usize) * self.page_len;
        self.items.resize(self.items.len().max(lent), T::default());
        Some(chain)
    }

    pub fn give_back(&mut self, chain: Chain) {
        if chain.pages > 0 {
            let last = self.follow(chain.first, chain.pages - 1);
            self.next[last as usize] = self.free.first;
            self.free = Chain { first: chain.first, pages: self.free.pages + chain.pages };
        }
    }

    /// Visits each page of a chain, with its place in the chain.
    pub fn for_each(&mut self, chain: Chain, mut visit: impl FnMut(usize, &mut [T])) {
        let mut page = chain.first as usize;
        for index in 0..chain.pages as usize {
            visit(index, &mut self.items[page * self.page_len..][..self.page_len]);
            page = self.next[page] as usize;
        }
    }

    fn follow(&self, page: u32, links: u32) -> u32 {
        (0..links).fold(page, |page, _| self.next[page as usize])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pool_touches_only_as_many_pages_as_were_ever_lent_at_once() {
        let mut pool = Pool::<f32>::new(100, 8);
        let (place, [first, second]) = (pool.items.as_ptr(), [2, 3].map(|pages| pool.take(pages).unwrap()));
        pool.give_back(first);
        let third = pool.take(4).unwrap();
        for chain in [second, third] {
            pool.for_each(chain, |_, page| page.iter_mut().for_each(|item| *item += 1.0));
        }
        assert_eq!(pool.items, [1.0; 7 * 8]);
        assert!(pool.take(93).is_some() && pool.take(1).is_none() && pool.items.as_ptr() == place);
    }
}
