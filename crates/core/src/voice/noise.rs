//! Plays a noise model: frames of random phase under the bands' powers, overlapped by half (Serra, 1989).
//!
//! Every frame is new noise, so no stretch makes it repeat or ring. A pitch moves the bands and keeps their powers.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::sync::Arc;

use num_complex::Complex32;
use rand::{RngExt, SeedableRng};
use realfft::{ComplexToReal, RealFftPlanner};

use super::memory::Chain;
use super::{BlockPart, VoiceMemory};
use crate::channels::MAX_CLIP_CHANNELS;
use crate::material::Noise;
use crate::{BLOCK, Block, Random};

/// The noise rises and falls over this long at the ends of its sound.
const EDGE_SECONDS: f64 = 0.003;

/// The transform and scratch space that all voices of noise share.
pub(super) struct NoiseSynthesis {
    inverse: Arc<dyn ComplexToReal<f32>>,
    /// The squares of two halves sum to 1, so the power is steady.
    window: Vec<f32>,
    /// A point on the unit circle for each value of a byte.
    phasors: Vec<Complex32>,
    /// The first channel's phases, which the others share as far as they are coherent with it.
    shared: Vec<u8>,
    own: Vec<u8>,
    powers: Vec<f32>,
    coherence: Vec<f32>,
    bins: Vec<Complex32>,
    scratch: Vec<Complex32>,
    samples: Vec<f32>,
}

impl NoiseSynthesis {
    pub fn new(size: usize) -> Self {
        let inverse = RealFftPlanner::new().plan_fft_inverse(size);
        // The window of Vorbis, whose side lobes fall fast enough to keep a rumble out of the treble.
        let weight = |n: usize| (FRAC_PI_2 * (PI * (n as f64 + 0.5) / size as f64).sin().powi(2)).sin() as f32;
        let bins = size / 2 + 1;
        Self {
            window: (0..size).map(weight).collect(),
            phasors: (0..=u8::MAX).map(|step| Complex32::cis((TAU * f64::from(step) / 256.0) as f32)).collect(),
            shared: vec![0; bins],
            own: vec![0; bins],
            powers: vec![0.0; bins],
            coherence: vec![0.0; bins],
            bins: inverse.make_input_vec(),
            scratch: inverse.make_scratch_vec(),
            samples: inverse.make_output_vec(),
            inverse,
        }
    }

    fn hop(&self) -> usize {
        self.window.len() / 2
    }

    /// Moves `page` on by one hop, and adds a frame. `bins_per_hz` includes the pitch. Channel 0 must come first.
    fn frame(
        &mut self,
        noise: &Noise,
        (time, channel): (f64, usize),
        bins_per_hz: f32,
        random: &mut Random,
        page: &mut [f32],
    ) {
        let hop = self.hop();
        self.powers.fill(0.0);
        let coherence = &noise.coherence[channel * noise.bands()..];
        for ((edges, power), coherence) in noise.edges.windows(2).zip(noise.powers_at(time, channel)).zip(coherence) {
            // Bin k spans from k to k + 1 on this scale. What falls below the first goes to it, and what lies past the last is lost.
            let [low, high] = [edges[0], edges[1]].map(|hz| hz * bins_per_hz + 0.5);
            for bin in low as usize..hop.min(high as usize + 1) {
                let share = (high.min(bin as f32 + 1.0) - low.max(bin as f32)) / (high - low).max(f32::MIN_POSITIVE);
                self.powers[bin.max(1)] += power * share;
                self.coherence[bin.max(1)] = *coherence;
            }
        }
        random.fill(&mut self.own[..]);
        if channel == 0 {
            self.shared.copy_from_slice(&self.own);
        }
        for (bin, value) in self.bins.iter_mut().enumerate() {
            let [shared, own] = [self.shared[bin], self.own[bin]].map(|phase| self.phasors[usize::from(phase)]);
            let coherence = if channel == 0 { 0.0 } else { self.coherence[bin] };
            // A bin of magnitude m becomes a sinusoid of amplitude 2m, whose power is 2m².
            *value =
                (shared * coherence + own * (1.0 - coherence * coherence).sqrt()) * (self.powers[bin] / 2.0).sqrt();
        }
        let done = self.inverse.process_with_scratch(&mut self.bins, &mut self.samples, &mut self.scratch);
        debug_assert!(done.is_ok());
        for n in 0..hop {
            page[n] = page[hop + n] + self.samples[n] * self.window[n];
            page[hop + n] = self.samples[hop + n] * self.window[hop + n];
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct NoiseVoice {
    /// One for each channel: a hop that is ready, and then the second half of the last frame.
    pages: Chain,
    seed: u64,
    /// How much of the ready hop has been played. None before the first block.
    played: Option<usize>,
}

impl NoiseVoice {
    pub fn start(noise: &Noise, memory: &mut VoiceMemory, seed: u64) -> Option<Self> {
        Some(Self { pages: memory.samples.take(noise.channels.min(MAX_CLIP_CHANNELS))?, seed, played: None })
    }

    /// `start` and `end` are the noise's times at the ends of the sound. `gain` is that which the last block ended on.
    pub fn add(
        &mut self,
        noise: &Noise,
        (start, end): (f64, f64),
        memory: &mut VoiceMemory,
        (part, gain): (BlockPart, f32),
        out: &mut [Block],
    ) {
        let BlockPart { position, ratios, from, to, spectral, is_looped, .. } = part;
        let (rate, hop) = (memory.rate, memory.noisemaker.hop());
        let time_at = |frame: usize| start + (position + (frame - from) as f64 / ratios.stretch) / rate;
        let bins_per_hz = (ratios.pitch * 2.0 * hop as f64 / rate) as f32;
        let mut played = self.played.unwrap_or_else(|| {
            // Only its second half is played, so it does not matter what the pages held.
            self.make_frame(noise, time_at(from), bins_per_hz, memory);
            hop
        });
        let mut frame = from;
        while frame < to {
            if played == hop {
                self.make_frame(noise, time_at(frame + hop), bins_per_hz, memory);
                played = 0;
            }
            let count = (to - frame).min(hop - played);
            let edge = |frame: usize| {
                let inside = (time_at(frame) - start).min(end - time_at(frame)) * ratios.stretch / EDGE_SECONDS;
                let level = gain + (spectral.noise - gain) * frame as f32 / BLOCK as f32;
                if is_looped { level } else { level * inside.clamp(0.0, 1.0) as f32 }
            };
            let (first, last) = (edge(frame), edge(frame + count));
            memory.samples.for_each(self.pages, |channel, page| {
                let Some(out) = out.get_mut(channel) else { return };
                for (n, (out, sample)) in out[frame..frame + count].iter_mut().zip(&page[played..]).enumerate() {
                    *out += sample * (first + (last - first) * n as f32 / count as f32);
                }
            });
            (frame, played) = (frame + count, played + count);
        }
        self.played = Some(played);
    }

    fn make_frame(&mut self, noise: &Noise, time: f64, bins_per_hz: f32, memory: &mut VoiceMemory) {
        let (mut random, maker) = (Random::seed_from_u64(self.seed), &mut memory.noisemaker);
        memory
            .samples
            .for_each(self.pages, |channel, page| maker.frame(noise, (time, channel), bins_per_hz, &mut random, page));
        self.seed = random.random();
    }

    pub fn release(self, memory: &mut VoiceMemory) {
        memory.samples.give_back(self.pages);
    }
}
