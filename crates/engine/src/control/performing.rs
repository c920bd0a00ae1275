//! What a performer does to a patch without editing it, and sees of it.

use std::collections::HashMap;
use std::sync::atomic::Ordering::Relaxed;

use arras_graph::{NodeKey, Owner};
use rtrb::Producer;

use super::{Engine, Transport};
use crate::audio::InputFrame;
use crate::node::script::{Call, Interface};
use crate::plan::params;

/// The most starts and stops that wait. Older ones are dropped.
const MAX_TRIGGERS: usize = 64;

impl Engine {
    pub fn trigger(&mut self, node: NodeKey, starts: bool) {
        if self.transport != Transport::Stopped {
            self.link.triggers.drain(..(self.link.triggers.len() + 1).saturating_sub(MAX_TRIGGERS));
            self.link.triggers.push_back((node, starts));
        }
    }

    pub fn call(&self, node: NodeKey, call: Call) {
        let scripts =
            self.link.plan.units.iter().filter(|unit| unit.node == node).filter_map(|unit| unit.script.as_ref());
        scripts.for_each(|script| script.mailbox.call(call.clone()));
    }

    pub fn scripts(&self) -> HashMap<NodeKey, Interface> {
        let mut units: Vec<_> = self.current_plan().units.iter().filter(|unit| unit.script.is_some()).collect();
        units.sort_by_key(|unit| unit.id);
        units.iter().filter_map(|unit| Some((unit.node, unit.script.as_ref()?.dry_run.interface.clone()))).collect()
    }

    /// The values that control wires and scripts have moved, by their owners and the ids of their parameters.
    pub fn moving(&self) -> HashMap<(Owner, u32), f64> {
        let values = self.link.readback.iter().map(|dial| f64::from_bits(dial.load(Relaxed)));
        let moved = params(&self.link.plan).zip(values).filter(|(_, value)| !value.is_nan());
        moved.map(|(param_index, value)| ((param_index.owner, param_index.param.id), value)).collect()
    }

    /// Where live input is sent, unless a device has borrowed it.
    pub fn input(&mut self) -> &mut Option<Producer<InputFrame>> {
        &mut self.link.runner_handle.input
    }

    /// It is 0 while there is no live input.
    pub fn set_input_rate(&mut self, rate: u32) {
        self.is_stale |= self.link.runner_handle.stats.input_rate.swap(rate, Relaxed) != rate;
    }
}
