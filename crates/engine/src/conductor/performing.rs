//! What a performer does to a patch without editing it, and sees of it.

use std::collections::HashMap;
use std::sync::atomic::Ordering::Relaxed;

use arras_graph::{NodeKey, Owner, Problem, Severity};
use rtrb::Producer;

use super::{Conductor, Transport};
use crate::audio::{InputFrame, Order};
use crate::node::script::{Call, Interface};
use crate::plan::{Part, Plan, knobs};

/// The most starts and stops that wait. Older ones are dropped.
const MOST_TRIGGERS: usize = 64;

impl Conductor {
    pub fn trigger(&mut self, node: NodeKey, starts: bool) {
        if self.transport != Transport::Stopped {
            self.triggers.drain(..(self.triggers.len() + 1).saturating_sub(MOST_TRIGGERS));
            self.triggers.push_back((node, starts));
        }
    }

    /// They leave half of the ring to edits.
    pub(super) fn send_triggers(&mut self) {
        let orders = &mut self.remote.orders;
        while self.transport == Transport::Playing
            && 2 * orders.slots() > orders.buffer().capacity()
            && let Some((node, starts)) = self.triggers.pop_front()
        {
            let units = self.plan.units.iter().enumerate();
            let units =
                units.filter(|(_, unit)| unit.node == node && matches!(unit.part, Part::Assets(_) | Part::Template(_)));
            // Of a node's outputs the first counts, and of a unit and its ghost the newer.
            if let Some((step, _)) = units.min_by_key(|(_, unit)| (unit.output, std::cmp::Reverse(unit.id))) {
                orders.push(Order::Trigger { step, starts }).ok();
            }
        }
    }

    pub fn call(&self, node: NodeKey, call: Call) {
        let scripts = self.plan.units.iter().filter(|unit| unit.node == node).filter_map(|unit| unit.script.as_ref());
        scripts.for_each(|script| script.desk.call(call.clone()));
    }

    pub fn scripts(&self) -> HashMap<NodeKey, Interface> {
        let mut units: Vec<_> = self.current_plan().units.iter().filter(|unit| unit.script.is_some()).collect();
        units.sort_by_key(|unit| unit.id);
        units.iter().filter_map(|unit| Some((unit.node, unit.script.as_ref()?.outline.interface.clone()))).collect()
    }

    /// What the scripts that are playing have said, but for what their rehearsals foretold.
    pub(super) fn remarks(&self) -> impl Iterator<Item = Problem> {
        let patch = &self.flat.patch;
        let scripts = self.plan.units.iter().filter_map(|unit| Some((unit.script.as_ref()?, patch.find(&unit.name)?)));
        let remarks = scripts.flat_map(move |(script, node)| {
            script.desk.remarks().into_iter().map(move |told| Problem::new(Severity::Warning, patch, node, told))
        });
        remarks.filter(|remark| !self.findings.problems.contains(remark))
    }

    /// The values that control wires and scripts have moved, by their owners and the ids of their parameters.
    pub fn moving(&self) -> HashMap<(Owner, u32), f64> {
        let values = self.dials.iter().map(|dial| f64::from_bits(dial.load(Relaxed)));
        let moved = knobs(&self.plan).zip(values).filter(|(_, value)| !value.is_nan());
        moved.map(|(knob, value)| ((knob.owner, knob.param.id), value)).collect()
    }

    pub(super) fn held_knobs(&self, plan: &Plan) -> Vec<(usize, usize)> {
        let find = |&(handle, node, param): &(usize, NodeKey, u32)| {
            Some((handle, knobs(plan).position(|knob| knob.owner == node.into() && knob.param.id == param)?))
        };
        self.handles.iter().filter_map(find).collect()
    }

    /// Where live input is sent, unless a device has borrowed it.
    pub fn input(&mut self) -> &mut Option<Producer<InputFrame>> {
        &mut self.remote.input
    }

    /// It is 0 while there is no live input.
    pub fn set_input_rate(&mut self, rate: u32) {
        self.is_stale |= self.remote.gauges.input_rate.swap(rate, Relaxed) != rate;
    }
}
