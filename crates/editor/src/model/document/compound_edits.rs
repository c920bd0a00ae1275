//! The edits that add several things at once, or move others to make room. Each is one step of undo.

use arras_graph::{
    Edit, EditError, End, MAX_FILE_BYTES, Made, Node, NodeKey, Patch, PortType, Role, Value, Wire, WireKey, route,
};
use arras_share::recipes::{flock, node_of};

use super::Document;
use super::level::{Level, inside};
use crate::model::modulation;

/// From one column of nodes to the next.
pub const COLUMN: f32 = 210.0;

/// New nodes in a row, each wired to the next.
#[derive(Clone, Debug)]
pub struct Chain {
    pub kinds: Vec<&'static str>,
    pub at: [f32; 2],
    /// What feeds the first node, and through which parameter if it is a control.
    pub from: Option<End>,
    pub port: Option<&'static str>,
    /// What the last node feeds.
    pub to: Option<End>,
    pub replacing: Option<WireKey>,
}

impl Chain {
    pub fn of(kind: &'static str, at: impl Into<[f32; 2]>) -> Self {
        Self { kinds: vec![kind], at: at.into(), from: None, port: None, to: None, replacing: None }
    }
}

impl Document {
    /// Adds a node and selects it. It gets a number if its name is taken.
    pub fn add(&mut self, node: Node, at: impl Into<[f32; 2]>) -> Result<NodeKey, String> {
        self.step(|level| level.add(node, at)).inspect(|&key| self.select(key))
    }

    pub fn add_chain(&mut self, chain: Chain) -> Result<(), String> {
        let nodes = self.step(|level| {
            level.apply_all(chain.replacing.map(Edit::Disconnect))?;
            let nodes = level.add_row(chain.kinds.iter().copied().map(node_of), chain.at)?;
            if let Some((from, &first)) = chain.from.zip(nodes.first()) {
                level.connect(Wire::new(from, End { node: first, port: chain.port.map(String::from) }))?;
            }
            if let Some((to, &last)) = chain.to.zip(nodes.last()) {
                level.feed(last, to)?;
            }
            Ok(nodes)
        })?;
        self.select_made(Made::Many { nodes, notes: Vec::new() });
        Ok(())
    }

    /// The first output of a node that gives tracks, with its index.
    pub fn tracks_of(&self, node: NodeKey) -> Option<(usize, End)> {
        let outputs = self.patch().node(node).and_then(|_| self.patch().spec(self.catalog, node))?.outputs;
        let index = outputs.iter().position(|port| port.ty == PortType::Tracks)?;
        Some((index, End { node, port: (index > 0).then(|| outputs[index].name.into()) }))
    }

    /// Adds a node that takes a source's tracks, feeds all that they fed, and is selected. A residue is left as it
    /// was, since it must subtract the tracks as they were found.
    pub fn add_after_tracks(
        &mut self,
        source: NodeKey,
        node: Node,
        at: impl Into<[f32; 2]>,
    ) -> Result<NodeKey, String> {
        let at = at.into();
        let (output, from) = self.tracks_of(source).ok_or("That node gives no tracks.")?;
        let (patch, catalog) = (self.patch(), self.catalog);
        let is_led = |wire: &Wire| {
            patch.role(catalog, wire.to.node) != Role::Residue
                && route(patch, catalog, &wire.from, &wire.to).is_ok_and(|it| it.output == output)
        };
        let wires: Vec<_> = patch.wires_from(source).filter(|(_, wire)| is_led(wire)).map(|(key, _)| key).collect();
        let node = self.step(|level| {
            let node = level.add(node, if wires.is_empty() { at } else { [at[0], level.place_of(source).1] })?;
            wires.iter().try_for_each(|&wire| level.insert(node, wire))?;
            let feeds: Vec<_> = level.wires_into(node).map(|(key, _)| Edit::Disconnect(key)).collect();
            level.apply_all(feeds.into_iter().chain([Edit::Connect(Wire::new(from, node))])).map(|()| node)
        })?;
        self.select(node);
        Ok(node)
    }

    /// Adds a row of nodes that an output feeds, and selects the last.
    pub fn add_branch(&mut self, from: End, nodes: Vec<Node>, at: impl Into<[f32; 2]>) -> Result<(), String> {
        let row = self.step(|level| {
            let row = level.add_row(nodes, at)?;
            level.apply_all(row.first().map(|&first| Edit::Connect(Wire::new(from, first)))).map(|()| row)
        })?;
        self.select_made(row.last().map_or(Made::Nothing, |&last| Made::Node(last)));
        Ok(())
    }

    /// Adds a node that an output feeds and that feeds an input, and selects the wire to that input.
    pub fn add_between(&mut self, from: End, node: Node, to: End, at: impl Into<[f32; 2]>) -> Result<(), String> {
        let wire = self.step(|level| {
            let node = level.add(node, at)?;
            level.apply(Edit::Connect(Wire::new(from, node)))?;
            level.apply(Edit::Connect(Wire::new(node, to)))
        })?;
        self.select_made(wire);
        Ok(())
    }

    /// Picks an event, counted from 0, or else the loudest, and loops it at a gain into the bus that its recording
    /// goes through, or else into the output.
    pub fn add_flock(
        &mut self,
        source: NodeKey,
        event: Option<usize>,
        gain_db: f64,
        at: impl Into<[f32; 2]>,
    ) -> Result<(), String> {
        let [x, y] = at.into();
        let which = event.map_or(("order", "loudest".into()), |index| ("index", Value::from(index as f64 + 1.0)));
        let pick = [which, ("count", 1.0.into())].map(|(param, value)| (param.to_owned(), value));
        let row = [
            Node { params: pick.into(), ..node_of("pick") },
            Node { name: "flock".into(), params: flock::settings(gain_db), ..node_of("loop") },
        ];
        let flock = self.step(|level| {
            let nodes = level.add_row(row, [x, y])?;
            level.feed(source, nodes[0].into())?;
            let output = level.nodes().map(|(key, _)| key).find(|&key| level.role(level.catalog, key) == Role::Output);
            let output = output.map_or_else(|| level.add(node_of("output"), [x + 2.0 * COLUMN, y]), Ok)?;
            let recording = flock::recording_of(level, source);
            let is_mix = |key: NodeKey| {
                level.role(level.catalog, key) == Role::Bus
                    && level.reaches(recording, key)
                    && level.reaches(key, output)
            };
            let mix = level.nodes().map(|(key, _)| key).find(|&key| is_mix(key) && !level.reaches(key, source));
            // If another wire is soloed, the new one needs a solo to be heard.
            let solo = ("solo".to_owned(), Value::from(true));
            let has_solo =
                mix.is_some_and(|mix| level.wires_into(mix).any(|(_, it)| it.params.get(&solo.0) == Some(&solo.1)));
            let params = has_solo.then_some(solo).into_iter().collect();
            level.apply(Edit::Connect(Wire { params, ..Wire::new(nodes[1], mix.unwrap_or(output)) })).map(|_| nodes[1])
        })?;
        self.select(flock);
        Ok(())
    }

    pub fn can_insert(&self, kind: &str, wire: WireKey) -> bool {
        let mut level = Level { whole: &mut Patch::clone(self.patch()), path: &[], catalog: self.catalog };
        level.add(node_of(kind), [0.0; 2]).and_then(|node| level.apply(Edit::Insert { node, wire })).is_ok()
    }

    /// Puts a new node into a wire.
    pub fn insert(&mut self, kind: &str, wire: WireKey, at: impl Into<[f32; 2]>) -> Result<(), String> {
        let node = self.step(|level| {
            let node = level.add(node_of(kind), at)?;
            level.insert(node, wire).map(|()| node)
        })?;
        self.select(node);
        Ok(())
    }

    /// Puts a node into a wire, as the end of the drag that brought it there.
    pub fn drop_on_wire(&mut self, node: NodeKey, wire: WireKey) -> Result<(), String> {
        self.change(|level| level.insert(node, wire))
    }

    /// Puts the nodes of a subpatch in its place, and moves what is right of it out of their way.
    pub fn expand(&mut self, subpatch: NodeKey) -> Result<(), String> {
        let made = self.step(|level| {
            let inner = inside(level, subpatch).into_iter().flat_map(|inner| inner.nodes());
            let places: Vec<f32> = inner.filter_map(|(_, node)| Some(node.at?.0)).collect();
            let left = places.iter().copied().fold(f32::INFINITY, f32::min);
            let width = places.iter().map(|x| x - left).fold(0.0, f32::max);
            let (x, _) = level.place_of(subpatch);
            level.clear(x + COLUMN / 2.0..x + width + COLUMN, subpatch)?;
            level.apply(Edit::Expand(subpatch))
        })?;
        self.select_made(made);
        Ok(())
    }

    /// The selection as RON, which names no folder.
    pub fn copy(&self) -> Result<String, String> {
        Ok(arras_share::clipboard::copy(self.catalog, &self.selected_part()?, &self.base))
    }

    fn selected_part(&self) -> Result<Patch, String> {
        let notes = self.patch().notes().map(|(key, _)| key).filter(|key| self.selected_notes.contains(key));
        Patch::from_ron(&self.patch().copy(&self.selected_nodes(), &notes.collect::<Vec<_>>())).map_err(|it| it.message)
    }

    /// Reads what [`copy`](Self::copy) wrote, or any patch.
    pub fn read_copy(&self, text: &str) -> Result<Patch, String> {
        let refused = |why: &str| format!("The clipboard holds no patch: {why}.");
        if text.len() as u64 > MAX_FILE_BYTES {
            return Err(refused(&format!("a patch is at most {} MiB", MAX_FILE_BYTES >> 20)));
        }
        let patch = Patch::from_ron(text).map_err(|problem| refused(&problem.message))?;
        Ok(arras_share::clipboard::paste(self.catalog, patch, &self.base))
    }

    pub fn paste(&mut self, patch: Patch, at: impl Into<[f32; 2]>) -> Result<(), String> {
        self.edit_and_select(Edit::Paste { patch: patch.into(), at: at.into().into() })
    }

    /// Copies the selection to a place. The copies are fed by what feeds the originals.
    pub fn duplicate(&mut self, at: impl Into<[f32; 2]>) -> Result<(), String> {
        let (part, originals) = (self.selected_part()?, self.selected_nodes());
        let made = self.step(|level| {
            let made = level.apply(Edit::Paste { patch: part.into(), at: at.into().into() })?;
            let copies = if let Made::Many { nodes, .. } = &made { &nodes[..] } else { &[] };
            for (&original, &node) in originals.iter().zip(copies) {
                let feeds = level.wires_into(original).filter(|(_, wire)| !originals.contains(&wire.from.node));
                let feeds = feeds.map(|(_, it)| Wire { to: End { node, ..it.to.clone() }, ..it.clone() });
                for wire in feeds.collect::<Vec<_>>() {
                    // A wire that does not work on the original is not worth copying.
                    _ = level.apply(Edit::Connect(wire));
                }
            }
            Ok(made)
        })?;
        self.select_made(made);
        Ok(())
    }
}

impl Level<'_> {
    /// Adds a node, which gets a number if its name is taken.
    fn add(&mut self, node: Node, at: impl Into<[f32; 2]>) -> Result<NodeKey, EditError> {
        let [x, y] = at.into();
        let name = self.free_name(&node.name);
        self.apply(Edit::AddNode(Node { name: name.clone(), at: Some((x.round(), y.round())), ..node }))?;
        self.find(&name).ok_or_else(|| EditError(format!("\"{name}\" was not added")))
    }

    fn add_row(
        &mut self,
        nodes: impl IntoIterator<Item = Node>,
        at: impl Into<[f32; 2]>,
    ) -> Result<Vec<NodeKey>, EditError> {
        let (mut keys, [x, y]) = (Vec::new(), at.into());
        for node in nodes {
            let key = self.add(node, [x + keys.len() as f32 * COLUMN, y])?;
            keys.last().map(|&last| self.feed(last, key.into())).transpose()?;
            keys.push(key);
        }
        Ok(keys)
    }

    /// Wires the first output that fits.
    fn feed(&mut self, from: NodeKey, to: End) -> Result<(), EditError> {
        let later = self.spec(self.catalog, from).into_iter().flat_map(|spec| spec.outputs.iter().skip(1));
        let first = Wire::new(from, to.clone());
        let mut wires =
            [first.clone()].into_iter().chain(later.map(|it| Wire::new(End::new(from, it.name), to.clone())));
        let wire = wires.find(|wire| self.check(self.catalog, &Edit::Connect(wire.clone())).is_ok()).unwrap_or(first);
        self.connect(wire)
    }

    fn connect(&mut self, wire: Wire) -> Result<(), EditError> {
        self.apply_all(modulation::connecting(self, self.catalog, wire))
    }

    /// Gives the node a column of its own between the wire's ends, if the wire runs from left to right.
    fn insert(&mut self, node: NodeKey, wire: WireKey) -> Result<(), EditError> {
        let ends = self.wire(wire).map(|wire| [wire.from.node, wire.to.node].map(|end| self.place_of(end).0));
        self.apply(Edit::Insert { node, wire })?;
        let Some([from, to]) = ends.filter(|[from, to]| from < to) else { return Ok(()) };
        let (x, y) = self.place_of(node);
        let x = x.min(to - COLUMN).max(from + COLUMN);
        self.apply(Edit::MoveNode(node, (x, y)))?;
        self.clear(to..x + COLUMN, node)
    }

    /// Moves all nodes but one that lie right of where a range begins, until none lies in it.
    fn clear(&mut self, range: std::ops::Range<f32>, spared: NodeKey) -> Result<(), EditError> {
        let right = self.nodes().filter_map(|(key, node)| Some((key, node.at?)));
        let right: Vec<_> = right.filter(|&(key, (x, _))| key != spared && x >= range.start).collect();
        let by = right.iter().map(|(_, (x, _))| range.end - x).fold(0.0, f32::max);
        self.apply_all(right.into_iter().filter(|_| by > 0.0).map(|(key, (x, y))| Edit::MoveNode(key, (x + by, y))))
    }

    fn place_of(&self, key: NodeKey) -> (f32, f32) {
        self.node(key).and_then(|node| node.at).unwrap_or_default()
    }
}
