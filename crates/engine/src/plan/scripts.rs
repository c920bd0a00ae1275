//! Has scripts read, rehearsed and opened. A node with a new script is a new unit, and the old one fades into it.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use arras_formats::midi::Sequence;
use arras_graph::{NodeKey, ParamKind, Params, Patch, Resolved, ResolvedNode, Severity};

use super::rehearsal::{Outline, rehearse};
use super::{Asset, Drafter, Part, Unit};
use crate::audio::{self, Casting, Desk, Directory, Feed, Prompter, located};
use crate::node::script::Prepare;
use crate::work::{Key, KeyMaker, Made, Value};

/// What a unit has if it is a script.
#[derive(Clone)]
pub struct Scripted {
    /// Its lanes, which belong to the schedule.
    pub asset: Asset,
    pub desk: Arc<Desk>,
    pub outline: Arc<Outline>,
}

impl Drafter<'_, '_> {
    /// `wires` are the names of the sounds wired to it. Gives also a key that stands for all the node's fixed values.
    pub(super) fn script(
        &mut self,
        (resolved, key): (&Resolved, NodeKey),
        (prepare, seed): (Prepare, u64),
        (wires, sequence): (Vec<String>, Option<Arc<Sequence>>),
        old: Option<&Unit>,
    ) -> Option<(Part, Scripted, Key)> {
        let (node, patch, take) = (&resolved.nodes[key], self.evaluation.patch, self.take);
        let params = self.addresses.get_or_insert_with(|| addresses(patch, resolved).into()).clone();
        let directory = Directory { wires, params };
        let rehearsed = self.rehearsed(key, node, (prepare, seed), sequence);
        let ready = rehearsed.then(|source, (casting, outline)| {
            for (line, act) in &outline.mentions {
                if let Err(words) = directory.direct(act) {
                    self.evaluation.report(Severity::Warning, key, &located(*line, &words));
                }
            }
            let (hash, part) =
                (KeyMaker::new("runs").with((source, self.rate, take)).key(), Part::Template(casting.script.clone()));
            if let Some(scripted) = old.filter(|old| old.fixed == hash).and_then(|old| old.script.clone()) {
                return Value::Ready(hash, (part, scripted, hash));
            }
            // Runs are used up as they play, so each take has its own, and none is opened before it is needed.
            let desk = match take {
                None => Value::Ready(hash, (self.new_id(), Arc::default())),
                Some(_) => {
                    self.open(key, hash, Casting { params: node.params.clone(), ..casting }, (&outline, &directory))
                }
            };
            desk.map(|(id, desk)| {
                let asset = Asset { id, key: hash, channels: 1.into(), sounds: None, logbook: None, closed: None };
                (part, Scripted { asset, desk, outline }, hash)
            })
        });
        let found = match ready {
            Value::Ready(_, found) => found,
            Value::Missing => return None,
            Value::Coming => {
                self.is_waiting = true;
                (old?.part.clone(), old?.script.clone()?, old?.fixed)
            }
        };
        found.1.desk.set_directory(directory);
        Some(found)
    }

    pub(super) fn rehearsed(
        &mut self,
        key: NodeKey,
        node: &ResolvedNode,
        (prepare, seed): (Prepare, u64),
        sequence: Option<Arc<Sequence>>,
    ) -> Value<(Casting, Arc<Outline>)> {
        let patience = self.patience;
        let maker = KeyMaker::new(node.spec.kind).with((seed, patience, sequence.as_ref().map(|it| it.fingerprint())));
        self.evaluation.run(key, node, maker.fixed_params(&node.params, self.evaluation.folder), move |job, _| {
            // The result is kept while sliders move, so it must not depend on them.
            let params = Params::new(job.params.declared(), &Default::default());
            let casting = Casting { script: prepare(job)?, params, sequence, seed };
            let outline = rehearse(&casting, patience, job.progress)?;
            Ok(((casting, outline.into()), 0))
        })
    }

    fn open(
        &mut self,
        key: NodeKey,
        hash: Key,
        casting: Casting,
        (outline, directory): (&Arc<Outline>, &Directory),
    ) -> Value<(super::Id, Arc<Desk>)> {
        let (rate, outline, desk) = (self.rate, outline.clone(), Arc::<Desk>::default());
        desk.set_directory(directory.clone());
        let opened = self.evaluation.want(key, hash, move |progress| {
            let (prompter, feed) = Prompter::open(casting, (&outline.interface, rate), desk, progress)?;
            let ends = (audio::Asset::Prompter(prompter.into()), Feed::Script(feed));
            Ok(Made { value: Mutex::new(Some(ends)), bytes: 0, warnings: Vec::new() })
        });
        opened.map(|made| {
            let desk = match made.value.lock().as_deref() {
                Ok(Some((_, Feed::Script(feed)))) => feed.desk().clone(),
                _ => Arc::default(),
            };
            let id = self.new_id();
            self.opened.insert(id, (hash, made));
            (id, desk)
        })
    }
}

pub(super) type Addresses = HashMap<String, (&'static arras_graph::Param, bool)>;

fn addresses(patch: &Patch, resolved: &Resolved) -> Addresses {
    let mut addresses = HashMap::new();
    for (key, node) in &resolved.nodes {
        let name = &patch[key].name;
        let links = node.links.iter().map(|link| (link.wire, &link.params));
        let wires = links.chain(node.controls.iter().map(|control| (control.wire, &control.params)));
        let wires = wires.map(|(wire, params)| (format!("{name}.{}", patch.wire_name(&patch[wire])), params));
        for (owner, params) in wires.chain([(name.clone(), &node.params)]) {
            for param in params.declared() {
                let is_knob = matches!(
                    param.kind,
                    ParamKind::Number { .. } | ParamKind::Switch { .. } | ParamKind::Choice { .. }
                );
                let can_move = is_knob && !param.fixed && !node.spec.is_material();
                addresses.insert(format!("{owner}.{}", param.name), (param, can_move));
            }
        }
    }
    addresses
}
