//! The values of all parameters in a schedule, and how they move.

use std::ops::Range;

use arras_core::shapes::ease;
use arras_graph::{Param, ParamKind, Params};

use crate::node::Values;

/// One entry for each parameter. Those of a node or wire lie side by side, so that [`Values`] is two slices.
#[derive(Debug, Default)]
pub struct ParamTable {
    ids: Vec<u32>,
    /// Not a number until the parameter's first block.
    now: Vec<f64>,
    before: Vec<f64>,
    smoothers: Vec<Smoother>,
}

#[derive(Clone, Copy, Debug)]
struct Smoother {
    param: &'static Param,
    /// What the patch holds.
    written: f64,
    /// The same, unless a script has set another since, and how far the glide to it has got.
    target: f64,
    base: f64,
    /// Where the glide leads: to the target, or to the setting that control wires have turned a switch or a choice to.
    goal: f64,
    blocks_left: u32,
    /// The sum of the control wires, as a fraction of the slider.
    offset: f64,
    last_offset: f64,
}

impl ParamTable {
    pub fn add(&mut self, params: &Params) -> Range<usize> {
        let start = self.len();
        for (param, value) in params.iter() {
            let target = param.as_number(value);
            self.ids.push(param.id);
            self.now.push(f64::NAN);
            self.before.push(target);
            self.smoothers.push(Smoother {
                param,
                written: target,
                target,
                base: target,
                goal: target,
                blocks_left: 0,
                offset: 0.0,
                last_offset: 0.0,
            });
        }
        start..self.len()
    }

    pub(crate) fn len(&self) -> usize {
        self.ids.len()
    }

    pub fn find(&self, mut among: Range<usize>, param: &Param) -> Option<usize> {
        among.find(|&param_index| self.ids[param_index] == param.id)
    }

    pub fn now(&self, params: Range<usize>) -> Values<'_> {
        Values { ids: &self.ids[params.clone()], numbers: &self.now[params] }
    }

    pub fn before(&self, params: Range<usize>) -> Values<'_> {
        Values { ids: &self.ids[params.clone()], numbers: &self.before[params] }
    }

    pub fn set(&mut self, param_index: usize, target: f64, blocks: u32) {
        let smoother = &mut self.smoothers[param_index];
        if std::mem::replace(&mut smoother.written, target) != target {
            smoother.aim(target, blocks);
        }
    }

    /// Moves a parameter for a script or a host, until the user next sets it. With no blocks it is there when it is next settled.
    pub fn steer(&mut self, param_index: usize, target: f64, blocks: u32) {
        let smoother = &mut self.smoothers[param_index];
        smoother.aim(target, blocks);
        if blocks == 0 {
            // It counts as gliding for that block, so that the one after starts from the new value too.
            (smoother.base, smoother.blocks_left) = (target, 1);
        }
    }

    pub fn target(&self, param_index: usize) -> f64 {
        self.smoothers[param_index].target
    }

    /// Changes this block's value of a parameter that has been settled already.
    pub fn resettle(&mut self, param_index: usize) {
        if !self.now[param_index].is_nan() {
            self.now[param_index] = self.smoothers[param_index].value();
        }
    }

    /// The value of a parameter, if a control wire or a script has taken it from where the patch has it.
    pub fn moved(&self, param_index: usize) -> Option<f64> {
        let smoother = &self.smoothers[param_index];
        (smoother.last_offset != 0.0 || smoother.target != smoother.written).then_some(self.now[param_index])
    }

    /// Takes up from where the same parameters stood in an older schedule, and glides on to the values set here.
    pub fn carry(&mut self, params: Range<usize>, old: &Self, old_params: Range<usize>, blocks: u32) {
        for (param_index, was) in params.zip(old_params) {
            let target = self.smoothers[param_index].written;
            (self.smoothers[param_index], self.now[param_index]) = (old.smoothers[was], old.now[was]);
            self.set(param_index, target, blocks);
        }
    }

    /// Begins a block. Gives whether any of the parameters is gliding.
    pub fn glide(&mut self, params: Range<usize>) -> bool {
        self.smoothers[params].iter_mut().fold(false, |moved, smoother| smoother.glide() | moved)
    }

    /// Adds a control through a wire that has faded in so far. Its parameters begin at `wire`, and are the
    /// [`CONTROL_PARAMS`](arras_graph::CONTROL_PARAMS).
    pub fn push(&mut self, param_index: usize, wire: usize, control: f64, presence: f64) {
        let [depth, rest, only_down] = [0, 1, 2].map(|param| self.smoothers[wire + param].base);
        let offset = (control - rest) * presence * depth;
        self.smoothers[param_index].offset += offset - only_down * offset.max(0.0);
    }

    /// Makes this block's values, once all controls are in. A switch that they flip glides for so many blocks.
    pub fn settle(&mut self, params: Range<usize>, blocks: u32) {
        for param_index in params {
            let value = self.smoothers[param_index].take_value(if self.now[param_index].is_nan() { 0 } else { blocks });
            let before = std::mem::replace(&mut self.now[param_index], value);
            self.before[param_index] = if before.is_nan() { value } else { before };
        }
    }
}

impl Smoother {
    fn is_unset(&self, value: f64) -> bool {
        self.param.unset.is_some() && value == 0.0
    }

    fn can_glide(&self) -> bool {
        match self.param.kind {
            ParamKind::Number { range, .. } => !range.whole && !self.is_unset(self.base) && !self.is_unset(self.target),
            ParamKind::Switch { .. } => true,
            _ => false,
        }
    }

    /// Moves evenly along the slider, so that a pitch glides by equal intervals and a gain by equal decibels.
    fn glide(&mut self) -> bool {
        let share = |from: f64, to: f64| from + (to - from) / f64::from(self.blocks_left);
        self.base = match (self.blocks_left, self.param.range()) {
            (0, _) => return false,
            (1, _) => self.goal,
            (_, Some(range)) => range.value_at(share(range.travel(self.base), range.travel(self.goal))),
            (_, None) => share(self.base, self.goal),
        };
        self.blocks_left -= 1;
        true
    }

    fn aim(&mut self, target: f64, blocks: u32) {
        (self.target, self.goal) = (target, target);
        self.blocks_left = if self.can_glide() { blocks } else { 1 };
    }

    fn take_value(&mut self, blocks: u32) -> f64 {
        self.last_offset = std::mem::take(&mut self.offset);
        if (self.last_offset != 0.0 || self.goal != self.target)
            && let Some(last) = self.param.last_setting()
        {
            let goal = (self.target + self.last_offset * last).round().clamp(0.0, last);
            if std::mem::replace(&mut self.goal, goal) != goal {
                self.blocks_left = if self.can_glide() { blocks.max(1) } else { 1 };
            }
            if blocks == 0 || !self.can_glide() {
                self.base = goal;
            }
        }
        self.value()
    }

    fn value(&self) -> f64 {
        let offset = self.last_offset;
        match self.param.range() {
            Some(range) if offset != 0.0 && !self.is_unset(self.base) => {
                range.value_at(range.travel(self.base) + offset)
            }
            _ => self.base,
        }
    }
}

/// How far a wire has faded in.
#[derive(Clone, Copy, Debug)]
pub struct Fade {
    pub is_open: bool,
    before: f64,
    now: f64,
}

impl Fade {
    pub fn new(is_open: bool, level: f64) -> Self {
        Self { is_open, before: level, now: level }
    }

    pub fn carry(&mut self, old: Self) {
        self.now = old.now;
    }

    /// Gives whether it moved.
    pub fn step(&mut self, blocks: u32) -> bool {
        self.before = self.now;
        self.now = (self.now + if self.is_open { 1.0 } else { -1.0 } / f64::from(blocks)).clamp(0.0, 1.0);
        self.now != self.before
    }

    pub fn before(&self) -> f64 {
        ease(self.before)
    }

    pub fn now(&self) -> f64 {
        ease(self.now)
    }

    pub fn is_over(&self) -> bool {
        !self.is_open && self.now == 0.0
    }
}
