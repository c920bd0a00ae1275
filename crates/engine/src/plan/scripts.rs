//! Has scripts read, given a dry run and opened. A node with a new script is a new node, and the old one fades into it.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use arras_core::midi::Sequence;
use arras_graph::{NodeKey, ParamKind, Params, Patch, PortType, Resolved, ResolvedNode, Severity};

use super::draft::Built;
use super::dry_run::{DryRun, dry_run};
use super::{Asset, NodeBody, PlanNode, Planner};
use crate::audio::{self, ScriptQueues};
use crate::feeders::{Feed, Mailbox, ScriptConfig, ScriptNames, located};
use crate::node::script::Prepare;
use crate::work::{JobOutput, Key, KeyMaker, Pending};

/// What a node has if it is a script.
#[derive(Clone)]
pub struct ScriptState {
    /// Its queues, which belong to the schedule.
    pub asset: Asset,
    pub mailbox: Arc<Mailbox>,
    pub dry_run: Arc<DryRun>,
}

impl Planner<'_, '_> {
    /// `notes` are those that are wired to the node.
    pub(super) fn script(
        &mut self,
        resolved: &Resolved,
        key: NodeKey,
        prepare: Prepare,
        notes: Option<Arc<Sequence>>,
        old: Option<&PlanNode>,
    ) -> Option<Built> {
        let (node, patch, take) = (&resolved.nodes[key], self.evaluation.patch, self.context.take);
        let sounds = node.links.iter().filter(|link| link.ty != PortType::Notes);
        let wires = sounds.map(|link| patch.wire_name(&patch[link.wire]).to_owned()).collect();
        let params = self.addresses.get_or_insert_with(|| addresses(patch, resolved).into()).clone();
        let names = ScriptNames { wires, params };
        let dry_run = self.dry_run(key, node, prepare, notes.or_else(|| self.context.midi.clone()));
        let ready = dry_run.then(|source, (config, dry_run)| {
            for (line, act) in &dry_run.mentions {
                if let Err(words) = names.direct(act) {
                    self.evaluation.report(Severity::Warning, key, &located(*line, &words));
                }
            }
            let (hash, part) = (
                KeyMaker::new("runs").with((source, self.context.rate, take)).key(),
                NodeBody::Template(config.script.clone()),
            );
            if let Some(scripted) = old.filter(|old| old.fixed == hash).and_then(|old| old.script.clone()) {
                return Pending::Ready(hash, (part, scripted, hash));
            }
            // Runs are used up as they play, so each take has its own, and none is opened before it is needed.
            let mailbox = match take {
                None => Pending::Ready(hash, (self.new_id(), Arc::default())),
                Some(_) => {
                    self.open(key, hash, ScriptConfig { params: node.params.clone(), ..config }, (&dry_run, &names))
                }
            };
            mailbox.map(|(id, mailbox)| {
                let asset =
                    Asset { id, key: hash, channels: 1.into(), sounds: None, stream_status: None, closed: None };
                (part, ScriptState { asset, mailbox, dry_run }, hash)
            })
        });
        let (part, script, hash) = match ready {
            Pending::Ready(_, found) => found,
            Pending::Missing => return None,
            Pending::Coming => {
                self.is_waiting = true;
                (old?.part.clone(), old?.script.clone()?, old?.fixed)
            }
        };
        script.mailbox.set_names(names);
        Some(Built { key: Some(hash), script: Some(script), ..part.into() })
    }

    pub(super) fn dry_run(
        &mut self,
        key: NodeKey,
        node: &ResolvedNode,
        prepare: Prepare,
        sequence: Option<Arc<Sequence>>,
    ) -> Pending<(ScriptConfig, Arc<DryRun>)> {
        let (patience, seed) = (self.context.patience, self.seed(key));
        let maker = KeyMaker::new(node.spec.kind).with((seed, patience, sequence.as_ref().map(|it| it.fingerprint())));
        self.evaluation.run(key, node, maker.fixed_params(&node.params, self.evaluation.folder), move |job, _| {
            // The result is kept while sliders move, so it must not depend on them.
            let params = Params::new(job.params.declared(), &Default::default());
            let config = ScriptConfig { script: prepare(job)?, params, sequence, seed };
            let dry_run = dry_run(&config, patience, job.progress)?;
            Ok(((config, dry_run.into()), 0))
        })
    }

    fn open(
        &mut self,
        key: NodeKey,
        hash: Key,
        config: ScriptConfig,
        (dry_run, names): (&Arc<DryRun>, &ScriptNames),
    ) -> Pending<(super::Id, Arc<Mailbox>)> {
        let (rate, dry_run, mailbox) = (self.context.rate, dry_run.clone(), Arc::<Mailbox>::default());
        mailbox.set_names(names.clone());
        let opened = self.evaluation.want(key, hash, move |progress| {
            let (script_queues, feed) = ScriptQueues::open(config, (&dry_run.interface, rate), mailbox, progress)?;
            let ends = (audio::Asset::ScriptQueues(script_queues.into()), Feed::Script(feed));
            Ok(JobOutput { value: Mutex::new(Some(ends)), bytes: 0, warnings: Vec::new() })
        });
        opened.map(|made| {
            let mailbox = match made.value.lock().as_deref() {
                Ok(Some((_, Feed::Script(feed)))) => feed.mailbox().clone(),
                _ => Arc::default(),
            };
            let id = self.new_id();
            self.opened.insert(id, (hash, made));
            (id, mailbox)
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
                let is_param = matches!(
                    param.kind,
                    ParamKind::Number { .. } | ParamKind::Switch { .. } | ParamKind::Choice { .. }
                );
                let can_move = is_param && !param.fixed && !node.spec.is_material();
                addresses.insert(format!("{owner}.{}", param.name), (param, can_move));
            }
        }
    }
    addresses
}
