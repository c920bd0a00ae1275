//! The patch as written: nodes and wires under stable keys, and the graph that they form.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::Index;
use std::sync::Arc;

use petgraph::Direction;
use petgraph::stable_graph::{EdgeIndex, NodeIndex, StableDiGraph};
use slotmap::{SlotMap, new_key_type};

use crate::file::{Comments, Place};
use crate::note::Notes;
use crate::render::RenderSettings;
use crate::subpatch::Boundary;
use crate::value::Settings;

/// The most nodes in a patch, with those in its subpatches. Large patches have a few hundred.
pub const MAX_NODES: usize = 10_000;
/// The most wires in a patch, with those in its subpatches.
pub const MAX_WIRES: usize = 50_000;

new_key_type! {
    /// Names a node through renames, undo and redo.
    pub struct NodeKey;
    pub struct WireKey;
}

/// A node or a wire: what has parameters and problems.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Owner {
    Node(NodeKey),
    Wire(WireKey),
}

impl From<NodeKey> for Owner {
    fn from(key: NodeKey) -> Self {
        Self::Node(key)
    }
}

impl From<WireKey> for Owner {
    fn from(key: WireKey) -> Self {
        Self::Wire(key)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Node {
    pub name: String,
    pub kind: String,
    /// Its place on the canvas, unless that is left to the editor.
    pub at: Option<(f32, f32)>,
    /// On a subpatch, these show the settings of the exposed parameters inside.
    pub params: Settings,
    /// It does nothing, and what is wired to it goes past it.
    pub bypass: bool,
    /// What a subpatch holds.
    pub inner: Option<Arc<Patch>>,
}

/// One end of a wire.
#[derive(Clone, Debug, PartialEq)]
pub struct End {
    pub node: NodeKey,
    /// A port, or for a control wire `param` or `wire.param`. Without one it is the first that fits.
    pub port: Option<String>,
}

impl End {
    pub fn new(node: NodeKey, port: impl Into<String>) -> Self {
        Self { node, port: Some(port.into()) }
    }
}

impl From<NodeKey> for End {
    fn from(node: NodeKey) -> Self {
        Self { node, port: None }
    }
}

/// A connection. Its ends are text while they name a node that does not exist.
#[derive(Clone, Debug, PartialEq)]
pub struct Wire<E = End> {
    pub from: E,
    pub to: E,
    /// Without one, it goes by its source's name.
    pub name: Option<String>,
    pub params: Settings,
}

impl Wire {
    pub fn new(from: impl Into<End>, to: impl Into<End>) -> Self {
        Self { from: from.into(), to: to.into(), name: None, params: Settings::new() }
    }
}

/// What goes with a node or wire wherever it is moved: the lines that it was read from, its comments, and its
/// part of each snapshot.
#[derive(Clone, Debug, Default)]
pub(crate) struct Record {
    pub line: Option<usize>,
    pub param_lines: BTreeMap<String, usize>,
    pub snapshots: BTreeMap<String, Settings>,
    pub comments: Comments,
}

/// The contents are shared, so that a copy of the patch for undo or for the engine is cheap.
#[derive(Clone, Debug)]
struct Entry<T, I> {
    item: Arc<T>,
    record: Arc<Record>,
    index: I,
    /// Orders the file.
    serial: u64,
}

/// Change it with [`Patch::apply`], or through a [`History`](crate::History).
#[derive(Clone, Debug, Default)]
pub struct Patch {
    pub(crate) title: String,
    /// One for each [`Detail`](crate::Detail).
    pub(crate) details: [Arc<str>; 3],
    pub(crate) seed: u64,
    pub(crate) render: RenderSettings,
    /// Those that stand by no node, wire or note.
    pub(crate) comments: Arc<BTreeMap<Place, Comments>>,
    nodes: SlotMap<NodeKey, Entry<Node, NodeIndex>>,
    wires: SlotMap<WireKey, Entry<Wire, EdgeIndex>>,
    names: HashMap<Arc<str>, NodeKey>,
    /// Edits keep it acyclic. A file may hold a cycle, which is kept and reported.
    graph: StableDiGraph<NodeKey, WireKey>,
    /// Wires from a file that name a missing node, kept so that they are saved again.
    pub(crate) loose: Vec<(Wire<String>, Record)>,
    pub(crate) notes: Notes,
    /// Their names. A subpatch has none of its own.
    pub(crate) snapshots: Vec<String>,
    pub(crate) border: Boundary,
    serials: u64,
}

/// Patches are equal when their files would be.
impl PartialEq for Patch {
    fn eq(&self, other: &Self) -> bool {
        self.to_ron() == other.to_ron() && self.border_ron() == other.border_ron()
    }
}

impl Patch {
    pub fn title(&self) -> &str {
        &self.title
    }

    pub fn seed(&self) -> u64 {
        self.seed
    }

    pub fn node(&self, key: NodeKey) -> Option<&Node> {
        self.nodes.get(key).map(|entry| &*entry.item)
    }

    pub fn wire(&self, key: WireKey) -> Option<&Wire> {
        self.wires.get(key).map(|entry| &*entry.item)
    }

    /// The node with a name.
    pub fn find(&self, name: &str) -> Option<NodeKey> {
        self.names.get(name).copied()
    }

    /// The nodes, in the order in which they were added.
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = (NodeKey, &Node)> + ExactSizeIterator {
        in_order(self.nodes.iter())
    }

    /// The wires, in the order in which they were added.
    pub fn wires(&self) -> impl DoubleEndedIterator<Item = (WireKey, &Wire)> + ExactSizeIterator {
        in_order(self.wires.iter())
    }

    pub fn wires_into(&self, node: NodeKey) -> impl Iterator<Item = (WireKey, &Wire)> {
        self.wires_at(node, Direction::Incoming)
    }

    pub fn wires_from(&self, node: NodeKey) -> impl Iterator<Item = (WireKey, &Wire)> {
        self.wires_at(node, Direction::Outgoing)
    }

    fn wires_at(&self, node: NodeKey, direction: Direction) -> impl Iterator<Item = (WireKey, &Wire)> {
        let edges = self.nodes.get(node).into_iter().flat_map(|node| self.graph.edges_directed(node.index, direction));
        in_order(edges.map(|edge| (*edge.weight(), &self.wires[*edge.weight()])).collect::<Vec<_>>().into_iter())
    }

    /// The name by which `node.wire.param` finds a wire.
    pub fn wire_name<'a>(&'a self, wire: &'a Wire) -> &'a str {
        wire.name.as_deref().unwrap_or(&self[wire.from.node].name)
    }

    /// An end of a wire as a file has it.
    pub fn end_text(&self, end: &End) -> String {
        let name = &self[end.node].name;
        end.port.as_ref().map_or_else(|| name.clone(), |port| format!("{name}.{port}"))
    }

    /// The parameters that were set on a node or wire.
    pub fn settings(&self, owner: Owner) -> Option<&Settings> {
        match owner {
            Owner::Node(key) => self.node(key).map(|node| &node.params),
            Owner::Wire(key) => self.wire(key).map(|wire| &wire.params),
        }
    }

    /// `wanted` if no node has that name, here or in a subpatch, or else the same with a number.
    pub fn free_name(&self, wanted: &str) -> String {
        let levels = self.levels();
        numbered(wanted, |name| levels.iter().any(|(_, level)| level.find(name).is_some()))
    }

    /// The names of all nodes, here and in subpatches.
    pub(crate) fn all_names(&self) -> HashSet<String> {
        self.levels().iter().flat_map(|(_, level)| level.names.keys().map(|name| name.to_string())).collect()
    }

    /// This patch and every subpatch in it, each with its depth.
    pub(crate) fn levels(&self) -> Vec<(usize, &Self)> {
        let (mut levels, mut done) = (vec![(0, self)], 0);
        while let Some(&(depth, level)) = levels.get(done) {
            levels.extend(level.nodes.values().filter_map(|node| Some((depth + 1, node.item.inner.as_deref()?))));
            done += 1;
        }
        levels
    }

    /// Every node and wire.
    pub(crate) fn owners(&self) -> Vec<Owner> {
        self.nodes.keys().map(Owner::Node).chain(self.wires.keys().map(Owner::Wire)).collect()
    }

    /// Whether signal flows from one node to another, by any path.
    pub fn reaches(&self, from: NodeKey, to: NodeKey) -> bool {
        let ends = self.nodes.get(from).zip(self.nodes.get(to));
        ends.is_some_and(|(from, to)| petgraph::algo::has_path_connecting(&self.graph, from.index, to.index, None))
    }

    /// The nodes with sources first, and the wires that have to be left out for that because they close cycles.
    pub fn sorted(&self) -> (Vec<NodeKey>, Vec<WireKey>) {
        if let Ok(order) = petgraph::algo::toposort(&self.graph, None) {
            return (order.into_iter().map(|index| self.graph[index]).collect(), Vec::new());
        }
        let mut order: Vec<_> = Vec::new();
        let mut walk = petgraph::visit::DfsPostOrder::empty(&self.graph);
        for (key, _) in self.nodes() {
            walk.move_to(self.nodes[key].index);
            order.extend(std::iter::from_fn(|| walk.next(&self.graph)).map(|index| self.graph[index]));
        }
        order.reverse();
        let place: HashMap<_, _> = order.iter().enumerate().map(|(place, &key)| (key, place)).collect();
        let backward = self.wires().filter(|(_, wire)| place[&wire.from.node] >= place[&wire.to.node]);
        (order, backward.map(|(key, _)| key).collect())
    }

    pub(crate) fn describe(&self, owner: Owner) -> String {
        match owner {
            Owner::Node(key) => format!("node \"{}\"", self[key].name),
            Owner::Wire(key) => describe_wire(&self.end_text(&self[key].from), &self.end_text(&self[key].to)),
        }
    }

    pub(crate) fn record(&self, owner: Owner) -> Option<&Record> {
        match owner {
            Owner::Node(key) => self.nodes.get(key).map(|entry| &*entry.record),
            Owner::Wire(key) => self.wires.get(key).map(|entry| &*entry.record),
        }
    }

    pub(crate) fn record_mut(&mut self, owner: Owner) -> &mut Record {
        Arc::make_mut(match owner {
            Owner::Node(key) => &mut self.nodes[key].record,
            Owner::Wire(key) => &mut self.wires[key].record,
        })
    }

    pub(crate) fn settings_mut(&mut self, owner: Owner) -> &mut Settings {
        match owner {
            Owner::Node(key) => &mut self.node_mut(key).params,
            Owner::Wire(key) => &mut self.wire_mut(key).params,
        }
    }

    /// How many nodes and wires there are, with those in subpatches.
    pub(crate) fn size(&self) -> (usize, usize) {
        self.levels().iter().fold((0, 0), |(nodes, wires), (_, level)| {
            (nodes + level.nodes.len(), wires + level.wires.len() + level.loose.len())
        })
    }

    pub(crate) fn insert_node(&mut self, node: Node, record: Record) -> NodeKey {
        self.serials += 1;
        self.nodes.insert_with_key(|key| {
            self.names.insert(node.name.as_str().into(), key);
            Entry { item: node.into(), record: record.into(), index: self.graph.add_node(key), serial: self.serials }
        })
    }

    /// Makes a node the last in the order, with other contents. It keeps its name, its key and its wires.
    pub(crate) fn replace_node(&mut self, key: NodeKey, node: Node, record: Record) {
        self.serials += 1;
        let entry = &mut self.nodes[key];
        (entry.item, entry.record, entry.serial) = (node.into(), record.into(), self.serials);
    }

    pub(crate) fn insert_wire(&mut self, wire: Wire, record: Record) -> WireKey {
        self.serials += 1;
        self.wires.insert_with_key(|key| {
            let index = self.graph.add_edge(self.nodes[wire.from.node].index, self.nodes[wire.to.node].index, key);
            Entry { item: wire.into(), record: record.into(), index, serial: self.serials }
        })
    }

    /// Gives a wire other ends. It keeps its key and its place in the order.
    pub(crate) fn rewire(&mut self, key: WireKey, from: End, to: End) {
        self.graph.remove_edge(self.wires[key].index);
        self.wires[key].index = self.graph.add_edge(self.nodes[from.node].index, self.nodes[to.node].index, key);
        let wire = self.wire_mut(key);
        (wire.from, wire.to) = (from, to);
    }

    pub(crate) fn move_last(&mut self, key: WireKey) {
        self.serials += 1;
        self.wires[key].serial = self.serials;
    }

    /// Its wires go with it.
    pub(crate) fn remove_node(&mut self, key: NodeKey) {
        let wires: Vec<_> = self.wires_into(key).chain(self.wires_from(key)).map(|(key, _)| key).collect();
        wires.into_iter().for_each(|wire| self.remove_wire(wire));
        self.border.retain(|opening| opening.node != key);
        if let Some(entry) = self.nodes.remove(key) {
            self.graph.remove_node(entry.index);
            self.names.remove(entry.item.name.as_str());
        }
    }

    pub(crate) fn remove_wire(&mut self, key: WireKey) {
        if let Some(entry) = self.wires.remove(key) {
            self.graph.remove_edge(entry.index);
        }
    }

    pub(crate) fn rename_node(&mut self, key: NodeKey, name: String) {
        self.names.remove(self.nodes[key].item.name.as_str());
        self.names.insert(name.as_str().into(), key);
        self.node_mut(key).name = name;
    }

    pub(crate) fn node_mut(&mut self, key: NodeKey) -> &mut Node {
        Arc::make_mut(&mut self.nodes[key].item)
    }

    pub(crate) fn wire_mut(&mut self, key: WireKey) -> &mut Wire {
        Arc::make_mut(&mut self.wires[key].item)
    }
}

impl Index<NodeKey> for Patch {
    type Output = Node;

    fn index(&self, key: NodeKey) -> &Node {
        &self.nodes[key].item
    }
}

impl Index<WireKey> for Patch {
    type Output = Wire;

    fn index(&self, key: WireKey) -> &Wire {
        &self.wires[key].item
    }
}

fn in_order<'a, K, T: 'a, I: 'a>(
    entries: impl Iterator<Item = (K, &'a Entry<T, I>)>,
) -> impl DoubleEndedIterator<Item = (K, &'a T)> + ExactSizeIterator {
    let mut entries: Vec<_> = entries.collect();
    entries.sort_by_key(|(_, entry)| entry.serial);
    entries.into_iter().map(|(key, entry)| (key, &*entry.item))
}

pub(crate) fn describe_wire(from: &str, to: &str) -> String {
    format!("wire from \"{from}\" to \"{to}\"")
}

/// `wanted`, or the first of "wanted 2", "wanted 3" and so on that is not taken.
pub(crate) fn numbered(wanted: &str, taken: impl Fn(&str) -> bool) -> String {
    if !taken(wanted) {
        return wanted.to_owned();
    }
    let stem = stem(wanted);
    (2..).map(|number| format!("{stem} {number}")).find(|name| !taken(name)).unwrap_or_default()
}

/// A name without the number at its end.
pub(crate) fn stem(name: &str) -> &str {
    name.rsplit_once(' ').filter(|(_, last)| last.parse::<u32>().is_ok()).map_or(name, |(stem, _)| stem)
}

pub(crate) fn check_place((x, y): (f32, f32)) -> Result<(), String> {
    if (x + y).is_finite() { Ok(()) } else { Err("that is not a place".into()) }
}

/// Says what is wrong with the name of a node or wire, if anything is.
pub(crate) fn check_name(name: &str) -> Result<(), String> {
    match name {
        "" => Err("a name cannot be empty".into()),
        _ if name.contains(['.', '/']) => Err(format!("the name \"{name}\" holds \".\" or \"/\", which addresses use")),
        _ => Ok(()),
    }
}
