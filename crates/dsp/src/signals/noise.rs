//! White, pink and brown noise, each with a power of 1.
//!
//! Pink is a sum of low-pass filters an octave apart, each as strong as the inverse root of its corner.

use std::f64::consts::TAU;

use rand::RngExt;
use rand_distr::StandardNormal;

use crate::{BLOCK, Block, Random};

/// Under this, pink and brown noise are level, so their power lies where it can be heard.
const LOWEST_HZ: f64 = 20.0;
/// Enough octaves to pass any rate.
const POLES: usize = 16;

pub struct NoiseColours {
    random: Random,
    poles: [f64; POLES],
    states: [f64; POLES],
    pink: [f64; POLES],
    brown: f64,
}

impl NoiseColours {
    pub fn new(rate: u32, random: Random) -> Self {
        let poles: [f64; POLES] =
            std::array::from_fn(|octave| (-TAU * LOWEST_HZ * (octave as f64).exp2() / f64::from(rate)).exp());
        let pink: [f64; POLES] = std::array::from_fn(|octave| (-0.5 * octave as f64).exp2());
        // The covariance of two of the filters, fed with the same white noise.
        let shared = |a: usize, b: usize| (1.0 - poles[a]) * (1.0 - poles[b]) / (1.0 - poles[a] * poles[b]);
        let power: f64 = (0..POLES).flat_map(|a| (0..POLES).map(move |b| pink[a] * pink[b] * shared(a, b))).sum();
        let (pink, brown) = (pink.map(|gain| gain / power.sqrt()), 1.0 / shared(0, 0).sqrt());
        Self { random, poles, states: [0.0; POLES], pink, brown }
    }

    /// White, pink and brown.
    pub fn next_blocks(&mut self) -> [Block; 3] {
        let [mut white, mut pink, mut brown] = [[0.0; BLOCK]; 3];
        for frame in 0..BLOCK {
            let drawn: f64 = self.random.sample(StandardNormal);
            self.states.iter_mut().zip(self.poles).for_each(|(state, pole)| *state = drawn + (*state - drawn) * pole);
            white[frame] = drawn as f32;
            pink[frame] = self.states.iter().zip(self.pink).map(|(state, gain)| state * gain).sum::<f64>() as f32;
            brown[frame] = (self.states[0] * self.brown) as f32;
        }
        [white, pink, brown]
    }
}
