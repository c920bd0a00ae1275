//! Hears one output alone. The plan gains a copy of the patch's output node for it, and the patch is not touched.
//!
//! A material or template gets a performance of its own too, so it is heard from its start whatever else is playing it.

use std::collections::HashMap;
use std::sync::Arc;

use arras_dsp::material::{Curve, Piece, Track, Tracks};
use arras_graph::{NodeKey, NodeSpec, Params, PortType, Resolved, ResolvedNode, Settings, WireKey};

use super::kits::PassThrough;
use super::preview::address;
use super::wires::{Wanted, identify};
use super::{Build, Drafter, Id, Part, Plan, Preview, Target, Unit};
use crate::audio::{Course, Meter};
use crate::node::signal::Layout;
use crate::node::template::{Passage, State, Template, Transform};
use crate::node::{Cue, Library, Values};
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

/// What is heard alone.
#[derive(Clone, Debug)]
pub enum Subject {
    Output(Audition),
    Preview(Preview),
    /// A piece, held at one of its times.
    Scrub(Piece, f64),
}

#[derive(Clone, Debug)]
pub struct Listening {
    pub subject: Subject,
    /// The transport was started for it, and the patch's own outputs are left out.
    pub is_alone: bool,
    /// Tells it from earlier auditions.
    count: u64,
    /// For a piece, the time of it that was last known to be heard.
    reached: f64,
}

impl Listening {
    /// `count` is greater than any before. It is not used if this only moves the `old` scrub.
    pub fn new(subject: Subject, is_alone: bool, count: u64, old: Option<&Self>) -> Self {
        let (count, reached) = match (&subject, old.map(|old| (&old.subject, old))) {
            (Subject::Scrub(piece, _), Some((Subject::Scrub(held, _), old))) if address(piece) == address(held) => {
                (old.count, old.reached)
            }
            (Subject::Preview(new), Some((Subject::Preview(last), old))) if new.succeeds(last) => (count, old.reached),
            (Subject::Preview(preview), _) => (count, preview.from.max(preview.piece.start())),
            (Subject::Scrub(_, time), _) => (count, *time),
            (Subject::Output(_), _) => (count, 0.0),
        };
        Self { subject, is_alone, count, reached }
    }

    pub fn audition(&self) -> Option<Audition> {
        if let Subject::Output(audition) = self.subject { Some(audition) } else { None }
    }

    /// The time of its piece that is being heard.
    pub fn time(&self) -> Option<f64> {
        self.piece().map(|_| self.reached)
    }

    /// Notes how far its needle has got. `meters` are those of the plan.
    pub fn follow(&mut self, plan: &Plan, meters: &[Meter]) {
        if let Some((piece, seconds)) = self.piece().zip(self.place_in(plan).and_then(|place| meters[place].time())) {
            self.reached = piece.start() + seconds;
        }
    }

    /// Whether it has played to its end, if it is in the plan at all. Audio has no end.
    pub fn has_ended(&self, plan: &Plan, meters: &[Meter]) -> Option<bool> {
        let place = self.place_in(plan)?;
        Some(meters[place].is_idle() && plan.units[place].speakers().is_none())
    }

    fn piece(&self) -> Option<&Piece> {
        match &self.subject {
            Subject::Output(_) => None,
            Subject::Preview(Preview { piece, .. }) | Subject::Scrub(piece, _) => Some(piece),
        }
    }

    /// The index of the first unit that it adds.
    fn place_in(&self, plan: &Plan) -> Option<usize> {
        let key = self.key();
        plan.units.iter().position(|unit| unit.fixed == key)
    }

    fn key(&self) -> Key {
        KeyMaker::new("audition").number(self.count).key()
    }
}

impl Unit {
    pub(super) fn is_audition(&self) -> bool {
        std::ptr::eq(self.spec, &AUDITION)
    }
}

impl Drafter<'_, '_> {
    pub(super) fn add_audition(&mut self, library: &Library, resolved: &Resolved, listening: &Listening) {
        self.plan.units.iter_mut().for_each(|unit| unit.is_muted = unit.speakers().is_some());
        let source = match &listening.subject {
            Subject::Output(audition) => self.add_excerpt(resolved, listening, *audition),
            Subject::Preview(preview) => self.add_needle(listening, &preview.piece, preview.course(listening.reached)),
            Subject::Scrub(piece, _) => self.add_needle(listening, piece, Course::Scrub),
        };
        if let Some(source) = source {
            self.add_output(library, resolved, listening, source);
        }
    }

    /// Sends a unit through a copy of the patch's quietest output, with its controls, or else straight out.
    fn add_output(&mut self, library: &Library, resolved: &Resolved, listening: &Listening, source: Id) {
        let gain = |node: &ResolvedNode| {
            node.params.declared().iter().find(|it| it.is_gain()).map(|it| node.params.number(it))
        };
        let outputs = resolved
            .order
            .iter()
            .map(|&key| (key, &resolved.nodes[key]))
            .filter(|(_, node)| node.spec.outputs.is_empty());
        let quietest = outputs.min_by(|(_, a), (_, b)| gain(a).unwrap_or(0.0).total_cmp(&gain(b).unwrap_or(0.0)));
        let built = quietest.and_then(|(key, node)| {
            Some((key, node, self.build(key, node, library.behaviour(node.spec)?, &[], false)?))
        });
        let Some((key, node, part)) = built else {
            let part = Part::Signal(
                Layout::Speakers(self.plan.channels()),
                Build::Plain(Arc::new(|_, _| Box::new(PassThrough))),
            );
            self.add_stage(listening, &[input(source, &no_params())], (part, no_params()), 1);
            return;
        };
        let plain = Params::new(node.spec.inputs.first().map_or(&[], |port| port.wire_params), &Settings::new());
        let mut wires = vec![input(source, &plain)];
        wires.extend(self.controls(resolved, node, &HashMap::new()));
        let original = self.plan.units.iter().find(|unit| unit.node == key).map(|unit| unit.id);
        self.add_stage(listening, &wires, (part, node.params.clone()), 2);
        self.plan.units.last_mut().into_iter().for_each(|copy| copy.predecessor = original);
    }

    /// Gives the unit to listen to, if the output has any sound.
    fn add_excerpt(&mut self, resolved: &Resolved, listening: &Listening, audition: Audition) -> Option<Id> {
        let Audition { node, output, from, to } = audition;
        let port = resolved
            .nodes
            .get(node)?
            .spec
            .outputs
            .get(output)
            .filter(|port| !matches!(port.ty, PortType::Control | PortType::Notes))?;
        let source = self.source(resolved, node, output)?.id;
        if port.ty == PortType::Audio {
            return Some(source);
        }
        let excerpt = Part::Template(Arc::new(Excerpt { from: from.max(0.0), to }));
        Some(self.add_stage(listening, &[input(source, &no_params())], (excerpt, no_params()), 0))
    }

    /// `output` tells the stages of one audition apart.
    pub(super) fn add_stage(
        &mut self,
        listening: &Listening,
        wanted: &[Wanted<'_>],
        (part, params): (Part, Params),
        output: usize,
    ) -> Id {
        let fixed = listening.key();
        let old = self.old.units.iter().find(|unit| unit.fixed == fixed && unit.output == output);
        let id = old.map_or_else(|| self.new_id(), |old| old.id);
        let wires = identify(wanted, old, &mut self.plan.last_id);
        // No node can have this name.
        let (node, name, spec) = (NodeKey::default(), "/audition".into(), &AUDITION);
        let unit = Unit {
            id,
            predecessor: None,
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
            script: None,
            leads: Vec::new(),
            wires,
        };
        self.plan.units.push(unit);
        id
    }
}

fn input(source: Id, params: &Params) -> Wanted<'_> {
    Wanted { key: WireKey::default(), name: "", source, target: Target::Input(0), params }
}

fn no_params() -> Params {
    Params::new(&[], &Settings::new())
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
