//! The node reference in its three forms, all made from the nodes' declarations.

pub mod json;
pub mod markdown;
pub mod text;

use arras_graph::{NodeSpec, Param, Port};

/// The kinds under their families, both in the library's order.
fn families<'a>(specs: &[&'a NodeSpec]) -> Vec<(&'static str, Vec<&'a NodeSpec>)> {
    let mut families: Vec<(_, Vec<_>)> = Vec::new();
    for &spec in specs {
        match families.iter_mut().find(|(family, _)| *family == spec.family) {
            Some((_, members)) => members.push(spec),
            None => families.push((spec.family, vec![spec])),
        }
    }
    families
}

/// Each port's name, between `quote`s, with what it carries.
fn ports(ports: &[Port], quote: &str) -> String {
    let describe = |port: &Port| {
        let many = if port.many { ", any number" } else { "" };
        let optional = if port.optional { ", optional" } else { "" };
        format!("{quote}{}{quote} ({}{many}{optional})", port.name, port.ty.name())
    };
    if ports.is_empty() { "none".into() } else { ports.iter().map(describe).collect::<Vec<_>>().join(", ") }
}

/// The node's own parameters and those of its wires, each set with a heading.
fn param_sets(spec: &NodeSpec, quote: &str) -> impl Iterator<Item = (String, &'static [Param])> {
    let on_wires = move |port: &Port| (format!("On each wire into {quote}{}{quote}", port.name), port.wire_params);
    let own = ("Parameters".to_owned(), spec.params);
    [own].into_iter().chain(spec.inputs.iter().map(on_wires)).filter(|(_, params)| !params.is_empty())
}

/// The default as a patch would write it, or what leaving the parameter unset means.
fn default(param: &Param) -> String {
    param.default_value().map_or_else(|| param.unset.unwrap_or("none").to_owned(), |value| value.to_string())
}
