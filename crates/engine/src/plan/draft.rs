//! Lists what can be heard in a patch. Whatever is already playing keeps its id, and with it its state.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use arras_core::memory;
use arras_core::midi::Sequence;
use arras_graph::{NodeKey, Owner, Patch, PortType, Resolved, ResolvedNode, Severity, WireKey};

use super::scripts::{Addresses, ScriptState};
use super::wires::{WireDraft, identify};
use super::{ActiveAudition, Build, DryRunLength, Id, NodeBody, Opened, Plan, PlanNode, StreamWire, Target};
use crate::node::signal::Layout;
use crate::node::{Behaviour, Library, Setup};
use crate::work::{Evaluation, Key, KeyMaker};

/// The most bytes in the delays of all processors: far more reverbs than a processor core can run.
const MAX_HELD: usize = 1 << 30;

/// The nodes that a patch needs in order to be heard.
pub fn reaching_outputs(resolved: &Resolved) -> HashSet<NodeKey> {
    audible(resolved, None)
}

/// The nodes that reach an output, or an audition.
pub fn audible(resolved: &Resolved, listening: Option<&ActiveAudition>) -> HashSet<NodeKey> {
    let mut audible: HashSet<_> =
        listening.and_then(ActiveAudition::audition).map(|audition| audition.node).into_iter().collect();
    let has_outputs = listening.is_none_or(|listening| !listening.is_alone);
    for &key in resolved.order.iter().rev() {
        let node = &resolved.nodes[key];
        if node.spec.outputs.is_empty() {
            // An audition is heard at the output's gain, wherever its controls have that.
            audible.extend(node.controls.iter().map(|control| control.source));
        }
        if (has_outputs && node.spec.outputs.is_empty()) || audible.contains(&key) {
            audible.insert(key);
            audible.extend(node.links.iter().map(|link| link.source));
            audible.extend(node.controls.iter().map(|control| control.source));
        }
    }
    audible
}

/// What a plan depends on, besides its patch.
pub struct PlanContext {
    pub rate: u32,
    /// Counts the times that the transport has started. There is none while it is stopped.
    pub take: Option<u64>,
    /// The MIDI file that the patch is being played from.
    pub midi: Option<Arc<Sequence>>,
    pub has_input: bool,
    pub patience: DryRunLength,
}

/// A plan whose nodes are not yet in their final order.
pub struct Draft {
    pub plan: Plan,
    pub opened: Opened,
    /// Something that can be heard is still being worked out.
    pub is_waiting: bool,
}

/// What a node's own code has given for the plan.
pub(super) struct Built {
    pub part: NodeBody,
    /// Stands for all the node's fixed values, if a worker has made the part. A new key makes a new node.
    pub key: Option<Key>,
    pub stream_wires: Vec<StreamWire>,
    pub script: Option<ScriptState>,
    pub latency_frames: usize,
}

impl From<NodeBody> for Built {
    fn from(part: NodeBody) -> Self {
        Self { part, key: None, stream_wires: Vec::new(), script: None, latency_frames: 0 }
    }
}

/// What is wired to a node's inputs, and can be played.
#[derive(Default)]
struct Sources<'a> {
    wires: Vec<WireDraft<'a>>,
    /// The latency of each wire that ends at an audio input.
    latencies: Vec<Option<usize>>,
    /// The names of the wires whose sounds never end.
    endless: Vec<&'a str>,
    notes: Option<Arc<Sequence>>,
}

pub struct Planner<'a, 'e> {
    pub(super) evaluation: &'a mut Evaluation<'e>,
    pub(super) library: &'static Library,
    pub(super) context: PlanContext,
    pub(super) opened: Opened,
    pub(super) is_waiting: bool,
    /// They are listed only if a script needs them.
    pub(super) addresses: Option<Arc<Addresses>>,
    pub(super) plan: Plan,
    pub(super) old: &'a Plan,
    /// For each output that is done, its index in the plan, unless it is silent.
    places: HashMap<(NodeKey, usize), Option<usize>>,
    by_name: HashMap<(&'a str, usize), &'a PlanNode>,
    /// Only those whose names have left the patch.
    by_key: HashMap<(NodeKey, usize), &'a PlanNode>,
    /// The bytes that all processors hold, and those that are not yet playing.
    held: usize,
    newly_held: usize,
}

impl<'a, 'e> Planner<'a, 'e> {
    pub fn new(
        evaluation: &'a mut Evaluation<'e>,
        library: &'static Library,
        old: &'a Plan,
        context: PlanContext,
    ) -> Self {
        let patch: &Patch = evaluation.patch;
        // A node that is fading into its successor has the same name, and the newer must win.
        let mut units: Vec<_> = old.units.iter().collect();
        units.sort_by_key(|unit| unit.id);
        let renamed = units.iter().copied().filter(|unit| patch.find(&unit.name).is_none());
        Self {
            by_name: units.iter().map(|&unit| ((unit.name.as_str(), unit.output), unit)).collect(),
            by_key: renamed.map(|unit| ((unit.node, unit.output), unit)).collect(),
            plan: Plan { last_id: old.last_id, ..Plan::default() },
            places: HashMap::new(),
            is_waiting: false,
            addresses: None,
            held: 0,
            newly_held: 0,
            old,
            evaluation,
            library,
            context,
            opened: Opened::new(),
        }
    }

    pub fn draft(
        mut self,
        resolved: &Resolved,
        audible: &HashSet<NodeKey>,
        listening: Option<&ActiveAudition>,
    ) -> Draft {
        // The outputs come last, so that each can be as late as the latest.
        let (outputs, others): (Vec<NodeKey>, Vec<NodeKey>) =
            resolved.order.iter().partition(|&&key| resolved.nodes[key].spec.outputs.is_empty());
        let mut output_latency = None;
        for key in others.into_iter().chain(outputs.iter().copied()) {
            let node = &resolved.nodes[key];
            if node.spec.outputs.is_empty() && output_latency.is_none() {
                let sources = outputs.iter().flat_map(|&output| &resolved.nodes[output].links);
                let places = sources.filter_map(|link| *self.places.get(&(link.source, 0))?);
                output_latency = Some(places.map(|place| self.plan.units[place].latency_frames).max().unwrap_or(0));
            }
            match self.library.behaviour(node.spec) {
                Some(Behaviour::Material(_)) | None => {}
                Some(behaviour) if audible.contains(&key) => {
                    self.add_node(resolved, key, behaviour, output_latency.unwrap_or(0))
                }
                // The rest are given a dry run or built only to find what is wrong with them.
                Some(Behaviour::Script(prepare)) => {
                    self.dry_run(key, node, prepare, None);
                    self.evaluation.report(Severity::Warning, key, "it never runs; wire it to an output")
                }
                Some(behaviour) => {
                    let was_waiting = self.is_waiting;
                    self.build(key, node, behaviour, &[]);
                    self.is_waiting = was_waiting;
                }
            }
        }
        if let Some(listening) = listening {
            self.add_audition(resolved, listening);
        }
        Draft { plan: self.plan, opened: self.opened, is_waiting: self.is_waiting }
    }

    pub(super) fn new_id(&mut self) -> Id {
        self.plan.last_id += 1;
        self.plan.last_id
    }

    /// A file that is read again has new keys, and a renamed node has a new name, so either will do.
    fn old_unit(&self, key: NodeKey, node: &ResolvedNode, output: usize) -> Option<&'a PlanNode> {
        let name = self.evaluation.patch[key].name.as_str();
        let found = [self.by_name.get(&(name, output)), self.by_key.get(&(key, output))];
        found.into_iter().flatten().copied().find(|unit| unit.spec.kind == node.spec.kind)
    }

    pub(super) fn seed(&self, key: NodeKey) -> u64 {
        let patch = self.evaluation.patch;
        KeyMaker::new("seed").number(patch.seed()).text(&patch[key].name).key().seed()
    }

    fn add_node(&mut self, resolved: &Resolved, key: NodeKey, behaviour: Behaviour, least_latency: usize) {
        let node = &resolved.nodes[key];
        let old = self.old_unit(key, node, 0);
        let predecessor = old.filter(|old| matches!(old.part, NodeBody::Signal(..))).map(|old| old.id);
        let mut sources = self.sources(resolved, node);
        let Some(Built { part, key: fixed, stream_wires, script, latency_frames }) = (match behaviour {
            Behaviour::PreparedSignal(prepare) => self.factory(key, node, prepare, old),
            Behaviour::Script(prepare) => self.script(resolved, key, prepare, sources.notes.take(), old),
            Behaviour::Stream(prepare) => self.stream(key, node, prepare, old),
            _ => self.build(key, node, behaviour, &sources.wires),
        }) else {
            return;
        };
        let old = old.filter(|old| fixed.is_none_or(|fixed| fixed == old.fixed));
        let is_endless = match (&part, script.as_ref().map(|script| &script.dry_run)) {
            (_, Some(dry_run)) => {
                !dry_run.ends || sources.endless.iter().any(|&name| dry_run.left_playing.contains(name))
            }
            (NodeBody::Template(template), _) => template.is_endless(!sources.endless.is_empty()),
            (NodeBody::Signal(layout, _), _) => *layout == Layout::Source,
            (NodeBody::Assets(_), _) => true,
            (NodeBody::Notes(_), _) => false,
        };
        let latest = sources.latencies.iter().flatten().copied().fold(least_latency, usize::max);
        for (wire, latency) in sources.wires.iter_mut().zip(sources.latencies) {
            latency
                .filter(|latency| *latency < latest)
                .into_iter()
                .for_each(|latency| self.delay(wire, latest - latency));
        }

        let mut wires = identify(&sources.wires, old, &mut self.plan.last_id);
        // A wire from a bypassed node stands for all those that are passed on.
        let mut ids = HashMap::<_, Vec<_>>::new();
        wires.iter().for_each(|wire| ids.entry(wire.key).or_default().push(Some(wire.id)));
        stream_wires.iter().for_each(|lead| ids.entry(lead.key).or_default().push(Some(lead.id)));
        let controls = self.controls(resolved, node, &ids);
        wires.extend(identify(&controls, old, &mut self.plan.last_id));
        let unit = self.unit(key, node, 0, old, part);
        self.place(PlanNode {
            predecessor,
            is_endless,
            script,
            stream_wires,
            wires,
            params: node.params.clone(),
            fixed: fixed.unwrap_or(unit.fixed),
            latency_frames: latest + latency_frames,
            own_latency_frames: latency_frames,
            ..unit
        });
    }

    fn sources<'r>(&mut self, resolved: &Resolved, node: &'r ResolvedNode) -> Sources<'r>
    where
        'e: 'r,
    {
        let (patch, mut sources) = (self.evaluation.patch, Sources::default());
        for link in node.links.iter().filter(|link| !node.spec.inputs[link.input].ty.is_material()) {
            let Some(source) = self.source(resolved, link.source, link.output) else { continue };
            let name = patch.wire_name(&patch[link.wire]);
            sources.endless.extend(source.is_endless.then_some(name));
            if let NodeBody::Notes(notes) = &source.part {
                sources.notes = Some(notes.clone());
            }
            sources
                .latencies
                .push((node.spec.inputs[link.input].ty == PortType::Audio).then_some(source.latency_frames));
            let (output, target) = (link.output - source.output, Target::Input(link.input));
            sources.wires.push(WireDraft {
                key: link.wire,
                name,
                source: source.id,
                output,
                target,
                params: &link.params,
            });
        }
        sources
    }

    /// The control wires into a node, and into those of its wires whose ids are given.
    pub(super) fn controls<'r>(
        &mut self,
        resolved: &Resolved,
        node: &'r ResolvedNode,
        ids: &HashMap<WireKey, Vec<Option<Id>>>,
    ) -> Vec<WireDraft<'r>>
    where
        'e: 'r,
    {
        let (patch, mut controls) = (self.evaluation.patch, Vec::new());
        for control in &node.controls {
            let owners = match control.owner {
                Owner::Node(_) => &[None][..],
                Owner::Wire(wire) => ids.get(&wire).map_or(&[][..], Vec::as_slice),
            };
            let Some(source) = self.source(resolved, control.source, control.output).map(|unit| unit.id) else {
                continue;
            };
            controls.extend(owners.iter().map(|&owner| WireDraft {
                key: control.wire,
                name: patch.wire_name(&patch[control.wire]),
                source,
                output: control.output,
                target: Target::Param(owner, control.param),
                params: &control.params,
            }));
        }
        controls
    }

    pub(super) fn build(
        &mut self,
        key: NodeKey,
        node: &ResolvedNode,
        behaviour: Behaviour,
        inputs: &[WireDraft<'_>],
    ) -> Option<Built> {
        let mut setup = Setup {
            params: &node.params,
            wires: inputs.iter().map(|wire| (wire.name, wire.params)).collect(),
            rate: self.context.rate,
            has_finite_notes: self.context.midi.is_some() || node.links.iter().any(|link| link.ty == PortType::Notes),
            has_input: self.context.has_input,
            held_seconds: 0.0,
            latency_frames: 0,
            warnings: Vec::new(),
        };
        let old = self.old_unit(key, node, 0);
        let part = match behaviour {
            Behaviour::Template(build) => build(&mut setup).map(NodeBody::Template),
            Behaviour::Signal { layout, build } => {
                Ok(NodeBody::Signal(layout(&mut setup), Build::Plain(Arc::new(build))))
            }
            Behaviour::PreparedTemplate(prepare) => {
                return self.prepared(key, node, old, move |job| prepare(job).map(NodeBody::Template));
            }
            Behaviour::Notes(read) => {
                return self.prepared(key, node, old, move |job| Ok(NodeBody::Notes(read(job)?.into())));
            }
            Behaviour::Material(_) | Behaviour::Stream(_) | Behaviour::Script(_) | Behaviour::PreparedSignal(_) => {
                return None;
            }
        };
        setup.warnings.iter().for_each(|warning| self.evaluation.report(Severity::Warning, key, warning));
        let part = part.and_then(|part| self.hold(key, node, setup.held_seconds).map(|()| part));
        let part = part.inspect_err(|message| self.evaluation.report(Severity::Error, key, message)).ok()?;
        Some(Built { latency_frames: setup.latency_frames, ..part.into() })
    }

    /// Books the memory of a node's processor, which is taken only when the plan is laid out.
    pub(super) fn hold(&mut self, key: NodeKey, node: &ResolvedNode, seconds: f64) -> Result<(), String> {
        let bytes = (seconds * f64::from(self.context.rate)) as usize * size_of::<f32>();
        if self.held + bytes > MAX_HELD {
            return Err(format!("with it, the patch's effects pass the limit of {} MiB; use fewer", MAX_HELD >> 20));
        }
        if bytes > 0 && self.old_unit(key, node, 0).is_none() {
            memory::require(self.newly_held + bytes).map_err(|shortage| shortage.to_string())?;
            self.newly_held += bytes;
        }
        self.held += bytes;
        Ok(())
    }

    /// The node at the far end of a wire. That of a material is made when it is first asked for.
    pub(super) fn source(&mut self, resolved: &Resolved, key: NodeKey, output: usize) -> Option<&PlanNode> {
        let node = &resolved.nodes[key];
        if node.spec.is_material() && !self.places.contains_key(&(key, output)) {
            self.places.insert((key, output), None);
            let old = self.old_unit(key, node, output);
            let part = self.sounds(key, output, old)?;
            let unit = self.unit(key, node, output, old, part);
            self.place(unit);
        }
        let output = if node.spec.is_material() { output } else { 0 };
        self.places.get(&(key, output)).copied().flatten().map(|place| &self.plan.units[place])
    }

    fn unit(
        &mut self,
        key: NodeKey,
        node: &ResolvedNode,
        output: usize,
        old: Option<&PlanNode>,
        part: NodeBody,
    ) -> PlanNode {
        let mut fixed = KeyMaker::new("fixed");
        if !node.spec.is_material() {
            fixed = fixed.fixed_params(&node.params, self.evaluation.folder);
        }
        let id = old.map_or_else(|| self.new_id(), |old| old.id);
        let name = self.evaluation.patch[key].name.clone();
        PlanNode {
            node: key,
            name,
            output,
            seed: self.seed(key),
            ..PlanNode::internal(id, node.spec, fixed.key(), part)
        }
    }

    fn place(&mut self, unit: PlanNode) {
        self.places.insert((unit.node, unit.output), Some(self.plan.units.len()));
        self.plan.units.push(unit);
    }
}
