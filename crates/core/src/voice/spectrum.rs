//! One frame of the phase vocoder.
//!
//! This is the identity phase locking of Laroche and Dolson (1999): all the bins around a peak turn by one angle. As in
//! Puckette (1995), the angle comes from a *back frame* read one hop earlier, so no phase is unwrapped and frames may be
//! read from anywhere. It departs from both in taking the angle that best fits the back frame to the last output over
//! the whole of the peak and over all channels, which keeps the stereo image. A channel that holds a tone of its own
//! in that peak turns by its own angle. As in Röbel (2003), the peaks that an attack brings keep their own phase, while
//! steady ones run on through it.
//!
//! No angle makes two frames of noise agree, so they partly cancel where they overlap. Each peak is therefore raised by
//! as much as its fit falls short, which leaves a steady tone alone.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use num_complex::{Complex32, Complex64};
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use crate::channels::MAX_CLIP_CHANNELS;
use crate::resample::copy_padded;
use crate::resident;
use crate::shapes::hann;

/// The frame's length, to the nearest power of two: enough to resolve the harmonics of a low voice.
const FRAME_SECONDS: f64 = 0.043;
pub(super) const MIN_SIZE: usize = 32;
const MAX_SIZE: usize = 16_384;
/// Frames that overlap at any time.
pub(super) const OVERLAP: usize = 4;
/// What that many squared Hann windows sum to.
const WINDOW_SUM: f32 = 1.5;
/// A peak belongs to an attack if its power has risen this much in one hop.
const ATTACK_RISE: f32 = 2.0;
/// The share of the power that is lost for each unit by which the coherence of two frames falls short of 1.
/// The windows' overlap accounts for 0.51. The rest, measured on white noise, is smeared out of the frame.
const INCOHERENT_LOSS: f64 = 0.6;
/// A channel has a tone of its own if it differs this many times more from the strongest channel than from its own
/// back frame, and by at least as much as tones half a hertz apart do.
const INDEPENDENCE: f64 = 20.0;
const MIN_DIFFERENCE: f64 = 3e-4;
/// How far a peak is detuned to bring it back to the clip's own phase: by 3.5 cents, or by at least so many Hz.
const REALIGN_SHARE: f64 = 0.002;
pub(super) const REALIGN_HZ: f64 = 0.3;

pub(super) fn usual_size(rate: u32) -> usize {
    ((FRAME_SECONDS * f64::from(rate)).log2().round().exp2() as usize).clamp(MIN_SIZE, MAX_SIZE)
}

#[derive(Clone, Copy)]
pub(super) struct Locking {
    pub is_at_attack: bool,
    /// This frame or the last is cut by an end of the clip, so a poor fit does not mean that they will cancel.
    pub is_cut: bool,
    pub realignment: Option<Realignment>,
}

/// At the pitch and stretch of tape, each peak is led back to the phase that tape would give it, so that tape can take over.
#[derive(Clone, Copy)]
pub(super) struct Realignment {
    /// The samples by which the frame was cut before its true place.
    pub lateness: f64,
    pub frame_seconds: f64,
}

/// The products of one channel, in a bin or summed over a peak.
#[derive(Clone, Copy, Default)]
#[repr(C, align(32))]
struct Products {
    /// The last output, and the frame, times the back frame's conjugate.
    fit: Complex32,
    advance: Complex32,
    power: f32,
    back_power: f32,
    last_power: f32,
}

impl Products {
    fn plus(self, other: &Self) -> Self {
        Self {
            fit: self.fit + other.fit,
            advance: self.advance + other.advance,
            power: self.power + other.power,
            back_power: self.back_power + other.back_power,
            last_power: self.last_power + other.last_power,
        }
    }
}

struct Plan {
    window: Vec<f32>,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
}

struct Channel {
    back: Vec<Complex32>,
    /// The frame's spectrum, which phase locking rotates.
    frame: Vec<Complex32>,
    products: Vec<Products>,
    /// The products' sum over the peak that is being locked, and whether the channel turns alone there.
    peak: Products,
    is_alone: bool,
}

/// The transforms and scratch space for frames of every size. A frame is made by [`Self::begin`], [`Self::analyse`] for
/// each channel, [`Self::lock`], and [`Self::synthesize`] for each channel.
pub(super) struct Spectra {
    transforms: Transforms,
    channels: Vec<Channel>,
    /// Summed over the channels.
    power: Vec<f32>,
    gains: Vec<f32>,
    bins: Vec<Complex32>,
}

struct Transforms {
    /// For `MIN_SIZE` and each doubling of it.
    plans: Vec<Plan>,
    size: usize,
    samples: Vec<f32>,
    scratch: Vec<Complex32>,
}

impl Transforms {
    fn forward(&mut self, source: &[f32], first: i64, bins: &mut [Complex32]) {
        let (plan, samples) = (&self.plans[plan_index(self.size)], &mut self.samples[..self.size]);
        copy_padded(source, first, samples);
        samples.iter_mut().zip(&plan.window).for_each(|(sample, weight)| *sample *= weight);
        let done = plan.forward.process_with_scratch(samples, &mut bins[..=self.size / 2], &mut self.scratch);
        debug_assert!(done.is_ok());
    }

    fn add_inverse(&mut self, bins: &mut [Complex32], out: &mut [f32]) {
        let (plan, samples) = (&self.plans[plan_index(self.size)], &mut self.samples[..self.size]);
        (bins[0].im, bins[self.size / 2].im) = (0.0, 0.0);
        let done = plan.inverse.process_with_scratch(&mut bins[..=self.size / 2], samples, &mut self.scratch);
        debug_assert!(done.is_ok());
        let scale = 1.0 / (WINDOW_SUM * self.size as f32);
        for ((out, sample), weight) in out.iter_mut().zip(&*samples).zip(&plan.window) {
            *out += sample * weight * scale;
        }
    }
}

fn plan_index(size: usize) -> usize {
    (size / MIN_SIZE).ilog2() as usize
}

impl Spectra {
    pub fn new(rate: u32) -> Self {
        let (size, mut planner) = (usual_size(rate), RealFftPlanner::new());
        let plan = |size: usize| Plan {
            window: hann(size),
            forward: planner.plan_fft_forward(size),
            inverse: planner.plan_fft_inverse(size),
        };
        let plans: Vec<_> = (0..=plan_index(size)).map(|index| MIN_SIZE << index).map(plan).collect();
        let scratch = plans.iter().map(|plan| plan.forward.get_scratch_len().max(plan.inverse.get_scratch_len()));
        let (scratch, bins) = (vec![Complex32::ZERO; scratch.max().unwrap_or(0)], size / 2 + 1);
        let channel = |_| Channel {
            back: Vec::with_capacity(bins),
            frame: Vec::with_capacity(bins),
            products: Vec::with_capacity(bins),
            peak: Products::default(),
            is_alone: false,
        };
        Self {
            transforms: Transforms { plans, size, samples: vec![0.0; size], scratch },
            channels: (0..MAX_CLIP_CHANNELS).map(channel).collect(),
            power: vec![0.0; bins],
            gains: vec![0.0; bins],
            bins: vec![Complex32::ZERO; bins],
        }
    }

    pub fn make_resident(&mut self) {
        for channel in &mut self.channels {
            resident::map_spare(&mut channel.back, usize::MAX);
            resident::map_spare(&mut channel.frame, usize::MAX);
            resident::map_spare(&mut channel.products, usize::MAX);
        }
    }

    pub fn max_size(&self) -> usize {
        self.transforms.samples.len()
    }

    /// `size` is a power of two from `MIN_SIZE` to [`Self::max_size`].
    pub fn begin(&mut self, size: usize) {
        self.transforms.size = size;
        self.power[..=size / 2].fill(0.0);
        self.gains[..=size / 2].fill(1.0);
    }

    pub fn transform(&mut self, source: &[f32], first: i64, bins: &mut [Complex32]) {
        self.transforms.forward(source, first, bins);
    }

    /// Finds the turns that made `output` of the frame that begins at `first`, for [`Self::recalled`] to give.
    pub fn recall_turns(&mut self, channel: usize, source: &[f32], first: i64, output: &[Complex32]) {
        let turns = &mut self.channels[channel].frame;
        turns.resize(output.len(), Complex32::ZERO);
        self.transforms.forward(source, first, turns);
        turns.iter_mut().zip(output).for_each(|(bin, output)| *bin = unit(output * bin.conj(), 1.0));
    }

    pub fn recalled(&self, channel: usize) -> &[Complex32] {
        &self.channels[channel].frame
    }

    /// Takes the frame of `source` that begins at `first`. `last` is the channel's last output.
    pub fn analyse(&mut self, channel: usize, source: &[f32], first: i64, last: &[Complex32]) {
        let Channel { back, frame, products, .. } = &mut self.channels[channel];
        for (bins, first) in [(&mut *back, first - (self.transforms.size / OVERLAP) as i64), (&mut *frame, first)] {
            bins.resize(last.len(), Complex32::ZERO);
            self.transforms.forward(source, first, bins);
        }
        products.clear();
        products.extend(last.iter().zip(&*back).zip(&*frame).map(|((last, back), frame)| Products {
            fit: last * back.conj(),
            advance: frame * back.conj(),
            power: frame.norm_sqr(),
            back_power: back.norm_sqr(),
            last_power: last.norm_sqr(),
        }));
        self.power.iter_mut().zip(&*frame).for_each(|(power, bin)| *power += bin.norm_sqr());
    }

    /// Turns each peak. A peak runs from one trough of the power to the next.
    pub fn lock(&mut self, channels: usize, locking: Locking) {
        let (size, mut first) = (self.transforms.size, 0);
        let (power, channels) = (&self.power[..=size / 2], &mut self.channels[..channels]);
        for bin in 1..power.len() {
            if bin + 1 < power.len() && !(power[bin] < power[bin - 1] && power[bin] <= power[bin + 1]) {
                continue;
            }
            let peak = std::mem::replace(&mut first, bin + 1)..bin + 1;
            for channel in &mut *channels {
                channel.peak = channel.products[peak.clone()].iter().fold(Products::default(), Products::plus);
            }
            find_own_tones(channels, &peak);
            let turn_of = |products: Products| {
                let turn = turn(products, locking);
                let top = || peak.clone().max_by(|&a, &b| power[a].total_cmp(&power[b])).unwrap_or(0);
                locking.realignment.map_or(turn, |realignment| realignment.apply(turn, top(), size))
            };
            let together = channels.iter().filter(|channel| !channel.is_alone).map(|channel| &channel.peak);
            let shared = turn_of(together.fold(Products::default(), Products::plus));
            for channel in &mut *channels {
                let turn = if channel.is_alone { turn_of(channel.peak) } else { shared };
                channel.frame[peak.clone()].iter_mut().for_each(|bin| *bin *= turn);
            }
        }
    }

    /// Gives each bin of this frame a gain.
    pub fn filter(&mut self, gain: impl Fn(usize) -> f32) {
        self.gains[..=self.transforms.size / 2].iter_mut().enumerate().for_each(|(bin, it)| *it = gain(bin));
    }

    /// Keeps a channel's turned frame as its `last` output, and adds the sound of that to `out`.
    pub fn synthesize(&mut self, channel: usize, last: &mut [Complex32], out: &mut [f32]) {
        last.copy_from_slice(&self.channels[channel].frame);
        self.bins.iter_mut().zip(&*last).zip(&self.gains).for_each(|((bin, last), gain)| *bin = last * gain);
        self.transforms.add_inverse(&mut self.bins, out);
    }
}

/// Marks the channels that agree far better with their own past than with the strongest channel.
fn find_own_tones(channels: &mut [Channel], peak: &Range<usize>) {
    let strongest = (0..channels.len()).max_by(|&a, &b| channels[a].peak.power.total_cmp(&channels[b].peak.power));
    let strongest = strongest.unwrap_or(0);
    let incoherence =
        |product: Complex32, a: f32, b: f32| 1.0 - widen(product).norm_sqr() / (f64::from(a) * f64::from(b));
    for index in 0..channels.len() {
        let (own, other) = (&channels[index], &channels[strongest]);
        let least =
            || INDEPENDENCE * incoherence(own.peak.advance, own.peak.power, own.peak.back_power) + MIN_DIFFERENCE;
        let difference = || {
            let cross = |bin: usize| own.frame[bin] * other.frame[bin].conj() + own.back[bin] * other.back[bin].conj();
            let [a, b] = [own.peak, other.peak].map(|peak| peak.power + peak.back_power);
            incoherence(peak.clone().map(cross).sum(), a, b)
        };
        channels[index].is_alone = index != strongest && least() < 1.0 && difference() > least();
    }
}

/// The angle of a peak's fit, with the gain that makes up for what will cancel. It is 1 if there is nothing to fit.
fn turn(peak: Products, locking: Locking) -> Complex32 {
    if locking.is_at_attack && peak.power > ATTACK_RISE * peak.back_power {
        return Complex32::ONE;
    }
    let coherence = (widen(peak.fit).norm_sqr() / (f64::from(peak.last_power) * f64::from(peak.back_power))).sqrt();
    unit(peak.fit, if locking.is_cut { 1.0 } else { 1.0 - INCOHERENT_LOSS * (1.0 - coherence.min(1.0)) })
}

/// The angle of a value, with the gain that makes up for keeping only a share of the power.
fn unit(value: Complex32, share: f64) -> Complex32 {
    let scale = (widen(value).norm_sqr() * share).sqrt().recip();
    if scale.is_normal() { narrow(widen(value) * scale) } else { Complex32::ONE }
}

fn widen(value: Complex32) -> Complex64 {
    Complex64::new(value.re.into(), value.im.into())
}

fn narrow(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}

impl Realignment {
    fn apply(self, turn: Complex32, bin: usize, size: usize) -> Complex32 {
        let error = (widen(turn) * Complex64::cis(-TAU * bin as f64 * self.lateness / size as f64)).arg();
        let most = TAU * (REALIGN_SHARE * bin as f64).max(REALIGN_HZ * self.frame_seconds) / OVERLAP as f64;
        turn * narrow(Complex64::cis(-error.clamp(-most, most)))
    }
}
