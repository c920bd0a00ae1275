//! Hears one output alone. The plan gains an output of its own for it, and the patch is not touched.
//!
//! A material or template gets a performance of its own too, so it is heard from its start whatever else is playing it.

use std::sync::Arc;

use arras_dsp::Block;
use arras_dsp::material::{Curve, Track, Tracks};
use arras_graph::{NodeKey, NodeSpec, Params, PortType, Resolved, Settings, WireKey};

use super::wires::{Wanted, identify};
use super::{Drafter, Id, Part, Plan, Target, Unit};
use crate::node::signal::{Layout, Processor, Signal};
use crate::node::template::{Passage, State, Template, Transform};
use crate::node::{Cue, Values};
use crate::work::{Key, KeyMaker};

static AUDITION: NodeSpec = NodeSpec { kind: "audition", family: "", help: "", inputs: &[], outputs: &[], params: &[] };

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Audition {
    pub node: NodeKey,
    pub output: usize,
    /// The part to play, in the seconds of a material or template. Audio is heard as it comes.
    pub from: f64,
    pub to: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Listening {
    pub audition: Audition,
    /// The transport was started for it, and the patch's own outputs are left out.
    pub is_alone: bool,
    /// Tells it from earlier auditions.
    pub count: u64,
}

impl Listening {
    /// The index of the first unit that it adds.
    pub fn place_in(&self, plan: &Plan) -> Option<usize> {
        let key = self.key();
        plan.units.iter().position(|unit| unit.fixed == key)
    }

    fn key(&self) -> Key {
        KeyMaker::new("audition").number(self.count).key()
    }
}

impl Drafter<'_, '_> {
    pub(super) fn add_audition(&mut self, resolved: &Resolved, listening: &Listening) {
        let Audition { node, output, from, to } = listening.audition;
        let channels = self.plan.channels();
        self.plan.units.iter_mut().for_each(|unit| unit.is_muted = unit.speakers().is_some());
        let port = resolved.nodes.get(node).and_then(|node| node.spec.outputs.get(output));
        let Some(ty) = port.map(|port| port.ty).filter(|ty| *ty != PortType::Control) else { return };
        let Some(mut source) = self.source(resolved, node, output).map(|unit| unit.id) else { return };
        if ty != PortType::Audio {
            source =
                self.add_stage(listening, source, Part::Template(Arc::new(Excerpt { from: from.max(0.0), to })), 0);
        }
        self.add_stage(listening, source, Part::Signal(Layout::Speakers(channels), |_, _| Box::new(Monitor)), 1);
    }

    fn add_stage(&mut self, listening: &Listening, source: Id, part: Part, output: usize) -> Id {
        let (fixed, params) = (listening.key(), Params::new(&[], &Settings::new()));
        let old = self.old.units.iter().find(|unit| unit.fixed == fixed && unit.output == output);
        let id = old.map_or_else(|| self.new_id(), |old| old.id);
        let wanted = Wanted { key: WireKey::default(), source, target: Target::Input(0), params: &params };
        let wires = identify(&[wanted], old, &mut self.plan.last_id);
        // No node can have this name.
        let (node, name, spec) = (NodeKey::default(), "/audition".into(), &AUDITION);
        let unit = Unit {
            id,
            node,
            name,
            spec,
            output,
            seed: 0,
            params,
            fixed,
            is_endless: false,
            is_muted: false,
            part,
            wires,
        };
        self.plan.units.push(unit);
        id
    }
}

struct Excerpt {
    from: f64,
    to: Option<f64>,
}

impl Template for Excerpt {
    fn is_endless(&self) -> bool {
        false
    }

    fn passage(&self, _: Values<'_>, _: Values<'_>) -> Passage {
        Passage { length: self.to, ..Passage::PLAIN }
    }

    fn advance(&self, cue: &mut Cue<'_>, _: &mut State) -> f64 {
        if cue.is_first && cue.children().next().is_some() {
            cue.start(0, -self.from, Transform::NONE);
        }
        0.0
    }
}

struct Monitor;

impl Processor for Monitor {
    fn process(&mut self, signal: &Signal<'_>, out: &mut [Block]) {
        for input in signal.inputs() {
            out.iter_mut()
                .enumerate()
                .take(input.channels.len())
                .for_each(|(channel, out)| input.add(channel, out, [1.0; 2]));
        }
    }
}

/// A curve as the frequency of one soft tone.
pub(super) fn whistle(curve: &Curve) -> Tracks {
    const AMPLITUDE: f32 = 0.2;
    let track = |stroke: &Vec<(f64, f64)>| {
        let (times, frequencies) = stroke.iter().map(|&(time, hz)| (time, hz as f32)).unzip();
        let amplitudes =
            (1..=stroke.len()).map(|point| if point == 1 || point == stroke.len() { 0.0 } else { AMPLITUDE });
        Track { times, frequencies, amplitudes: amplitudes.collect(), ..Track::default() }
    };
    let end = curve.strokes.iter().flatten().last().map_or(0.0, |point| point.0);
    Tracks { channels: 1, start: 0.0, end, tracks: curve.strokes.iter().map(track).collect(), noise: None }
}
