//! A motion laid out for comparing its stretches.

use std::ops::Range;

use arras_core::material::Motion;

/// The poses by which a stretch is compared, whatever its length.
const POINTS: usize = 16;
/// Past this many values, the frames are put further apart.
const MAX_VALUES: usize = 1 << 25;
/// Movement this small beside a column's distance from 0 is only the rounding of an `f32`.
const ROUNDING: f32 = 1e-6;

/// What two movements must share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compare {
    /// How each column changes, wherever it stands.
    Shapes,
    /// Where each column stands, as well as how it changes.
    Values,
}

/// Evenly spaced frames, each with a value for every column. There are at least two.
pub(crate) struct Poses {
    hop: f64,
    width: usize,
    values: Vec<f32>,
}

/// A stretch of a motion, as [`POINTS`] poses.
#[derive(Clone, Debug, Default)]
pub(crate) struct Gesture {
    /// The mean pose, and how far each pose lies from it.
    centre: Vec<f32>,
    shape: Vec<f32>,
    /// The mean square of that distance.
    size: f32,
}

impl Poses {
    /// Frames about `hop` apart, each an average over about `smoothing` seconds.
    pub fn of(motion: &Motion, hop: f64, smoothing: f64) -> Self {
        let width = motion.columns.len();
        let frames = ((motion.seconds() / hop).round() as usize).clamp(1, MAX_VALUES / width) + 1;
        let hop = motion.seconds() / (frames - 1) as f64;
        let reach = (smoothing.max(hop) / motion.hop / 2.0) as usize;
        let mut values = vec![0.0; frames * width];
        for (index, column) in motion.columns.iter().enumerate() {
            let smooth = averaged(&averaged(column, reach), reach);
            for (frame, value) in values[index..].iter_mut().step_by(width).enumerate() {
                let (before, share) = between(frame as f64 * hop / motion.hop, smooth.len());
                *value = smooth[before] + share * (smooth[before + 1] - smooth[before]);
            }
        }
        Self { hop, width, values }
    }

    pub fn hop(&self) -> f64 {
        self.hop
    }

    pub fn frames(&self) -> usize {
        self.values.len() / self.width
    }

    pub fn seconds(&self) -> f64 {
        (self.frames() - 1) as f64 * self.hop
    }

    pub fn rows(&self) -> impl Iterator<Item = &[f32]> + Clone {
        self.values.chunks(self.width)
    }

    pub fn gesture(&self, seconds: Range<f64>) -> Gesture {
        let mut gesture = Gesture::default();
        self.trace(seconds, &mut gesture);
        gesture
    }

    /// As [`gesture`](Self::gesture), into memory that is already there.
    pub fn trace(&self, seconds: Range<f64>, gesture: &mut Gesture) {
        let Gesture { centre, shape, size } = gesture;
        shape.clear();
        centre.clear();
        centre.resize(self.width, 0.0);
        for point in 0..POINTS {
            let time = seconds.start + (seconds.end - seconds.start) * (point as f64 + 0.5) / POINTS as f64;
            let (before, share) = between(time / self.hop, self.frames());
            let (from, to) = self.values[before * self.width..][..2 * self.width].split_at(self.width);
            shape.extend(from.iter().zip(to).map(|(from, to)| from + share * (to - from)));
            centre.iter_mut().zip(&shape[point * self.width..]).for_each(|(sum, value)| *sum += value / POINTS as f32);
        }
        for pose in shape.chunks_mut(self.width) {
            pose.iter_mut().zip(&*centre).for_each(|(value, mean)| *value -= mean);
        }
        *size = dot(shape, shape) / POINTS as f32;
    }
}

impl Gesture {
    pub fn is_still(&self) -> bool {
        self.size <= ROUNDING * ROUNDING * dot(&self.centre, &self.centre)
    }

    /// The RMS distance between two gestures' poses.
    pub fn distance(&self, other: &Self, compare: Compare) -> f64 {
        let shapes = (self.size + other.size - 2.0 * dot(&self.shape, &other.shape) / POINTS as f32).max(0.0);
        let apart = || self.centre.iter().zip(&other.centre).map(|(a, b)| (a - b) * (a - b)).sum::<f32>();
        f64::from(if compare == Compare::Values { shapes + apart() } else { shapes }).sqrt()
    }

    /// 1 for the same movement, and 0 for standing still or for an unrelated one. This one must not be still.
    pub fn similarity(&self, other: &Self, compare: Compare) -> f64 {
        1.0 - self.distance(other, compare) / f64::from(self.size + other.size).sqrt()
    }
}

/// Summed in lanes, which the compiler can vectorise.
pub(super) fn dot(a: &[f32], b: &[f32]) -> f32 {
    const LANES: usize = 8;
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let sums = a.iter().zip(b).fold([0.0; LANES], |sums, (a, b)| std::array::from_fn(|at| sums[at] + a[at] * b[at]));
    sums.iter().sum::<f32>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>()
}

/// The frame before a place, which is never the last, and the share of the way to the next.
fn between(place: f64, frames: usize) -> (usize, f32) {
    let before = (place as usize).min(frames - 2);
    (before, (place - before as f64).clamp(0.0, 1.0) as f32)
}

/// The mean of the values within `reach` of each. The reach narrows at the ends, so that a slope stays straight.
fn averaged(values: &[f32], reach: usize) -> Vec<f32> {
    let mut sums = vec![0.0];
    values.iter().for_each(|value| sums.push(sums[sums.len() - 1] + f64::from(*value)));
    let mean = |at: usize| {
        let reach = reach.min(at).min(values.len() - 1 - at);
        ((sums[at + reach + 1] - sums[at - reach]) / (2 * reach + 1) as f64) as f32
    };
    (0..values.len()).map(mean).collect()
}
