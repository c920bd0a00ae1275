//! The sets of regions that a node is given or gives, and the marks that they are made of.

use std::ops::Range;
use std::path::Path;

use arras_formats::labels;
use arras_graph::{NodeKey, Port, PortType, Role, Value, WireKey, route};

use crate::model::document::{Document, Output};
use crate::panels::sound::source_of;

/// The kind of node that holds marks, and the names of its parameters.
pub const MARKER: &str = "regions";
pub const MARKS: &str = "marks";
const LABEL: &str = "label";
const LENGTH: &str = "length";
/// The parameters of a wire into a texture, whose sum is the weight of its set.
pub const CURVE: &str = "curve";
pub const WEIGHT: &str = "weight";
/// The longest chain that is followed back to a marker. It also ends any cycle.
const LONGEST_CHAIN: usize = 16;

#[derive(Clone, Debug, PartialEq)]
pub struct Set {
    pub name: String,
    pub output: Output,
    /// The wire that takes the set to a texture.
    pub wire: Option<WireKey>,
    /// The node that holds the set's marks, or the marks that it is found from.
    pub marker: Option<NodeKey>,
}

/// A line of a marker's `marks`.
#[derive(Clone, Debug, PartialEq)]
pub struct Mark {
    pub line: usize,
    pub times: Range<f64>,
    pub label: String,
}

/// The input through which a texture is directed.
pub fn port(document: &Document, node: NodeKey) -> Option<&'static Port> {
    let has_curves = |port: &&Port| port.wire_params.iter().any(|param| param.name == CURVE);
    document.spec(node)?.inputs.iter().filter(|port| port.ty == PortType::Regions).find(has_curves)
}

/// A node that also gives a recording, as a loader does, is shown as that.
fn own_regions(document: &Document, node: NodeKey) -> Option<Output> {
    let find = |ty| document.spec(node)?.outputs.iter().position(|port| port.ty == ty);
    find(PortType::Regions).filter(|_| find(PortType::Clip).is_none()).map(|output| (node, output))
}

/// Whether a node has the panel: it is directed by regions, or gives some.
pub fn has_panel(document: &Document, node: NodeKey) -> bool {
    port(document, node).is_some() || own_regions(document, node).is_some()
}

fn feeds(document: &Document, node: NodeKey) -> impl Iterator<Item = (WireKey, Output)> {
    document.patch().wires_into(node).filter_map(|(key, wire)| {
        let route = route(document.patch(), document.catalog, &wire.from, &wire.to).ok()?;
        (route.ty == PortType::Regions).then_some((key, (wire.from.node, route.output)))
    })
}

/// A node's sets, in the order of their wires.
pub fn of(document: &Document, node: NodeKey) -> Vec<Set> {
    let patch = document.patch();
    let set = |name: &str, wire, output: Output| {
        let chain = std::iter::successors(Some(output.0), |&node| Some(feeds(document, node).next()?.1.0));
        let marker = chain.take(LONGEST_CHAIN).find(|&node| document.role(node) == Role::Marker);
        // An example that is looked for in another recording cannot be marked on that one.
        let is_on_source =
            |&marker: &NodeKey| source_of(document, output.0).is_none_or(|it| Some(it) == source_of(document, marker));
        let marker = marker.filter(is_on_source);
        Set { name: name.into(), output, wire, marker }
    };
    match own_regions(document, node) {
        Some(output) => vec![set(&patch[node].name, None, output)],
        None => feeds(document, node).map(|(key, from)| set(patch.wire_name(&patch[key]), Some(key), from)).collect(),
    }
}

fn lines(document: &Document, marker: NodeKey) -> impl Iterator<Item = &str> {
    document.patch()[marker].params.get(MARKS).into_iter().flat_map(Value::lines)
}

/// The only label that a marker lets through, or else nothing.
pub fn label(document: &Document, marker: NodeKey) -> &str {
    document.patch()[marker].params.get(LABEL).and_then(Value::text).unwrap_or_default().trim()
}

/// The marks that the marker uses. A line that cannot be read is left as it is, and the node reports it.
pub fn marks(document: &Document, marker: NodeKey) -> Vec<Mark> {
    let (wanted, length) = (label(document, marker).to_lowercase(), document.number(marker.into(), LENGTH));
    let mark = |(line, text): (usize, &str)| {
        let region = labels::parse_typed(Path::new(MARKS), text).ok()?.pop()?;
        let end = if region.end > region.start { region.end } else { region.end + length? };
        let is_used = wanted.is_empty() || region.label.to_lowercase() == wanted;
        is_used.then_some(Mark { line, times: region.start..end, label: region.label })
    };
    lines(document, marker).enumerate().filter_map(mark).collect()
}

pub fn written(times: &Range<f64>, label: &str) -> Value {
    format!("{} {} {label}", times.start, times.end).trim_end().into()
}

/// Replaces or removes a line, or with no `line` adds one. Returns the line's number.
pub fn rewrite(
    document: &mut Document,
    marker: NodeKey,
    line: Option<usize>,
    text: Option<Value>,
) -> Result<usize, String> {
    let mut all: Vec<Value> = lines(document, marker).map(Value::from).collect();
    let line = line.unwrap_or(all.len()).min(all.len());
    all.splice(line..all.len().min(line + 1), text);
    document.set(marker.into(), MARKS, (!all.is_empty()).then_some(Value::List(all)))?;
    Ok(line)
}
