//! A periodic wave as a sum of harmonics, so that nothing aliases.

use std::f64::consts::TAU;

use arras_core::{BLOCK, Block};

use super::{between, share};

/// Of the rate. A harmonic fades out between the two.
const FADE: [f64; 2] = [0.42, 0.48];

#[derive(Clone, Copy, Debug, Default)]
pub struct Harmonics {
    /// Cycles.
    phase: f64,
}

impl Harmonics {
    /// `frequency` is in cycles a frame, and `amplitude` gives that of each harmonic from 1 to `count`. Each pair
    /// holds the last block's end and then this one's.
    pub fn next(&mut self, frequency: [f64; 2], count: usize, amplitude: impl Fn(usize) -> [f64; 2]) -> Block {
        let (mut sines, mut twice_cosines) = ([0.0; BLOCK], [0.0; BLOCK]);
        for frame in 0..BLOCK {
            let (sine, cosine) = (TAU * self.phase).sin_cos();
            (sines[frame], twice_cosines[frame]) = (sine, 2.0 * cosine);
            self.phase = (self.phase + between(frequency, share(frame))).fract();
        }
        let (mut lower, mut sum) = ([0.0; BLOCK], [0.0; BLOCK]);
        for harmonic in 1..=count.min((FADE[1] / frequency[0].min(frequency[1])) as usize) {
            let room = frequency.map(|it| ((FADE[1] - it * harmonic as f64) / (FADE[1] - FADE[0])).clamp(0.0, 1.0));
            let [before, now] = amplitude(harmonic);
            for frame in 0..BLOCK {
                sum[frame] += sines[frame] * between([before * room[0], now * room[1]], share(frame));
                // Chebyshev's recurrence gives each sine from the two below it.
                (lower[frame], sines[frame]) = (sines[frame], twice_cosines[frame] * sines[frame] - lower[frame]);
            }
        }
        sum.map(|sample| sample as f32)
    }
}
