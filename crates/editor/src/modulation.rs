//! The ways in which a slider can be made to move, as its menu offers them.

use arras_graph::{DEPTH, Edit, End, Node, Owner, Param, Patch, Settings, Wire};

use crate::document::{Document, node_of};

const SOURCES: [(&str, &str); 5] = [
    ("lfo", "Move with an lfo"),
    ("drift", "Move with a drift"),
    ("curve", "Move with a curve"),
    ("follower", "Move with a follower"),
    ("macro", "Move with a new macro"),
];
/// The most macros of the patch that are offered.
const MOST_MACROS: usize = 6;

#[derive(Clone, Debug, PartialEq)]
pub enum Modulation {
    /// A new node of a kind, wired to a parameter with these settings.
    Add(&'static str, End, Settings),
    /// A wire from a macro that is there already.
    Join(Wire),
    Learn(End),
}

/// Each with its label. There are none if the parameter takes no control wire.
pub fn offers(document: &Document, owner: Owner, param: &Param) -> Vec<(String, Modulation)> {
    let Some(to) = end_of(document, owner, param).filter(|to| takes_control(document, to)) else { return Vec::new() };
    let patch = document.patch();
    // The usual depth would never turn a switch over, so its wire reaches to the far end.
    let travel = param.last_setting().and(param.travel(document.value(owner, param)));
    let depth = travel.map(|travel| if travel > 0.5 { -travel } else { 1.0 - travel });
    let params: Settings = depth.map(|depth| (DEPTH.name.to_owned(), depth.into())).into_iter().collect();
    let added = SOURCES.map(|(kind, label)| (label.to_owned(), Modulation::Add(kind, to.clone(), params.clone())));
    let is_free = |key| key != to.node && !patch.wires_from(key).any(|(_, wire)| wire.to == to);
    let macros = patch.nodes().filter(|&(key, node)| node.kind == "macro" && is_free(key)).take(MOST_MACROS);
    let joined = macros.map(|(key, node)| {
        (
            format!("Move with {}", node.name),
            Modulation::Join(Wire { params: params.clone(), ..Wire::new(key, to.clone()) }),
        )
    });
    added.into_iter().chain(joined).chain([("Learn a MIDI controller".into(), Modulation::Learn(to.clone()))]).collect()
}

fn end_of(document: &Document, owner: Owner, param: &Param) -> Option<End> {
    Some(match owner {
        Owner::Node(node) => End::new(node, param.name),
        Owner::Wire(key) => {
            let wire = document.patch().wire(key)?;
            End::new(wire.to.node, format!("{}.{}", document.patch().wire_name(wire), param.name))
        }
    })
}

fn takes_control(document: &Document, to: &End) -> bool {
    let (mut trial, catalog) = (Patch::clone(document.patch()), document.catalog);
    let name = trial.free_name("lfo");
    let added = trial.apply(catalog, Edit::AddNode(Node { name: name.clone(), ..node_of("lfo") }));
    let lfo = added.ok().and_then(|_| trial.find(&name));
    lfo.is_some_and(|lfo| trial.check(catalog, &Edit::Connect(Wire::new(lfo, to.clone()))).is_ok())
}
