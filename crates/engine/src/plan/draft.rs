//! Lists what can be heard in a patch. Whatever is already playing keeps its id, and with it its state.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use arras_formats::memory;
use arras_formats::midi::Sequence;
use arras_graph::{NodeKey, Owner, Params, Patch, PortType, Resolved, ResolvedNode, Severity, WireKey};

use super::scripts::Addresses;
use super::wires::{Wanted, identify};
use super::{Build, Id, Listening, Opened, Part, Patience, Plan, Target, Unit};
use crate::node::signal::Layout;
use crate::node::{Behaviour, Library, Setup};
use crate::work::{Evaluation, KeyMaker};

/// The most bytes in the delays of all processors: far more reverbs than a processor core can run.
const MOST_HELD: usize = 1 << 30;

/// The nodes that a patch needs in order to be heard.
pub fn reaching_outputs(resolved: &Resolved) -> HashSet<NodeKey> {
    audible(resolved, None)
}

/// The nodes that reach an output, or an audition.
pub fn audible(resolved: &Resolved, listening: Option<&Listening>) -> HashSet<NodeKey> {
    let mut audible: HashSet<_> =
        listening.and_then(Listening::audition).map(|audition| audition.node).into_iter().collect();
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

pub struct Drafter<'a, 'e> {
    pub(super) evaluation: &'a mut Evaluation<'e>,
    pub(super) rate: u32,
    /// Counts the times that the transport has started. There is none while it is stopped.
    pub(super) take: Option<u64>,
    pub(super) opened: &'a mut Opened,
    /// Something that can be heard is still being worked out.
    pub is_waiting: bool,
    /// The MIDI file that the patch is being played from.
    pub midi: Option<Arc<Sequence>>,
    pub has_input: bool,
    pub patience: Patience,
    /// They are listed only if a script needs them.
    pub(super) addresses: Option<Arc<Addresses>>,
    pub(super) plan: Plan,
    pub(super) old: &'a Plan,
    /// For each output that is done, its index in the plan, unless it is silent.
    places: HashMap<(NodeKey, usize), Option<usize>>,
    by_name: HashMap<(&'a str, usize), &'a Unit>,
    /// Only those whose names have left the patch.
    by_key: HashMap<(NodeKey, usize), &'a Unit>,
    /// The bytes that all processors hold, and those that are not yet playing.
    held: usize,
    newly_held: usize,
}

impl<'a, 'e> Drafter<'a, 'e> {
    pub fn new(
        evaluation: &'a mut Evaluation<'e>,
        old: &'a Plan,
        (rate, take): (u32, Option<u64>),
        opened: &'a mut Opened,
    ) -> Self {
        let patch: &Patch = evaluation.patch;
        // A unit that is fading into its successor has the same name, and the newer must win.
        let mut units: Vec<_> = old.units.iter().collect();
        units.sort_by_key(|unit| unit.id);
        let renamed = units.iter().copied().filter(|unit| patch.find(&unit.name).is_none());
        Self {
            by_name: units.iter().map(|&unit| ((unit.name.as_str(), unit.output), unit)).collect(),
            by_key: renamed.map(|unit| ((unit.node, unit.output), unit)).collect(),
            plan: Plan { last_id: old.last_id, ..Plan::default() },
            places: HashMap::new(),
            is_waiting: false,
            midi: None,
            has_input: false,
            patience: Patience::default(),
            addresses: None,
            held: 0,
            newly_held: 0,
            old,
            evaluation,
            rate,
            take,
            opened,
        }
    }

    /// The plan's units are not yet in their final order.
    pub fn draft(
        &mut self,
        library: &Library,
        resolved: &Resolved,
        audible: &HashSet<NodeKey>,
        listening: Option<&Listening>,
    ) -> Plan {
        for &key in &resolved.order {
            let node = &resolved.nodes[key];
            match library.behaviour(node.spec) {
                Some(Behaviour::Material(_)) | None => {}
                Some(behaviour) if audible.contains(&key) => self.add_node(resolved, key, behaviour),
                // The rest are rehearsed or built only to find what is wrong with them.
                Some(Behaviour::Script(prepare)) => {
                    self.rehearsed(key, node, (prepare, self.seed(key)), None);
                    self.evaluation.report(Severity::Warning, key, "it never runs; wire it to an output")
                }
                Some(behaviour) => drop(self.build(key, node, behaviour, &[], false)),
            }
        }
        if let Some(listening) = listening {
            self.add_audition(library, resolved, listening);
        }
        std::mem::take(&mut self.plan)
    }

    pub(super) fn new_id(&mut self) -> Id {
        self.plan.last_id += 1;
        self.plan.last_id
    }

    /// A file that is read again has new keys, and a renamed node has a new name, so either will do.
    fn old_unit(&self, key: NodeKey, node: &ResolvedNode, output: usize) -> Option<&'a Unit> {
        let name = self.evaluation.patch[key].name.as_str();
        let found = [self.by_name.get(&(name, output)), self.by_key.get(&(key, output))];
        found.into_iter().flatten().copied().find(|unit| unit.spec.kind == node.spec.kind)
    }

    fn seed(&self, key: NodeKey) -> u64 {
        let patch = self.evaluation.patch;
        KeyMaker::new("seed").number(patch.seed()).text(&patch[key].name).key().seed()
    }

    fn add_node(&mut self, resolved: &Resolved, key: NodeKey, behaviour: Behaviour) {
        let node = &resolved.nodes[key];
        let mut old = self.old_unit(key, node, 0);
        let predecessor = old.filter(|old| matches!(old.part, Part::Signal(..))).map(|old| old.id);
        let mut inputs = Vec::new();
        let (patch, mut endless, mut sequence) = (self.evaluation.patch, Vec::new(), None);
        for link in node.links.iter().filter(|link| !node.spec.inputs[link.input].ty.is_material()) {
            if let Some(source) = self.source(resolved, link.source, link.output) {
                let name = patch.wire_name(&patch[link.wire]);
                endless.extend(source.is_endless.then_some(name));
                if let Part::Notes(notes) = &source.part {
                    sequence = Some(notes.clone());
                }
                inputs.push(Wanted {
                    key: link.wire,
                    name,
                    source: source.id,
                    target: Target::Input(link.input),
                    params: &link.params,
                });
            }
        }
        let (mut kit, mut script) = (None, None);
        let part = match behaviour {
            Behaviour::PreparedSignal(prepare) => self.kit(key, node, prepare, old).map(|(part, hash)| {
                (old, kit) = (old.filter(|old| old.fixed == hash), Some(hash));
                (part, Vec::new())
            }),
            Behaviour::Script(prepare) => {
                let sounds = node.links.iter().filter(|link| link.ty != PortType::Notes);
                let names = sounds.map(|link| patch.wire_name(&patch[link.wire]).to_owned()).collect();
                let heard = (names, sequence.or_else(|| self.midi.clone()));
                self.script((resolved, key), (prepare, self.seed(key)), heard, old).map(|(part, scripted, hash)| {
                    (old, kit, script) = (old.filter(|old| old.fixed == hash), Some(hash), Some(scripted));
                    (part, Vec::new())
                })
            }
            Behaviour::Stream(prepare) => self.stream(key, node, (prepare, self.seed(key)), old),
            _ => self.build(key, node, behaviour, &inputs, !endless.is_empty()).map(|part| (part, Vec::new())),
        };
        let Some((part, leads)) = part else { return };
        let is_endless = match (&part, script.as_ref().map(|script| &script.outline)) {
            (_, Some(outline)) => !outline.ends || endless.iter().any(|&name| outline.left_playing.contains(name)),
            (Part::Template(template), _) => template.is_endless(),
            (Part::Signal(layout, _), _) => *layout == Layout::Source,
            (Part::Assets(_), _) => true,
            (Part::Notes(_), _) => false,
        };

        let mut wires = identify(&inputs, old, &mut self.plan.last_id);
        // A wire from a bypassed node stands for all those that are passed on.
        let mut ids = HashMap::<_, Vec<_>>::new();
        wires.iter().for_each(|wire| ids.entry(wire.key).or_default().push(Some(wire.id)));
        leads.iter().for_each(|lead| ids.entry(lead.key).or_default().push(Some(lead.id)));
        let controls = self.controls(resolved, node, &ids);
        wires.extend(identify(&controls, old, &mut self.plan.last_id));
        let unit = Unit {
            predecessor,
            is_endless,
            script,
            leads,
            wires,
            params: node.params.clone(),
            ..self.unit(key, node, (0, old), part)
        };
        self.place(Unit { fixed: kit.unwrap_or(unit.fixed), ..unit });
    }

    /// The control wires into a node, and into those of its wires whose ids are given.
    pub(super) fn controls<'r>(
        &mut self,
        resolved: &Resolved,
        node: &'r ResolvedNode,
        ids: &HashMap<WireKey, Vec<Option<Id>>>,
    ) -> Vec<Wanted<'r>>
    where
        'e: 'r,
    {
        let (patch, mut controls) = (self.evaluation.patch, Vec::new());
        for control in &node.controls {
            let owners = match control.owner {
                Owner::Node(_) => &[None][..],
                Owner::Wire(wire) => ids.get(&wire).map_or(&[][..], Vec::as_slice),
            };
            let Some(source) = self.source(resolved, control.source, 0).map(|unit| unit.id) else { continue };
            controls.extend(owners.iter().map(|&owner| Wanted {
                key: control.wire,
                name: patch.wire_name(&patch[control.wire]),
                source,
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
        inputs: &[Wanted<'_>],
        has_endless_child: bool,
    ) -> Option<Part> {
        let (wires, folder) = (inputs.iter().map(|wire| (wire.name, wire.params)).collect(), self.evaluation.folder);
        let has_finite_notes = self.midi.is_some() || node.links.iter().any(|link| link.ty == PortType::Notes);
        let mut setup = Setup {
            params: &node.params,
            folder,
            wires,
            has_endless_child,
            has_finite_notes,
            has_input: self.has_input,
            held_seconds: 0.0,
            warnings: Vec::new(),
        };
        let part = match behaviour {
            Behaviour::Template(build) => build(&mut setup).map(Part::Template),
            Behaviour::Notes(read) => read(&mut setup).map(|sequence| Part::Notes(sequence.into())),
            Behaviour::Signal { layout, build } => Ok(Part::Signal(layout(&mut setup), Build::Plain(Arc::new(build)))),
            Behaviour::Material(_) | Behaviour::Stream(_) | Behaviour::Script(_) | Behaviour::PreparedSignal(_) => {
                return None;
            }
        };
        setup.warnings.iter().for_each(|warning| self.evaluation.report(Severity::Warning, key, warning));
        let part = part.and_then(|part| self.hold(key, node, setup.held_seconds).map(|()| part));
        part.inspect_err(|message| self.evaluation.report(Severity::Error, key, message)).ok()
    }

    /// Books the memory of a node's processor, which is taken only when the plan is laid out.
    pub(super) fn hold(&mut self, key: NodeKey, node: &ResolvedNode, seconds: f64) -> Result<(), String> {
        let bytes = (seconds * f64::from(self.rate)) as usize * size_of::<f32>();
        if self.held + bytes > MOST_HELD {
            return Err(format!("with it, the patch's effects pass the limit of {} MiB; use fewer", MOST_HELD >> 20));
        }
        if bytes > 0 && self.old_unit(key, node, 0).is_none() {
            memory::require(self.newly_held + bytes).map_err(|shortage| shortage.to_string())?;
            self.newly_held += bytes;
        }
        self.held += bytes;
        Ok(())
    }

    /// The unit at the far end of a wire. That of a material is made when it is first asked for.
    pub(super) fn source(&mut self, resolved: &Resolved, key: NodeKey, output: usize) -> Option<&Unit> {
        let node = &resolved.nodes[key];
        if node.spec.is_material() && !self.places.contains_key(&(key, output)) {
            self.places.insert((key, output), None);
            let old = self.old_unit(key, node, output);
            let part = self.sounds(key, output, old)?;
            let unit = self.unit(key, node, (output, old), part);
            self.place(unit);
        }
        self.places.get(&(key, output)).copied().flatten().map(|place| &self.plan.units[place])
    }

    fn unit(&mut self, key: NodeKey, node: &ResolvedNode, (output, old): (usize, Option<&Unit>), part: Part) -> Unit {
        let maker = KeyMaker::new("fixed");
        Unit {
            id: old.map_or_else(|| self.new_id(), |old| old.id),
            predecessor: None,
            node: key,
            name: self.evaluation.patch[key].name.clone(),
            spec: node.spec,
            output,
            seed: self.seed(key),
            params: Params::new(&[], &Default::default()),
            fixed: if node.spec.is_material() {
                maker
            } else {
                maker.fixed_params(&node.params, self.evaluation.folder)
            }
            .key(),
            is_endless: false,
            is_muted: false,
            part,
            script: None,
            leads: Vec::new(),
            wires: Vec::new(),
        }
    }

    fn place(&mut self, unit: Unit) {
        self.places.insert((unit.node, unit.output), Some(self.plan.units.len()));
        self.plan.units.push(unit);
    }
}
