//! Sound transfer: favours the grains that sound as a guide recording does at the moment.
//!
//! Each feature is measured from its own recording's mean, in units of its own spread, so the range of a voice is laid
//! over the range of an engine. A grain's weight falls with its distance; Cardle's formula has it rise, by a slip.

use std::array;
use std::ops::Range;
use std::sync::Arc;

use arras_core::material::Clip;
use arras_core::progress::{Cancelled, Progress};

use crate::features::{COEFFICIENTS, Features, Frame, HOP};

/// Loudness, brightness and noisiness, and then the cepstrum.
const TRAITS: usize = 3 + COEFFICIENTS;
type Traits = [f32; TRAITS];

/// Which traits each feature has, and its least spread: dB, octaves, a share, and dB. A steady sound's features waver
/// by less, and following that would only repeat its few extreme grains.
const FEATURES: [(Range<usize>, f32); 4] = [(0..1, 4.0), (1..2, 0.15), (2..3, 0.1), (3..TRAITS, 3.0)];

/// All that is this far under a recording's loudest moment, in dB, is equally silent, and has no timbre.
const DEPTH_DB: f32 = 45.0;

/// At a weight of 1, a grain is e times less likely for each such step of squared distance: a seventh of the spread.
const TOLERANCE: f32 = 0.02;

/// The loudest moment of a guided sound is at most this many times the power of its source's (6 dB).
const HEADROOM: f32 = 4.0;

/// A guide that ends lets go of the level over this long.
const RELEASE_SECONDS: f64 = 0.3;

/// A recording for a texture to follow.
#[derive(Clone, Debug)]
pub struct Guide {
    pub clip: Arc<Clip>,
    /// Whether the guide starts again at its end. If not, the texture then runs free.
    pub repeats: bool,
}

/// How much each feature of a guide counts, from -1 (do the opposite) through 0 (ignore it) to 1 (match it).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GuideWeights {
    pub loudness: f64,
    pub brightness: f64,
    pub noisiness: f64,
    pub mfcc: f64,
    /// How far a gain makes up the loudness that the choice of grains cannot give, from 0 to 1.
    pub follow: f64,
}

impl GuideWeights {
    pub const DEFAULT: Self = Self { loudness: 1.0, brightness: 0.25, noisiness: 0.0, mfcc: 0.0, follow: 1.0 };
}

/// A guide and the grains of a source, on common scales.
#[derive(Debug)]
pub struct GuideFeatures {
    repeats: bool,
    grains: Vec<Traits>,
    /// For each frame of the guide, what a grain should be like, and how far the guide is sounding, from 0 to 1.
    wanted: Vec<(Traits, f32)>,
    /// For each frame of the guide, its power at the source's level.
    powers: Vec<f32>,
}

impl GuideFeatures {
    /// `grains` are times in the source.
    pub fn new(
        guide: &Guide,
        source: &Features,
        grains: impl Iterator<Item = Range<f64>>,
        progress: &Progress,
    ) -> Result<Self, Cancelled> {
        let features = Features::of(&guide.clip, progress)?;
        let (ours, theirs) = (Scale::of(source), Scale::of(&features));
        let grain = |seconds| ours.place(&Frame::mean(source.within(seconds)));
        let wanted = |frame| {
            let place = theirs.place(frame);
            (array::from_fn(|at| place[at] * ours.spread[at] / ours.unit[at]), theirs.presence(frame))
        };

        let power = |db: f32| 10_f32.powf(0.1 * db);
        let mean = |of: &Features| Frame::mean(&of.frames).loudness;
        let gain = power(mean(source) - mean(&features)).min(HEADROOM * power(ours.loudest - theirs.loudest));
        Ok(Self {
            repeats: guide.repeats,
            grains: grains.map(grain).collect(),
            wanted: features.frames.iter().map(wanted).collect(),
            powers: features.frames.iter().map(|frame| gain * power(frame.loudness)).collect(),
        })
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.grains[..]) + size_of_val(&self.wanted[..]) + size_of_val(&self.powers[..])
    }

    /// The guide's frame at a time. Its last one holds after its end.
    fn frame(&self, seconds: f64) -> usize {
        let (frame, count) = ((seconds / HOP) as usize, self.powers.len());
        if self.repeats { frame % count } else { frame.min(count - 1) }
    }

    /// 1 while the guide lasts, and falling to 0 after it.
    pub fn hold(&self, seconds: f64) -> f64 {
        let past = seconds - self.powers.len() as f64 * HOP;
        if self.repeats { 1.0 } else { (1.0 - past / RELEASE_SECONDS).clamp(0.0, 1.0) }
    }

    /// The power that the texture should have at a time.
    pub(super) fn power(&self, seconds: f64) -> f32 {
        self.powers[self.frame(seconds)]
    }

    /// For each grain, the natural logarithm of how much less likely it is to be played over these seconds. `None` if
    /// the guide is over, or is not heeded.
    pub fn costs(&self, seconds: Range<f64>, guiding: &GuideWeights) -> Option<Vec<f32>> {
        let weights = [guiding.loudness, guiding.brightness, guiding.noisiness, guiding.mfcc];
        if self.hold(seconds.start) < 1.0 || weights == [0.0; 4] {
            return None;
        }
        let count = (((seconds.end - seconds.start) / HOP) as usize).max(1);
        let (mut wanted, mut presence) = ([0.0; TRAITS], f32::MIN_POSITIVE);
        for (traits, present) in (0..count).map(|at| &self.wanted[self.frame(seconds.start + at as f64 * HOP)]) {
            wanted[0] += traits[0] / count as f32;
            (1..TRAITS).for_each(|at| wanted[at] += present * traits[at]);
            presence += present;
        }
        wanted[1..].iter_mut().for_each(|sum| *sum /= presence);

        let mut factors = [0.0; TRAITS];
        for ((traits, _), weight) in FEATURES.into_iter().zip(weights) {
            let heard = if traits.start == 0 { 1.0 } else { presence / count as f32 };
            factors[traits.clone()].fill(weight.abs() as f32 * heard / TOLERANCE);
            wanted[traits].iter_mut().for_each(|value| *value *= weight.signum() as f32);
        }
        let cost = |grain: &Traits| (0..TRAITS).map(|at| factors[at] * (grain[at] - wanted[at]).powi(2)).sum();
        Some(self.grains.iter().map(cost).collect())
    }
}

/// Where one recording's features lie, and how widely.
struct Scale {
    loudest: f32,
    mean: Traits,
    /// The spread of the feature that each trait belongs to.
    spread: Traits,
    /// The spread, or else the least one.
    unit: Traits,
}

impl Scale {
    fn of(features: &Features) -> Self {
        let loudest = features.frames.iter().map(|frame| frame.loudness).fold(f32::MIN, f32::max);
        let mut scale = Self { loudest, mean: [0.0; TRAITS], spread: [0.0; TRAITS], unit: [1.0; TRAITS] };
        let mut sums = [[0.0_f64; 3]; TRAITS];
        for frame in &features.frames {
            for (at, value) in scale.place(frame).map(f64::from).into_iter().enumerate() {
                let weight = if at == 0 { 1.0 } else { f64::from(scale.presence(frame)) };
                let [count, sum, squares] = sums[at];
                sums[at] = [count + weight, sum + weight * value, squares + weight * value * value];
            }
        }
        scale.mean = sums.map(|[count, sum, _]| (sum / count) as f32);
        let variances = sums.map(|[count, sum, squares]| (squares / count - (sum / count).powi(2)).max(0.0) as f32);
        for (traits, least) in FEATURES {
            let spread = variances[traits.clone()].iter().sum::<f32>().sqrt();
            scale.spread[traits.clone()].fill(spread);
            scale.unit[traits].fill(spread.max(least));
        }
        scale
    }

    /// 1 for a frame in the upper half of the depth, and falling to 0 at its foot.
    fn presence(&self, frame: &Frame) -> f32 {
        (2.0 + 2.0 * (frame.loudness - self.loudest) / DEPTH_DB).clamp(0.0, 1.0)
    }

    fn place(&self, frame: &Frame) -> Traits {
        let plain = [frame.loudness.max(self.loudest - DEPTH_DB), frame.brightness, frame.noisiness];
        let value = |at: usize| plain.get(at).copied().unwrap_or_else(|| frame.mfcc[at - plain.len()]);
        array::from_fn(|at| (value(at) - self.mean[at]) / self.unit[at])
    }
}
