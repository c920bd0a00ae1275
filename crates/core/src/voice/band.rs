//! One frequency band of a [vocoder](super::vocoder): it cuts frames from one copy of the clip, overlaps them into a
//! stretched sound, and reads that at the pitch.

use num_complex::Complex32;

use super::memory::Chain;
use super::sound::ClipSource;
use super::spectrum::{Locking, OVERLAP, Realignment};
use super::time_map::TimeMap;
use super::{BlockPart, VoiceMemory};
use crate::resample::Sinc;
use crate::shapes::smooth_step;
use crate::{BLOCK, Block};

/// Positions are rounded up from here, not from one half, where simple ratios would leave them to rounding errors.
pub const ROUND_UP_FROM: f64 = 0.4993;

/// The samples in the page of one channel: its last spectrum, then the stretched sound.
pub(super) fn page_samples(max_size: usize) -> usize {
    let read_at_once = (BLOCK + 1) * Sinc::MAX_STEP as usize + 2 * Sinc::REACH;
    spectrum_samples(max_size) + read_at_once + max_size / OVERLAP + max_size
}

fn spectrum_samples(size: usize) -> usize {
    2 * (size / 2 + 1)
}

fn split_page(page: &mut [f32], size: usize) -> (&mut [Complex32], &mut [f32]) {
    let (spectrum, stretched) = page.split_at_mut(spectrum_samples(size));
    (bytemuck::cast_slice_mut(spectrum), stretched)
}

/// The crossovers to the bands on either side, in cycles for each of the engine's frames.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edges {
    pub low: Option<f64>,
    pub high: Option<f64>,
    pub width: f64,
}

impl Edges {
    /// The gains of all bands sum to 1.
    fn gain(self, frequency: f64) -> f32 {
        let rise = |edge: f64| smooth_step(((frequency - edge) / self.width + 0.5).clamp(0.0, 1.0) as f32);
        self.low.map_or(1.0, rise) - self.high.map_or(0.0, rise)
    }
}

/// What a new band goes on from.
#[derive(Clone, Copy)]
pub(super) enum Phases<'a> {
    /// The clip's own phases at a position.
    OfClip(f64),
    OfBand(&'a Band),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Band {
    pages: Chain,
    /// The copy that frames are cut from, and their size.
    pub copy: usize,
    pub size: usize,
    /// Where in the stretched sound the next output frame is read.
    read: f64,
    /// Where the next frame will be added. All that lies before is finished.
    finished: usize,
    /// Where in the copy the last frame began, and whether it reached past an end.
    last_first: i64,
    was_cut: bool,
}

impl Band {
    pub fn start(
        source: &ClipSource,
        memory: &mut VoiceMemory,
        (copy, size): (usize, usize),
        position: f64,
        phases: Option<Phases<'_>>,
    ) -> Option<Self> {
        let (pages, scale) = (memory.samples.take(source.channels())?, source.copies[copy].scale);
        // With no last spectrum to follow, the first frame keeps its own phases.
        memory.samples.for_each(pages, |_, page| page[..spectrum_samples(size) + size].fill(0.0));
        let heard = scale
            * match phases {
                None => position,
                Some(Phases::OfClip(position)) => position,
                Some(Phases::OfBand(old)) => old.heard() / source.copies[old.copy].scale,
            };
        // Reading begins where the frames first overlap fully.
        let lead = size - size / OVERLAP + Sinc::REACH;
        let (read, last_first) =
            (lead as f64 + heard - heard.floor(), heard.floor() as i64 - (lead + size / OVERLAP) as i64);
        let band = Self { pages, copy, size, read, finished: 0, last_first, was_cut: false };
        phases.into_iter().for_each(|phases| band.go_on_from(phases, source, memory));
        Some(band)
    }

    /// The place in its copy that is now being heard, going by the last frame, and apart from that frame's turns.
    fn heard(&self) -> f64 {
        (self.last_first + (self.size / OVERLAP) as i64) as f64 + self.read - self.finished as f64
    }

    /// Makes up the last spectrum that the band would have had, had it been playing what is now heard.
    fn go_on_from(&self, phases: Phases<'_>, source: &ClipSource, memory: &mut VoiceMemory) {
        let (VoiceMemory { samples, spectra, .. }, copy) = (memory, &source.copies[self.copy]);
        let mut old_bins = None;
        if let Phases::OfBand(old) = phases {
            let old_copy = &source.copies[old.copy];
            spectra.begin(old.size);
            samples.for_each(old.pages, |channel, page| {
                spectra.recall_turns(
                    channel,
                    &old_copy.channels()[channel],
                    old.last_first,
                    split_page(page, old.size).0,
                );
            });
            old_bins = Some((old.size as f64 / old_copy.scale / (self.size as f64 / copy.scale), old.size / 2));
        }
        spectra.begin(self.size);
        samples.for_each(self.pages, |channel, page| {
            let last = split_page(page, self.size).0;
            spectra.transform(&copy.channels()[channel], self.last_first, last);
            if let Some((ratio, top)) = old_bins {
                let turn = |bin: usize| spectra.recalled(channel)[((bin as f64 * ratio).round() as usize).min(top)];
                last.iter_mut().enumerate().for_each(|(bin, value)| *value *= turn(bin));
            }
        });
    }

    /// Adds the frames that `part` covers. `origin` is that of the time map.
    pub fn add(
        &mut self,
        source: &ClipSource,
        memory: &mut VoiceMemory,
        part: BlockPart,
        (origin, edges): (Option<f64>, Edges),
        out: &mut [Block],
    ) {
        let BlockPart { ratios, from, to, .. } = part;
        let step = (ratios.pitch * source.copies[self.copy].scale).min(Sinc::MAX_STEP);
        let advance = step * (to - from) as f64;
        // Voices that start together work ahead by different amounts, so that their frames fall in different blocks.
        let ahead = self.pages.id() / source.channels() * BLOCK % (self.size / OVERLAP);
        while self.finished <= (self.read + advance) as usize + Sinc::REACH + ahead {
            self.add_frame(source, memory, part, origin, edges);
        }
        let mut heard = [0.0; BLOCK];
        memory.samples.for_each(self.pages, |channel, page| {
            if let Some(out) = out.get_mut(channel) {
                memory.sinc.read(split_page(page, self.size).1, self.read, step, &mut heard[from..to]);
                out.iter_mut().zip(heard).for_each(|(out, sample)| *out += sample);
            }
        });
        self.read += advance;
    }

    fn add_frame(
        &mut self,
        source: &ClipSource,
        memory: &mut VoiceMemory,
        part: BlockPart,
        origin: Option<f64>,
        edges: Edges,
    ) {
        let (size, hop, copy) = (self.size, self.size / OVERLAP, &source.copies[self.copy]);
        let (scale, ratio) = (copy.scale, part.ratios.cycle_ratio());
        let map = origin.map(|origin| TimeMap::new(&source.attacks, origin, (size / 2) as f64 / scale));
        let even = part.position + ((self.finished + size / 2) as f64 - self.read) / (ratio * scale);
        let centre = map.map_or(part.position, |map| map.position(&source.attacks, source.frames, ratio, even));
        let first = (centre * scale - ROUND_UP_FROM).ceil() as i64 - size as i64 / 2;

        let VoiceMemory { samples, spectra, rate, .. } = memory;
        spectra.begin(size);
        samples.for_each(self.pages, |channel, page| {
            spectra.analyse(channel, &copy.channels()[channel], first, split_page(page, size).0);
        });
        let is_cut = first < hop as i64 || first as f64 + size as f64 > source.frames * scale;
        let on_tape = centre + part.tape_position(source) - part.position;
        let locking = Locking {
            is_at_attack: map.is_some_and(|map| map.meets_attack(&source.attacks, centre)),
            is_cut: is_cut || self.was_cut,
            realignment: part.is_tape().then(|| Realignment {
                lateness: on_tape * scale - (first + size as i64 / 2) as f64,
                frame_seconds: size as f64 / (scale * *rate),
            }),
        };
        spectra.lock(source.channels(), locking);
        if edges.low.is_some() || edges.high.is_some() {
            spectra.filter(|bin| edges.gain(bin as f64 / size as f64 * scale));
        }

        // What has been read is dropped, to make room.
        let spent = (self.read as usize).saturating_sub(Sinc::REACH).min(self.finished);
        let at = self.finished - spent;
        samples.for_each(self.pages, |channel, page| {
            let (spectrum, stretched) = split_page(page, size);
            stretched.copy_within(spent..self.finished + size - hop, 0);
            stretched[at + size - hop..at + size].fill(0.0);
            spectra.synthesize(channel, spectrum, &mut stretched[at..at + size]);
        });
        self.read -= spent as f64;
        (self.finished, self.last_first, self.was_cut) = (at + hop, first, is_cut);
    }

    pub fn release(self, memory: &mut VoiceMemory) {
        memory.samples.give_back(self.pages);
    }
}
