//! A function given by points.

use crate::material::Curve;

/// A line is straight between its points, and level outside them. With no points it is 0.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Line {
    points: Vec<(f64, f64)>,
}

impl Line {
    /// The points are in order of `x`. Two at one `x` make a step.
    pub fn new(points: Vec<(f64, f64)>) -> Self {
        Self { points }
    }

    /// From points whose `x` is in Hz, a line that is read with the logarithm to base 2 of a frequency.
    pub fn over_octaves(points: &[(f64, f64)]) -> Self {
        Self::new(points.iter().map(|&(hz, y)| (hz.log2(), y)).collect())
    }

    /// The logarithm to base 2 of a curve of frequencies, with its gaps bridged. An empty curve gives none.
    pub fn of_pitch(curve: &Curve) -> Option<Self> {
        let points = curve.strokes.iter().flatten().filter(|(_, hz)| *hz > 0.0);
        Some(Self::new(points.map(|&(time, hz)| (time, hz.log2())).collect())).filter(|line| !line.points.is_empty())
    }

    pub fn at(&self, x: f64) -> f64 {
        let passed = self.points.partition_point(|point| point.0 <= x);
        match (self.points[..passed].last(), self.points.get(passed)) {
            (Some(from), Some(to)) => from.1 + (to.1 - from.1) * ((x - from.0) / (to.0 - from.0)),
            (Some(only), None) | (None, Some(only)) => only.1,
            (None, None) => 0.0,
        }
    }

    pub fn points(&self) -> &[(f64, f64)] {
        &self.points
    }

    pub fn is_level(&self) -> bool {
        self.points.windows(2).all(|pair| pair[0].1 == pair[1].1)
    }
}
