//! The spectrum of a stretch of sound, gathered into the bands of a picture.

use std::sync::Arc;

use arras_core::shapes::hann;
use realfft::num_complex::Complex32;
use realfft::{RealFftPlanner, RealToComplex};

/// A range of values, of which a picture shows the logarithm.
#[derive(Clone, Copy, Debug)]
pub struct Octaves {
    pub low: f32,
    pub high: f32,
}

impl Octaves {
    /// From 0 at the low end to 1 at the high.
    pub fn share(self, hz: f32) -> f32 {
        (hz / self.low).ln() / (self.high / self.low).ln()
    }

    fn at(self, share: f32) -> f32 {
        self.low * (self.high / self.low).powf(share)
    }
}

pub struct Analyser {
    fft: Arc<dyn RealToComplex<f32>>,
    /// A Hann window, scaled so that a sinusoid reads its own amplitude.
    window: Vec<f32>,
    input: Vec<f32>,
    output: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Analyser {
    pub fn new(size: usize) -> Self {
        Self::padded(size, 1)
    }

    /// The FFT is `padding` times as long as the window.
    pub fn padded(size: usize, padding: usize) -> Self {
        let window = hann(size).iter().map(|weight| weight * 4.0 / size as f32).collect();
        let fft = RealFftPlanner::new().plan_fft_forward(size * padding);
        Self {
            window,
            input: fft.make_input_vec(),
            output: fft.make_output_vec(),
            scratch: fft.make_scratch_vec(),
            fft,
        }
    }

    pub fn bins(&self) -> usize {
        self.output.len()
    }

    /// Adds the squared amplitude in each bin, for the window that begins at `first`. Missing samples are silence.
    pub fn add_powers(&mut self, samples: &[f32], first: isize, powers: &mut [f32]) {
        let lead = first.min(0).unsigned_abs().min(self.window.len());
        let samples = samples.get(first.max(0) as usize..).unwrap_or_default();
        self.input.fill(0.0);
        for ((slot, weight), sample) in self.input[lead..].iter_mut().zip(&self.window[lead..]).zip(samples) {
            *slot = sample * weight;
        }
        // The FFT fails only on buffers of the wrong length, and these were made for it.
        _ = self.fft.process_with_scratch(&mut self.input, &mut self.output, &mut self.scratch);
        powers.iter_mut().zip(&self.output).for_each(|(power, bin)| *power += bin.re * bin.re + bin.im * bin.im);
    }

    /// The largest amplitude in each of some bands, lowest first.
    pub fn bands(&mut self, samples: &[f32], rate: f32, range: Octaves, count: usize) -> Vec<f32> {
        let mut powers = vec![0.0; self.bins()];
        self.add_powers(samples, 0, &mut powers);
        let bin = |edge: usize| range.at(edge as f32 / count as f32) / rate * self.input.len() as f32;
        (0..count).map(|index| band(&powers, bin(index), bin(index + 1)).sqrt()).collect()
    }
}

/// The largest value from one fractional bin to another. A band that holds no bin takes the line between two.
pub fn band(values: &[f32], from: f32, to: f32) -> f32 {
    let middle = from.midpoint(to);
    let (below, value) = (middle as usize, |bin: usize| values.get(bin).copied().unwrap_or(0.0));
    let between = value(below) + (value(below + 1) - value(below)) * (middle - below as f32);
    let within = values.get(from as usize + 1..values.len().min(to as usize + 1));
    within.unwrap_or_default().iter().copied().fold(between, f32::max)
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;

    #[test]
    fn a_tone_reads_its_amplitude_in_its_band() {
        let range = Octaves { low: 20.0, high: 20_000.0 };
        let tone = (0..4096).map(|frame| 0.5 * (TAU * 1500.0 * frame as f32 / 48_000.0).sin());
        let bands = Analyser::new(4096).bands(&tone.collect::<Vec<_>>(), 48_000.0, range, 100);
        let band = (range.share(1500.0) * 100.0) as usize;
        assert!((bands[band] - 0.5).abs() < 0.01, "{}", bands[band]);
        assert!(bands[band - 5].max(bands[band + 5]) < 0.001);
    }
}
