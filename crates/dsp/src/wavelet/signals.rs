//! Signals and measures for the tests of textures, transients and residues.

use arras_core::Random;
use rand::{RngExt, SeedableRng};

/// White noise, nearly Gaussian, with a deviation of 0.01.
pub fn noise(frames: usize, seed: u64) -> Vec<f32> {
    let mut random = Random::seed_from_u64(seed);
    (0..frames).map(|_| (0..3).map(|_| random.random_range(-0.01..0.01_f32)).sum()).collect()
}

/// Through one pole, which moves `share` of the way to each sample.
pub fn low_passed(samples: &[f32], share: f32) -> Vec<f32> {
    let mut state = 0.0;
    let follow = |sample: &f32| {
        state += share * (sample - state);
        state
    };
    samples.iter().map(follow).collect()
}

pub fn power(samples: &[f32]) -> f32 {
    samples.iter().map(|sample| sample * sample).sum::<f32>() / samples.len() as f32
}

pub fn decibels(power_ratio: f32) -> f32 {
    10.0 * power_ratio.log10()
}

/// Adds a burst of noise that starts `gain` times as strong as [`noise`], and falls 60 dB in `decay` frames.
pub fn add_knock(samples: &mut [f32], onset: usize, gain: f32, decay: usize) {
    for (at, (sample, burst)) in samples[onset..].iter_mut().zip(noise(2 * decay, onset as u64 + 100)).enumerate() {
        *sample += gain * burst * 0.001_f32.powf(at as f32 / decay as f32);
    }
}
