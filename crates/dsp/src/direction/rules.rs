//! Settles the weights of all constraints at one moment into a bias for each grain.
//!
//! Soft weights add up, as Cardle's do. Hard ones are granted one by one, as long as something is left to play: first
//! those that forbid, and then those that require, from the latest to begin.

use std::cmp::Reverse;
use std::ops::Range;

use super::Constraint;
use super::demands::{Demand, HARD};

/// The strongest that soft weights get, however many add up. It is odds of 199 to 1.
const SOFT: f64 = 0.99;

/// Constraints, laid on the grains of a source.
#[derive(Debug)]
pub struct Marks {
    pub constraints: Vec<Constraint>,
    /// For each constraint, the grains of each of its regions. A region outside the source has none.
    pub grains: Vec<Vec<Range<usize>>>,
    /// For each grain, whether it is long enough to fade into. Others are only passed through.
    pub is_entrance: Vec<bool>,
}

impl Marks {
    /// The grains of each region that would answer a demand.
    pub(super) fn answers(&self, demand: &Demand) -> &[Range<usize>] {
        let (constraint, all) = (demand.origin.constraint, &self.grains[demand.origin.constraint]);
        let Some(call) = demand.origin.call else { return all };
        all.get(self.constraints[constraint].regions.calls[call].regions.clone()).unwrap_or_default()
    }
}

/// What may be played at one moment.
#[derive(Clone, Debug, Default)]
pub struct Rules {
    /// How much likelier than usual each grain is. It is 0 for one that must not sound.
    pub bias: Vec<f32>,
    /// The grains that are forbidden in themselves, and not just because others are required.
    pub is_banned: Vec<bool>,
    pub(super) conflicts: Vec<String>,
}

/// A moment, and the demands about it.
pub struct Moment<'a> {
    pub now: u64,
    /// The frames over which a hard demand is anticipated.
    pub horizon: u64,
    pub demands: &'a [Demand],
    /// Each constraint's own weight.
    pub weights: &'a [f64],
}

impl Rules {
    pub(super) fn at(marks: &Marks, moment: &Moment<'_>) -> Self {
        let count = marks.is_entrance.len();
        let weights: Vec<_> = (0..marks.constraints.len()).map(|index| weigh(marks, index, moment)).collect();
        let mut solver =
            DemandSolver { marks, is_allowed: vec![true; count], granted: Vec::new(), conflicts: Vec::new() };
        for (index, weights) in weights.iter().enumerate() {
            if weights.iter().any(|&weight| weight <= -HARD) {
                solver.forbid(index, weights.iter().map(|&weight| weight > -HARD).collect());
            }
        }
        let is_banned = solver.is_allowed.iter().map(|is_allowed| !is_allowed).collect();

        let mut required: Vec<_> =
            moment.demands.iter().filter(|it| it.requires() && it.time.contains(&moment.now)).collect();
        required.sort_by_key(|demand| Reverse(demand.time.start));
        let mut heard = Vec::new();
        for index in required.iter().map(|demand| demand.origin.constraint) {
            if !heard.contains(&index) {
                heard.push(index);
                solver.require(index, weights[index].iter().map(|&weight| weight >= HARD).collect());
            }
        }

        let bias = |(grain, &is_allowed): (usize, &bool)| {
            let weight = weights.iter().map(|weights| weights[grain]).sum::<f64>().clamp(-SOFT, SOFT);
            // Cardle's factor is 1 + weight, which jumps at the hard limit of 1. Odds lead up to both limits.
            if is_allowed { ((1.0 + weight) / (1.0 - weight)) as f32 } else { 0.0 }
        };
        Self { bias: solver.is_allowed.iter().enumerate().map(bias).collect(), is_banned, conflicts: solver.conflicts }
    }

    pub fn allows(&self, grain: usize) -> bool {
        self.bias.get(grain).is_some_and(|&bias| bias > 0.0)
    }
}

/// The weight that one constraint gives each grain.
fn weigh(marks: &Marks, index: usize, moment: &Moment<'_>) -> Vec<f64> {
    let demands = || moment.demands.iter().filter(|demand| demand.origin.constraint == index);
    let (mut calls, own): (Vec<_>, Vec<_>) =
        demands().filter(|it| it.time.contains(&moment.now)).partition(|it| it.origin.call.is_some());
    let own = own.last().map_or(moment.weights[index].clamp(-SOFT, SOFT), |demand| demand.weight);

    let mut weights = vec![0.0; marks.is_entrance.len()];
    marks.grains[index].iter().for_each(|grains| weights[grains.clone()].fill(own));
    // Where calls overlap, the one that asks for the most is written last.
    calls.sort_by(|a, b| a.weight.total_cmp(&b.weight));
    for call in calls {
        marks.answers(call).iter().for_each(|grains| weights[grains.clone()].fill(call.weight));
    }

    // A sound that will soon be forbidden, or begun afresh, is started less and less, so that it is seldom cut short.
    for demand in demands().filter(|it| it.is_hard() && it.time.start > moment.now) {
        let nearness = (1.0 - (demand.time.start - moment.now) as f64 / moment.horizon as f64).clamp(0.0, SOFT);
        for grains in marks.answers(demand) {
            let unwanted = weights[grains.clone()].iter_mut().filter(|weight| **weight <= 0.0);
            unwanted.for_each(|weight| *weight = weight.min(-nearness));
        }
    }
    weights
}

/// Grants hard demands, or says why it cannot.
struct DemandSolver<'a> {
    marks: &'a Marks,
    is_allowed: Vec<bool>,
    /// Each constraint that has been granted, and the grains that it lets through.
    granted: Vec<(usize, Vec<bool>)>,
    conflicts: Vec<String>,
}

impl DemandSolver<'_> {
    fn forbid(&mut self, index: usize, passes: Vec<bool>) {
        let Err(others) = self.grant(index, passes) else { return };
        let with = others.map(|others| format!(" along with {others}")).unwrap_or_default();
        let name = &self.marks.constraints[index].name;
        self.conflicts.push(format!("\"{name}\" cannot be avoided{with}, since nothing else would be left to play"));
    }

    fn require(&mut self, index: usize, passes: Vec<bool>) {
        let Err(others) = self.grant(index, passes) else { return };
        let name = &self.marks.constraints[index].name;
        self.conflicts.push(match others {
            Some(others) => format!("\"{name}\" is required, but is ruled out by {others}"),
            None => format!("\"{name}\" is required, but marks nothing in the source"),
        });
    }

    /// The error names the constraints that stand in the way, if any do.
    fn grant(&mut self, index: usize, passes: Vec<bool>) -> Result<(), Option<String>> {
        let wanted = || (0..passes.len()).filter(|&grain| passes[grain] && self.marks.is_entrance[grain]);
        if !wanted().any(|grain| self.is_allowed[grain]) {
            let others = self.granted.iter().filter(|(_, other)| wanted().any(|grain| !other[grain]));
            let names: Vec<_> = others.map(|(at, _)| format!("\"{}\"", self.marks.constraints[*at].name)).collect();
            return Err(Some(names.join(" and ")).filter(|names| !names.is_empty()));
        }
        self.is_allowed.iter_mut().zip(&passes).for_each(|(is_allowed, passes)| *is_allowed &= passes);
        self.granted.push((index, passes));
        Ok(())
    }
}
