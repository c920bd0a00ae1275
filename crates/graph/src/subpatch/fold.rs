//! Collapses nodes into a subpatch, and expands one again. Both move the ends of the wires that cross the border.

use std::collections::{HashMap, HashSet};

use super::{SUBPATCH, Side};
use crate::edit::{KeyMap, Made, top_left};
use crate::patch::{End, Node, NodeKey, Patch, Record, Wire, WireKey, numbered, stem};
use crate::resolve::{output_at, route};
use crate::spec::Catalog;

/// A wire with one end among some nodes.
pub(super) struct BoundaryWire {
    wire: WireKey,
    name: String,
    side: Side,
    /// That end, with its port spelt out.
    node: NodeKey,
    path: String,
}

impl Patch {
    pub(crate) fn collapse(
        &mut self,
        catalog: &Catalog,
        keys: &[NodeKey],
        taken: &HashSet<String>,
    ) -> Result<NodeKey, String> {
        let inside: HashSet<_> = keys.iter().copied().collect();
        if let Some(between) = self.node_between(&inside) {
            return Err(format!("\"{}\" lies between the chosen nodes; choose it too", self[between].name));
        }
        let crossings = self.sound_crossings(catalog, &inside)?;
        let mut inner = Self::default();
        let key_map = inner.key_map(self, |key| inside.contains(&key), |_, name| name.into());
        if let Some(&stray) = inner.stray_controls().first() {
            let (from, to) = (&inner[inner[stray].from.node].name, inner.end_text(&inner[stray].to));
            return Err(format!(
                "\"{from}\" moves \"{to}\", on a wire that would stay outside; leave \"{from}\" out, or choose that wire's source too"
            ));
        }
        let (name, at) =
            (numbered(SUBPATCH, |name| taken.contains(name)), top_left(keys.iter().filter_map(|&key| self[key].at)));
        let outer = self.add_node(Node { name, kind: SUBPATCH.into(), at, ..Node::default() }, Record::default());
        let mut refusal = Ok(());
        self.move_ends(&inside, crossings, |side, node, path| {
            let name = inner.open(side, key_map.nodes[&node], path).map_err(|why| refusal = Err(why));
            Some(End::new(outer, name.ok()?))
        });
        refusal?;
        inner.open_free_ends(catalog)?;
        self.change_inner(outer, |empty| *empty = inner);
        keys.iter().for_each(|&key| self.remove_node(key));
        Ok(outer)
    }

    pub(crate) fn expand(&mut self, catalog: &Catalog, key: NodeKey) -> Result<Made, String> {
        let Node { name, at, bypass, inner, .. } = self[key].clone();
        let inner = inner.ok_or_else(|| format!("\"{name}\" is not a subpatch"))?;
        if bypass {
            return Err(format!("\"{name}\" is bypassed, and would sound once expanded; turn its bypass off first"));
        }
        if !inner.loose.is_empty() {
            return Err(format!("\"{name}\" holds wires to nodes that do not exist; remove those first"));
        }
        let crossings = self.sound_crossings(catalog, &HashSet::from([key]))?;
        let incoming: Vec<_> = self.wires_into(key).map(|(wire, _)| wire).collect();
        let own = self.record(key.into()).map(|record| &record.comments).into_iter();
        let comments = own.chain(inner.comments.values()).flat_map(|it| it.before.iter().chain(&it.after));
        let comments: Vec<_> = comments.cloned().collect();
        let key_map =
            self.unfold(key, &inner, crossings, |patch, name| numbered(name, |name| patch.find(name).is_some()));
        // The subpatch's own comments go to its first node.
        if let Some((first, _)) = inner.nodes().next() {
            self.record_mut(key_map.nodes[&first].into()).comments.before.splice(..0, comments);
        }
        // Wires from one source had to be numbered while they all went into the subpatch.
        for key in incoming {
            let Some(wire) = self.wire(key) else { continue };
            let source = &self[wire.from.node].name;
            if stem(self.wire_name(wire)) == stem(source) && self.wires_called(wire.to.node, source).is_empty() {
                self.rename_wire(key, None);
            }
        }
        Ok(self.settle(&inner, &key_map, at))
    }

    /// Replaces a subpatch with its nodes and wires. At each node, the wires from inside come first.
    pub(super) fn unfold(
        &mut self,
        key: NodeKey,
        inner: &Self,
        crossings: Vec<BoundaryWire>,
        name_for: impl Fn(&Self, &str) -> String,
    ) -> KeyMap {
        // A node inside may have the subpatch's own name, and none has the empty one.
        self.rename_node(key, String::new());
        let key_map = self.key_map(inner, |_| true, name_for);
        crossings.iter().filter(|it| it.side != Side::Output).for_each(|it| self.move_last(it.wire));
        self.move_ends(&HashSet::from([key]), crossings, |side, _, name| {
            inner.border.named(side, name).map(|opening| End::new(key_map.nodes[&opening.node], &opening.path))
        });
        self.remove_node(key);
        key_map
    }

    /// A node outside that is fed from inside and feeds the inside again.
    fn node_between(&self, inside: &HashSet<NodeKey>) -> Option<NodeKey> {
        let mut seen = inside.clone();
        let mut waiting: Vec<_> = self.nodes().map(|(key, _)| key).filter(|key| inside.contains(key)).collect();
        while let Some(node) = waiting.pop() {
            for (_, wire) in self.wires_from(node) {
                if inside.contains(&wire.to.node) && !inside.contains(&node) {
                    return Some(node);
                }
                waiting.extend(seen.insert(wire.to.node).then_some(wire.to.node));
            }
        }
        None
    }

    /// The wires with one end among some nodes, in order. None of them may be broken.
    fn sound_crossings(&self, catalog: &Catalog, inside: &HashSet<NodeKey>) -> Result<Vec<BoundaryWire>, String> {
        let crosses = |wire: &Wire| inside.contains(&wire.from.node) != inside.contains(&wire.to.node);
        let crossing = |(key, wire): (WireKey, &Wire)| {
            let crossing = self.crossing(catalog, key, inside.contains(&wire.from.node));
            crossing.map_err(|why| format!("mend or remove the {} first: {why}", self.describe(key.into())))
        };
        self.wires().filter(|(_, wire)| crosses(wire)).map(crossing).collect()
    }

    pub(super) fn crossing(&self, catalog: &Catalog, key: WireKey, leaves: bool) -> Result<BoundaryWire, String> {
        let wire = &self[key];
        route(self, catalog, &wire.from, &wire.to)?;
        let (side, node, path) = match self.input_of(catalog, wire) {
            _ if leaves => (Side::Output, wire.from.node, output_at(self, catalog, &wire.from)?.1.name),
            Some((_, port)) => (Side::Input, wire.to.node, port.name),
            None => (Side::Param, wire.to.node, wire.to.port.as_deref().unwrap_or_default()),
        };
        Ok(BoundaryWire { wire: key, name: self.wire_name(wire).into(), side, node, path: path.into() })
    }

    /// Moves the crossing wires, and this patch's own openings, from some nodes to wherever `place` says.
    /// What leads to a parameter of a crossing wire goes where that wire goes.
    fn move_ends(
        &mut self,
        from: &HashSet<NodeKey>,
        mut crossings: Vec<BoundaryWire>,
        mut place: impl FnMut(Side, NodeKey, &str) -> Option<End>,
    ) {
        // By the old node and name of wires that came in: their new nodes, each with their name there.
        let mut moved = HashMap::<(NodeKey, String), Vec<(NodeKey, String)>>::new();
        let mut names = HashMap::<NodeKey, HashSet<String>>::new();
        let mut ends = |moved: &HashMap<_, Vec<(NodeKey, String)>>, side, node, path: &str| -> Vec<End> {
            match path.split_once('.').and_then(|(wire, param)| Some((moved.get(&(node, wire.to_owned()))?, param))) {
                Some((wires, param)) => {
                    wires.iter().map(|(to, wire)| End::new(*to, format!("{wire}.{param}"))).collect()
                }
                None => place(side, node, path).into_iter().collect(),
            }
        };
        crossings.sort_by_key(|crossing| crossing.path.contains('.'));
        for BoundaryWire { wire, name, side, node, path } in crossings {
            let old = self[wire].clone();
            for (count, end) in ends(&moved, side, node, &path).into_iter().enumerate() {
                // One control may move wires of one name that now part.
                let key = if count == 0 { wire } else { self.insert_wire(old.clone(), Record::default()) };
                let mut name = name.clone();
                if side == Side::Output {
                    self.rewire(key, end, old.to.clone());
                } else {
                    let taken = names.entry(end.node).or_insert_with(|| {
                        self.wires_into(end.node).map(|(_, wire)| self.wire_name(wire).to_owned()).collect()
                    });
                    let namesakes = moved.entry((node, name.clone())).or_default();
                    if let Some((_, given)) = namesakes.iter().find(|(to, _)| *to == end.node) {
                        name.clone_from(given);
                    } else {
                        name = numbered(&name, |name| taken.contains(name));
                        taken.insert(name.clone());
                        namesakes.push((end.node, name.clone()));
                    }
                    self.rewire(key, old.from.clone(), end);
                }
                self.wire_mut(key).name = Some(name).filter(|name| *name != self[self[key].from.node].name);
            }
        }
        self.border.retain(|opening| {
            if from.contains(&opening.node)
                && let Some(end) = ends(&moved, opening.side, opening.node, &opening.path).into_iter().next()
            {
                (opening.node, opening.path) = (end.node, end.port.unwrap_or_default());
            }
            true
        });
    }

    /// Exposes the inputs that still need a wire, and the first output of each node that feeds nothing.
    fn open_free_ends(&mut self, catalog: &Catalog) -> Result<(), String> {
        for key in self.nodes().map(|(key, _)| key).collect::<Vec<_>>() {
            let Some(spec) = self.spec(catalog, key) else { continue };
            for port in spec.inputs.iter().filter(|port| !port.optional) {
                if self.wires_at_input(catalog, key, port.name).is_empty() {
                    self.open(Side::Input, key, port.name)?;
                }
            }
            let feeds = self.wires_from(key).next().is_some() || self.border.on(Side::Output).any(|it| it.node == key);
            if let Some(port) = spec.outputs.first().filter(|_| !feeds) {
                self.open(Side::Output, key, port.name)?;
            }
        }
        Ok(())
    }
}
