//! Takes the colour out of a sound and puts it back, by linear prediction (autocorrelation and Levinson's recursion).

use std::f64::consts::TAU;

use arras_core::shapes::raised_cosine;

/// Past samples in each prediction: enough for a slope, a cut-off and several resonances.
pub const ORDER: usize = 24;

/// The spectrum is blurred by this share of the sample rate (48 Hz at 48 kHz), so that a tone is not fitted exactly.
const BLUR: f64 = 0.001;

/// Every pole is drawn in by this factor (150 Hz of bandwidth at 48 kHz). A fit to a tone has sharp poles beside it,
/// which would ring far louder than the tone.
const DAMPING: f64 = 0.99;

/// Nothing is raised from further than this below the sound's power (90 dB), where there is only rounding.
const FLOOR: f64 = 1e-9;

/// Partial sums in a dot product, so that it runs on vectors.
const LANES: usize = 8;

/// A prediction filter, shared by all channels so that their relation is kept.
pub struct Whitener {
    /// The weights of the past samples, oldest first.
    weights: [f64; ORDER],
}

impl Whitener {
    /// Fits the filter to some channels, whose first and last `taper` samples are faded for the purpose.
    pub fn fit<'a>(channels: impl Iterator<Item = &'a [f32]>, taper: usize) -> Self {
        let mut correlation = [0.0; ORDER + 1];
        for channel in channels {
            let mut samples: Vec<f64> = channel.iter().map(|&sample| f64::from(sample)).collect();
            let (count, taper) = (samples.len(), taper.min(samples.len() / 2));
            for at in 0..taper {
                let gain = raised_cosine((at as f64 + 0.5) / taper as f64);
                samples[at] *= gain;
                samples[count - 1 - at] *= gain;
            }
            for (lag, sum) in correlation.iter_mut().enumerate().take(count) {
                *sum += dot(&samples[lag..], &samples[..count - lag]);
            }
        }
        for (lag, sum) in correlation.iter_mut().enumerate() {
            *sum *= (-0.5 * (TAU * BLUR * lag as f64).powi(2)).exp();
        }

        let mut weights = [0.0; ORDER];
        let mut error = correlation[0] * (1.0 + FLOOR) + f64::MIN_POSITIVE;
        for order in 0..ORDER {
            let predicted: f64 = (0..order).map(|lag| weights[lag] * correlation[order - lag]).sum();
            let reflection = (correlation[order + 1] - predicted) / error;
            let earlier = weights;
            for lag in 0..order {
                weights[lag] -= reflection * earlier[order - 1 - lag];
            }
            weights[order] = reflection;
            error *= 1.0 - reflection * reflection;
        }
        for (weight, lag) in weights.iter_mut().zip(1..) {
            *weight *= DAMPING.powi(lag);
        }
        weights.reverse();
        Self { weights }
    }

    /// What prediction misses of each sample after the first [`ORDER`].
    pub fn whiten(&self, samples: &[f32]) -> Vec<f32> {
        let samples: Vec<f64> = samples.iter().map(|&sample| f64::from(sample)).collect();
        samples.windows(ORDER + 1).map(|run| (run[ORDER] - dot(&run[..ORDER], &self.weights)) as f32).collect()
    }

    /// The inverse of [`Self::whiten`], starting from silence.
    pub fn colour(&self, samples: &mut [f32]) {
        // The transposed form: each output adds its share to the predictions of those to come.
        let mut predictions = [0.0; ORDER + 1];
        let mut weights = self.weights;
        weights.reverse();
        for sample in samples {
            let output = f64::from(*sample) + predictions[0];
            for lag in 0..ORDER {
                predictions[lag] = predictions[lag + 1] + weights[lag] * output;
            }
            *sample = output as f32;
        }
    }
}

#[inline]
fn dot(left: &[f64], right: &[f64]) -> f64 {
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<LANES>(), right.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (left, right) in left.iter().zip(right) {
        for lane in 0..LANES {
            sums[lane] += left[lane] * right[lane];
        }
    }
    sums.iter().sum::<f64>() + left_rest.iter().zip(right_rest).map(|(left, right)| left * right).sum::<f64>()
}
