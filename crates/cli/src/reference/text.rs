//! The reference for a terminal.

use arras_graph::NodeSpec;

use super::{default, families, param_sets, ports};

const COLUMNS: usize = 80;

pub fn list(specs: &[&NodeSpec]) -> String {
    let width = specs.iter().map(|spec| spec.kind.len()).max().unwrap_or(0);
    let mut text = String::new();
    for (family, members) in families(specs) {
        text += &format!("{family}\n");
        text.extend(members.iter().map(|spec| wrapped(&format!("  {:width$}  ", spec.kind), spec.summary())));
        text += "\n";
    }
    text + "`arras nodes KIND` describes one in full.\n"
}

pub fn page(spec: &NodeSpec) -> String {
    let mut text = format!("{}\n{}\n", spec.kind, wrapped("  ", spec.help));
    text += &wrapped("Inputs:  ", &ports(spec.inputs, ""));
    text += &wrapped("Outputs: ", &ports(spec.outputs, ""));
    for (heading, params) in param_sets(spec, "\"") {
        text += &format!("\n{heading}\n");
        for param in params {
            let control = if spec.takes_control(param) { "; takes control wires" } else { "" };
            text += &format!("  {} (default: {})\n", param.name, default(param));
            text += &wrapped("      ", &format!("{} Takes {}{control}.", param.help, param.accepts()));
        }
    }
    text
}

/// A paragraph that begins with `lead`, and hangs from its end.
fn wrapped(lead: &str, paragraph: &str) -> String {
    let room = COLUMNS.saturating_sub(lead.len());
    let mut lines: Vec<String> = Vec::new();
    for word in paragraph.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.chars().count() + 1 + word.chars().count() <= room => line.extend([" ", word]),
            _ => lines.push(word.into()),
        }
    }
    format!("{lead}{}\n", lines.join(&format!("\n{}", " ".repeat(lead.len()))))
}
