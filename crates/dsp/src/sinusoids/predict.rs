//! Predicts a track's frequency by Burg's method, after section 3.2 of Klingbeil's SPEAR thesis (2009).
//!
//! SPEAR predicts the frequency itself. Here the steps between frequencies are predicted, so that a steady glide is
//! carried on however long a gap lasts, and the model is fitted afresh only every few frames.

use arras_core::prediction::burg;

/// SPEAR's order: enough for a glide and two rates of vibrato.
const ORDER: usize = 6;
/// The most steps that a model is fitted to, as in SPEAR.
const HISTORY: usize = 64;
/// The fewest steps that a model is fitted to, and the number that may pass before it is fitted again.
const REFIT_STEPS: usize = 8;
/// Keeps a stage from fitting rounding error once the earlier ones have explained the track: 60 dB down.
const MIN_ERROR: f32 = 1e-6;

/// The course of one track, sampled once a hop.
#[derive(Default)]
pub struct Predictor {
    steps: Vec<f32>,
    unfitted: usize,
    coefficients: Option<[f32; ORDER]>,
    /// The forecast so far: how many hops it reaches, its latest steps (newest first), and their sum.
    ahead: usize,
    recent: [f32; ORDER],
    change_hz: f32,
}

impl Predictor {
    /// Learns that the frequency changed by `change_hz` over the last `hops`.
    pub fn learn(&mut self, change_hz: f32, hops: usize) {
        if self.steps.len() >= 2 * HISTORY {
            self.steps.drain(..self.steps.len() - HISTORY);
        }
        self.steps.extend(std::iter::repeat_n(change_hz / hops as f32, hops));
        self.unfitted += hops;
        if self.unfitted >= REFIT_STEPS {
            self.coefficients =
                Some(burg::<_, ORDER, HISTORY>(&self.steps[self.steps.len().saturating_sub(HISTORY)..], MIN_ERROR));
            self.unfitted = 0;
        }
        self.recent.iter_mut().zip(self.steps.iter().rev()).for_each(|(recent, step)| *recent = *step);
        (self.ahead, self.change_hz) = (0, 0.0);
    }

    /// The change of frequency expected over the next `hops`, which must not fall between calls to [`Self::learn`].
    /// A young track has no forecast.
    pub fn forecast(&mut self, hops: usize) -> Option<f32> {
        let coefficients = self.coefficients.as_ref()?;
        while self.ahead < hops {
            let step = coefficients.iter().zip(&self.recent).map(|(weight, step)| weight * step).sum();
            self.recent = std::array::from_fn(|lag| if lag == 0 { step } else { self.recent[lag - 1] });
            self.change_hz += step;
            self.ahead += 1;
        }
        Some(self.change_hz)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vibrato_on_a_glide_is_carried_across_a_gap() {
        let hz = |hop: usize| 2.0 * hop as f32 + 30.0 * (0.35 * hop as f32).sin();
        let mut predictor = Predictor::default();
        assert_eq!(predictor.forecast(1), None);
        (0..64).for_each(|hop| predictor.learn(hz(hop + 1) - hz(hop), 1));
        for gap in 1..10 {
            let error = predictor.forecast(gap).unwrap() - (hz(64 + gap) - hz(64));
            assert!(error.abs() < 2.0, "{error} Hz out after {gap} hops");
        }
    }
}
