//! The FFT of real samples. `realfft` does the same, but its last pass cannot be inlined into vectorised code, and
//! costs as much as the rest.

use std::f64::consts::PI;
use std::sync::Arc;

use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

/// Takes even and odd samples as the two parts of half as many complex ones, and then separates their spectra.
#[derive(Clone)]
pub struct Transform {
    half: Arc<dyn Fft<f32>>,
    twiddles: Arc<[Complex32]>,
}

impl Transform {
    /// `length` is even.
    pub fn new(length: usize) -> Self {
        let twiddle = |bin: usize| {
            let (sin, cos) = (PI * bin as f64 / (length / 2) as f64).sin_cos();
            Complex32::new(-0.5 * sin as f32, -0.5 * cos as f32)
        };
        Self { half: FftPlanner::new().plan_fft_forward(length / 2), twiddles: (1..length / 2).map(twiddle).collect() }
    }

    pub fn bins(&self) -> usize {
        self.half.len() + 1
    }

    pub fn scratch(&self) -> Vec<Complex32> {
        vec![Complex32::ZERO; self.half.get_inplace_scratch_len()]
    }

    /// Overwrites `samples`.
    #[inline(always)]
    pub fn apply(&self, samples: &mut [f32], bins: &mut [Complex32], scratch: &mut [Complex32]) {
        let pairs: &mut [Complex32] = bytemuck::cast_slice_mut(samples);
        self.half.process_with_scratch(pairs, scratch);
        (bins[0], bins[pairs.len()]) = ((pairs[0].re + pairs[0].im).into(), (pairs[0].re - pairs[0].im).into());
        let mirrored = pairs[1..].iter().zip(pairs[1..].iter().rev());
        for ((bin, twiddle), (pair, mirror)) in bins[1..].iter_mut().zip(&*self.twiddles).zip(mirrored) {
            *bin = (pair + mirror.conj()) * 0.5 + (pair - mirror.conj()) * twiddle;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sinusoids::tests::noise;

    #[test]
    fn it_agrees_with_realfft() {
        let (mut samples, transform) = (noise(600, 0.1, 1), Transform::new(600));
        let (mut ours, mut theirs) = ([Complex32::ZERO; 301], [Complex32::ZERO; 301]);
        realfft::RealFftPlanner::new().plan_fft_forward(600).process(&mut samples.clone(), &mut theirs).unwrap();
        transform.apply(&mut samples, &mut ours, &mut transform.scratch());
        assert!(ours.iter().zip(theirs).all(|(ours, theirs)| (ours - theirs).norm() < 1e-5));
    }
}
