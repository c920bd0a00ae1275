//! Keeps what an edit removed, as fading, until it has faded out. Then drops what reaches no output, and sorts the rest.

use std::collections::{HashMap, HashSet};

use arras_graph::Patch;
use petgraph::graph::DiGraph;

use super::{Asset, BufferAssignment, Closed, Id, NodeBody, Plan, PlanNode, Target, Wire};

impl Plan {
    /// `serial` is that of the schedule to come, and `settled` that of the last one whose fades are over.
    pub fn add_fading(&mut self, old: &Self, serial: u64, settled: u64) {
        let close = |closed: Closed| Some(closed.unwrap_or(serial)).filter(|&since| since > settled);
        let close_wire = |wire: &Wire| Some(Wire { closed: Some(close(wire.closed)?), ..wire.clone() });
        let close_asset = |asset: &Asset| Some(Asset { closed: Some(close(asset.closed)?), ..asset.clone() });
        let places = self.places();
        for old in &old.units {
            let place = places.get(&old.id).copied().unwrap_or_else(|| {
                // It fades by way of the wires from it. An output has none, so its own wires close.
                let mut fading = old.clone();
                fading.wires.retain(|wire| wire.closed.is_none() && old.speakers().is_none());
                if let NodeBody::Assets(assets) = &mut fading.part {
                    assets.truncate(1);
                }
                self.units.push(fading);
                self.units.len() - 1
            });
            let unit = &mut self.units[place];
            let open: HashSet<_> = unit.wires.iter().map(|wire| wire.id).collect();
            unit.wires.extend(old.wires.iter().filter(|wire| !open.contains(&wire.id)).filter_map(close_wire));
            if let NodeBody::Assets(assets) = &mut unit.part {
                let current = assets.first().map(|asset| asset.id);
                assets.extend(old.assets().iter().filter(|asset| Some(asset.id) != current).filter_map(close_asset));
            }
        }
        self.units.retain(|unit| unit.speakers().is_none() || places.contains_key(&unit.id) || !unit.wires.is_empty());
        self.cut_cycles(&places);
    }

    /// Sorts by a walk up from the outputs, so that the order depends on the patch and not on how it was built.
    /// Then assigns buffers to the nodes.
    pub fn sort(&mut self, patch: &Patch) {
        for unit in &mut self.units {
            unit.wires.sort_by_key(|wire| (matches!(wire.target, Target::Param(..)), wire.closed.is_some()));
        }
        let places = self.places();
        let ranks: HashMap<_, _> = patch.nodes().enumerate().map(|(rank, (key, _))| (key, rank)).collect();
        let mut outputs: Vec<_> = (0..self.units.len()).filter(|&unit| self.units[unit].speakers().is_some()).collect();
        outputs.sort_by_key(|&unit| ranks.get(&self.units[unit].node).copied().unwrap_or(usize::MAX));

        let (mut order, mut seen) = (Vec::new(), vec![false; self.units.len()]);
        let mut path: Vec<_> = outputs.into_iter().rev().map(|unit| (unit, 0)).collect();
        while let Some((unit, wire)) = path.pop() {
            let Some(next) = self.units[unit].wires.get(wire) else {
                order.push(unit);
                continue;
            };
            path.push((unit, wire + 1));
            let source = places[&next.source];
            if !std::mem::replace(&mut seen[source], true) {
                path.push((source, 0));
            }
        }
        let mut units: Vec<Option<PlanNode>> = std::mem::take(&mut self.units).into_iter().map(Some).collect();
        self.units = order.into_iter().filter_map(|unit| units[unit].take()).collect();
        self.buffers = BufferAssignment::new(self);
    }

    pub(super) fn places(&self) -> HashMap<Id, usize> {
        self.units.iter().enumerate().map(|(place, unit)| (unit.id, place)).collect()
    }

    /// Old and new wires together may form a cycle, as when two nodes change places. The old ones in it go at once.
    fn cut_cycles(&mut self, in_patch: &HashMap<Id, usize>) {
        let places = &self.places();
        let edges = self.units.iter().flat_map(|unit| unit.wires.iter().map(|wire| [wire.source, unit.id]));
        let graph = DiGraph::<(), ()>::from_edges(
            edges.map(|ends| ends.map(|id| places[&id] as u32).into()).collect::<Vec<(u32, u32)>>(),
        );
        let mut group_of = HashMap::new();
        for (group, members) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
            group_of.extend(members.into_iter().map(|member| (self.units[member.index()].id, group)));
        }
        for PlanNode { id, wires, .. } in &mut self.units {
            let is_new = |wire: &Wire| wire.closed.is_none() && in_patch.contains_key(id);
            wires.retain(|wire| is_new(wire) || group_of.get(&wire.source) != group_of.get(id));
        }
    }
}
