//! The reference as `docs/nodes.md`.

use arras_graph::NodeSpec;

use super::{default, families, param_sets, ports};

const OPENING: &str = "\
# Nodes

<!-- Made from the nodes' declarations: cargo run --no-default-features -- nodes --markdown > docs/nodes.md -->

`arras nodes KIND` prints any of these entries. A parameter marked ∿ takes [control wires](patch-format.md#control-wires).

| Family | Kind | What it does |
|---|---|---|
";

pub fn manual(specs: &[&NodeSpec]) -> String {
    let (mut contents, mut entries) = (String::new(), String::new());
    for (family, members) in families(specs) {
        entries += &format!("\n## {family}\n");
        for spec in members {
            contents += &row(&[family, &format!("[`{0}`](#{0})", spec.kind), spec.summary()]);
            entries += &entry(spec);
        }
    }
    format!("{OPENING}{contents}{entries}")
}

fn entry(spec: &NodeSpec) -> String {
    let (inputs, outputs) = (ports(spec.inputs, "`"), ports(spec.outputs, "`"));
    let mut text = format!("\n### {}\n\n{}\n\n- Inputs: {inputs}\n- Outputs: {outputs}\n", spec.kind, spec.help);
    for (heading, params) in param_sets(spec, "`") {
        text += &format!("\n| {heading} | Takes | Default | Meaning |\n|---|---|---|---|\n");
        for param in params {
            let name = format!("`{}`{}", param.name, if spec.takes_control(param) { " ∿" } else { "" });
            text += &row(&[&name, &param.accepts(), &default(param), param.help]);
        }
    }
    text
}

fn row(cells: &[&str]) -> String {
    format!("| {} |\n", cells.iter().map(|cell| cell.replace('|', "\\|")).collect::<Vec<_>>().join(" | "))
}
