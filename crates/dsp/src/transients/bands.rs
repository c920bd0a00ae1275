//! A coarse spectrogram, from which the spectral method reads rises and every method reads decays.
//!
//! The rise is a spectral flux with adaptive whitening: each band counts by how far it stands over its own recent past.

use std::f32::consts::TAU;
use std::ops::Range;

use arras_core::material::Clip;
use arras_core::progress::{Cancelled, Progress};
use rayon::prelude::*;
use realfft::RealFftPlanner;

/// About 512 frames at 44.1 kHz: short enough to resolve a drum roll's strokes.
const WINDOW_SECONDS: f64 = 0.0116;

/// Steps in a window. A step is about 3 ms at any rate.
const OVERLAP: usize = 4;

/// Each band ends this many times higher than it starts: a little over a third of an octave, as in the ear.
const BAND_RATIO: f64 = 1.3;

/// Steps over which a band's past is averaged (70 ms).
const PAST: usize = 24;

/// Where a clip has no past yet, the sound this many steps later (150 ms) stands in for it.
const STAND_IN: usize = 50;

/// Rises are measured from no lower than this share of the mean band's power nearby (20 dB down). A band further down
/// is masked, and a tick in it is no event.
const MASK: f32 = 0.01;

/// Steps on either side that count as nearby for masking (half a second).
const NEARBY: usize = 170;

/// A rise of the whole sound's power, up to the limit, adds this share of itself to that of the bands. So a dull thud,
/// which only a few bands hear, counts for as much as a faint tick that all of them hear.
const SWELL_WEIGHT: f32 = 0.4;
const MAX_SWELL_DB: f32 = 10.0;

/// An event has ended when it stands less than this over its background. Steady noise reads about half as much.
const END_DB: f32 = 2.0;

/// A decay is followed no further than this share of its peak power (60 dB down).
const DECAY_FLOOR: f32 = 1e-6;

/// What does not fall by `STALL_DB` in `STALL` steps (0.1 s) is a held sound, and no longer the event's decay.
const STALL_DB: f32 = 1.0;
const STALL: usize = 35;

/// A band is struck while its power is this many times that of its past.
const STRUCK: f32 = 2.0;

/// Steps within which an attack reaches its height (23 ms).
const ATTACK: usize = 8;

/// Steps in one parallel task.
const CHUNK: usize = 1024;

/// The power in each band at each step, summed over channels. Step `s` covers the window that starts at `s * hop`.
pub struct Bands {
    hop: usize,
    count: usize,
    /// The bin at which each band begins, and that at which the last ends.
    edges: Vec<usize>,
    powers: Vec<f32>,
}

impl Bands {
    pub fn measure(clip: &Clip, progress: &Progress) -> Result<Self, Cancelled> {
        // A multiple of 8 keeps the transform quick.
        let hop = 8 * ((WINDOW_SECONDS * f64::from(clip.rate) / (8 * OVERLAP) as f64).round() as usize).max(1);
        let size = OVERLAP * hop;
        let mut edges = vec![0, 3];
        while let Some(&edge) = edges.last().filter(|&&edge| edge < size / 2) {
            edges.push(((edge as f64 * BAND_RATIO) as usize).max(edge + 2).min(size / 2));
        }
        let count = edges.len() - 1;
        // Only whole windows count: the clip's cut ends are not events.
        let steps = (clip.frames() + hop).saturating_sub(size) / hop;
        let fft = RealFftPlanner::<f32>::new().plan_fft_forward(size);
        let window: Vec<f32> = (0..size).map(|at| 1.0 - (TAU * at as f32 / size as f32).cos()).collect();
        let offsets = clip.offsets();

        let mut powers = vec![0.0; steps * count];
        powers.par_chunks_mut(CHUNK * count).enumerate().try_for_each(|(chunk, powers)| {
            let (mut input, mut output, mut scratch) =
                (fft.make_input_vec(), fft.make_output_vec(), fft.make_scratch_vec());
            for (step, powers) in (chunk * CHUNK..).zip(powers.chunks_mut(count)) {
                for (channel, offset) in clip.channels.iter().zip(&offsets) {
                    for ((input, sample), gain) in input.iter_mut().zip(&channel[step * hop..]).zip(&window) {
                        *input = (sample - offset) * gain;
                    }
                    fft.process_with_scratch(&mut input, &mut output, &mut scratch).expect("the plan made the buffers");
                    for (power, band) in powers.iter_mut().zip(edges.windows(2)) {
                        *power += output[band[0]..band[1]].iter().map(|bin| bin.norm_sqr()).sum::<f32>();
                    }
                }
            }
            progress.report(chunk * CHUNK, steps)
        })?;
        Ok(Self { hop, count, edges, powers })
    }

    pub fn hop(&self) -> usize {
        self.hop
    }

    pub fn window(&self) -> usize {
        OVERLAP * self.hop
    }

    /// The frequency at which each band ends.
    pub fn tops_hz(&self, rate: u32) -> Vec<f32> {
        self.edges[1..].iter().map(|&bin| (bin as f32 - 0.5) * rate as f32 / self.window() as f32).collect()
    }

    /// How far each step stands over its past, in dB.
    pub fn rises(&self) -> Vec<f32> {
        // The lowest band masks nothing: it holds the rumble that dominates field recordings but is hardly heard.
        let audible = |powers: &[f32]| powers[1..].iter().sum::<f32>() / self.count as f32;
        let levels: Vec<f32> = self.powers.chunks(self.count).map(audible).collect();
        let rise = |step: usize| {
            let nearby = &levels[step.saturating_sub(NEARBY)..levels.len().min(step + NEARBY)];
            let (powers, past) = (self.at(step), self.past(step));
            let swell = powers.iter().sum::<f32>() / (past.iter().sum::<f32>() + f32::MIN_POSITIVE);
            excess_db(&powers, &past, MASK * nearby.iter().sum::<f32>() / nearby.len() as f32)
                + SWELL_WEIGHT * (10.0 * swell.log10()).clamp(0.0, MAX_SWELL_DB)
        };
        (0..self.steps()).into_par_iter().map(rise).collect()
    }

    /// The frames, at most `limit`, that the event at `onset` takes to sink into the sound that came before it.
    pub fn decay(&self, onset: usize, limit: usize) -> usize {
        let first = onset / self.hop;
        let last = self.steps().min((onset + limit) / self.hop);
        if first >= last {
            return limit;
        }
        // A soft beginning may lie in the nearest past, and would pass for background.
        let (near, far) = (self.past(first), self.past(first.saturating_sub(PAST)));
        let background = if excess_db(&near, &far, 0.0) > 2.0 * END_DB { far } else { near };
        let (mut floor, mut peak) = (0.0_f32, 0.0);
        let (mut end, mut end_level) = (first, 0.0);
        for step in first..last {
            let powers = self.at(step);
            floor = floor.max(DECAY_FLOOR * powers.iter().sum::<f32>() / self.count as f32);
            let level = excess_db(&powers, &background, floor);
            if level > peak || level < end_level - STALL_DB || level < END_DB {
                (end, end_level, peak) = (step, level, level.max(peak));
            }
            if level < END_DB || step - end > STALL {
                return (end * self.hop + self.window() / 2 - onset).min(limit);
            }
        }
        limit
    }

    /// How far the event at `onset` has fallen from its attack, in dB, by the last third of its first `frames`.
    pub fn fall_db(&self, onset: usize, frames: usize) -> f32 {
        let (first, steps) = (self.step_at(onset), frames / self.hop);
        let background = self.past(first);
        let highest = |from: usize, to: usize| {
            let steps = first + from..self.steps().min(first + to);
            steps.map(|step| excess_db(&self.at(step), &background, 0.0)).fold(0.0, f32::max)
        };
        highest(0, ATTACK) - highest(steps * 2 / 3, steps)
    }

    /// For each band, the frames, at most `limit`, for which the event at `onset` stands over the sound before it.
    pub fn band_decays(&self, onset: usize, limit: usize) -> Vec<usize> {
        let first = self.step_at(onset);
        let background = self.past(first);
        let steps: Vec<_> = (first..self.steps().min((onset + limit) / self.hop)).map(|step| self.at(step)).collect();
        let decay = |(band, background): (usize, &f32)| {
            let stands = |powers: &Vec<f32>| powers[band] > STRUCK * background;
            // Some bands rise a little after the onset.
            let Some(rise) = steps.iter().take(ATTACK).position(stands) else { return 0 };
            limit.min((rise + steps[rise..].iter().take_while(|powers| stands(powers)).count() + 1) * self.hop)
        };
        background.iter().enumerate().map(decay).collect()
    }

    /// The last whole window stands for the frames after its start.
    fn step_at(&self, frame: usize) -> usize {
        (frame / self.hop).min(self.steps().saturating_sub(1))
    }

    fn steps(&self) -> usize {
        self.powers.len() / self.count
    }

    fn at(&self, step: usize) -> Vec<f32> {
        self.mean(step.saturating_sub(1)..self.steps().min(step + 2))
    }

    /// The powers before any window that overlaps this step's.
    fn past(&self, step: usize) -> Vec<f32> {
        let end = if step >= 2 * OVERLAP { step + 1 - OVERLAP } else { self.steps().min(step + STAND_IN) };
        self.mean(end.saturating_sub(PAST).max(if end > step { end / 2 } else { 0 })..end)
    }

    fn mean(&self, steps: Range<usize>) -> Vec<f32> {
        let (mut means, share) = (vec![0.0; self.count], 1.0 / steps.len() as f32);
        for powers in self.powers[steps.start * self.count..steps.end * self.count].chunks(self.count) {
            means.iter_mut().zip(powers).for_each(|(mean, power)| *mean += share * power);
        }
        means
    }
}

/// The mean factor by which the bands' amplitudes exceed their background, in dB. A mean of powers would let one band
/// decide, as a chirp's does; a mean of logarithms would miss a dull knock.
fn excess_db(powers: &[f32], background: &[f32], floor: f32) -> f32 {
    let floor = floor + f32::MIN_POSITIVE;
    let factor = |(power, background): (&f32, &f32)| ((power + floor) / (background + floor)).max(1.0).sqrt();
    20.0 * (powers.iter().zip(background).map(factor).sum::<f32>() / powers.len() as f32).log10()
}
