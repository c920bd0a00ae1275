//! Lays cards out along the flow of the signal: those that a file gives no place, and those that the user tidies.

use std::collections::HashMap;

use arras_graph::{Catalog, Edit, NodeKey, Patch};
use arras_share::recipes::node_of;
use iced::{Point, Rectangle, Size, Vector};

use super::action::frame_round;
use super::scene::Scene;
use crate::model::document::Document;
use crate::model::report::Report;

/// Below a card, with room for a message to appear on it.
pub const SPACING: f32 = 40.0;

/// Nodes that have a place keep it, and the others go below them. Subpatches are arranged inside too.
pub fn arrange(patch: &mut Patch, catalog: &Catalog) {
    for edit in placings(patch, catalog) {
        // Only a place past the largest number is refused, and that node is shown at the origin.
        _ = patch.apply(catalog, edit);
    }
}

fn placings(patch: &Patch, catalog: &Catalog) -> Vec<Edit> {
    let inner = patch.nodes().filter_map(|(key, node)| Some((key, placings(node.inner.as_deref()?, catalog))));
    let within =
        |(key, edits): (NodeKey, Vec<Edit>)| edits.into_iter().map(move |it| Edit::Within(vec![key], it.into()));
    let mut edits: Vec<_> = inner.flat_map(within).collect();
    if patch.nodes().any(|(_, node)| node.at.is_none()) {
        let scene = Scene::new(patch, catalog, &Report::default());
        let placed = scene.cards.iter().filter(|card| patch[card.key].at.is_some()).map(|card| card.bounds);
        let corner = union(placed).map_or(Point::ORIGIN, |all| Point::new(all.x, all.y + all.height + SPACING));
        let places = laid_out(patch, catalog, &scene, |key| patch[key].at.is_none(), corner);
        edits.extend(places.into_iter().map(|(key, area)| Edit::MoveNode(key, (area.x, area.y))));
    }
    edits
}

/// Moves the selected nodes, or all of them unless several are selected. A frame goes round what it held.
pub fn tidy(scene: &Scene, document: &Document) -> Vec<Edit> {
    let patch = document.patch();
    let is_all = document.selected_nodes().len() < 2;
    let is_moved = |key: NodeKey| is_all || document.selection.contains(&key.into());
    let Some(area) = union(scene.cards.iter().filter(|it| is_moved(it.key)).map(|it| it.bounds)) else {
        return Vec::new();
    };
    let places = laid_out(patch, document.catalog, scene, is_moved, area.position());
    if places.iter().all(|(&key, area)| patch[key].at == Some((area.x, area.y))) {
        return Vec::new();
    }
    let frames = scene.note_shapes.iter().filter(|sheet| sheet.is_frame).filter_map(|sheet| {
        let held = || scene.cards.iter().filter(|card| sheet.holds(card.bounds));
        held().find(|card| is_moved(card.key))?;
        let area = union(held().map(|card| places.get(&card.key).copied().unwrap_or(card.bounds)))?;
        Some(Edit::SetNote(sheet.key, frame_round(area, patch.note(sheet.key)?.text.clone())))
    });
    places.iter().map(|(&key, area)| Edit::MoveNode(key, (area.x, area.y))).chain(frames).collect()
}

/// New bounds for some of the cards, with the top left corner of them all at a point.
fn laid_out(
    patch: &Patch,
    catalog: &Catalog,
    scene: &Scene,
    is_moved: impl Fn(NodeKey) -> bool,
    corner: Point,
) -> HashMap<NodeKey, Rectangle> {
    let mut part = patch.clone();
    for (key, _) in patch.nodes().filter(|&(key, _)| !is_moved(key)) {
        _ = part.apply(catalog, Edit::RemoveNode(key));
    }
    let sizes: HashMap<_, _> = scene.cards.iter().map(|card| (card.key, card.bounds.size())).collect();
    let places = arras_graph::arrange(&part, |key| (sizes[&key].width, sizes[&key].height));
    let areas = || places.iter().map(|&(key, at)| (key, Rectangle::new(at.into(), sizes[&key])));
    let by = union(areas().map(|(_, area)| area)).map_or(Vector::ZERO, |all| corner - all.position());
    areas().map(|(key, it)| (key, Rectangle { x: (it.x + by.x).round(), y: (it.y + by.y).round(), ..it })).collect()
}

pub fn union(areas: impl Iterator<Item = Rectangle>) -> Option<Rectangle> {
    areas.reduce(|all, area| all.union(&area))
}

/// The room that a whole patch takes.
pub fn size_of(patch: &Patch, catalog: &Catalog) -> Size {
    Scene::new(patch, catalog, &Report::default()).extent().map_or(Size::ZERO, |extent| extent.size())
}

pub fn size_of_kind(kind: &str, catalog: &Catalog) -> Size {
    let mut patch = Patch::default();
    patch.apply(catalog, Edit::AddNode(node_of(kind))).map_or(Size::ZERO, |_| size_of(&patch, catalog))
}
