//! What the constraints ask for over the next moments: their calls, and the spans in which their curves are hard.

use std::ops::Range;

use super::Constraint;

/// A weight this far from 0 is hard. It falls short of 1 by what rounding can lose.
pub const HARD: f64 = 1.0 - 1e-6;

/// A curve is read from this many seconds ago, so that a span that is just beginning is seen whole.
const HINDSIGHT: f64 = 1.0;

/// Where a demand comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Origin {
    pub constraint: usize,
    /// None for the constraint's own weight.
    pub call: Option<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Demand {
    pub origin: Origin,
    /// Frames of the texture's own time. There is at least one.
    pub time: Range<u64>,
    pub weight: f64,
}

impl Demand {
    pub fn is_hard(&self) -> bool {
        self.weight.abs() >= HARD
    }

    /// Whether its start and end are kept to the frame. Even a soft call can lift a ban for as long as it lasts.
    pub fn has_edges(&self) -> bool {
        self.is_hard() || self.origin.call.is_some()
    }

    pub fn requires(&self) -> bool {
        self.weight >= HARD
    }
}

/// Adds the demands of one constraint that touch `window`, given its live weight.
pub fn gather(
    (index, constraint): (usize, &Constraint),
    live: f64,
    window: Range<u64>,
    rate: f64,
    demands: &mut Vec<Demand>,
) {
    let seconds = window.start as f64 / rate - HINDSIGHT..window.end as f64 / rate + HINDSIGHT;
    let mut add = |call, span: Range<f64>, weight| {
        let start = (span.start * rate).round() as u64;
        let time = start..((span.end * rate).round() as u64).max(start.saturating_add(1));
        if time.end > window.start && time.start < window.end {
            demands.push(Demand { origin: Origin { constraint: index, call }, time, weight });
        }
    };
    for sign in [-1.0, 1.0] {
        for span in spans_over(constraint, |weight| sign * (weight + live) - HARD, seconds.clone()) {
            add(None, span, sign);
        }
    }
    let begun = constraint.regions.calls.iter().take_while(|call| call.start < seconds.end);
    for (number, call) in begun.enumerate().filter(|(_, call)| call.end > seconds.start) {
        add(Some(number), call.start..call.end, call.weight);
    }
}

/// The parts of `seconds` in which `excess`, a linear function of the curve's weight, is at least 0.
fn spans_over(constraint: &Constraint, excess: impl Fn(f64) -> f64, seconds: Range<f64>) -> Vec<Range<f64>> {
    let (curve, from) = (&constraint.curve, seconds.start.max(0.0));
    let passed = |time: f64| curve.points().partition_point(|point| point.0 <= time);
    let inner = curve.points()[passed(from)..passed(seconds.end)].iter().copied();
    let corners: Vec<_> =
        [(from, curve.at(from))].into_iter().chain(inner).chain([(seconds.end, curve.at(seconds.end))]).collect();
    let mut spans: Vec<Range<f64>> = Vec::new();
    for pair in corners.windows(2).filter(|pair| pair[0].0 < pair[1].0) {
        let (start, end, first, last) = (pair[0].0, pair[1].0, excess(pair[0].1), excess(pair[1].1));
        let crossing = start + (end - start) * first / (first - last);
        let span = match (first >= 0.0, last >= 0.0) {
            (true, true) => start..end,
            (true, false) => start..crossing,
            (false, true) => crossing..end,
            (false, false) => continue,
        };
        match spans.last_mut() {
            Some(previous) if previous.end == span.start => previous.end = span.end,
            _ => spans.push(span),
        }
    }
    spans
}

#[cfg(test)]
mod tests {
    use arras_core::line::Line;
    use arras_core::material::Clip;
    use arras_core::regions::Regions;

    use super::*;

    /// In hundredths of a second, over the first ten seconds.
    fn spans(points: &[(f64, f64)], live: f64) -> Vec<(u64, u64, f64)> {
        let regions = Regions::new(Clip::silence(100, 1, 100).into(), Vec::new()).into();
        let constraint = Constraint { name: String::new(), regions, curve: Line::new(points.to_vec()) };
        let mut demands = Vec::new();
        gather((0, &constraint), live, 0..1000, 100.0, &mut demands);
        demands.iter().map(|it| (it.time.start, it.time.end.min(1000), it.weight)).collect()
    }

    #[test]
    fn a_curve_is_hard_where_it_and_the_live_weight_reach_an_end_of_the_scale() {
        let steps = [(2.0, -1.0), (2.0, 1.0), (2.5, 1.0), (3.0, 1.0), (3.0, 0.0)];
        assert_eq!(spans(&steps, 0.0), [(0, 200, -1.0), (200, 300, 1.0)]);
        assert_eq!(spans(&steps, 1.0), [(200, 1000, 1.0)]);

        let peak = [(0.0, 0.0), (4.0, 1.0), (8.0, 0.0)];
        assert_eq!(spans(&peak, -0.1), []);
        assert_eq!(spans(&peak, 0.0), [(400, 401, 1.0)]);
        assert_eq!(spans(&peak, 0.5), [(200, 600, 1.0)]);
    }
}
