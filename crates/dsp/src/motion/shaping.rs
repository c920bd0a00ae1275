//! Cuts a motion to what matters in it, and reads it as one curve.

use std::ops::RangeInclusive;

use arras_core::material::{Curve, Motion};

/// The frequencies that a curve may hold.
const CURVE_HZ: RangeInclusive<f64> = 1.0..=20_000.0;

/// How the columns of a motion are brought to a common scale. Either way each is centred on 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Normalize {
    /// The columns keep their proportions, and their mean variance becomes 1.
    Together,
    /// The variance of each becomes 1.
    Apart,
}

/// What a motion's curve follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trace {
    /// The mean of the columns.
    Position,
    /// How fast they move, as one point, in their units a second.
    Speed,
}

pub fn normalize(motion: &mut Motion, how: Normalize) {
    /// A column that moves this little beside the others holds only rounding, which must not be blown up.
    const NEGLIGIBLE: f64 = 1e-10;
    let moments: Vec<_> = motion.columns.iter().map(|column| moments(column)).collect();
    let shared = moments.iter().map(|(_, variance)| variance).sum::<f64>() / moments.len() as f64;
    for (column, (mean, own)) in motion.columns.iter_mut().zip(moments) {
        let variance = if how == Normalize::Apart && own > NEGLIGIBLE * shared { own } else { shared };
        let scale = if variance > 0.0 { variance.sqrt().recip() } else { 0.0 };
        column.iter_mut().for_each(|value| *value = ((f64::from(*value) - mean) * scale) as f32);
    }
}

/// The trace's least value is moved to `low` and its greatest to `high`, where they are given. The curve has a gap
/// wherever it is no frequency.
pub fn pitch_curve(motion: &Motion, trace: Trace, low: Option<f64>, high: Option<f64>) -> Curve {
    let at = |frame: usize| match trace {
        Trace::Position => {
            motion.columns.iter().map(|it| f64::from(it[frame])).sum::<f64>() / motion.columns.len() as f64
        }
        Trace::Speed => {
            let (before, after) = (frame.saturating_sub(1), (frame + 1).min(motion.frames() - 1));
            let squares = motion.columns.iter().map(|it| f64::from(it[after] - it[before]).powi(2));
            squares.sum::<f64>().sqrt() / ((after - before) as f64 * motion.hop)
        }
    };
    let values: Vec<_> = (0..motion.frames()).map(at).collect();
    let (least, most) = values.iter().fold((f64::MAX, f64::MIN), |(least, most), it| (it.min(least), it.max(most)));
    let (low, high) = (low.unwrap_or(least), high.unwrap_or(most));
    let slope = if most > least { (high - low) / (most - least) } else { 0.0 };
    let point = |(frame, value): (usize, &f64)| (frame as f64 * motion.hop, low + (value - least) * slope);
    let points: Vec<_> = values.iter().enumerate().map(point).collect();
    let strokes = points.split(|(_, hz)| !CURVE_HZ.contains(hz)).filter(|stroke| stroke.len() >= 2);
    Curve { strokes: strokes.map(<[_]>::to_vec).collect() }
}

/// The mean and the variance.
pub(super) fn moments(values: &[f32]) -> (f64, f64) {
    let mean = values.iter().map(|value| f64::from(*value)).sum::<f64>() / values.len() as f64;
    (mean, values.iter().map(|value| (f64::from(*value) - mean).powi(2)).sum::<f64>() / values.len() as f64)
}
