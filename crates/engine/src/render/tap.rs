//! Finds a patch's outputs, and rewires them to hear one node alone.

use arras_graph::{Edit, End, Made, Node, Patch, Problem, Wire};

use crate::node::Library;

fn is_output(library: &Library, node: &Node) -> bool {
    library.catalog().get(&node.kind).is_some_and(|spec| spec.outputs.is_empty())
}

pub fn missing_output(library: &Library, patch: &Patch) -> Option<Problem> {
    // A node of an unknown kind may be the output, misspelt.
    let may_be_output = |node: &Node| is_output(library, node) || library.catalog().get(&node.kind).is_none();
    let message = "the patch has no output node, so nothing can be heard; add one, and wire a sound to it";
    (!patch.nodes().any(|(_, node)| may_be_output(node))).then(|| Problem::general(None, message))
}

/// The patch with only `end`, which is `node` or `node.port`, wired to an output like its first.
pub fn tap(library: &Library, patch: &Patch, end: &str) -> Result<Patch, String> {
    let catalog = library.catalog();
    if patch.find(end).is_some_and(|key| is_output(library, &patch[key])) {
        return Ok(patch.clone());
    }
    let (source, port) = patch.output(catalog, end)?;
    let port = catalog.get(&patch[source].kind).map(|spec| spec.outputs[port].name.to_owned());
    let outputs: Vec<_> = patch.nodes().filter(|(_, node)| is_output(library, node)).collect();
    let output = outputs.first().map(|&(_, node)| node.clone()).or_else(|| {
        let kind = catalog.specs().iter().find(|spec| spec.outputs.is_empty())?.kind;
        Some(Node { name: patch.free_name(kind), kind: kind.into(), ..Node::default() })
    });
    let mut tapped = patch.clone();
    let mut apply =
        |edit| tapped.apply(catalog, edit).map_err(|error| format!("\"{end}\" cannot be rendered: {error}"));
    for (key, _) in outputs {
        apply(Edit::RemoveNode(key))?;
    }
    if let Made::Node(output) = apply(Edit::AddNode(output.ok_or("there is no kind of output node")?))? {
        apply(Edit::Connect(Wire::new(End { node: source, port }, output)))?;
    }
    Ok(tapped)
}
