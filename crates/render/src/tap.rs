//! Rewires a patch's outputs to hear one node alone.

use arras_engine::node::Library;
use arras_graph::{Catalog, Edit, End, Flat, Made, Node, Patch, Settings, Wire};

fn is_output(library: &Library, node: &Node) -> bool {
    library.catalog().get(&node.kind).is_some_and(|spec| spec.outputs.is_empty())
}

/// The flat patch with only `end`, which is `node` or `node.port`, wired to an output that has the channels of its first.
pub fn tap(library: &Library, written: &Patch, flat: &Flat, end: &str) -> Result<Patch, String> {
    let (catalog, patch) = (library.catalog(), &*flat.patch);
    let (path, level, address) = written.descend(end)?;
    if level.find(address).is_some_and(|key| is_output(library, &level[key])) {
        return Ok(patch.clone());
    }
    let (source, port) = level.output(catalog, address)?;
    let (source, port) =
        flat.output(&path, source, port).ok_or_else(|| format!("\"{end}\" gives no sound to render"))?;
    let port = patch.spec(catalog, source).and_then(|spec| spec.outputs.get(port)).map(|port| port.name.to_owned());
    let outputs: Vec<_> = patch.nodes().filter(|(_, node)| is_output(library, node)).collect();
    let output = outputs
        .first()
        .map(|&(_, node)| (node.kind.as_str(), without_gain(catalog, node)))
        .or_else(|| Some((catalog.specs().iter().find(|spec| spec.outputs.is_empty())?.kind, Default::default())));
    let output =
        output.map(|(kind, params)| Node { name: patch.free_name(kind), kind: kind.into(), params, ..Node::default() });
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

/// A node is rendered at its own level, as its stem is.
fn without_gain(catalog: &Catalog, output: &Node) -> Settings {
    let is_gain =
        |name: &str| catalog.get(&output.kind).and_then(|spec| spec.param(name)).is_some_and(|it| it.is_gain());
    output.params.clone().into_iter().filter(|(name, _)| !is_gain(name)).collect()
}
