//! Writes a patch in a stable order, with only what was set.

use super::FORMAT;
use crate::patch::{Patch, Wire};
use crate::value::{Settings, Value, quoted};

impl Patch {
    pub fn to_ron(&self) -> String {
        let mut text = format!("(\n    format: {FORMAT},\n");
        if !self.title.is_empty() {
            text += &format!("    title: {},\n", quoted(&self.title));
        }
        if self.seed != 0 {
            text += &format!("    seed: {},\n", self.seed);
        }
        text += "    nodes: {\n";
        for (_, node) in self.nodes() {
            let coordinate =
                |at: f32| if at.abs() < 1e9 { at.to_string() } else { Value::from(f64::from(at)).to_string() };
            let at = node.at.map(|(x, y)| format!(", at: ({}, {})", coordinate(x), coordinate(y))).unwrap_or_default();
            text += &format!(
                "        {}: (kind: {}{at}{}),\n",
                quoted(&node.name),
                quoted(&node.kind),
                params(&node.params)
            );
        }
        text += "    },\n    wires: [\n";
        for (_, wire) in self.wires() {
            text += &wire_line(&self.end_text(&wire.from), &self.end_text(&wire.to), wire);
        }
        for (wire, _) in &self.loose {
            text += &wire_line(&wire.from, &wire.to, wire);
        }
        text + "    ],\n)\n"
    }
}

fn wire_line<E>(from: &str, to: &str, wire: &Wire<E>) -> String {
    let name = wire.name.as_ref().map(|name| format!(", name: {}", quoted(name))).unwrap_or_default();
    format!("        (from: {}, to: {}{name}{}),\n", quoted(from), quoted(to), params(&wire.params))
}

fn params(settings: &Settings) -> String {
    let entries: Vec<_> = settings.iter().map(|(name, value)| format!("{}: {value}", quoted(name))).collect();
    if entries.is_empty() { String::new() } else { format!(", params: {{{}}}", entries.join(", ")) }
}
