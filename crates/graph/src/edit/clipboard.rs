//! Copies parts of one patch into another.

use std::collections::{HashMap, HashSet};

use super::Made;
use crate::layout::arrange;
use crate::note::NoteKey;
use crate::patch::{End, Node, NodeKey, Patch, Wire, WireKey, numbered};

/// The room that a pasted node gets if it has no place: that of a large card in the editor.
const ROOM: (f32, f32) = (180.0, 220.0);
/// Keeps a place finite however far it is moved.
const FARTHEST: f32 = 1e9;

/// The keys that nodes and wires were given in another patch, by their old keys.
#[derive(Clone, Debug, Default)]
pub(crate) struct KeyMap {
    pub nodes: HashMap<NodeKey, NodeKey>,
    pub wires: HashMap<WireKey, WireKey>,
}

impl Patch {
    /// Some nodes, the wires between them and some notes, as the text of a whole patch.
    pub fn copy(&self, nodes: &[NodeKey], notes: &[NoteKey]) -> String {
        let (mut copy, nodes) = (Self::default(), nodes.iter().collect::<HashSet<_>>());
        copy.key_map(self, |key| nodes.contains(&key), |_, name| name.into());
        copy.stray_controls().into_iter().for_each(|wire| copy.remove_wire(wire));
        copy.retain_snapshots(|_| false);
        for (key, note) in self.notes().filter(|(key, _)| notes.contains(key)) {
            copy.notes.adopt(&self.notes, key, note.at);
        }
        copy.to_ron()
    }

    pub(super) fn paste(&mut self, mut other: Self, at: (f32, f32), taken: &mut HashSet<String>) -> Made {
        other.retain_snapshots(|_| false);
        other.each_level(&mut |level| {
            if level.nodes().any(|(_, node)| node.at.is_none()) {
                arrange(level, |_| ROOM).into_iter().for_each(|(key, at)| level.node_mut(key).at = Some(at));
            }
        });
        other.make_names_unique(&other.nodes().map(|(key, _)| key).collect::<Vec<_>>(), taken);
        let key_map = self.key_map(&other, |_| true, |_, name| name.into());
        self.settle(&other, &key_map, Some(at))
    }

    /// Adds some nodes of another patch, under names that are free here, and the wires between them, which keep theirs.
    pub(crate) fn key_map(
        &mut self,
        other: &Self,
        is_chosen: impl Fn(NodeKey) -> bool,
        name_for: impl Fn(&Self, &str) -> String,
    ) -> KeyMap {
        let mut key_map = KeyMap::default();
        for (key, node) in other.nodes().filter(|&(key, _)| is_chosen(key)) {
            let node = Node { name: name_for(self, &node.name), ..node.clone() };
            key_map.nodes.insert(key, self.insert_node(node, other.record(key.into()).cloned().unwrap_or_default()));
        }
        for (key, wire) in other.wires() {
            let end = |end: &End| Some(End { node: *key_map.nodes.get(&end.node)?, port: end.port.clone() });
            let Some((from, to)) = end(&wire.from).zip(end(&wire.to)) else { continue };
            let old_name = other.wire_name(wire);
            let name = (wire.name.is_some() || self[from.node].name != old_name).then(|| old_name.to_owned());
            let wire = Wire { from, to, name, params: wire.params.clone() };
            key_map.wires.insert(key, self.insert_wire(wire, other.record(key.into()).cloned().unwrap_or_default()));
        }
        key_map
    }

    /// Finishes a graft of a whole patch: brings its notes, and moves its top left corner to a place.
    pub(crate) fn settle(&mut self, other: &Self, key_map: &KeyMap, at: Option<(f32, f32)>) -> Made {
        let places = other.nodes().filter_map(|(_, node)| node.at).chain(other.notes().map(|(_, note)| note.at));
        let shift = at.zip(top_left(places)).map_or((0.0, 0.0), |(to, from)| (to.0 - from.0, to.1 - from.1));
        let moved = |(x, y): (f32, f32)| [x + shift.0, y + shift.1].map(|at| at.clamp(-FARTHEST, FARTHEST)).into();
        let nodes: Vec<_> = other.nodes().map(|(key, _)| key_map.nodes[&key]).collect();
        for &key in &nodes {
            self.node_mut(key).at = self[key].at.map(moved);
        }
        let notes = other.notes().map(|(key, note)| self.notes.adopt(&other.notes, key, moved(note.at)));
        let notes = notes.collect();
        self.tie_loose_wires();
        Made::Many { nodes, notes }
    }

    /// Numbers those of some nodes, and of the nodes inside them, whose names are taken.
    pub(super) fn make_names_unique(&mut self, keys: &[NodeKey], taken: &mut HashSet<String>) {
        for &key in keys {
            if taken.contains(&self[key].name) {
                self.rename(key, numbered(&self[key].name, |name| taken.contains(name) || self.find(name).is_some()));
            }
            taken.insert(self[key].name.clone());
            self.change_inner(key, |inner| {
                inner.make_names_unique(&inner.nodes().map(|(key, _)| key).collect::<Vec<_>>(), taken);
            });
        }
    }
}

pub(crate) fn top_left(places: impl Iterator<Item = (f32, f32)>) -> Option<(f32, f32)> {
    places.reduce(|one, other| (one.0.min(other.0), one.1.min(other.1)))
}
