//! The reference for other programs. `docs/commands.md` lists the fields, which are public interface.

use arras_graph::{Axis, NodeSpec, Param, ParamKind, Port, Scale};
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
            "scale": scale(range.scale),
        }),
        ParamKind::Switch { .. } => json!({"type": "switch"}),
        ParamKind::Choice { options } => json!({"type": "choice", "options": options}),
        ParamKind::File { extensions } => json!({"type": "file", "extensions": extensions}),
        ParamKind::Table { names } => json!({"type": "table", "options": names}),
        ParamKind::Points { x, y, .. } => json!({"type": "points", "x": axis(&x), "y": axis(&y)}),
        ParamKind::Text => json!({"type": "text"}),
        ParamKind::Lines => json!({"type": "lines"}),
    };
    entry["name"] = param.name.into();
    entry["help"] = param.help.into();
    entry["unset"] = param.unset.into();
    entry["takes_control"] = spec.takes_control(param).into();
    entry["default"] = param.default_value().as_ref().map(value).into();
    entry
}

fn axis(axis: &Axis) -> Value {
    let Axis { name, range, unit } = axis;
    json!({"name": name, "min": range.min, "max": range.max, "unit": unit.symbol(), "scale": scale(range.scale)})
}

fn scale(scale: Scale) -> &'static str {
    match scale {
        Scale::Linear | Scale::Gain => "linear",
        Scale::Log => "log",
        Scale::Skewed { .. } => "skewed",
    }
}

fn value(setting: &arras_graph::Value) -> Value {
    match setting {
        arras_graph::Value::Number(number) => (*number).into(),
        arras_graph::Value::Bool(on) => (*on).into(),
        arras_graph::Value::List(items) => items.iter().map(value).collect(),
        other => other.text().into(),
    }
}
