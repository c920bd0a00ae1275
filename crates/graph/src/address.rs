//! Finds what `node.param`, `node.wire.param` and `node.port` name. A node in a subpatch is `subpatch/node`.

use crate::edit::Edit;
use crate::param::Param;
use crate::patch::{End, NodeKey, Owner, Patch};
use crate::problem::alternatives;
use crate::resolve::{output_at, route};
use crate::spec::{Catalog, PortType};
use crate::value::Value;

impl Patch {
    /// The node that an address begins with, and the rest of the address.
    fn split<'a>(&self, address: &'a str) -> Result<(NodeKey, Option<&'a str>), String> {
        let (name, rest) = address.split_once('.').map_or((address, None), |(name, rest)| (name, Some(rest)));
        let names = || self.nodes().map(|(_, node)| node.name.as_str());
        let node = self
            .find(name)
            .ok_or_else(|| format!("there is no node called \"{name}\"{}", alternatives(name, names())))?;
        Ok((node, rest))
    }

    /// The path of subpatches that an address begins with, the patch that they lead to, and the rest of the address.
    pub fn descend<'a>(&self, mut address: &'a str) -> Result<(Vec<NodeKey>, &Self, &'a str), String> {
        let (mut path, mut patch) = (Vec::new(), self);
        while let Some((name, rest)) = address.split_once('/').filter(|(name, _)| !name.contains('.')) {
            let (key, _) = patch.split(name)?;
            patch = patch[key].inner.as_deref().ok_or_else(|| format!("\"{name}\" is not a subpatch"))?;
            path.push(key);
            address = rest;
        }
        Ok((path, patch, address))
    }

    /// The end of a wire that `node` or `node.port` names.
    pub(crate) fn end(&self, address: &str) -> Option<End> {
        let (name, port) = address.split_once('.').map_or((address, None), |(name, port)| (name, Some(port.into())));
        Some(End { node: self.find(name)?, port })
    }

    /// The node that `node` or `node.port` names, and the index of that output.
    pub fn output(&self, catalog: &Catalog, address: &str) -> Result<(NodeKey, usize), String> {
        let (node, port) = self.split(address)?;
        let is_sink = self.spec(catalog, node).is_some_and(|spec| spec.outputs.is_empty());
        if is_sink && port.is_none() {
            return Ok((node, 0));
        }
        Ok((node, output_at(self, catalog, &End { node, port: port.map(Into::into) })?.0))
    }
}

/// What `node.param` or `node.wire.param` names.
#[derive(Clone, Debug)]
pub struct Addressed {
    pub param: &'static Param,
    /// The node, in words.
    subject: String,
    within: Vec<NodeKey>,
    owners: Vec<Owner>,
}

impl Addressed {
    pub fn find(patch: &Patch, catalog: &Catalog, address: &str) -> Result<Self, String> {
        let (within, patch, local) = patch.descend(address)?;
        let (node, path) = patch.split(local)?;
        let path =
            path.ok_or_else(|| format!("\"{address}\" names no parameter: write node.param or node.wire.param"))?;
        let subject = patch.describe(node.into());
        let (owners, param) = param_at(patch, catalog, node, path, true).map_err(|why| format!("{subject}: {why}"))?;
        Ok(Self { param, subject, within, owners })
    }

    /// The edits that give it a value, or unset it.
    pub fn edits(&self, value: Option<Value>) -> Vec<Edit> {
        let set =
            |&owner| Edit::Set { owner, param: self.param.name.into(), value: value.clone() }.within(&self.within);
        self.owners.iter().map(set).collect()
    }
}

/// The edits that set `node.param` or `node.wire.param` to a value as typed. An empty value unsets it.
pub fn settings_at(patch: &Patch, catalog: &Catalog, address: &str, typed: &str) -> Result<Vec<Edit>, String> {
    let found = Addressed::find(patch, catalog, address)?;
    let value = (!typed.is_empty()).then(|| found.param.parse(typed)).transpose();
    Ok(found.edits(value.map_err(|why| format!("{}: {why}", found.subject))?))
}

pub(crate) fn declared(params: &'static [Param], name: &str) -> Result<&'static Param, String> {
    params.iter().find(|param| param.name == name).ok_or_else(|| {
        format!("it has no parameter \"{name}\"{}", alternatives(name, params.iter().map(|param| param.name)))
    })
}

/// The parameter that `param` or `wire.param` names at a node, and all that own one by that address.
/// Control wires count only if `any_wire` is set, since a control wire cannot control another.
pub(crate) fn param_at(
    patch: &Patch,
    catalog: &Catalog,
    node: NodeKey,
    path: &str,
    any_wire: bool,
) -> Result<(Vec<Owner>, &'static Param), String> {
    let Some((wire_name, name)) = path.split_once('.') else {
        let kind = &patch[node].kind;
        let spec = patch.spec(catalog, node).ok_or_else(|| format!("there is no kind of node called \"{kind}\""))?;
        return Ok((vec![node.into()], declared(spec.params, path)?));
    };
    let (mut owners, mut found) = (Vec::new(), None);
    for (key, wire) in patch.wires_into(node).filter(|(_, wire)| patch.wire_name(wire) == wire_name) {
        if !any_wire && output_at(patch, catalog, &wire.from)?.1.ty == PortType::Control {
            return Err(format!("\"{wire_name}\" is a control wire, which takes no control wires itself"));
        }
        let params = route(patch, catalog, &wire.from, &wire.to)?.params;
        found = Some(declared(params, name).map_err(|message| format!("wire \"{wire_name}\": {message}"))?);
        owners.push(key.into());
    }
    found.map(|param| (owners, param)).ok_or_else(|| {
        let names = patch.wires_into(node).map(|(_, wire)| patch.wire_name(wire));
        format!("no wire into \"{}\" is called \"{wire_name}\"{}", patch[node].name, alternatives(wire_name, names))
    })
}
