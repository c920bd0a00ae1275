//! Lays a patch out in columns along the flow of its signal.
//!
//! This is the layered method of Sugiyama, Tagawa and Toda (1981). A wire that passes a column gets a slot in it, which
//! wires from one output share. Sweeps order each column by the mean place of its neighbours, and the order with the
//! fewest crossings is kept. Heights are then fitted by least squares, under the constraint that nothing overlaps.

use std::collections::HashMap;

use crate::patch::{NodeKey, Patch, WireKey};

const COLUMN_GAP: f32 = 60.0;
/// Between two nodes in a column, and beside a wire that passes through it.
const NODE_GAP: f32 = 40.0;
const WIRE_GAP: f32 = 20.0;
/// A wire that passes more columns gets no slots, which bounds the work.
const LONGEST_WIRE: usize = 32;
/// As many as Graphviz's dot makes.
const SWEEPS: usize = 24;

/// A place for the top left corner of every node, given their sizes, from (0, 0) rightwards and down.
pub fn arrange(patch: &Patch, size_of: impl Fn(NodeKey) -> (f32, f32)) -> Vec<(NodeKey, (f32, f32))> {
    lay_out(patch, size_of).places
}

pub(crate) struct Layout {
    pub places: Vec<(NodeKey, (f32, f32))>,
    pub passages: HashMap<WireKey, Vec<WireRun>>,
}

/// Where a wire runs level through a column.
#[derive(Clone, Copy)]
pub(crate) struct WireRun {
    pub left: f32,
    pub right: f32,
    pub y: f32,
}

/// A node or a passing wire in a column.
#[derive(Default)]
struct Slot {
    is_node: bool,
    column: usize,
    size: (f32, f32),
    /// The slots that it is wired to in the column before, and in the one after.
    neighbours: [Vec<usize>; 2],
    /// First its rank in its column, and in the end the height of its middle.
    y: f32,
}

#[derive(Default)]
struct Grid {
    slots: Vec<Slot>,
    columns: Vec<Vec<usize>>,
}

pub(crate) fn lay_out(patch: &Patch, size_of: impl Fn(NodeKey) -> (f32, f32)) -> Layout {
    let (mut grid, column_of) = (Grid::default(), columns(patch));
    let node_slot = |key| Slot { is_node: true, column: column_of[&key], size: size_of(key), ..Slot::default() };
    let nodes: HashMap<_, _> = patch.nodes().map(|(key, _)| (key, grid.add(node_slot(key)))).collect();
    let (mut shared, mut passed) = (HashMap::new(), Vec::new());
    for (key, wire) in patch.wires() {
        let (first, last) = (column_of[&wire.from.node], column_of[&wire.to.node]);
        if first < last && last - first <= LONGEST_WIRE {
            let mut slot = |column| {
                let source = (wire.from.node, &wire.from.port, column);
                *shared.entry(source).or_insert_with(|| grid.add(Slot { column, ..Slot::default() }))
            };
            let slots: Vec<_> = (first + 1..last).map(&mut slot).collect();
            let chain = [&[nodes[&wire.from.node]], &slots[..], &[nodes[&wire.to.node]]].concat();
            chain.windows(2).for_each(|pair| grid.join(pair[0], pair[1]));
            passed.push((key, slots));
        }
    }
    grid.order();
    grid.fit_heights();

    let mut spans: Vec<(f32, f32)> = Vec::new();
    for column in &grid.columns {
        let left = spans.last().map_or(0.0, |last| last.1 + COLUMN_GAP);
        spans.push((left, left + column.iter().map(|&slot| grid.slots[slot].size.0).fold(0.0, f32::max)));
    }
    let top_of = |slot: &Slot| slot.y - slot.size.1 / 2.0;
    let top = grid.slots.iter().filter(|slot| slot.is_node).map(top_of).fold(f32::INFINITY, f32::min);
    let place = |slot: &Slot| (spans[slot.column].0, (top_of(slot) - top).round());
    let passage = |&slot: &usize| {
        let (left, y) = place(&grid.slots[slot]);
        WireRun { left, right: spans[grid.slots[slot].column].1, y }
    };
    Layout {
        places: patch.nodes().map(|(key, _)| (key, place(&grid.slots[nodes[&key]]))).collect(),
        passages: passed.iter().map(|(key, slots)| (*key, slots.iter().map(passage).collect())).collect(),
    }
}

/// Each node lies right of all its sources. One with more wires out than in lies just left of the first that it feeds.
fn columns(patch: &Patch) -> HashMap<NodeKey, usize> {
    let (order, _) = patch.sorted();
    let mut columns: HashMap<NodeKey, usize> = HashMap::new();
    for &key in &order {
        let sources = patch.wires_into(key).filter_map(|(_, wire)| columns.get(&wire.from.node));
        columns.insert(key, sources.max().map_or(0, |last| last + 1));
    }
    for &key in order.iter().rev().filter(|&&key| patch.wires_from(key).count() > patch.wires_into(key).count()) {
        let first = patch.wires_from(key).map(|(_, wire)| columns[&wire.to.node]).min().unwrap_or(0);
        columns.insert(key, first.saturating_sub(1).max(columns[&key]));
    }
    columns
}

impl Grid {
    fn add(&mut self, slot: Slot) -> usize {
        self.columns.resize(self.columns.len().max(slot.column + 1), Vec::new());
        let (index, column) = (self.slots.len(), &mut self.columns[slot.column]);
        self.slots.push(Slot { y: column.len() as f32, ..slot });
        column.push(index);
        index
    }

    fn join(&mut self, left: usize, right: usize) {
        if !self.slots[right].neighbours[0].contains(&left) {
            self.slots[right].neighbours[0].push(left);
            self.slots[left].neighbours[1].push(right);
        }
    }

    /// The columns in the order of a sweep. Even sweeps go rightwards, and look at the column before.
    fn sweep(&self, count: usize) -> impl Iterator<Item = usize> + use<> {
        let columns = self.columns.len();
        (0..columns).map(move |column| if count.is_multiple_of(2) { column } else { columns - 1 - column })
    }

    fn mean_y<'a>(&self, slots: impl IntoIterator<Item = &'a usize>) -> Option<f32> {
        let (sum, count) =
            slots.into_iter().fold((0.0, 0.0), |(sum, count), &slot| (sum + self.slots[slot].y, count + 1.0));
        (count > 0.0).then(|| sum / count)
    }

    fn order(&mut self) {
        let mut best = (self.crossings(), self.columns.clone());
        for count in 0..SWEEPS {
            for column in self.sweep(count) {
                let wanted = |slot: &Slot| self.mean_y(&slot.neighbours[count % 2]).unwrap_or(slot.y);
                let mut ranked: Vec<_> = self.columns[column].iter().map(|&it| (wanted(&self.slots[it]), it)).collect();
                // Ties are turned over on every other pair of sweeps, to shake the order out of a rut.
                if count % 4 >= 2 {
                    ranked.reverse();
                }
                ranked.sort_by(|one, other| one.0.total_cmp(&other.0));
                for (rank, (_, slot)) in ranked.into_iter().enumerate() {
                    (self.columns[column][rank], self.slots[slot].y) = (slot, rank as f32);
                }
            }
            let crossings = self.crossings();
            if crossings < best.0 {
                best = (crossings, self.columns.clone());
            }
        }
        self.columns = best.1;
    }

    fn crossings(&self) -> usize {
        let mut crossings = 0;
        for column in &self.columns {
            // The far ends of the wires from the slots above, in order.
            let mut ends: Vec<f32> = Vec::new();
            for &slot in column {
                let own = self.slots[slot].neighbours[1].iter().map(|&end| self.slots[end].y);
                crossings += own.clone().map(|y| ends.len() - ends.partition_point(|&end| end <= y)).sum::<usize>();
                own.for_each(|y| ends.insert(ends.partition_point(|&end| end <= y), y));
            }
        }
        crossings
    }

    fn fit_heights(&mut self) {
        self.slots.iter_mut().for_each(|slot| slot.y = 0.0);
        for column in (0..SWEEPS).flat_map(|count| self.sweep(count)).collect::<Vec<_>>() {
            // With each slot's least distance from the first taken off, the heights only have to rise, and the best
            // such fit comes from pooling the neighbours that break the order.
            let (mut offsets, mut pools) = (Vec::new(), Vec::<(f32, usize)>::new());
            let mut above: Option<(&Slot, f32)> = None;
            for slot in self.columns[column].iter().map(|&slot| &self.slots[slot]) {
                let offset = above.map_or(0.0, |(above, offset)| {
                    offset
                        + (above.size.1 + slot.size.1) / 2.0
                        + if above.is_node && slot.is_node { NODE_GAP } else { WIRE_GAP }
                });
                let mut pool = (self.mean_y(slot.neighbours.iter().flatten()).unwrap_or(0.0) - offset, 1);
                while let Some(last) = pools.pop_if(|last| last.0 / last.1 as f32 > pool.0 / pool.1 as f32) {
                    pool = (pool.0 + last.0, pool.1 + last.1);
                }
                pools.push(pool);
                offsets.push(offset);
                above = Some((slot, offset));
            }
            let levels = pools.into_iter().flat_map(|(sum, count)| std::iter::repeat_n(sum / count as f32, count));
            for ((&slot, offset), level) in self.columns[column].iter().zip(offsets).zip(levels) {
                self.slots[slot].y = level + offset;
            }
        }
    }
}
