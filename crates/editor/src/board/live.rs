//! What flows through the open level of the patch, taken from the engine's status and kept under the level's own keys.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use arras_devices::Status;
use arras_engine::{Material, Pulse, Scope, Transport};
use arras_graph::{NodeKey, Owner, PortType, WireKey};

use super::Output;
use super::scene::{Scene, WireShape};
use crate::model::document::Moving;
use crate::model::numbers;

/// The readings in a control's trace: at 30 a second, four seconds.
pub const TRACE: usize = 120;
/// The most recent events that a node shows. More would only fill its face.
const MAX_STARTS: usize = 400;

/// One event of a template.
#[derive(Clone, Copy, Debug)]
pub struct Start {
    /// When it began, by the transport, and how many seconds ago that is.
    pub seconds: f64,
    pub age: f32,
    pub pitch: f32,
    pub stretch: f32,
    pub amplitude: f32,
}

#[derive(Default)]
pub struct Live {
    pub moving: Moving,
    pub is_sounding: bool,
    pub audition: Option<Output>,
    pub scope: Option<Scope>,
    pub materials: HashMap<Output, Material>,
    /// Peak amplitudes. A node with no output has its own at index 0.
    pub levels: HashMap<Output, f32>,
    /// Oldest first.
    pub traces: HashMap<Output, VecDeque<f32>>,
    /// The events on each wire, and those that each template is made of. Newest first.
    pub wire_starts: HashMap<WireKey, Arc<[Start]>>,
    pub node_starts: HashMap<NodeKey, Arc<[Start]>>,
    /// The engine's name for each output.
    flat: HashMap<Output, Output>,
}

impl Live {
    pub fn flat(&self, output: Output) -> Option<Output> {
        self.flat.get(&output).copied()
    }

    pub fn follow(&mut self, status: &Status, path: &[NodeKey], scene: &Scene) {
        let mut old = std::mem::take(self);
        self.is_sounding = status.transport == Transport::Playing || status.audition.is_some();
        self.scope = status.scope.clone().filter(|_| self.is_sounding);
        for card in &scene.cards {
            let outputs = card.sockets.iter().filter_map(|socket| socket.output());
            self.flat.extend(outputs.filter_map(|it| Some((it, status.flat.output(path, it.0, it.1)?))));
            if let Some(node) = status.flat.node(path, card.key) {
                self.flat.entry((card.key, 0)).or_insert((node, 0));
            }
        }
        for (&output, flat) in &self.flat {
            if status.audition.as_ref().is_some_and(|it| (it.node, it.output) == *flat) {
                self.audition = Some(output);
            }
            if let Some(material) = status.materials.get(&flat.0).and_then(|outputs| outputs.get(flat.1)) {
                self.materials.insert(output, material.clone());
            }
            let Some(activity) = status.activity.get(flat).filter(|_| self.is_sounding) else { continue };
            if let Some(peak) = activity.peak {
                self.levels.insert(output, numbers::fallen(old.levels.get(&output).copied().unwrap_or(0.0), peak));
            }
            if let Some(value) = activity.control {
                let mut trace = old.traces.remove(&output).unwrap_or_default();
                trace.drain(..(trace.len() + 1).saturating_sub(TRACE));
                trace.push_back(value);
                self.traces.insert(output, trace);
            }
        }
        if self.is_sounding {
            self.follow_starts(status, path, scene);
            self.follow_moving(status, path, scene);
        }
    }

    fn follow_moving(&mut self, status: &Status, path: &[NodeKey], scene: &Scene) {
        if status.moving.is_empty() {
            return;
        }
        let nodes = scene.cards.iter().filter_map(|it| Some((status.flat.node(path, it.key)?.into(), it.key.into())));
        let wires =
            scene.wire_shapes.iter().filter_map(|it| Some((status.flat.wire(path, it.key)?.into(), it.key.into())));
        let shown: HashMap<Owner, Owner> = nodes.chain(wires).collect();
        let moving = status.moving.iter().filter_map(|((owner, id), value)| Some(((*shown.get(owner)?, *id), *value)));
        self.moving = moving.collect();
    }

    /// A wire from a sound carries that sound's starts. A wire from a loop or the like carries all that go into it.
    fn follow_starts(&mut self, status: &Status, path: &[NodeKey], scene: &Scene) {
        let mut pulses: HashMap<NodeKey, Vec<&Pulse>> = HashMap::new();
        status.pulses.iter().rev().for_each(|pulse| pulses.entry(pulse.node).or_default().push(pulse));
        let mut inputs: HashMap<NodeKey, Vec<&WireShape>> = HashMap::new();
        for wire_shape in
            scene.wire_shapes.iter().filter(|wire_shape| wire_shape.ty.is_some_and(|ty| PortType::Template.takes(ty)))
        {
            inputs.entry(wire_shape.to).or_default().push(wire_shape);
        }
        for (node, wire_shapes) in scene.order.iter().filter_map(|node| Some((*node, inputs.get(node)?))) {
            // A residue takes tracks and events, but does not play them.
            if self.materials.contains_key(&(node, 0)) {
                continue;
            }
            let mut all = Vec::new();
            for (wire_shape, from) in wire_shapes.iter().filter_map(|wire_shape| Some((wire_shape, wire_shape.from?))) {
                let flat = status.flat.wire(path, wire_shape.key);
                let is_on_wire_shape = |pulse: &&&Pulse| pulse.wire.is_none() || pulse.wire == flat;
                let starts = self.node_starts.get(&from.0).cloned().unwrap_or_else(|| {
                    let own = self.flat(from).and_then(|from| pulses.get(&from.0)).into_iter().flatten();
                    let start = |&&Pulse { seconds, pitch, stretch, amplitude, .. }: &&Pulse| Start {
                        seconds,
                        age: (status.readings.seconds - seconds) as f32,
                        pitch,
                        stretch,
                        amplitude,
                    };
                    own.filter(is_on_wire_shape).take(MAX_STARTS).map(start).collect()
                });
                all.extend_from_slice(&starts);
                self.wire_starts.insert(wire_shape.key, starts);
            }
            if !all.is_empty() {
                all.sort_by(|one, other| one.age.total_cmp(&other.age));
                all.truncate(MAX_STARTS);
                self.node_starts.insert(node, all.into());
            }
        }
    }
}
