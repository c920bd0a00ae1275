//! The values of all parameters in a schedule, and how they move.

use std::ops::Range;

use arras_dsp::shapes::ease;
use arras_graph::{Param, ParamKind, Params};

use crate::node::Values;

/// One entry for each parameter. Those of a node or wire lie side by side, so that [`Values`] is two slices.
#[derive(Debug, Default)]
pub struct Knobs {
    ids: Vec<u32>,
    /// Not a number until the knob's first block.
    now: Vec<f64>,
    before: Vec<f64>,
    motions: Vec<Motion>,
}

#[derive(Clone, Copy, Debug)]
struct Motion {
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

impl Knobs {
    pub fn add(&mut self, params: &Params) -> Range<usize> {
        let start = self.len();
        for (param, value) in params.iter() {
            let target = param.as_number(value);
            self.ids.push(param.id);
            self.now.push(f64::NAN);
            self.before.push(target);
            self.motions.push(Motion {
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

    pub fn len(&self) -> usize {
        self.ids.len()
    }

    pub fn find(&self, mut among: Range<usize>, param: &Param) -> Option<usize> {
        among.find(|&knob| self.ids[knob] == param.id)
    }

    pub fn now(&self, knobs: Range<usize>) -> Values<'_> {
        Values { ids: &self.ids[knobs.clone()], numbers: &self.now[knobs] }
    }

    pub fn before(&self, knobs: Range<usize>) -> Values<'_> {
        Values { ids: &self.ids[knobs.clone()], numbers: &self.before[knobs] }
    }

    pub fn set(&mut self, knob: usize, target: f64, blocks: u32) {
        let motion = &mut self.motions[knob];
        if std::mem::replace(&mut motion.written, target) != target {
            motion.aim(target, blocks);
        }
    }

    /// Moves a knob for a script or a host, until the user next sets it. With no blocks it is there when it is next settled.
    pub fn steer(&mut self, knob: usize, target: f64, blocks: u32) {
        let motion = &mut self.motions[knob];
        motion.aim(target, blocks);
        if blocks == 0 {
            // It counts as gliding for that block, so that the one after starts from the new value too.
            (motion.base, motion.blocks_left) = (target, 1);
        }
    }

    pub fn target(&self, knob: usize) -> f64 {
        self.motions[knob].target
    }

    /// Changes this block's value of a knob that has been settled already.
    pub fn resettle(&mut self, knob: usize) {
        if !self.now[knob].is_nan() {
            self.now[knob] = self.motions[knob].value();
        }
    }

    /// The value of a knob, if a control wire or a script has taken it from where the patch has it.
    pub fn moved(&self, knob: usize) -> Option<f64> {
        let motion = &self.motions[knob];
        (motion.last_offset != 0.0 || motion.target != motion.written).then_some(self.now[knob])
    }

    /// Takes up from where the same knobs stood in an older schedule, and glides on to the values set here.
    pub fn carry(&mut self, knobs: Range<usize>, old: &Self, old_knobs: Range<usize>, blocks: u32) {
        for (knob, was) in knobs.zip(old_knobs) {
            let target = self.motions[knob].written;
            (self.motions[knob], self.now[knob]) = (old.motions[was], old.now[was]);
            self.set(knob, target, blocks);
        }
    }

    /// Begins a block. Gives whether any of the knobs is gliding.
    pub fn glide(&mut self, knobs: Range<usize>) -> bool {
        self.motions[knobs].iter_mut().fold(false, |moved, motion| motion.glide() | moved)
    }

    /// Adds a control through a wire that has faded in so far. Its knobs begin at `wire`, and are the
    /// [`CONTROL_PARAMS`](arras_graph::CONTROL_PARAMS).
    pub fn push(&mut self, knob: usize, wire: usize, control: f64, presence: f64) {
        let [depth, rest, only_down] = [0, 1, 2].map(|param| self.motions[wire + param].base);
        let offset = (control - rest) * presence * depth;
        self.motions[knob].offset += offset - only_down * offset.max(0.0);
    }

    /// Makes this block's values, once all controls are in. A switch that they flip glides for so many blocks.
    pub fn settle(&mut self, knobs: Range<usize>, blocks: u32) {
        for knob in knobs {
            let value = self.motions[knob].take_value(if self.now[knob].is_nan() { 0 } else { blocks });
            let before = std::mem::replace(&mut self.now[knob], value);
            self.before[knob] = if before.is_nan() { value } else { before };
        }
    }
}

impl Motion {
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
