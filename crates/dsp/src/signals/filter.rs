//! The state-variable filter with trapezoidal integrators (Zavalishin, *The Art of VA Filter Design*), which stays
//! stable however fast it is tuned.

use std::f64::consts::PI;

use arras_core::Block;

use super::{between, share};

/// Of the rate. The warping of frequencies is infinite at a half.
const HIGHEST: f64 = 0.49;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tuning {
    /// Cycles a frame.
    pub frequency: f64,
    pub q: f64,
    /// The gains of the low, middle and high bands. The three add up to the input.
    pub bands: [f64; 3],
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Filter {
    band: f64,
    low: f64,
}

impl Filter {
    /// Goes from one tuning to the other through the block.
    pub fn process(&mut self, block: &mut Block, tunings: [Tuning; 2]) {
        let warped = tunings.map(|tuning| (PI * tuning.frequency.min(HIGHEST)).tan());
        let dampings = tunings.map(|tuning| 1.0 / tuning.q);
        let bands = [0, 1, 2].map(|band| tunings.map(|tuning| tuning.bands[band]));
        for (frame, sample) in block.iter_mut().enumerate() {
            let now = |pair| between(pair, share(frame));
            let (gain, damping) = (now(warped), now(dampings));
            let high = (f64::from(*sample) - (damping + gain) * self.band - self.low) / (1.0 + gain * (damping + gain));
            let band = gain * high + self.band;
            let low = gain * band + self.low;
            (self.band, self.low) = (band + gain * high, low + gain * band);
            *sample = (now(bands[0]) * low + now(bands[1]) * damping * band + now(bands[2]) * high) as f32;
        }
    }

    pub fn is_ringing(&self) -> bool {
        self.band.abs().max(self.low.abs()) > f64::from(super::SILENCE)
    }
}
