//! The ways in which a slider can be made to move, and the settings that each begins with: it starts from the slider's
//! value, and never raises a gain.

use arras_graph::{
    Catalog, DEPTH, Edit, End, Node, Owner, Param, Patch, REST, Role, Settings, Target, VOLUME_SPAN_DB, Value, Wire,
    gain_control, route,
};
use arras_share::recipes::node_of;

use crate::model::document::Document;

const SOURCES: [(&str, &str); 5] = [
    ("lfo", "Move with an lfo"),
    ("drift", "Move with a drift"),
    ("curve", "Move with a curve"),
    ("follower", "Move with a follower"),
    ("macro", "Move with a new macro"),
];
/// The most macros of the patch that are offered.
const MAX_MACROS: usize = 6;
/// How far a new wave, a follower and a curve turn a gain down.
const WAVE_DB: f64 = 12.0;
const DUCKING_DB: f64 = 18.0;
const FADE_DB: f64 = 36.0;

#[derive(Clone, Debug, PartialEq)]
pub enum Modulation {
    /// A new node of a kind, wired to a parameter.
    Add(&'static str, End),
    /// A wire from a macro that is there already.
    Join(Wire),
    Learn(End),
}

/// The ways to modulate a parameter, each with its label. Empty if the parameter takes no control wire.
pub fn offers(document: &Document, owner: Owner, param: &Param) -> Vec<(String, Modulation)> {
    let Some(to) = end_of(document, owner, param).filter(|to| takes_control(document, to)) else { return Vec::new() };
    let patch = document.patch();
    let added = SOURCES.map(|(kind, label)| (label.to_owned(), Modulation::Add(kind, to.clone())));
    let is_free = |key| key != to.node && !patch.wires_from(key).any(|(_, wire)| wire.to == to);
    let macros = patch.nodes().filter(|&(key, _)| document.role(key) == Role::Macro && is_free(key)).take(MAX_MACROS);
    let joined =
        macros.map(|(key, node)| (format!("Move with {}", node.name), Modulation::Join(Wire::new(key, to.clone()))));
    added.into_iter().chain(joined).chain([("Learn a MIDI controller".into(), Modulation::Learn(to.clone()))]).collect()
}

/// The edits that add a wire. One to a parameter gets its first settings, and so does a source that moves nothing yet.
pub fn connecting(patch: &Patch, catalog: &Catalog, wire: Wire) -> Vec<Edit> {
    let Ok(Target::Param(owners, param)) = route(patch, catalog, &wire.from, &wire.to).map(|route| route.target) else {
        return vec![Edit::Connect(wire)];
    };
    let (key, source) = (wire.from.node, &patch[wire.from.node]);
    let is_new = |name: &str| patch.wires_from(key).next().is_none() && !source.params.contains_key(name);
    let role = patch.role(catalog, key);
    let start = match (role, param.is_gain()) {
        (Role::Wave { at_top, .. }, true) => Some(at_top),
        (Role::Wave { at_centre, .. }, false) => at_centre,
        (Role::Macro, true) => Some(("value", "1")),
        _ => None,
    };
    let start = start.and_then(|(name, typed)| Some((name, patch.spec(catalog, key)?.param(name)?.parse(typed).ok()?)));
    let start = start.filter(|(name, _)| is_new(name));
    let number = |name: &str| {
        let started = start.as_ref().filter(|(started, _)| *started == name).map(|(_, value)| value);
        started.or(source.params.get(name)).and_then(Value::number).unwrap_or(0.0)
    };
    // A controller or macro lowers a gain in the direction in which it has further to go.
    let away_from = |place: f64| if place < 0.5 { -VOLUME_SPAN_DB } else { VOLUME_SPAN_DB };
    let params = match role {
        Role::Wave { .. } if param.is_gain() => gain_control(param, WAVE_DB / 2.0, 1.0),
        Role::Macro if param.is_gain() => gain_control(param, away_from(number("value")), number("value")),
        Role::Controller if param.is_gain() => gain_control(param, away_from(number("rest")), 0.0),
        Role::Automation if param.is_gain() => gain_control(param, -FADE_DB, 0.0),
        _ if param.is_gain() => gain_control(param, -DUCKING_DB, 0.0),
        _ => {
            // The usual depth would never turn a switch over, so its wire reaches to the far end.
            let value = owners.first().and_then(|&owner| patch.settings(owner)?.get(param.name));
            let depth = param.last_setting().and(param.travel(value)).map(|it| if it > 0.5 { -it } else { 1.0 - it });
            let rest = Some(number("value")).filter(|value| role == Role::Macro && *value != 0.0 && depth.is_none());
            let set = [(DEPTH, depth), (REST, rest)]
                .into_iter()
                .filter_map(|(param, it)| Some((param.name.into(), it?.into())));
            set.collect::<Settings>()
        }
    };
    let start = start.map(|(param, value)| Edit::Set { owner: key.into(), param: param.into(), value: Some(value) });
    start.into_iter().chain([Edit::Connect(Wire { params, ..wire })]).collect()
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
