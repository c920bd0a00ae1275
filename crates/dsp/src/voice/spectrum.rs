//! One frame of the phase vocoder.
//!
//! This is the identity phase locking of Laroche and Dolson (1999): all the bins around a peak turn by one angle. As in
//! Puckette (1995), the angle comes from a *back frame* read one hop earlier, so no phase is unwrapped and frames may be
//! read from anywhere. It departs from both in taking the angle that best fits the back frame to the last output over
//! the whole of the peak and over all channels, which keeps the stereo image. As in Röbel (2003), the peaks that an
//! attack brings keep their own phase, while steady ones run on through it.
//!
//! No angle makes two frames of noise agree, so they partly cancel where they overlap. Each peak is therefore raised by
//! as much as its fit falls short, which leaves a steady tone alone.

use std::sync::Arc;

use num_complex::{Complex32, Complex64};
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use crate::resample::copy_padded;
use crate::shapes::hann;

/// The frame's length, to the nearest power of two: enough to part the harmonics of a low voice.
const FRAME_SECONDS: f64 = 0.043;
pub(super) const MIN_SIZE: usize = 32;
const MAX_SIZE: usize = 8192;
/// Frames that overlap at any time.
pub(super) const OVERLAP: usize = 4;
/// What that many squared Hann windows sum to.
const WINDOW_SUM: f32 = 1.5;
/// A peak belongs to an attack if its power has risen this much in one hop.
const ATTACK_RISE: f32 = 2.0;
/// The share of the power that is lost for each unit by which the coherence of two frames falls short of 1.
/// The windows' overlap accounts for 0.51. The rest, measured on white noise, is smeared out of the frame.
const INCOHERENT_LOSS: f64 = 0.6;

struct Plan {
    window: Vec<f32>,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
}

/// The transforms and scratch space for frames of every size. A frame is made by [`Self::begin`], [`Self::analyse`] for
/// each channel, [`Self::lock`], and [`Self::synthesize`] for each channel.
pub(super) struct Spectra {
    /// For `MIN_SIZE` and each doubling of it.
    plans: Vec<Plan>,
    size: usize,
    samples: Vec<f32>,
    bins: Vec<Complex32>,
    scratch: Vec<Complex32>,
    /// The last output times the back frame's conjugate, summed over channels. Locking makes it each bin's turn.
    turns: Vec<Complex32>,
    power: Vec<f32>,
    back_power: Vec<f32>,
    last_power: Vec<f32>,
}

impl Plan {
    fn transform(
        &self,
        source: &[f32],
        first: i64,
        samples: &mut [f32],
        bins: &mut [Complex32],
        scratch: &mut [Complex32],
    ) {
        let samples = &mut samples[..self.window.len()];
        copy_padded(source, first, samples);
        samples.iter_mut().zip(&self.window).for_each(|(sample, weight)| *sample *= weight);
        let done = self.forward.process_with_scratch(samples, bins, scratch);
        debug_assert!(done.is_ok());
    }
}

fn plan_index(size: usize) -> usize {
    (size / MIN_SIZE).ilog2() as usize
}

impl Spectra {
    pub fn new(rate: u32) -> Self {
        let size = ((FRAME_SECONDS * f64::from(rate)).log2().round().exp2() as usize).clamp(MIN_SIZE, MAX_SIZE);
        let mut planner = RealFftPlanner::new();
        let plan = |size: usize| Plan {
            window: hann(size),
            forward: planner.plan_fft_forward(size),
            inverse: planner.plan_fft_inverse(size),
        };
        let plans: Vec<_> = (0..=plan_index(size)).map(|index| MIN_SIZE << index).map(plan).collect();
        let scratch = plans.iter().map(|plan| plan.forward.get_scratch_len().max(plan.inverse.get_scratch_len()));
        let bins = size / 2 + 1;
        Self {
            size,
            samples: vec![0.0; size],
            bins: vec![Complex32::ZERO; bins],
            scratch: vec![Complex32::ZERO; scratch.max().unwrap_or(0)],
            turns: vec![Complex32::ZERO; bins],
            power: vec![0.0; bins],
            back_power: vec![0.0; bins],
            last_power: vec![0.0; bins],
            plans,
        }
    }

    pub fn max_size(&self) -> usize {
        self.samples.len()
    }

    /// `size` is a power of two from `MIN_SIZE` to [`Self::max_size`].
    pub fn begin(&mut self, size: usize) {
        self.size = size;
        self.turns[..=size / 2].fill(Complex32::ZERO);
        self.power[..=size / 2].fill(0.0);
        self.back_power[..=size / 2].fill(0.0);
        self.last_power[..=size / 2].fill(0.0);
    }

    /// Replaces `spectrum`, a channel's last output, with the frame of `source` that begins at `first`.
    pub fn analyse(&mut self, source: &[f32], first: i64, spectrum: &mut [Complex32]) {
        let (plan, back) = (&self.plans[plan_index(self.size)], &mut self.bins[..=self.size / 2]);
        plan.transform(source, first - (self.size / OVERLAP) as i64, &mut self.samples, back, &mut self.scratch);
        for ((turn, last), back) in self.turns.iter_mut().zip(&*spectrum).zip(&*back) {
            *turn += last * back.conj();
        }
        add_power(&mut self.back_power, back);
        add_power(&mut self.last_power, spectrum);
        plan.transform(source, first, &mut self.samples, spectrum, &mut self.scratch);
        add_power(&mut self.power, spectrum);
    }

    /// Finds the turn of each peak. A peak runs from one trough of the power to the next.
    /// If this frame or the last is `cut` by an end of the clip, a poor fit does not mean that they will cancel.
    pub fn lock(&mut self, at_attack: bool, cut: bool) {
        let loss = if cut { 0.0 } else { INCOHERENT_LOSS };
        let bins = self.size / 2 + 1;
        let (turns, power, back_power) = (&mut self.turns[..bins], &self.power[..bins], &self.back_power[..bins]);
        let (mut first, mut fit) = (0, Complex32::ZERO);
        for bin in 0..bins {
            fit += turns[bin];
            let trough = bin > 0 && bin + 1 < bins && power[bin] < power[bin - 1] && power[bin] <= power[bin + 1];
            if trough || bin + 1 == bins {
                let total = |power: &[f32]| power[first..=bin].iter().sum::<f32>();
                let fresh = at_attack && total(power) > ATTACK_RISE * total(back_power);
                let turn =
                    if fresh { Complex32::ONE } else { turn(fit, total(&self.last_power), total(back_power), loss) };
                turns[first..=bin].fill(turn);
                (first, fit) = (bin + 1, Complex32::ZERO);
            }
        }
    }

    /// Turns a channel's `spectrum`, and adds the frame that it then stands for to `out`.
    pub fn synthesize(&mut self, spectrum: &mut [Complex32], out: &mut [f32]) {
        let plan = &self.plans[plan_index(self.size)];
        let (bins, samples) = (&mut self.bins[..=self.size / 2], &mut self.samples[..self.size]);
        spectrum.iter_mut().zip(&self.turns).for_each(|(bin, turn)| *bin *= turn);
        bins.copy_from_slice(spectrum);
        (bins[0].im, bins[self.size / 2].im) = (0.0, 0.0);
        let done = plan.inverse.process_with_scratch(bins, samples, &mut self.scratch);
        debug_assert!(done.is_ok());
        let scale = 1.0 / (WINDOW_SUM * self.size as f32);
        for ((out, sample), weight) in out.iter_mut().zip(&*samples).zip(&plan.window) {
            *out += sample * weight * scale;
        }
    }
}

fn add_power(power: &mut [f32], spectrum: &[Complex32]) {
    power.iter_mut().zip(spectrum).for_each(|(power, bin)| *power += bin.norm_sqr());
}

/// The angle of a peak's `fit`, with the gain that makes up for what will cancel. It is 1 if there is nothing to fit.
fn turn(fit: Complex32, last_power: f32, back_power: f32, loss: f64) -> Complex32 {
    let fit = Complex64::new(fit.re.into(), fit.im.into());
    let coherence = (fit.norm_sqr() / (f64::from(last_power) * f64::from(back_power))).sqrt().min(1.0);
    let scale = (fit.norm_sqr() * (1.0 - loss * (1.0 - coherence))).sqrt().recip();
    if scale.is_normal() { Complex32::new((fit.re * scale) as f32, (fit.im * scale) as f32) } else { Complex32::ONE }
}
