//! Crosses over between the options of a choice, which would click if it changed at once.

use arras_core::BLOCK;

const SECONDS: f64 = 0.02;

pub struct Blend<const N: usize> {
    step: f64,
    weights: Option<[f64; N]>,
}

impl<const N: usize> Blend<N> {
    pub fn new(rate: u32) -> Self {
        Self { step: BLOCK as f64 / (SECONDS * f64::from(rate)), weights: None }
    }

    /// The weight of each option at the last block's end, and at this one's. They add up to 1.
    pub fn towards(&mut self, option: usize) -> [[f64; N]; 2] {
        let goal: [f64; N] = std::array::from_fn(|at| f64::from(at == option));
        let before = self.weights.unwrap_or(goal);
        let way = (0..N).map(|at| (goal[at] - before[at]).abs()).fold(0.0, f64::max);
        let now = std::array::from_fn(|at| before[at] + (goal[at] - before[at]) * self.step / way);
        [before, *self.weights.insert(if way <= self.step { goal } else { now })]
    }
}
