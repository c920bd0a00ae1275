//! Short-time spectra with a Hann window on the way in and on the way out.

use std::sync::Arc;

use arras_core::shapes::hann;
use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

/// Windows over each sample. Window `n` starts `OVERLAP - 1` hops before hop `n`, so the first sample has them all.
pub const OVERLAP: usize = 4;

/// The mean of the square of a Hann window.
const WINDOW_POWER: f32 = 3.0 / 8.0;

/// A clone shares the plans and has buffers of its own.
#[derive(Clone)]
pub struct Transform {
    window: Arc<[f32]>,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    samples: Vec<f32>,
    spectrum: Vec<Complex32>,
    masked: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Transform {
    /// The window is the first of at least this many frames whose length has no prime factor over 5.
    pub fn new(frames: f64) -> Self {
        let is_smooth = |hop: &usize| {
            let divide = |mut rest: usize, factor: usize| {
                while rest.is_multiple_of(factor) {
                    rest /= factor;
                }
                rest
            };
            [2, 3, 5].into_iter().fold(*hop, divide) == 1
        };
        let least = ((frames / OVERLAP as f64).round() as usize).max(1);
        let size = OVERLAP * (least..).find(is_smooth).expect("there is always a next power of two");
        let mut planner = RealFftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
        Self {
            window: hann(size).into(),
            samples: forward.make_input_vec(),
            spectrum: forward.make_output_vec(),
            masked: forward.make_output_vec(),
            scratch: vec![Complex32::ZERO; forward.get_scratch_len().max(inverse.get_scratch_len())],
            forward,
            inverse,
        }
    }

    pub fn hop(&self) -> usize {
        self.window.len() / OVERLAP
    }

    pub fn bins(&self) -> usize {
        self.spectrum.len()
    }

    /// The spectrum of a channel's window number `index`, divided by `unit`. Outside the channel is silence.
    pub fn analyze(&mut self, channel: &[f32], index: usize, unit: f32) -> &[Complex32] {
        let (start, scale) = (self.start(index, 0), unit.recip());
        for (at, (sample, gain)) in self.samples.iter_mut().zip(self.window.iter()).enumerate() {
            *sample = channel.get(start.wrapping_add(at)).map_or(0.0, |sample| sample * scale * gain);
        }
        self.forward
            .process_with_scratch(&mut self.samples, &mut self.spectrum, &mut self.scratch)
            .expect("the sizes are the plan's");
        &self.spectrum
    }

    /// Undoes the last [`Self::analyze`] through a mask, and adds the sound to `out`, which begins at `first_hop`.
    pub fn add(&mut self, mask: &[f32], index: usize, unit: f32, first_hop: usize, out: &mut [f32]) {
        for ((masked, bin), gain) in self.masked.iter_mut().zip(&self.spectrum).zip(mask) {
            *masked = bin * gain;
        }
        self.inverse
            .process_with_scratch(&mut self.masked, &mut self.samples, &mut self.scratch)
            .expect("a real mask keeps the end bins real");
        let start = self.start(index, first_hop);
        let scale = unit / (WINDOW_POWER * (OVERLAP * self.window.len()) as f32);
        for (at, (sample, gain)) in self.samples.iter().zip(self.window.iter()).enumerate() {
            if let Some(out) = out.get_mut(start.wrapping_add(at)) {
                *out += sample * gain * scale;
            }
        }
    }

    /// The frame at which a window starts, counted from a hop. It wraps around if that is before the hop.
    fn start(&self, index: usize, from_hop: usize) -> usize {
        (index * self.hop()).wrapping_sub((from_hop + OVERLAP - 1) * self.hop())
    }
}
