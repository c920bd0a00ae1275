//! The spectrum of a stretch of sound, on a logarithmic scale of frequency.

use std::sync::Arc;

use arras_dsp::shapes::hann;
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
}

impl Analyser {
    pub fn new(size: usize) -> Self {
        let window = hann(size).iter().map(|weight| weight * 4.0 / size as f32).collect();
        Self { fft: RealFftPlanner::new().plan_fft_forward(size), window }
    }

    /// The largest amplitude in each of some bands, lowest first. Missing samples count as silence.
    pub fn bands(&self, samples: impl Iterator<Item = f32>, rate: f32, range: Octaves, count: usize) -> Vec<f32> {
        let (mut input, mut bins) = (self.fft.make_input_vec(), self.fft.make_output_vec());
        for ((slot, weight), sample) in input.iter_mut().zip(&self.window).zip(samples) {
            *slot = sample * weight;
        }
        // It fails only on buffers of the wrong length, and these are its own.
        _ = self.fft.process(&mut input, &mut bins);
        let bin = |edge: usize| range.at(edge as f32 / count as f32) / rate * self.window.len() as f32;
        let amplitude = |bin: usize| bins.get(bin).map_or(0.0, |it| it.norm_sqr().sqrt());
        let band = |band: usize| {
            let (from, to) = (bin(band), bin(band + 1));
            let between = amplitude(from as usize) * (1.0 - from.fract()) + amplitude(from as usize + 1) * from.fract();
            (from.ceil() as usize..(to.ceil() as usize).min(bins.len())).map(amplitude).fold(between, f32::max)
        };
        (0..count).map(band).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;

    #[test]
    fn a_tone_reads_its_amplitude_in_its_band() {
        let range = Octaves { low: 20.0, high: 20_000.0 };
        let tone = (0..4096).map(|frame| 0.5 * (TAU * 1500.0 * frame as f32 / 48_000.0).sin());
        let bands = Analyser::new(4096).bands(tone, 48_000.0, range, 100);
        let band = (range.share(1500.0) * 100.0) as usize;
        assert!((bands[band] - 0.5).abs() < 0.01, "{}", bands[band]);
        assert!(bands[band - 5].max(bands[band + 5]) < 0.001);
    }
}
