//! Turns the audio thread's meters and rings into what the window shows on nodes and wires.

use std::collections::{HashMap, VecDeque};
use std::sync::atomic::Ordering::Relaxed;

use arras_dsp::BLOCK;
use arras_graph::{NodeKey, WireKey};

use crate::audio::Beat;
use crate::conductor::Conductor;
use crate::node::signal::Layout;
use crate::plan::{Id, Part, Seating, Unit};

const PULSE_SECONDS: f64 = 4.0;
const MOST_PULSES: usize = 4096;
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
    pub fn follow(&mut self, conductor: &mut Conductor) {
        let (rate, now) = (f64::from(conductor.rate()), conductor.seconds_played());
        let outlets = conductor.outlets();
        let beats: Vec<_> = std::iter::from_fn(|| outlets.beats.pop().ok()).collect();
        self.samples.extend(std::iter::from_fn(|| outlets.probed.pop().ok()));
        self.samples.drain(..self.samples.len().saturating_sub(SCOPE_SAMPLES));

        let units = &conductor.plan.units;
        let nodes: HashMap<_, _> = units.iter().map(|unit| (unit.id, unit.node)).collect();
        let wires: HashMap<_, _> = units.iter().flat_map(|unit| &unit.wires).map(|wire| (wire.id, wire.key)).collect();
        let pulse = |Beat { frame, step, link, transform }| {
            let wire = link.map_or(Some(None), |link| wires.get(&link).copied().map(Some))?;
            let [pitch, stretch, amplitude, pan] =
                [transform.pitch, transform.stretch, transform.amplitude, transform.pan].map(|value| value as f32);
            Some(Pulse { node: *nodes.get(&step)?, wire, seconds: frame / rate, pitch, stretch, amplitude, pan })
        };
        self.pulses.extend(beats.into_iter().filter_map(pulse));
        // Those from the future are left from the take before.
        self.pulses.retain(|pulse| !units.is_empty() && (now - PULSE_SECONDS..now + 1.0).contains(&pulse.seconds));
        self.pulses.drain(..self.pulses.len().saturating_sub(MOST_PULSES));

        let seats = &conductor.plan.seating.seats;
        let probed = units.iter().zip(seats).find(|(unit, _)| Some((unit.node, unit.output)) == self.probed);
        let source = probed.and_then(|(unit, seat)| match seat.buffer {
            Some(_) => Some((unit.id, rate)),
            None => is_control(unit).then_some((unit.id, rate / BLOCK as f64)),
        });
        if std::mem::replace(&mut self.source, source) != source {
            self.samples.clear();
        }
        conductor.gauges().probed.store(source.map_or(0, |(id, _)| id), Relaxed);
    }

    pub fn pulses(&self) -> Vec<Pulse> {
        self.pulses.iter().copied().collect()
    }

    pub fn scope(&self) -> Option<Scope> {
        self.source.map(|(_, rate)| Scope { rate, samples: self.samples.iter().copied().collect() })
    }

    /// Reads the meters.
    pub fn read(&mut self, conductor: &Conductor) -> (HashMap<(NodeKey, usize), Activity>, Vec<StepInfo>) {
        let plan = conductor.current_plan();
        let (Seating { seats, widths, .. }, old_loads) = (&plan.seating, std::mem::take(&mut self.loads));
        let (mut activity, mut steps) = (HashMap::new(), Vec::new());
        for (index, (unit, seat)) in plan.units.iter().zip(seats).enumerate() {
            let mut load = 0.0;
            if let Some(meter) = conductor.meters.get(index) {
                let (peak, control) =
                    (seat.buffer.map(|_| meter.take_peak()), is_control(unit).then(|| meter.control()));
                activity.insert((unit.node, unit.output), Activity { peak, control, time: meter.time() });
                let reading =
                    meter.take_seconds().map(|seconds| seconds as f32 * conductor.rate() as f32 / BLOCK as f32);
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
                Part::Assets(_) if unit.spec.is_material() => "sound",
                Part::Assets(_) => "stream",
                Part::Template(_) => "template",
                Part::Notes(_) => "notes",
                Part::Signal(Layout::Control, _) => "control",
                Part::Signal(Layout::Speakers(_), _) => "output",
                Part::Signal(..) => "audio",
            };
            let (name, channels) = (unit.name.clone(), seat.buffer.map_or(0, |buffer| widths[buffer]));
            let (reads, writes) = (seat.reads.clone(), seat.buffer);
            steps.push(StepInfo { node: unit.node, name, kind: unit.spec.kind, role, reads, writes, channels, load });
        }
        (activity, steps)
    }
}

fn is_control(unit: &Unit) -> bool {
    matches!(unit.part, Part::Signal(Layout::Control, _))
}
