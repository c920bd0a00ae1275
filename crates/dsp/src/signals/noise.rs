//! White, pink and brown noise, each with a power of 1.
//!
//! Pink is a sum of low-pass filters an octave apart, each as strong as the inverse root of its corner.

use std::f64::consts::TAU;

use arras_core::{BLOCK, Block, Random};
use rand::RngExt;
use rand_distr::StandardNormal;

use super::{Filter, Tuning};

/// Under this, pink and brown noise are level, so their power lies where it can be heard.
const LOWEST_HZ: f64 = 20.0;
/// Enough octaves to pass any rate.
const POLES: usize = 16;
/// At a higher rate, noise has the band and the level that it has at this one, and no ultrasound.
const FULL_RATE: u32 = 48_000;
/// The sections of a Butterworth filter of the eighth order.
const QS: [f64; 4] = [0.5098, 0.6013, 0.9, 2.5629];

pub struct NoiseColours {
    /// The rate as a multiple of the full rate, and the filters that keep the band.
    excess: f64,
    filters: [Filter; QS.len()],
    random: Random,
    poles: [f64; POLES],
    states: [f64; POLES],
    pink: [f64; POLES],
    brown: f64,
}

impl NoiseColours {
    pub fn new(rate: u32, random: Random) -> Self {
        let poles_at = |rate: u32| -> [f64; POLES] {
            std::array::from_fn(|octave| (-TAU * LOWEST_HZ * (octave as f64).exp2() / f64::from(rate)).exp())
        };
        let poles = poles_at(rate.min(FULL_RATE));
        let pink: [f64; POLES] = std::array::from_fn(|octave| (-0.5 * octave as f64).exp2());
        // The covariance of two of the filters, fed with the same white noise.
        let shared = |a: usize, b: usize| (1.0 - poles[a]) * (1.0 - poles[b]) / (1.0 - poles[a] * poles[b]);
        let power: f64 = (0..POLES).flat_map(|a| (0..POLES).map(move |b| pink[a] * pink[b] * shared(a, b))).sum();
        let (pink, brown) = (pink.map(|gain| gain / power.sqrt()), 1.0 / shared(0, 0).sqrt());
        let (excess, filters) = (f64::from(rate) / f64::from(FULL_RATE), Default::default());
        Self { excess, filters, random, poles: poles_at(rate), states: [0.0; POLES], pink, brown }
    }

    /// White, pink and brown.
    pub fn next_blocks(&mut self) -> [Block; 3] {
        let gain = self.excess.max(1.0).sqrt();
        let mut white: Block = std::array::from_fn(|_| (gain * self.random.sample::<f64, _>(StandardNormal)) as f32);
        for (filter, q) in self.filters.iter_mut().zip(QS).filter(|_| self.excess > 1.0) {
            filter.process(&mut white, [Tuning { frequency: 0.5 / self.excess, q, bands: [1.0, 0.0, 0.0] }; 2]);
        }
        let [mut pink, mut brown] = [[0.0; BLOCK]; 2];
        for (frame, drawn) in white.map(f64::from).into_iter().enumerate() {
            self.states.iter_mut().zip(self.poles).for_each(|(state, pole)| *state = drawn + (*state - drawn) * pole);
            pink[frame] = self.states.iter().zip(self.pink).map(|(state, gain)| state * gain).sum::<f64>() as f32;
            brown[frame] = (self.states[0] * self.brown) as f32;
        }
        [white, pink, brown]
    }
}
