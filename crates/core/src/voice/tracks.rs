//! A voice that plays tracks through the oscillator bank.

use super::lookahead::Lookahead;
use super::memory::{Chain, LANES_PER_PAGE};
use super::noise::NoiseVoice;
use super::page::PackedPage;
use super::sound::TracksSource;
use super::{BlockPart, PitchStretch, VoiceMemory};
use crate::bank::{FADE_FROM, PackedTracks, SpectralTransform, Sweep, TransformRamp, Tuning, least_kept};
use crate::shapes::smooth_step;
use crate::{BLOCK, Block};

/// The crossfade over a leap, and the fade of a partial that is left out: a cycle of 50 Hz.
const FADE_SECONDS: f64 = 0.02;

#[derive(Clone, Copy, Debug)]
pub(super) struct TracksVoice {
    pages: Chain,
    ahead: Lookahead,
    /// The tuning of the last block.
    tuning: Tuning,
    pitch: f32,
    spectral: SpectralTransform,
    /// Whether the next block needs the spectral transform to follow on from the last.
    is_tinted: bool,
    /// After a leap, the position that is fading out, and how far the crossfade has got, from 0 to 1.
    outgoing: Option<(f64, f32)>,
    noise: Option<NoiseVoice>,
    seed: u64,
    blocks: u64,
    /// The listener's seconds at frame 0 of its first block, counted as if it had played from the start of its sound.
    began: f64,
}

impl TracksVoice {
    pub fn start(source: &TracksSource, memory: &mut VoiceMemory, part: BlockPart, seed: u64) -> Option<Self> {
        let (lanes, time) = (&source.lanes, source.start + part.position / memory.rate);
        let tuning = tuning(part.ratios, memory.rate);
        let pages = memory.cursors.take(lanes.count().div_ceil(LANES_PER_PAGE))?;
        memory.cursors.for_each(pages, |index, words| {
            let page = PackedPage::new(lanes, index, words);
            for (cursor, lane) in page.cursors.iter_mut().zip(page.first_lane..) {
                *cursor = lanes.seek(lane, time, tuning);
            }
            page.gates.fill([1.0; 2]);
        });
        let noise = source.noise.as_ref().map(|noise| NoiseVoice::start(noise, memory, seed));
        if let Some(None) = noise {
            memory.cursors.give_back(pages);
            return None;
        }
        Some(Self {
            pages,
            ahead: Lookahead::default(),
            tuning,
            pitch: part.ratios.pitch as f32,
            spectral: part.spectral,
            is_tinted: false,
            outgoing: None,
            noise: noise.flatten(),
            seed,
            blocks: 0,
            began: (part.position * part.ratios.bounded().stretch - part.from as f64) / memory.rate,
        })
    }

    /// One crossfade must end before the next begins.
    pub fn can_leap(&self) -> bool {
        self.outgoing.is_none()
    }

    pub fn render(&mut self, source: &TracksSource, memory: &mut VoiceMemory, part: BlockPart, out: &mut [Block]) {
        let BlockPart { position, ratios, from, to, spectral, .. } = part;
        let (lanes, rate, arch) = (&source.lanes, memory.rate, memory.arch);
        let (time_of, tuning) = (|position: f64| source.start + position / rate, tuning(ratios, rate));
        if let Some(left) = part.leapt_from {
            self.leap(lanes, memory, [left, position].map(time_of));
            self.outgoing = Some((left, 0.0));
        }
        let previous = std::mem::replace(&mut self.tuning, tuning);
        let sweep = Sweep { time: time_of(position), from, to, tuning, previous, fade_from: FADE_FROM };
        let heard = self.began + (self.blocks * BLOCK as u64) as f64 / rate;
        let moment = source.moment(self.seed, self.blocks, heard, rate);

        let needs_tint = spectral.changes_partials() || part.roams() || self.outgoing.is_some();
        if needs_tint || self.is_tinted {
            self.ahead.give_up(memory);
            let step = (BLOCK as f64 / (FADE_SECONDS * rate)) as f32;
            self.is_tinted = self.move_gates(lanes, memory, spectral.share, step) || needs_tint;
            let gains = self.outgoing.map_or([1.0; 2], |(_, done)| [done, (done + step).min(1.0)].map(smooth_step));
            let (colours, pitches) = ([self.spectral, spectral], [self.pitch, ratios.pitch as f32]);
            let transform = TransformRamp { colours, pitches, gains, seconds_per_frame: rate.recip() as f32 };
            memory.cursors.for_each(self.pages, |index, words| {
                let page = PackedPage::new(lanes, index, words);
                lanes.add_tinted(arch, (&sweep, &moment, &transform), (page.cursors, page.gates), out);
                if let Some((left, _)) = self.outgoing {
                    let sweep = Sweep { time: time_of(left), ..sweep };
                    let transform = TransformRamp { gains: gains.map(|gain| 1.0 - gain), ..transform };
                    lanes.add_tinted(arch, (&sweep, &moment, &transform), (page.outgoing, page.gates), out);
                }
            });
            let moved = self.outgoing.map(|(left, done)| (left + (to - from) as f64 / ratios.stretch, done + step));
            self.outgoing = moved.filter(|(_, done)| *done < 1.0);
        } else {
            self.ahead.add((lanes, self.pages), memory, (&sweep, &moment), out);
        }
        if let Some((voice, noise)) = self.noise.as_mut().zip(source.noise.as_deref()) {
            voice.add(noise, (source.start, source.end), memory, (part, self.spectral.noise), out);
        }
        (self.pitch, self.spectral) = (ratios.pitch as f32, spectral);
        self.blocks += 1;
    }

    /// Moves the cursors from one time to another, and leaves copies behind to fade out.
    fn leap(&self, lanes: &PackedTracks, memory: &mut VoiceMemory, times: [f64; 2]) {
        memory.cursors.for_each(self.pages, |index, words| {
            let page = PackedPage::new(lanes, index, words);
            page.outgoing.copy_from_slice(page.cursors);
            for (cursor, lane) in page.cursors.iter_mut().zip(page.first_lane..) {
                *cursor = lanes.leap(lane, *cursor, times, self.tuning);
            }
        });
    }

    /// Opens the gates of a share of the lanes by a step, and closes the others. Gives whether any is not wide open.
    fn move_gates(&self, lanes: &PackedTracks, memory: &mut VoiceMemory, share: f32, step: f32) -> bool {
        let VoiceMemory { cursors: pool, amplitudes, .. } = memory;
        amplitudes.clear();
        if share < 1.0 {
            pool.for_each(self.pages, |index, words| {
                let page = PackedPage::new(lanes, index, words);
                let standings = page.cursors.iter().zip(&*page.gates).map(|(at, gate)| lanes.standing(*at, *gate));
                amplitudes.extend(standings.filter_map(|(is_sounding, amplitude)| is_sounding.then_some(amplitude)));
            });
        }
        let (least, mut is_any_shut) = (least_kept(amplitudes, share), false);
        pool.for_each(self.pages, |index, words| {
            let page = PackedPage::new(lanes, index, words);
            for (cursor, gate) in page.cursors.iter().zip(page.gates) {
                let (is_sounding, amplitude) = lanes.standing(*cursor, *gate);
                let (wanted, was) = (f32::from(amplitude >= least), gate[1]);
                let is_heard = (is_sounding && self.blocks > 0) || self.outgoing.is_some();
                *gate = if is_heard { [was, wanted.max(was - step).min(was + step)] } else { [wanted; 2] };
                is_any_shut |= gate[1] < 1.0;
            }
        });
        is_any_shut
    }

    pub fn release(mut self, memory: &mut VoiceMemory) {
        self.ahead.give_up(memory);
        memory.cursors.give_back(self.pages);
        if let Some(noise) = self.noise {
            noise.release(memory);
        }
    }
}

/// Past the greatest stretch, phase that follows the tracks' time would lose its precision, so a spectral transform makes up the rest.
fn tuning(ratios: PitchStretch, rate: f64) -> Tuning {
    Tuning { seconds_per_frame: 1.0 / (rate * ratios.stretch), cycle_ratio: ratios.bounded().cycle_ratio() }
}
