//! Hears one output alone. The plan gains a copy of the patch's output node for it, and the patch is not touched.
//!
//! A material or template gets an instance list of its own too, so it is heard from its start whatever else is playing it.

use std::collections::HashMap;
use std::sync::Arc;

use arras_core::material::{Curve, Piece, Track, Tracks};
use arras_graph::{NodeKey, NodeSpec, Params, PortType, Resolved, ResolvedNode, Settings};

use super::prepared::PassThrough;
use super::preview::address;
use super::wires::{WireDraft, identify};
use super::{Build, Id, NodeBody, Plan, PlanNode, Planner, Preview};
use crate::audio::{Meter, PreviewMode};
use crate::node::signal::Layout;
use crate::node::template::{ChildSettings, State, Template, Transform};
use crate::node::{TemplateContext, Values};
use crate::work::{Key, KeyMaker};

static AUDITION: NodeSpec = NodeSpec { kind: "audition", ..NodeSpec::PLAIN };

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
pub enum AuditionSource {
    Output(Audition),
    Preview(Preview),
    /// A piece, held at one of its times.
    Scrub(Piece, f64),
}

#[derive(Clone, Debug)]
pub struct ActiveAudition {
    pub subject: AuditionSource,
    /// The transport was started for it, and the patch's own outputs are left out.
    pub is_alone: bool,
    /// Tells it from earlier auditions.
    count: u64,
    /// For a piece, the time of it that was last known to be heard.
    reached: f64,
}

impl ActiveAudition {
    /// `count` is greater than any before. It is not used if this only moves the `old` scrub.
    pub fn new(subject: AuditionSource, is_alone: bool, count: u64, old: Option<&Self>) -> Self {
        let (count, reached) = match (&subject, old.map(|old| (&old.subject, old))) {
            (AuditionSource::Scrub(piece, _), Some((AuditionSource::Scrub(held, _), old)))
                if address(piece) == address(held) =>
            {
                (old.count, old.reached)
            }
            (AuditionSource::Preview(new), Some((AuditionSource::Preview(last), old))) if new.succeeds(last) => {
                (count, old.reached)
            }
            (AuditionSource::Preview(preview), _) => (count, preview.from.max(preview.piece.start())),
            (AuditionSource::Scrub(_, time), _) => (count, *time),
            (AuditionSource::Output(_), _) => (count, 0.0),
        };
        Self { subject, is_alone, count, reached }
    }

    pub fn audition(&self) -> Option<Audition> {
        if let AuditionSource::Output(audition) = self.subject { Some(audition) } else { None }
    }

    /// The time of its piece that is being heard.
    pub fn time(&self) -> Option<f64> {
        self.piece().map(|_| self.reached)
    }

    /// Notes how far its preview player has got. `meters` are those of the plan.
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
            AuditionSource::Output(_) => None,
            AuditionSource::Preview(Preview { piece, .. }) | AuditionSource::Scrub(piece, _) => Some(piece),
        }
    }

    /// The index of the first node that it adds.
    fn place_in(&self, plan: &Plan) -> Option<usize> {
        let key = self.key();
        plan.units.iter().position(|unit| unit.fixed == key)
    }

    fn key(&self) -> Key {
        KeyMaker::new("audition").number(self.count).key()
    }
}

impl PlanNode {
    pub(super) fn is_audition(&self) -> bool {
        std::ptr::eq(self.spec, &AUDITION)
    }
}

impl Planner<'_, '_> {
    pub(super) fn add_audition(&mut self, resolved: &Resolved, listening: &ActiveAudition) {
        self.plan.units.iter_mut().for_each(|unit| unit.is_muted = unit.speakers().is_some());
        let source = match &listening.subject {
            AuditionSource::Output(audition) => self.add_excerpt(resolved, listening, *audition),
            AuditionSource::Preview(preview) => {
                self.add_preview_player(listening, &preview.piece, preview.mode(listening.reached)).map(|id| (id, 0))
            }
            AuditionSource::Scrub(piece, _) => {
                self.add_preview_player(listening, piece, PreviewMode::Scrub).map(|id| (id, 0))
            }
        };
        if let Some(source) = source {
            self.add_output(resolved, listening, source);
        }
    }

    /// Sends a node through a copy of the patch's quietest output, with its controls, or else straight out.
    fn add_output(&mut self, resolved: &Resolved, listening: &ActiveAudition, (source, output): (Id, usize)) {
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
            Some((key, node, self.build(key, node, self.library.behaviour(node.spec)?, &[])?.part))
        });
        let Some((key, node, part)) = built else {
            let part = NodeBody::Signal(
                Layout::Speakers(self.plan.channels()),
                Build::Plain(Arc::new(|_, _| Box::new(PassThrough))),
            );
            self.add_stage(
                listening,
                &[WireDraft::internal(source, output, &Params::none())],
                (part, Params::none()),
                1,
            );
            return;
        };
        let plain = Params::new(node.spec.inputs.first().map_or(&[], |port| port.wire_params), &Settings::new());
        let mut wires = vec![WireDraft::internal(source, output, &plain)];
        wires.extend(self.controls(resolved, node, &HashMap::new()));
        let original = self.plan.units.iter().find(|unit| unit.node == key).map(|unit| unit.id);
        self.add_stage(listening, &wires, (part, node.params.clone()), 2);
        self.plan.units.last_mut().into_iter().for_each(|copy| copy.predecessor = original);
    }

    /// Gives the node and its output to listen to, if the output has any sound.
    fn add_excerpt(
        &mut self,
        resolved: &Resolved,
        listening: &ActiveAudition,
        audition: Audition,
    ) -> Option<(Id, usize)> {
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
            return Some((source, output));
        }
        let excerpt = NodeBody::Template(Arc::new(Excerpt { from: from.max(0.0), to }));
        Some((
            self.add_stage(listening, &[WireDraft::internal(source, 0, &Params::none())], (excerpt, Params::none()), 0),
            0,
        ))
    }

    /// `output` tells the stages of one audition apart.
    pub(super) fn add_stage(
        &mut self,
        listening: &ActiveAudition,
        wanted: &[WireDraft<'_>],
        (part, params): (NodeBody, Params),
        output: usize,
    ) -> Id {
        let fixed = listening.key();
        let old = self.old.units.iter().find(|unit| unit.fixed == fixed && unit.output == output);
        let id = old.map_or_else(|| self.new_id(), |old| old.id);
        let wires = identify(wanted, old, &mut self.plan.last_id);
        self.plan.units.push(PlanNode { output, params, wires, ..PlanNode::internal(id, &AUDITION, fixed, part) });
        id
    }
}

struct Excerpt {
    from: f64,
    to: Option<f64>,
}

impl Template for Excerpt {
    fn is_endless(&self, _: bool) -> bool {
        false
    }

    fn child_settings(&self, _: Values<'_>, _: Values<'_>) -> ChildSettings {
        ChildSettings { length: self.to, ..ChildSettings::PLAIN }
    }

    fn advance(&self, context: &mut TemplateContext<'_>, _: &mut State) -> f64 {
        if context.is_first && context.children().next().is_some() {
            context.start(0, -self.from, Transform::NONE);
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
