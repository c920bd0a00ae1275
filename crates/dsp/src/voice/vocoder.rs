//! A clip at independent pitch and stretch: stretched by their product, frame by frame, and then read as tape.
//!
//! In that order the frames are cut from the clip itself, so they resolve it equally well at any pitch, and a change of
//! pitch is heard at once. Since the whole clip is at hand, frames are made ahead of the reading, and there is no latency.

use num_complex::Complex32;

use super::clip::{octave_for, octave_scale};
use super::memory::Chain;
use super::sound::ClipSource;
use super::spectrum::{MIN_SIZE, OVERLAP};
use super::time_map::TimeMap;
use super::{Pace, Passage, VoiceMemory};
use crate::resample::Sinc;
use crate::{BLOCK, Block};

/// Only a short clip makes a frame smaller than this share of the full size, which would no longer resolve a tone.
const MAX_SHRINK: usize = 8;
/// A frame is at most this share of the clip, or there would be nothing between its two ends to stretch.
const CLIP_SHARE: f64 = 0.25;
/// And at most this share of the stretched clip, or the middle would never be heard.
const STRETCHED_SHARE: f64 = 0.5;
/// A vocoder is replaced when the pace calls for frames this many times as long as its own.
const OUTGROWN: usize = 4;
/// Reading an octave copy more slowly than this would leave the top of the treble empty.
const MIN_STEP: f64 = 0.9;
/// Turning phases spreads a little of the sound past its end, where it is cut. This fade hides the cut.
const END_FADE_SECONDS: f64 = 0.002;
/// But it takes no more than this share of the sound.
const END_FADE_SHARE: f64 = 0.125;
/// Positions are rounded up from here, not from one half, where simple ratios would leave them to rounding errors.
const ROUND_UP_FROM: f64 = 0.4993;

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

#[derive(Clone, Copy, Debug)]
pub(super) struct Vocoder {
    pages: Chain,
    /// Without one, each frame is cut at the position of its passage, wherever that goes. A frame takes its
    /// turn from its own back frame, so the position may stand still or leap.
    map: Option<TimeMap>,
    /// The octave copy that frames are cut from, and their size.
    octave: usize,
    size: usize,
    /// Where in the stretched sound the next output frame is read.
    read: f64,
    /// Where the next frame will be added. All that lies before is finished.
    finished: usize,
    /// Whether the last frame reached past an end of the clip.
    cut: bool,
}

impl Vocoder {
    pub fn start(source: &ClipSource, memory: &mut VoiceMemory, passage: Passage) -> Option<Self> {
        let octave = octave_for(passage.pace.pitch);
        let (size, scale) = (frame_size(source, memory, passage.pace, octave), octave_scale(octave));
        let pages = memory.samples.take(source.channels(0).len())?;
        // With no last spectrum to follow, the first frame keeps its own phases.
        memory.samples.for_each(pages, |_, page| page[..spectrum_samples(size) + size].fill(0.0));
        let map = Some(TimeMap::new(&source.attacks, passage.position, (size / 2) as f64 / scale));
        // Reading begins where the frames first overlap fully.
        let read = (size - size / OVERLAP + Sinc::REACH) as f64 + (passage.position * scale).fract();
        Some(Self { pages, map, octave, size, read, finished: 0, cut: false })
    }

    /// Whether it can go on at this pace with its octave copy and its frame size.
    pub fn suits(&self, source: &ClipSource, memory: &VoiceMemory, pace: Pace) -> bool {
        let step = pace.pitch * octave_scale(self.octave);
        step <= Sinc::MAX_STEP
            && (step >= MIN_STEP || self.octave == 0)
            && frame_size(source, memory, pace, self.octave) < OUTGROWN * self.size
    }

    /// Overwrites the frames of the passage.
    pub fn render(&mut self, source: &ClipSource, memory: &mut VoiceMemory, passage: Passage, out: &mut [Block]) {
        let Passage { pace, from, to, .. } = passage;
        if passage.roams() {
            self.map = None;
        }
        let step = (pace.pitch * octave_scale(self.octave)).min(Sinc::MAX_STEP);
        let advance = step * (to - from) as f64;
        // Voices that start together work ahead by different amounts, so that their frames fall in different blocks.
        let ahead = self.pages.id() / source.channels(0).len() * BLOCK % (self.size / OVERLAP);
        while self.finished <= (self.read + advance) as usize + Sinc::REACH + ahead {
            self.add_frame(source, memory, passage);
        }
        memory.samples.for_each(self.pages, |channel, page| {
            if let Some(out) = out.get_mut(channel) {
                memory.sinc.read(split_page(page, self.size).1, self.read, step, &mut out[from..to]);
                fade_end(&mut out[from..to], source, passage, memory.rate);
            }
        });
        self.read += advance;
    }

    fn add_frame(&mut self, source: &ClipSource, memory: &mut VoiceMemory, passage: Passage) {
        let (size, hop, scale) = (self.size, self.size / OVERLAP, octave_scale(self.octave));
        let ratio = passage.pace.cycle_ratio();
        let even = passage.position + ((self.finished + size / 2) as f64 - self.read) / (ratio * scale);
        let centre =
            self.map.map_or(passage.position, |map| map.position(&source.attacks, source.frames(), ratio, even));
        let first = (centre * scale - ROUND_UP_FROM).ceil() as i64 - size as i64 / 2;

        let VoiceMemory { samples, spectra, .. } = memory;
        spectra.begin(size);
        samples.for_each(self.pages, |channel, page| {
            if let Some(source) = source.channels(self.octave).get(channel) {
                spectra.analyse(source, first, split_page(page, size).0);
            }
        });
        let cut = first < hop as i64 || first as f64 + size as f64 > source.frames() * scale;
        let last_cut = std::mem::replace(&mut self.cut, cut);
        spectra.lock(self.map.is_some_and(|map| map.meets_attack(&source.attacks, centre)), cut || last_cut);

        // What has been read is dropped, to make room.
        let spent = (self.read as usize).saturating_sub(Sinc::REACH).min(self.finished);
        let at = self.finished - spent;
        samples.for_each(self.pages, |_, page| {
            let (spectrum, stretched) = split_page(page, size);
            stretched.copy_within(spent..self.finished + size - hop, 0);
            stretched[at + size - hop..at + size].fill(0.0);
            spectra.synthesize(spectrum, &mut stretched[at..at + size]);
        });
        self.read -= spent as f64;
        self.finished = at + hop;
    }

    pub fn release(self, memory: &mut VoiceMemory) {
        memory.samples.give_back(self.pages);
    }
}

fn frame_size(source: &ClipSource, memory: &VoiceMemory, pace: Pace, octave: usize) -> usize {
    let (full, frames) = (memory.spectra.max_size(), source.frames() * octave_scale(octave));
    let stretched = (frames * pace.cycle_ratio() * STRETCHED_SHARE) as usize;
    let size = (full >> octave).min(stretched).max(full / MAX_SHRINK).min((frames * CLIP_SHARE) as usize);
    1 << size.max(MIN_SIZE).ilog2()
}

fn fade_end(out: &mut [f32], source: &ClipSource, passage: Passage, rate: f64) {
    let left = (source.frames() - passage.position) * passage.pace.stretch;
    let fade = (END_FADE_SECONDS * rate).min(END_FADE_SHARE * source.frames() * passage.pace.stretch);
    if left < fade + out.len() as f64 && !passage.is_looped {
        out.iter_mut()
            .enumerate()
            .for_each(|(frame, sample)| *sample *= ((left - frame as f64) / fade).min(1.0) as f32);
    }
}
