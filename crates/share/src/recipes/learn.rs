//! MIDI learn.

use arras_core::midi::{Action, Message};
use arras_graph::{
    Catalog, DEPTH, Edit, End, Made, Node, Patch, Role, Target, VOLUME_SPAN_DB, Wire, gain_control, route,
};

/// The edits by which the controller that sent `moved` spans the whole slider of a parameter, in place of any that the
/// parameter had learned. The parameter keeps its own value, which holds until the controller moves. A gain is
/// only turned down from there.
pub fn learn(patch: &Patch, catalog: &Catalog, param: &End, moved: Message) -> Result<Vec<Edit>, String> {
    let kind = "controller";
    let Action::Control { number, .. } = moved.action else { return Err("move a knob, a wheel or a pedal".into()) };
    let (mut trial, mut edits) = (patch.clone(), Vec::new());
    let mut apply = |trial: &mut Patch, edit: Edit| {
        edits.push(edit.clone());
        trial.apply(catalog, edit).map_err(|error| error.0)
    };
    for (key, wire) in
        patch.wires().filter(|(_, wire)| wire.to == *param && patch.role(catalog, wire.from.node) == Role::Controller)
    {
        let is_shared = patch.wires().any(|(other, it)| other != key && it.from.node == wire.from.node);
        apply(&mut trial, if is_shared { Edit::Disconnect(key) } else { Edit::RemoveNode(wire.from.node) })?;
    }
    let params = [("number", f64::from(number)), ("channel", f64::from(moved.channel) + 1.0)];
    let params = params.map(|(param, value)| (param.to_owned(), value.into())).into();
    let node = Node { name: trial.free_name(kind), kind: kind.into(), params, ..Node::default() };
    let Made::Node(node) = apply(&mut trial, Edit::AddNode(node))? else { return Err("no node was added".into()) };
    let mut params = [(DEPTH.name.to_owned(), 1.0.into())].into();
    if let Target::Param(owners, declared) = route(&trial, catalog, &node.into(), param)?.target {
        let settings = owners.first().and_then(|&owner| trial.settings(owner)).cloned().unwrap_or_default();
        let rest = declared.travel(settings.get(declared.name).filter(|value| declared.check(value).is_ok()));
        let rest = rest.ok_or_else(|| format!("\"{}\" has no number to move; set one", declared.name))?;
        let rest = if declared.is_gain() { 1.0 } else { rest };
        if declared.is_gain() {
            params = gain_control(declared, VOLUME_SPAN_DB, 0.0);
        }
        apply(&mut trial, Edit::Set { owner: node.into(), param: "rest".into(), value: Some(rest.into()) })?;
    }
    apply(&mut trial, Edit::Connect(Wire { params, ..Wire::new(node, param.clone()) }))?;
    Ok(edits)
}
