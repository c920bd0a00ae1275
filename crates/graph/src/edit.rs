//! Every change to a patch is one of these commands. A refused edit changes nothing.

use crate::address::declared;
use crate::patch::{MAX_NODES, MAX_WIRES, Node, NodeKey, Origin, Owner, Patch, Wire, WireKey, check_name, numbered};
use crate::resolve::{Target, cycle_message, route};
use crate::spec::Catalog;
use crate::value::Value;

#[derive(Clone, Debug, PartialEq)]
pub enum Edit {
    AddNode(Node),
    /// Removes its wires too.
    RemoveNode(NodeKey),
    MoveNode(NodeKey, (f32, f32)),
    RenameNode(NodeKey, String),
    /// Replaces the wire of an input that takes only one. If another wire into the node has its name, it gets a number.
    Connect(Wire),
    /// Removes the control wires to its parameters too.
    Disconnect(WireKey),
    RenameWire(WireKey, Option<String>),
    /// Sets a parameter, or with no value returns it to its default.
    Set {
        owner: Owner,
        param: String,
        value: Option<Value>,
    },
    SetTitle(String),
    SetSeed(u64),
    /// Removes the wires that a file had to nodes that do not exist.
    DropLooseWires,
}

/// What an edit added.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Made {
    Nothing,
    Node(NodeKey),
    Wire(WireKey),
}

/// Why an edit was refused, in words for the user.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct EditError(pub String);

impl Patch {
    pub fn apply(&mut self, catalog: &Catalog, edit: Edit) -> Result<Made, EditError> {
        self.check(catalog, &edit).map_err(EditError)?;
        let mut made = Made::Nothing;
        match edit {
            Edit::AddNode(node) => {
                made = Made::Node(self.insert_node(node, Origin::default()));
                self.tie_loose_wires();
            }
            Edit::RemoveNode(key) => {
                let wires: Vec<_> = self.wires_into(key).chain(self.wires_from(key)).map(|(key, _)| key).collect();
                wires.into_iter().for_each(|wire| self.disconnect(wire));
                self.remove_node(key);
            }
            Edit::MoveNode(key, at) => self.node_mut(key).at = Some(at),
            Edit::RenameNode(key, name) => {
                let unnamed = self.wires_from(key).filter(|(_, wire)| wire.name.is_none());
                for wire in unnamed.map(|(key, _)| key).collect::<Vec<_>>() {
                    self.readdress_controls(wire, &name);
                }
                self.rename_node(key, name);
                self.tie_loose_wires();
            }
            Edit::Connect(wire) => made = Made::Wire(self.connect(catalog, wire)),
            Edit::Disconnect(key) => self.disconnect(key),
            Edit::RenameWire(key, name) => {
                self.readdress_controls(key, &name.clone().unwrap_or_else(|| self[self[key].from.node].name.clone()));
                self.wire_mut(key).name = name;
            }
            Edit::Set { owner, param, value } => {
                let settings = match owner {
                    Owner::Node(key) => &mut self.node_mut(key).params,
                    Owner::Wire(key) => &mut self.wire_mut(key).params,
                };
                match value {
                    Some(value) => settings.insert(param, value),
                    None => settings.remove(&param),
                };
            }
            Edit::SetTitle(title) => self.title = title,
            Edit::SetSeed(seed) => self.seed = seed,
            Edit::DropLooseWires => self.loose.clear(),
        }
        Ok(made)
    }

    /// Says why an edit would be refused, if it would.
    pub fn check(&self, catalog: &Catalog, edit: &Edit) -> Result<(), String> {
        let exists = |owner: Owner| self.settings(owner).map(|_| ()).ok_or("that is no longer in the patch".to_owned());
        let is_free = |name: &str, key| match self.find(name) {
            Some(other) if Some(other) != key => Err(format!("there is already a node called \"{name}\"")),
            _ => check_name(name),
        };
        let is_a_place = |(x, y): (f32, f32)| (x + y).is_finite().then_some(()).ok_or("that is not a place".to_owned());
        match edit {
            Edit::AddNode(_) if self.size().0 >= MAX_NODES => Err(format!("a patch holds at most {MAX_NODES} nodes")),
            Edit::AddNode(node) => is_free(&node.name, None).and(node.at.map_or(Ok(()), is_a_place)),
            Edit::RemoveNode(key) => exists((*key).into()),
            Edit::MoveNode(key, at) => exists((*key).into()).and(is_a_place(*at)),
            Edit::RenameNode(key, name) => exists((*key).into()).and(is_free(name, Some(*key))),
            Edit::Connect(_) if self.size().1 >= MAX_WIRES => Err(format!("a patch holds at most {MAX_WIRES} wires")),
            Edit::Connect(wire) => {
                route(self, catalog, &wire.from, &wire.to)?;
                if self.reaches(wire.to.node, wire.from.node) {
                    return Err(cycle_message(self, wire));
                }
                wire.name.as_deref().map_or(Ok(()), check_name)
            }
            Edit::Disconnect(key) => exists((*key).into()),
            Edit::RenameWire(key, name) => exists((*key).into()).and(name.as_deref().map_or(Ok(()), check_name)),
            Edit::Set { owner, param, value } => {
                exists(*owner)?;
                // Anything may be unset, so that a misspelt parameter can be cleared away.
                let Some(value) = value else { return Ok(()) };
                let params = match *owner {
                    Owner::Node(key) => catalog.get(&self[key].kind).map_or(&[][..], |spec| spec.params),
                    Owner::Wire(key) => route(self, catalog, &self[key].from, &self[key].to)?.params,
                };
                declared(params, param)?.check(value)
            }
            Edit::SetTitle(_) | Edit::SetSeed(_) | Edit::DropLooseWires => Ok(()),
        }
    }

    fn connect(&mut self, catalog: &Catalog, mut wire: Wire) -> WireKey {
        let input = |wire: &Wire| match route(self, catalog, &wire.from, &wire.to).ok()?.target {
            Target::Input(input) => Some(input),
            Target::Param(..) => None,
        };
        let spec = catalog.get(&self[wire.to.node].kind);
        let single = input(&wire).filter(|&index| spec.is_some_and(|spec| !spec.inputs[index].many));
        let replaced = self.wires_into(wire.to.node).filter(|(_, other)| single.is_some() && input(other) == single);
        for key in replaced.map(|(key, _)| key).collect::<Vec<_>>() {
            self.disconnect(key);
        }
        let names: Vec<_> = self.wires_into(wire.to.node).map(|(_, other)| self.wire_name(other)).collect();
        if names.contains(&self.wire_name(&wire)) {
            wire.name = Some(numbered(self.wire_name(&wire), |name| names.contains(&name)));
        }
        self.insert_wire(wire, Origin::default())
    }

    fn disconnect(&mut self, key: WireKey) {
        self.controls_of(key).into_iter().for_each(|(control, _)| self.remove_wire(control));
        self.remove_wire(key);
    }

    /// The control wires that reach only this wire, each with the parameter that it moves.
    fn controls_of(&self, key: WireKey) -> Vec<(WireKey, String)> {
        let Some(wire) = self.wire(key) else { return Vec::new() };
        let (name, siblings) = (self.wire_name(wire), || self.wires_into(wire.to.node));
        if siblings().any(|(other_key, other)| other_key != key && self.wire_name(other) == name) {
            return Vec::new();
        }
        let param = |other: &Wire| Some(other.to.port.as_ref()?.strip_prefix(name)?.strip_prefix('.')?.to_owned());
        siblings().filter_map(|(key, other)| Some((key, param(other)?))).collect()
    }

    /// Keeps the control wires to a wire's parameters attached when its name is about to change.
    fn readdress_controls(&mut self, key: WireKey, name: &str) {
        for (control, param) in self.controls_of(key) {
            self.wire_mut(control).to.port = Some(format!("{name}.{param}"));
        }
    }

    /// Joins each loose wire whose nodes both exist.
    pub(crate) fn tie_loose_wires(&mut self) {
        for (wire, origin) in std::mem::take(&mut self.loose) {
            match self.end(&wire.from).zip(self.end(&wire.to)) {
                Some((from, to)) => {
                    _ = self.insert_wire(Wire { from, to, name: wire.name, params: wire.params }, origin)
                }
                None => self.loose.push((wire, origin)),
            }
        }
    }
}
