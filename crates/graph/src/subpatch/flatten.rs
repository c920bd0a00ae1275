//! Expands every subpatch, so that the engine sees only plain nodes.
//!
//! A node keeps its name, from which its random numbers and its identity in the engine come, so a patch sounds the same
//! collapsed or expanded. Only if the name is already in use does it become `subpatch/name`.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use super::Side;
use crate::address::declared;
use crate::edit::KeyMap;
use crate::patch::{NodeKey, Owner, Patch, WireKey, numbered};
use crate::problem::{Problem, Severity};
use crate::resolve::{cycle_message, loose_wires, output_at};
use crate::spec::Catalog;

/// A patch with its subpatches expanded. The nodes and wires of the outermost patch keep their keys.
#[derive(Clone, Debug, Default)]
pub struct Flat {
    /// A bypassed subpatch stays in it as one node.
    pub patch: Arc<Patch>,
    /// By the key that each had until it was expanded.
    subpatches: HashMap<NodeKey, Expanded>,
    /// The subpatch that a node or wire came out of.
    parents: HashMap<Owner, NodeKey>,
    /// Those that flattening has left no trace of.
    problems: Vec<Problem>,
}

#[derive(Clone, Debug)]
struct Expanded {
    /// Such as `outer/inner`.
    address: String,
    key_map: KeyMap,
    /// The node and output behind each of its outputs.
    outputs: Vec<(NodeKey, usize)>,
}

pub fn flatten(patch: &Patch, catalog: &Catalog) -> Flat {
    let (mut flat, mut whole) = (Flat::default(), patch.clone());
    let mut waiting: VecDeque<_> = patch.subpatches().into_iter().map(|key| (key, patch[key].name.clone())).collect();
    if !waiting.is_empty() {
        flat.problems.extend(loose_wires(patch));
        whole.loose.clear();
        flat.cut_cycles(&mut whole, patch, |key| key);
    }
    while let Some((key, address)) = waiting.pop_front() {
        let Some(inner) = whole[key].inner.clone().filter(|_| !whole[key].bypass) else { continue };
        flat.check_border(&whole, catalog, key, &inner);
        let mut crossings = Vec::new();
        for wire in whole.wires_into(key).chain(whole.wires_from(key)).map(|(wire, _)| wire).collect::<Vec<_>>() {
            if whole.wire(wire).is_none() {
                continue;
            }
            match whole.crossing(catalog, wire, whole[wire].from.node == key) {
                Ok(crossing) => crossings.push(crossing),
                Err(why) => flat.cut(&mut whole, wire, why),
            }
        }
        let key_map = whole.unfold(key, &inner, crossings, |whole, name| match whole.find(name) {
            Some(_) => numbered(&format!("{address}/{name}"), |name| whole.find(name).is_some()),
            None => name.into(),
        });
        flat.parents.extend(key_map.nodes.values().map(|&node| (node.into(), key)));
        flat.parents.extend(key_map.wires.values().map(|&wire| (wire.into(), key)));
        let nested = inner.subpatches();
        if !nested.is_empty() {
            flat.cut_cycles(&mut whole, &inner, |key| key_map.wires[&key]);
        }
        waiting.extend(nested.iter().map(|key| (key_map.nodes[key], format!("{address}/{}", inner[*key].name))));
        let outputs = inner.border.on(Side::Output).filter_map(|opening| {
            Some((key_map.nodes[&opening.node], output_at(&inner, catalog, &opening.end()).ok()?.0))
        });
        let outputs = outputs.collect();
        flat.subpatches.insert(key, Expanded { address, key_map, outputs });
    }
    Flat { patch: whole.into(), ..flat }
}

impl Flat {
    /// The key here of a node at the end of a path of subpatches. A subpatch has one too, though it is not in the patch.
    pub fn node(&self, path: &[NodeKey], key: NodeKey) -> Option<NodeKey> {
        let mut keys = path.iter().copied().chain([key]);
        let first = keys.next()?;
        keys.try_fold(first, |outer, key| self.subpatches.get(&outer)?.key_map.nodes.get(&key).copied())
    }

    /// The same for a wire.
    pub fn wire(&self, path: &[NodeKey], key: WireKey) -> Option<WireKey> {
        let Some((&last, path)) = path.split_last() else { return Some(key) };
        self.subpatches.get(&self.node(path, last)?)?.key_map.wires.get(&key).copied()
    }

    /// The plain node and output here that stand behind an output of any node.
    pub fn output(&self, path: &[NodeKey], key: NodeKey, output: usize) -> Option<(NodeKey, usize)> {
        let mut found = (self.node(path, key)?, output);
        while let Some(subpatch) = self.subpatches.get(&found.0) {
            found = *subpatch.outputs.get(found.1)?;
        }
        Some(found)
    }

    /// The subpatches that a node or wire here came out of, from the innermost.
    pub fn around(&self, owner: impl Into<Owner>) -> impl Iterator<Item = NodeKey> {
        std::iter::successors(self.parents.get(&owner.into()), |&&key| self.parents.get(&key.into())).copied()
    }

    /// All problems in the order of the file, given those `found` in the flat patch. Each names the subpatch it lies in.
    pub fn problems(&self, found: impl IntoIterator<Item = Problem>) -> Vec<Problem> {
        let mut problems: Vec<_> = self.problems.iter().cloned().chain(found).collect();
        for problem in &mut problems {
            let parent = problem.owner.and_then(|owner| self.subpatches.get(self.parents.get(&owner)?));
            if let Some((subject, parent)) = problem.subject.as_mut().zip(parent) {
                *subject += &format!(" in \"{}\"", parent.address);
            }
        }
        problems.sort_by_key(|problem| problem.line);
        problems
    }

    fn cut(&mut self, whole: &mut Patch, wire: WireKey, why: String) {
        self.problems.push(Problem::new(Severity::Error, whole, wire, why));
        whole.disconnect(wire);
    }

    /// A cycle through a subpatch is an error even if it would come apart in flattening.
    fn cut_cycles(&mut self, whole: &mut Patch, level: &Patch, key_in_whole: impl Fn(WireKey) -> WireKey) {
        for wire in level.sorted().1 {
            if whole.wire(key_in_whole(wire)).is_some() {
                self.cut(whole, key_in_whole(wire), cycle_message(level, &level[wire]));
            }
        }
    }

    fn check_border(&mut self, whole: &Patch, catalog: &Catalog, key: NodeKey, inner: &Patch) {
        let error = |message| Problem::new(Severity::Error, whole, key, message);
        for opening in inner.border.all() {
            let why = inner.check_opening(catalog, opening).err();
            self.problems.extend(why.map(|why| error(format!("\"{}\" leads nowhere: {why}", opening.name))));
        }
        for name in whole[key].params.keys() {
            let why = declared(inner.outer_spec(catalog).params, name).err();
            self.problems.extend(why.map(|why| error(why).at_param(whole, name)));
        }
        self.problems.extend(loose_wires(inner).map(|loose| Problem { line: loose.line, ..error(loose.to_string()) }));
    }
}
