//! Short-time spectra, and the background on one side of a hole: its usual spectrum, and more sound like it.

use std::sync::Arc;

use arras_core::Random;
use arras_core::material::Clip;
use arras_core::shapes::hann;
use rand::SeedableRng;
use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use crate::wavelet::{LearningSettings, Source, Texture};

/// The shortest window; it is rounded up to a power of two. It separates a tone from a knock's body, and smears little.
const WINDOW_SECONDS: f64 = 0.008;

/// Windows over each frame.
pub const OVERLAP: usize = 4;

/// Bins on either side over which power is averaged. One bin of noise swings too widely to tell an event from chance.
const SMOOTHING: usize = 3;

/// The mean of such an average over its median, for noise in one channel.
const MEAN_OVER_MEDIAN: f32 = 1.09;

/// Trees of 2,048 frames, so that even a short context holds several.
const LEVELS: u32 = 11;

/// One spectrum for each channel.
pub type Spectra = Vec<Vec<Complex32>>;

/// A short-time Fourier transform with a Hann window on the way in and on the way out.
pub struct Transform {
    window: Vec<f32>,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
}

impl Transform {
    pub fn new(rate: u32) -> Self {
        let size = ((WINDOW_SECONDS * f64::from(rate)) as usize).max(4 * OVERLAP).next_power_of_two();
        let mut planner = RealFftPlanner::new();
        Self { window: hann(size), forward: planner.plan_fft_forward(size), inverse: planner.plan_fft_inverse(size) }
    }

    pub fn size(&self) -> usize {
        self.window.len()
    }

    pub fn spectra(&self, channels: &[Vec<f32>], start: usize) -> Spectra {
        let spectrum = |channel: &Vec<f32>| {
            let mut input: Vec<f32> = channel[start..].iter().zip(&self.window).map(|(x, gain)| x * gain).collect();
            let mut output = self.forward.make_output_vec();
            self.forward.process(&mut input, &mut output).expect("the window lies inside the channel");
            output
        };
        channels.iter().map(spectrum).collect()
    }

    /// Adds a spectrum's sound to the start of `output`. Over all the windows, this undoes [`Self::spectra`].
    pub fn add(&self, spectrum: &mut [Complex32], output: &mut [f32]) {
        let mut samples = self.inverse.make_output_vec();
        spectrum[0].im = 0.0;
        spectrum[spectrum.len() - 1].im = 0.0;
        self.inverse.process(spectrum, &mut samples).expect("the spectrum is that of a real window");
        // The square of a Hann window averages 3/8.
        let scale = 8.0 / (3 * OVERLAP * self.size()) as f32;
        for ((output, sample), gain) in output.iter_mut().zip(samples).zip(&self.window) {
            *output += scale * gain * sample;
        }
    }
}

/// The power about each bin, summed over channels.
pub fn smoothed_powers(spectra: &Spectra) -> Vec<f32> {
    let mut powers = vec![0.0; spectra[0].len()];
    for spectrum in spectra {
        powers.iter_mut().zip(spectrum).for_each(|(power, bin)| *power += bin.norm_sqr());
    }
    let around = |bin: usize| &powers[bin.saturating_sub(SMOOTHING)..powers.len().min(bin + SMOOTHING + 1)];
    (0..powers.len()).map(around).map(|bins| bins.iter().sum::<f32>() / bins.len() as f32).collect()
}

/// What one stretch of event-free sound says of a hole beside it.
pub struct Background {
    /// The usual [`smoothed_powers`]. They come from medians, so a tick that was not detected does not raise them.
    pub powers: Vec<f32>,
    /// New sound like the background.
    pub sound: Vec<Vec<f32>>,
}

impl Background {
    /// Learns `frames` of sound from a context of at least one window, less the given `offsets`.
    pub fn learn(mut context: Clip, offsets: &[f32], frames: usize, transform: &Transform, seed: u64) -> Self {
        for (channel, offset) in context.channels.iter_mut().zip(offsets) {
            channel.iter_mut().for_each(|sample| *sample -= offset);
        }
        let starts = (0..=context.frames() - transform.size()).step_by(transform.size() / 2);
        let windows: Vec<_> = starts.map(|at| smoothed_powers(&transform.spectra(&context.channels, at))).collect();
        let usual = |bin: usize| {
            let mut powers: Vec<f32> = windows.iter().map(|powers| powers[bin]).collect();
            let mean = powers.iter().sum::<f32>() / powers.len() as f32;
            mean.min(MEAN_OVER_MEDIAN * *powers.select_nth_unstable_by(windows.len() / 2, f32::total_cmp).1)
        };
        let powers = (0..windows[0].len()).map(usual).collect();

        let mut sound = vec![vec![0.0; frames]; offsets.len()];
        let source = Arc::new(Source::new(Arc::new(context)));
        Texture::new(source, LEVELS, Random::seed_from_u64(seed)).fill(&mut sound, &LearningSettings::DEFAULT, 1.0);
        Self { powers, sound }
    }
}
