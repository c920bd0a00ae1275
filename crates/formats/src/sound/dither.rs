//! Turns samples into integers.
//!
//! The dither is triangular and two steps wide, which makes the error's mean and power independent of the signal
//! (Lipshitz, Wannamaker and Vanderkooy, "Quantization and Dither", 1992). One departure: a sample that already
//! lies on a step is left alone, so silence stays silent and integer recordings are copied bit for bit.

use arras_core::Random;
use rand::{RngExt, SeedableRng};

/// Any constant would do: the same sound must always give the same file.
const SEED: u64 = 0;

pub(super) struct Dither {
    full_scale: f64,
    random: Random,
    clipped: u64,
}

impl Dither {
    pub fn new(bits: usize) -> Self {
        Self { full_scale: f64::from(1 << (bits - 1)), random: Random::seed_from_u64(SEED), clipped: 0 }
    }

    /// Samples past full scale are clipped.
    pub fn quantize(&mut self, sample: f32) -> i32 {
        self.clipped += u64::from(sample.abs() > 1.0);
        let mut steps = f64::from(sample) * self.full_scale;
        if steps.fract() != 0.0 {
            steps += self.random.random::<f64>() - self.random.random::<f64>();
        }
        steps.round().clamp(-self.full_scale, self.full_scale - 1.0) as i32
    }

    /// How many samples were past full scale.
    pub fn clipped(&self) -> u64 {
        self.clipped
    }
}
