//! The reference for other programs. `docs/commands.md` lists the fields, which are public interface.

use arras_graph::{NodeSpec, Param, ParamKind, Port, Scale};
use serde_json::{Value, json};

pub fn kinds(specs: &[&NodeSpec]) -> String {
    format!("{:#}\n", specs.iter().copied().map(kind).collect::<Value>())
}

fn kind(spec: &NodeSpec) -> Value {
    let params = |params: &[Param]| params.iter().map(|declared| param(spec, declared)).collect::<Value>();
    let input = |port: &Port| {
        json!({
            "name": port.name,
            "type": port.ty.name(),
            "many": port.many,
            "optional": port.optional,
            "wire_params": params(port.wire_params),
        })
    };
    json!({
        "kind": spec.kind,
        "family": spec.family,
        "help": spec.help,
        "inputs": spec.inputs.iter().map(input).collect::<Value>(),
        "outputs": spec.outputs.iter().map(|port| json!({"name": port.name, "type": port.ty.name()})).collect::<Value>(),
        "params": params(spec.params),
    })
}

fn param(spec: &NodeSpec, param: &Param) -> Value {
    let mut entry = match param.kind {
        ParamKind::Number { range, .. } => json!({
            "type": "number",
            "min": range.min,
            "max": range.max,
            "whole": range.whole,
            "unit": param.unit.symbol(),
            "or_table": param.or_table,
            "scale": match range.scale {
                Scale::Linear => "linear",
                Scale::Log => "log",
                Scale::Skewed { .. } => "skewed",
            },
        }),
        ParamKind::Switch { .. } => json!({"type": "switch"}),
        ParamKind::Choice { options } => json!({"type": "choice", "options": options}),
        ParamKind::File { extensions } => json!({"type": "file", "extensions": extensions}),
        ParamKind::Table { names } => json!({"type": "table", "options": names}),
    };
    entry["name"] = param.name.into();
    entry["help"] = param.help.into();
    entry["unset"] = param.unset.into();
    entry["takes_control"] = spec.takes_control(param).into();
    entry["default"] = match param.default_value() {
        Some(arras_graph::Value::Number(number)) => number.into(),
        Some(arras_graph::Value::Bool(on)) => on.into(),
        other => other.as_ref().and_then(arras_graph::Value::text).into(),
    };
    entry
}
