//! Turns the audio thread's meters and rings into what the window shows on nodes and wires.

use std::collections::{HashMap, VecDeque};
use std::sync::atomic::Ordering::Relaxed;

use arras_core::BLOCK;
use arras_graph::{NodeKey, WireKey};

use crate::audio::StartEvent;
use crate::control::Engine;
use crate::node::signal::Layout;
use crate::plan::{BufferAssignment, Id, NodeBody};

const PULSE_SECONDS: f64 = 4.0;
const MAX_PULSES: usize = 4096;
const SCOPE_SAMPLES: usize = 4096;
/// How much of each new reading goes into a step's load, which steadies it over about half a second.
const LOAD_SHARE: f32 = 0.06;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Activity {
    /// The largest sample since the last status, where there is audio.
    pub peak: Option<f32>,
    pub control: Option<f32>,
    /// The own time of its newest instance: a playhead.
    pub time: Option<f64>,
}

/// A start. Those through one wire are thinned to a hundred a second.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pulse {
    /// What was started.
    pub node: NodeKey,
    /// Without one, it goes down every wire from the node.
    pub wire: Option<WireKey>,
    /// On the transport's clock.
    pub seconds: f64,
    /// What the node at the wire's end did to it.
    pub pitch: f32,
    pub stretch: f32,
    pub amplitude: f32,
    pub pan: f32,
}

#[derive(Clone, Debug, PartialEq)]
pub struct StepInfo {
    pub node: NodeKey,
    pub name: String,
    pub kind: &'static str,
    pub role: &'static str,
    /// Buffers, by number.
    pub reads: Vec<usize>,
    pub writes: Option<usize>,
    pub channels: usize,
    /// Its share of real time. A template that writes a buffer is charged for all that it starts.
    pub load: f32,
}

/// The latest of the probed signal, as one channel.
#[derive(Clone, Debug, PartialEq)]
pub struct Scope {
    pub rate: f64,
    pub samples: Vec<f32>,
}

#[derive(Default)]
pub struct Watch {
    pub probed: Option<(NodeKey, usize)>,
    /// The id of the step that `samples` are from, and their rate.
    source: Option<(Id, f64)>,
    samples: VecDeque<f32>,
    pulses: VecDeque<Pulse>,
    loads: HashMap<Id, f32>,
}

impl Watch {
    /// Empties the rings.
    pub fn follow(&mut self, engine: &mut Engine) {
        let (rate, now) = (f64::from(engine.rate()), engine.seconds_played());
        let taps = engine.taps();
        let beats: Vec<_> = std::iter::from_fn(|| taps.beats.pop().ok()).collect();
        self.samples.extend(std::iter::from_fn(|| taps.probed.pop().ok()));
        self.samples.drain(..self.samples.len().saturating_sub(SCOPE_SAMPLES));

        let units = &engine.link.plan.units;
        let nodes: HashMap<_, _> = units.iter().map(|unit| (unit.id, unit.node)).collect();
        let wires: HashMap<_, _> = units.iter().flat_map(|unit| &unit.wires).map(|wire| (wire.id, wire.key)).collect();
        let pulse = |StartEvent { frame, step, link, transform }| {
            let wire = link.map_or(Some(None), |link| wires.get(&link).copied().map(Some))?;
            let [pitch, stretch, amplitude, pan] =
                [transform.pitch, transform.stretch, transform.amplitude, transform.pan].map(|value| value as f32);
            Some(Pulse { node: *nodes.get(&step)?, wire, seconds: frame / rate, pitch, stretch, amplitude, pan })
        };
        self.pulses.extend(beats.into_iter().filter_map(pulse));
        // Those from the future are left from the take before.
        self.pulses.retain(|pulse| !units.is_empty() && (now - PULSE_SECONDS..now + 1.0).contains(&pulse.seconds));
        self.pulses.drain(..self.pulses.len().saturating_sub(MAX_PULSES));

        let nodes = &engine.link.plan.buffers.nodes;
        let (node, output) = self.probed.unwrap_or_default();
        let probed = units.iter().zip(nodes).find(|(unit, _)| unit.node == node && unit.outputs().contains(&output));
        let source = probed.filter(|_| self.probed.is_some()).and_then(|(unit, assigned)| {
            engine.stats().probed_output.store(output - unit.output, Relaxed);
            let is_control = unit.control_outputs().contains(&output);
            (is_control || assigned.buffer.is_some())
                .then_some((unit.id, if is_control { rate / BLOCK as f64 } else { rate }))
        });
        if std::mem::replace(&mut self.source, source) != source {
            self.samples.clear();
        }
        engine.stats().probed.store(source.map_or(0, |(id, _)| id), Relaxed);
    }

    pub fn pulses(&self) -> Vec<Pulse> {
        self.pulses.iter().copied().collect()
    }

    pub fn scope(&self) -> Option<Scope> {
        self.source.map(|(_, rate)| Scope { rate, samples: self.samples.iter().copied().collect() })
    }

    /// Reads the meters.
    pub fn read(&mut self, engine: &Engine) -> (HashMap<(NodeKey, usize), Activity>, Vec<StepInfo>) {
        let plan = engine.current_plan();
        let (BufferAssignment { nodes, .. }, old_loads) = (&plan.buffers, std::mem::take(&mut self.loads));
        let (mut activity, mut steps) = (HashMap::new(), Vec::new());
        for (index, (unit, assigned)) in plan.units.iter().zip(nodes).enumerate() {
            let mut load = 0.0;
            if let Some(meter) = engine.link.meters.get(index) {
                let peak = assigned.buffer.map(|_| meter.take_peak());
                for output in unit.outputs() {
                    let control = unit.control_outputs().contains(&output).then(|| meter.control(output));
                    activity.insert(
                        (unit.node, output),
                        Activity { peak: peak.filter(|_| control.is_none()), control, time: meter.time() },
                    );
                }
                let reading = meter.take_seconds().map(|seconds| seconds as f32 * engine.rate() as f32 / BLOCK as f32);
                let old = old_loads.get(&unit.id).copied();
                load = old
                    .zip(reading)
                    .map(|(old, new)| old + (new - old) * LOAD_SHARE)
                    .or(old)
                    .or(reading)
                    .unwrap_or(0.0);
                self.loads.insert(unit.id, load);
            }
            let role = match &unit.part {
                NodeBody::Assets(_) if unit.spec.is_material() => "sound",
                NodeBody::Assets(_) => "stream",
                NodeBody::Template(_) => "template",
                NodeBody::Notes(_) => "notes",
                NodeBody::Signal(Layout::Control, _) => "control",
                NodeBody::Signal(Layout::Speakers(_), _) => "output",
                NodeBody::Signal(..) => "audio",
            };
            let (name, channels) = (unit.name.clone(), assigned.buffer.map_or(0, |_| assigned.channel_set.count()));
            let (reads, writes) = (assigned.reads.clone(), assigned.buffer);
            steps.push(StepInfo { node: unit.node, name, kind: unit.spec.kind, role, reads, writes, channels, load });
        }
        (activity, steps)
    }
}
