//! Carries the steady tones of a sound, such as hum, across a crossfade.
//!
//! Two readings of a tone meet at any phase, so a crossfade would swell or cancel it. Each tone is therefore taken out
//! of both, and put back as one sinusoid whose phase glides from the old reading's to the new one's.

use std::f64::consts::TAU;

use arras_core::material::Clip;
use arras_core::shapes::hann;
use num_complex::Complex64;
use realfft::RealFftPlanner;

/// Tones are found in frames of about this length, at up to so many places, each a third of the clip at most.
const FRAME_SECONDS: f64 = 0.34;
const MAX_FRAMES: usize = 48;
const MIN_SIZE: usize = 128;
/// In the mean of the levels, a tone stands this far over the median of the bins around it.
const PROMINENCE_DB: f32 = 12.0;
const NEIGHBOURS: usize = 12;
const MAX_TONES: usize = 48;
const RANGE_DB: f32 = 60.0;
/// A tone is measured over at least this long, which resolves the harmonics of 20 Hz.
const MEASURED_SECONDS: f64 = 0.15;

/// The frequencies that sound through most of a clip, in radians a frame.
#[derive(Debug, Default)]
pub struct Tones(Vec<f64>);

/// The complex amplitude of each tone, for each channel, at the start of a crossfade.
pub struct Phasors(Vec<Vec<Complex64>>);

impl Tones {
    pub fn of(clip: &Clip) -> Self {
        let longest = ((FRAME_SECONDS * f64::from(clip.rate)) as usize).next_power_of_two();
        let size = longest.min(1 << (clip.frames() / 3).max(1).ilog2());
        if size < MIN_SIZE {
            return Self::default();
        }
        let levels = mean_levels(clip, size);
        let is_tone = |&bin: &usize| {
            let mut around = levels[bin.saturating_sub(NEIGHBOURS)..levels.len().min(bin + NEIGHBOURS + 1)].to_vec();
            let middle = around.len() / 2;
            levels[bin] > *around.select_nth_unstable_by(middle, f32::total_cmp).1 + PROMINENCE_DB
        };
        let peaks = (2..size / 2).filter(|&bin| levels[bin] > levels[bin - 1] && levels[bin] >= levels[bin + 1]);
        let least = levels.iter().copied().fold(f32::MIN, f32::max) - RANGE_DB;
        let mut bins: Vec<usize> = peaks.filter(|&bin| levels[bin] > least).filter(is_tone).collect();
        bins.sort_by(|&a, &b| levels[b].total_cmp(&levels[a]));
        let radians = |&bin: &usize| {
            let [below, top, above] = [bin - 1, bin, bin + 1].map(|bin| f64::from(levels[bin]));
            TAU * (bin as f64 + (below - above) / (2.0 * (below - 2.0 * top + above))) / size as f64
        };
        Self(bins.iter().take(MAX_TONES).map(radians).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Measures the tones around a fade of so many `frames` from `start`, that is played at a gain.
    pub fn measure(&self, clip: &Clip, start: usize, frames: usize, gain: f32) -> Phasors {
        let size = frames.max((MEASURED_SECONDS * f64::from(clip.rate)) as usize).min(clip.frames());
        let first = (start + frames / 2).saturating_sub(size / 2).min(clip.frames() - size);
        let window = if self.is_empty() { Vec::new() } else { hann(size) };
        let of_channel = |samples: &Vec<f32>| {
            let phasor = |&radians: &f64| {
                let weighted = samples[first..].iter().zip(&window).map(|(sample, weight)| f64::from(sample * weight));
                let sum: Complex64 = turning(-radians).zip(weighted).map(|(turn, sample)| turn * sample).sum();
                sum * Complex64::from_polar(
                    4.0 * f64::from(gain) / size as f64,
                    radians * (start as f64 - first as f64),
                )
            };
            self.0.iter().map(phasor).collect()
        };
        Phasors(clip.channels.iter().map(of_channel).collect())
    }

    /// Of these frames by which the new reading could be moved on, the one at which its tones best agree with the old.
    pub fn best_shift(&self, old: &Phasors, new: &Phasors, shifts: impl Iterator<Item = isize>) -> isize {
        let products = |tone: usize| old.0.iter().zip(&new.0).map(|(old, new)| old[tone].conj() * new[tone]).sum();
        let products: Vec<Complex64> = (0..self.0.len()).map(products).collect();
        let agreement = |shift: isize| -> f64 {
            self.0.iter().zip(&products).map(|(radians, it)| (it * Complex64::cis(radians * shift as f64)).re).sum()
        };
        shifts.map(|shift| (shift, agreement(shift))).max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |best| best.0)
    }

    /// Takes the tones out of the fade of each channel.
    pub(super) fn remove(&self, phasors: &Phasors, channels: &mut [Vec<f32>]) {
        for (samples, phasors) in channels.iter_mut().zip(&phasors.0) {
            for (&radians, phasor) in self.0.iter().zip(phasors) {
                samples.iter_mut().zip(turning(radians)).for_each(|(it, turn)| *it -= (phasor * turn).re as f32);
            }
        }
    }

    /// Adds the tones, gliding from the old amplitudes and phases to the new.
    pub(super) fn add_glides(&self, old: &Phasors, new: &Phasors, channels: &mut [Vec<f32>]) {
        for ((samples, old), new) in channels.iter_mut().zip(&old.0).zip(&new.0) {
            let frames = samples.len() as f64;
            for ((&radians, old), new) in self.0.iter().zip(old).zip(new) {
                let lag = (new * old.conj()).arg();
                let (first, from, to) = (Complex64::cis(new.arg() - lag), old.norm(), new.norm());
                for (frame, (sample, turn)) in samples.iter_mut().zip(turning(radians + lag / frames)).enumerate() {
                    *sample += ((first * turn).re * (from + (to - from) * frame as f64 / frames)) as f32;
                }
            }
        }
    }
}

fn turning(radians: f64) -> impl Iterator<Item = Complex64> {
    let step = Complex64::cis(radians);
    std::iter::successors(Some(Complex64::ONE), move |turn| Some(turn * step))
}

/// The mean of each bin's level in dB, to which a passing sound adds little.
fn mean_levels(clip: &Clip, size: usize) -> Vec<f32> {
    let (fft, window) = (RealFftPlanner::new().plan_fft_forward(size), hann(size));
    let (mut levels, mut bins) = (vec![0.0; size / 2 + 1], fft.make_output_vec());
    let count = (2 * clip.frames() / size - 1).min(MAX_FRAMES);
    for first in (0..count).map(|frame| frame * (clip.frames() - size) / (count - 1)) {
        let mut powers = vec![f32::MIN_POSITIVE; levels.len()];
        for channel in &clip.channels {
            let mut samples: Vec<f32> = channel[first..].iter().zip(&window).map(|(it, weight)| it * weight).collect();
            fft.process(&mut samples, &mut bins).expect("the buffers have the plan's sizes");
            powers.iter_mut().zip(&bins).for_each(|(power, bin)| *power += bin.norm_sqr());
        }
        levels.iter_mut().zip(powers).for_each(|(level, power)| *level += 10.0 * power.log10() / count as f32);
    }
    levels
}
