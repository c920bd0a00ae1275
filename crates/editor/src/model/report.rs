//! What the engine last said about each node and wire, in the form that the views show.

use std::collections::{HashMap, HashSet};

use arras_devices::Status;
use arras_engine::node::script::Slider;
use arras_graph::{NodeKey, Owner, Param, Problem};

use crate::model::document::Document;

#[derive(Debug, Default, PartialEq)]
pub struct Report {
    /// Errors first.
    pub problems: Vec<Problem>,
    /// The progress of each node that is being worked out, from 0 to 1.
    pub working: HashMap<NodeKey, f32>,
    /// What each finished material holds, in a few words.
    pub summaries: HashMap<NodeKey, String>,
    /// The nodes that fail, and name a file that is not there.
    pub lost: HashSet<NodeKey>,
    /// The sliders that each script declares.
    sliders: HashMap<Owner, Vec<Slider>>,
    /// Indices into `problems`.
    owned: HashMap<Owner, Vec<usize>>,
}

impl Report {
    /// Makes the report for the open level of the patch.
    pub fn new(status: &Status, document: &Document) -> Self {
        let (patch, path, flat) = (document.patch(), document.path(), &status.flat);
        let nodes: Vec<_> = patch.nodes().filter_map(|(key, _)| Some((flat.node(path, key)?, key))).collect();
        let wires = patch.wires().filter_map(|(key, _)| Some((flat.wire(path, key)?.into(), key.into())));
        let shown: HashMap<Owner, Owner> =
            nodes.iter().map(|&(flat, key)| (flat.into(), key.into())).chain(wires).collect();
        // What lies inside a subpatch is reported on that subpatch.
        let shown_as = |owner: Owner| {
            [owner].into_iter().chain(flat.around(owner).map(Owner::Node)).find_map(|it| shown.get(&it).copied())
        };
        let rebooked = |problem: &Problem| Problem { owner: problem.owner.and_then(shown_as), ..problem.clone() };
        let mut problems: Vec<_> = status.problems.iter().map(rebooked).collect();
        problems.sort_by_key(|problem| !problem.is_error());
        let mut owned: HashMap<_, Vec<_>> = HashMap::new();
        for (index, problem) in problems.iter().enumerate() {
            if let Some(owner) = problem.owner {
                owned.entry(owner).or_default().push(index);
            }
        }
        let mut working = HashMap::new();
        for (&node, &progress) in &status.working {
            if let Some(Owner::Node(key)) = shown_as(node.into()) {
                working.entry(key).and_modify(|least: &mut f32| *least = least.min(progress)).or_insert(progress);
            }
        }
        let summaries = nodes.iter().filter_map(|&(_, key)| {
            let (node, output) = flat.output(path, key, 0)?;
            Some((key, status.materials.get(&node)?.get(output)?.summary()))
        });
        let failing =
            problems.iter().filter(|problem| problem.is_error()).filter_map(|problem| match problem.owner? {
                Owner::Node(key) if document.misses_a_file(key) => Some(key),
                _ => None,
            });
        let sliders =
            nodes.iter().filter_map(|(flat, key)| Some(((*key).into(), status.scripts.get(flat)?.sliders.clone())));
        Self {
            lost: failing.collect(),
            problems,
            working,
            summaries: summaries.collect(),
            sliders: sliders.collect(),
            owned,
        }
    }

    /// What a script has declared for one of its parameters.
    pub fn slider(&self, owner: Owner, param: &Param) -> Option<&Slider> {
        self.sliders.get(&owner)?.iter().find(|slider| slider.param.id == param.id)
    }

    /// The problems of a node or wire, errors first.
    pub fn problems_of(&self, owner: impl Into<Owner>) -> impl Iterator<Item = &Problem> {
        self.owned.get(&owner.into()).into_iter().flatten().map(|&index| &self.problems[index])
    }
}
