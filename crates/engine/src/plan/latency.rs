//! Delays the earlier of two paths that meet, so that they line up.

use std::any::Any;
use std::sync::Arc;

use arras_core::Block;
use arras_graph::{NodeSpec, Params};

use super::wires::{WireDraft, identify};
use super::{Build, NodeBody, PlanNode, Planner};
use crate::node::signal::{Layout, Processor, Signal};
use crate::work::KeyMaker;

static LATENCY: NodeSpec = NodeSpec { kind: "latency", ..NodeSpec::PLAIN };

impl Planner<'_, '_> {
    /// Leads a wire through a delay of so many frames.
    pub(super) fn delay(&mut self, wire: &mut WireDraft<'_>, frames: usize) {
        let fixed = KeyMaker::new(LATENCY.kind).with((wire.source, wire.output, frames)).key();
        let (old, planned) = (self.old, &self.plan);
        let [old, planned] = [old, planned].map(|plan| plan.units.iter().position(|unit| unit.fixed == fixed));
        let place = planned.unwrap_or_else(|| {
            let old = old.map(|place| &self.old.units[place]);
            let id = old.map_or_else(|| self.new_id(), |old| old.id);
            let wires = identify(
                &[WireDraft::internal(wire.source, wire.output, &Params::none())],
                old,
                &mut self.plan.last_id,
            );
            let build = move |channels| -> Box<dyn Processor> {
                Box::new(Delay { lines: vec![vec![0.0; frames]; channels], position: 0, silent_frames: frames })
            };
            let part = NodeBody::Signal(Layout::AsInputs, Build::Sized(Arc::new(build)));
            self.plan.units.push(PlanNode { wires, ..PlanNode::internal(id, &LATENCY, fixed, part) });
            self.plan.units.len() - 1
        });
        (wire.source, wire.output) = (self.plan.units[place].id, 0);
    }
}

struct Delay {
    lines: Vec<Vec<f32>>,
    position: usize,
    /// The frames since the last block that had any sound.
    silent_frames: usize,
}

impl Processor for Delay {
    fn process(&mut self, signal: &Signal<'_>, out: &mut [Block]) {
        signal.mix_into(out);
        let is_silent = out.as_flattened().iter().all(|sample| *sample == 0.0);
        self.silent_frames = if is_silent { self.silent_frames.saturating_add(arras_core::BLOCK) } else { 0 };
        for (block, line) in out.iter_mut().zip(&mut self.lines) {
            let length = line.len();
            for (sample, place) in block.iter_mut().zip(self.position..) {
                std::mem::swap(sample, &mut line[place % length]);
            }
        }
        self.position = (self.position + arras_core::BLOCK) % self.lines.first().map_or(1, Vec::len);
    }

    fn is_ringing(&self) -> bool {
        self.lines.first().is_some_and(|line| self.silent_frames < line.len() + arras_core::BLOCK)
    }

    fn reset(&mut self) {
        self.lines.iter_mut().for_each(|line| line.fill(0.0));
    }

    fn take_over(&mut self, narrower: &mut dyn Any) {
        if let Some(old) = narrower.downcast_mut::<Self>() {
            self.position = old.position;
            self.lines.iter_mut().zip(&mut old.lines).for_each(|(new, old)| std::mem::swap(new, old));
        }
    }
}
