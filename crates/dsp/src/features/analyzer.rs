//! Measures one frame of a clip from its spectrum.

use std::f32::consts::{PI, SQRT_2};
use std::sync::Arc;

use arras_core::material::Clip;
use arras_core::shapes::hann;
use realfft::num_complex::Complex32;
use realfft::{RealFftPlanner, RealToComplex};

use super::{COEFFICIENTS, Frame, SILENCE_DB};

/// Long enough to resolve the harmonics of a low voice. Most of a Hann window's weight lies in half of this.
const WINDOW_SECONDS: f64 = 0.04;
const MIN_WINDOW: usize = 4;

const MEL_BANDS: usize = 40;
const MEL_CORNER_HZ: f32 = 700.0;
/// The top of all but the loudness. Clips at 22.05 kHz and above measure alike.
const TOP_HZ: f32 = 11_000.0;
/// The least power of a mel band, as a share of them all: -70 dB. What lies lower is masked, or is a codec's doing.
const BAND_FLOOR: f32 = 1e-7;

/// Flatness is measured in strips this wide, within which noise is nearly white whatever its colour.
const STRIP_HZ: f32 = 400.0;
/// The geometric mean of the powers in such a strip of noise, over their arithmetic mean.
const NOISE_FLATNESS: f32 = 0.6;

/// A clone shares the plan and has buffers of its own.
#[derive(Clone)]
pub struct Analyzer<'a> {
    clip: &'a Clip,
    offsets: Vec<f32>,
    /// The clip's peak, by which samples are divided so that no square overflows.
    unit: f32,
    /// Scaled so that the powers of the bins sum to the mean square.
    window: Vec<f32>,
    fft: Arc<dyn RealToComplex<f32>>,
    bin_hz: f32,
    /// For each bin up to the top, its place among the peaks of the triangular bands, the first of which is at 1.
    places: Vec<f32>,
    cosines: [[f32; MEL_BANDS]; COEFFICIENTS],
    samples: Vec<f32>,
    spectrum: Vec<Complex32>,
    scratch: Vec<Complex32>,
    /// Summed over the channels.
    powers: Vec<f32>,
    /// The strongest channel's alone: a sum of channels is flatter than any of them.
    strongest: Vec<f32>,
}

impl<'a> Analyzer<'a> {
    pub fn new(clip: &'a Clip) -> Self {
        let mut window = hann(((WINDOW_SECONDS * f64::from(clip.rate)) as usize).max(MIN_WINDOW));
        let size = window.len().next_power_of_two();
        let scale = (2.0 / (size as f32 * window.iter().map(|gain| gain * gain).sum::<f32>())).sqrt();
        window.iter_mut().for_each(|gain| *gain *= scale);

        let bin_hz = clip.rate as f32 / size as f32;
        let bins = ((TOP_HZ / bin_hz) as usize).min(size / 2);
        let mel = |hz: f32| (hz / MEL_CORNER_HZ).ln_1p();
        let cosine = |order: usize, band: usize| {
            SQRT_2 / MEL_BANDS as f32 * (PI * order as f32 * (band as f32 + 0.5) / MEL_BANDS as f32).cos()
        };
        let fft = RealFftPlanner::new().plan_fft_forward(size);
        Self {
            clip,
            offsets: clip.offsets(),
            unit: clip.peak().max(f32::MIN_POSITIVE),
            window,
            bin_hz,
            places: (0..bins).map(|bin| (MEL_BANDS + 1) as f32 * mel(bin as f32 * bin_hz) / mel(TOP_HZ)).collect(),
            cosines: std::array::from_fn(|index| std::array::from_fn(|band| cosine(index + 1, band))),
            samples: fft.make_input_vec(),
            spectrum: fft.make_output_vec(),
            scratch: fft.make_scratch_vec(),
            powers: vec![0.0; bins],
            strongest: vec![0.0; bins],
            fft,
        }
    }

    /// The frame centred on a time. At the clip's ends the window moves inwards, since a cut would sound bright.
    pub fn measure(&mut self, seconds: f64) -> Frame {
        let last = self.clip.frames().saturating_sub(self.window.len());
        let power = self.transform(self.clip.frame_at(seconds).saturating_sub(self.window.len() / 2).min(last));
        let loudness = 10.0 * power.log10() + 20.0 * self.unit.log10();
        if loudness <= SILENCE_DB {
            return Frame::SILENT;
        }
        Frame { mfcc: self.mfcc(), loudness, brightness: self.brightness(), noisiness: self.noisiness() }
    }

    /// Fills the powers, and returns the mean square.
    fn transform(&mut self, start: usize) -> f32 {
        let (mut total, mut most, scale) = (0.0, 0.0, self.unit.recip());
        self.powers.fill(0.0);
        for (channel, offset) in self.clip.channels.iter().zip(&self.offsets) {
            self.samples.fill(0.0);
            for ((windowed, sample), gain) in self.samples.iter_mut().zip(&channel[start..]).zip(&self.window) {
                *windowed = (sample * scale - offset * scale) * gain;
            }
            self.fft
                .process_with_scratch(&mut self.samples, &mut self.spectrum, &mut self.scratch)
                .expect("the sizes are the plan's");
            let power: f32 = self.spectrum.iter().map(Complex32::norm_sqr).sum();
            self.powers.iter_mut().zip(&self.spectrum).for_each(|(sum, bin)| *sum += bin.norm_sqr());
            if power >= most {
                self.strongest.iter_mut().zip(&self.spectrum).for_each(|(power, bin)| *power = bin.norm_sqr());
                most = power;
            }
            total += power;
        }
        total / self.offsets.len() as f32
    }

    fn mfcc(&self) -> [f32; COEFFICIENTS] {
        let mut bands = [0.0; MEL_BANDS + 2];
        for (power, place) in self.powers.iter().zip(&self.places) {
            let below = (*place as usize).min(MEL_BANDS);
            let upper = power * (place - below as f32);
            bands[below] += power - upper;
            bands[below + 1] += upper;
        }
        let floor = BAND_FLOOR * bands.iter().sum::<f32>() + f32::MIN_POSITIVE;
        let levels = bands.map(|power| 10.0 * (power + floor).log10());
        self.cosines.each_ref().map(|row| row.iter().zip(&levels[1..]).map(|(cosine, level)| cosine * level).sum())
    }

    fn brightness(&self) -> f32 {
        let (mut moment, mut total) = (0.0, f32::MIN_POSITIVE);
        for (bin, power) in self.powers.iter().enumerate() {
            moment += bin as f32 * power.sqrt();
            total += power.sqrt();
        }
        ((moment / total).max(1.0) * self.bin_hz / 1000.0).log2()
    }

    /// The flatness of each strip of the spectrum, weighted by its amplitude.
    fn noisiness(&self) -> f32 {
        let (mut flat, mut total) = (0.0, f64::MIN_POSITIVE);
        for strip in self.strongest.chunks((STRIP_HZ / self.bin_hz).ceil() as usize) {
            let mean = f64::from(strip.iter().sum::<f32>()) / strip.len() as f64 + f64::MIN_POSITIVE;
            let product: f64 = strip.iter().map(|&power| f64::from(power) / mean).product();
            flat += mean.sqrt() * product.powf((strip.len() as f64).recip());
            total += mean.sqrt();
        }
        ((flat / total) as f32 / NOISE_FLATNESS).min(1.0)
    }
}
