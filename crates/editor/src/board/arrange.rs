//! Places the nodes that a file gives no place, in columns along the flow of the signal.
//!
//! This is layered graph drawing at its simplest: columns by longest path, then one pass that puts each node level with
//! the mean of its sources.

use std::collections::{BTreeMap, HashMap};

use arras_graph::{Catalog, Edit, NodeKey, Patch};

use super::card;
use super::scene::Scene;
use crate::report::Report;

/// From one column to the next.
pub const COLUMN: f32 = card::WIDTH + 50.0;
/// Between the cards of a column, with room for a message to appear on the upper one.
const SPACING: f32 = 56.0;

/// Nodes that have a place keep it, and the others go below them.
pub fn arrange(patch: &mut Patch, catalog: &Catalog) {
    if patch.nodes().all(|(_, node)| node.at.is_some()) {
        return;
    }
    let scene = Scene::new(patch, catalog, &Report::default());
    let placed = || scene.cards.iter().filter(|card| patch[card.key].at.is_some());
    let left = placed().map(|card| card.bounds.x).reduce(f32::min).unwrap_or(0.0);
    let top = placed().map(|card| card.bottom() + SPACING).reduce(f32::max).unwrap_or(0.0);

    let column_of = columns(patch);
    let mut columns: BTreeMap<usize, Vec<_>> = BTreeMap::new();
    for card in scene.cards.iter().filter(|card| patch[card.key].at.is_none()) {
        columns.entry(column_of[&card.key]).or_default().push(card);
    }
    for (column, cards) in columns {
        let level = |key| {
            let sources: Vec<_> = patch.wires_into(key).filter_map(|(_, wire)| patch[wire.from.node].at).collect();
            (!sources.is_empty()).then(|| sources.iter().map(|at| at.1).sum::<f32>() / sources.len() as f32)
        };
        let mut cards: Vec<_> = cards.into_iter().map(|card| (level(card.key), card)).collect();
        cards.sort_by(|one, other| one.0.unwrap_or(f32::MAX).total_cmp(&other.0.unwrap_or(f32::MAX)));
        let mut free = top;
        for (level, card) in cards {
            let y = level.map_or(free, |level| level.max(free)).round();
            // Only a place past the largest number is refused, and that node is shown at the origin.
            _ = patch.apply(catalog, Edit::MoveNode(card.key, (left + column as f32 * COLUMN, y)));
            free = y + card.bounds.height + SPACING;
        }
    }
}

/// Each node lies right of all its sources. One that has none lies just left of the first that it feeds.
fn columns(patch: &Patch) -> HashMap<NodeKey, usize> {
    let (order, _) = patch.sorted();
    let mut columns: HashMap<NodeKey, usize> = HashMap::new();
    for &key in &order {
        let sources = patch.wires_into(key).filter_map(|(_, wire)| columns.get(&wire.from.node));
        columns.insert(key, sources.max().map_or(0, |last| last + 1));
    }
    for &key in order.iter().filter(|&&key| patch.wires_into(key).next().is_none()) {
        let first = patch.wires_from(key).map(|(_, wire)| columns[&wire.to.node]).min();
        columns.insert(key, first.map_or(0, |first| first.saturating_sub(1)));
    }
    columns
}
