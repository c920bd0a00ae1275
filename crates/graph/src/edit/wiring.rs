//! Adds, removes and renames wires. A wire's parameters are addressed by its name, so what leads to them has to follow.

use std::collections::{HashMap, HashSet};

use crate::patch::{End, NodeKey, Patch, Record, Wire, WireKey, numbered};
use crate::resolve::{Target, route};
use crate::spec::{Catalog, Port};
use crate::subpatch::Side;

impl Patch {
    /// The input that a wire ends at, with its index, unless it is a control wire or is broken.
    pub(crate) fn input_of(&self, catalog: &Catalog, wire: &Wire) -> Option<(usize, &'static Port)> {
        match route(self, catalog, &wire.from, &wire.to).ok()?.target {
            Target::Input(input) => Some((input, &self.spec(catalog, wire.to.node)?.inputs[input])),
            Target::Param(..) => None,
        }
    }

    /// The wires that end at an input.
    pub(crate) fn wires_at_input(&self, catalog: &Catalog, node: NodeKey, port: &str) -> Vec<WireKey> {
        let ends_there = |wire: &Wire| self.input_of(catalog, wire).is_some_and(|(_, input)| input.name == port);
        self.wires_into(node).filter(|(_, wire)| ends_there(wire)).map(|(key, _)| key).collect()
    }

    pub(super) fn connect(&mut self, catalog: &Catalog, mut wire: Wire) -> WireKey {
        let node = wire.to.node;
        if let Some((_, port)) = self.input_of(catalog, &wire).filter(|(_, port)| !port.many) {
            self.wires_at_input(catalog, node, port.name).into_iter().for_each(|key| self.disconnect(key));
            self.border.retain(|opening| !opening.is_at(Side::Input, node, port.name));
        }
        let names: HashSet<_> = self.wires_into(node).map(|(_, other)| self.wire_name(other)).collect();
        if names.contains(self.wire_name(&wire)) {
            wire.name = Some(numbered(self.wire_name(&wire), |name| names.contains(name)));
        }
        self.insert_wire(wire, Record::default())
    }

    pub(crate) fn disconnect(&mut self, key: WireKey) {
        let Some(wire) = self.wire(key) else { return };
        let (node, name) = (wire.to.node, self.wire_name(wire).to_owned());
        self.remove_wire(key);
        if self.wires_called(node, &name).is_empty() {
            self.border.retain(|opening| opening.node != node || param_of(&opening.path, &name).is_none());
            self.controls_of(node, &name).into_iter().for_each(|(control, _)| self.disconnect(control));
        }
    }

    pub(super) fn delete(&mut self, key: NodeKey) {
        let wires: Vec<_> = self.wires_from(key).map(|(key, _)| key).collect();
        wires.into_iter().for_each(|wire| self.disconnect(wire));
        self.remove_node(key);
    }

    pub(super) fn rename(&mut self, key: NodeKey, name: String) {
        let mut unnamed = HashMap::<_, Vec<_>>::new();
        for (key, wire) in self.wires_from(key).filter(|(_, wire)| wire.name.is_none()) {
            unnamed.entry(wire.to.node).or_default().push(key);
        }
        unnamed.values().for_each(|wires| self.follow_source(wires, &name));
        self.rename_node(key, name);
    }

    pub(crate) fn rename_wire(&mut self, key: WireKey, name: Option<String>) {
        let (node, old) = (self[key].to.node, self.wire_name(&self[key]).to_owned());
        let is_alone = self.wires_called(node, &old).len() == 1;
        self.wire_mut(key).name = name;
        if is_alone {
            let new = self.wire_name(&self[key]).to_owned();
            self.readdress(node, &old, &new);
        }
    }

    pub(super) fn set_source(&mut self, key: WireKey, from: End) {
        let name = self[from.node].name.clone();
        if self[key].name.is_none() {
            self.follow_source(&[key], &name);
        }
        self.rewire(key, from, self[key].to.clone());
        self.wire_mut(key).name.take_if(|own| *own == name);
    }

    /// Readies unnamed wires between two nodes for a source of another name. If taking that name would confuse them with
    /// other wires, they keep the old one.
    fn follow_source(&mut self, wires: &[WireKey], new: &str) {
        let (node, old) = (self[wires[0]].to.node, self.wire_name(&self[wires[0]]).to_owned());
        if self.wires_called(node, &old).len() == wires.len() && self.wires_called(node, new).is_empty() {
            self.readdress(node, &old, new);
        } else if old != new {
            wires.iter().for_each(|&wire| self.wire_mut(wire).name = Some(old.clone()));
        }
    }

    pub(crate) fn wires_called(&self, node: NodeKey, name: &str) -> Vec<WireKey> {
        self.wires_into(node).filter(|(_, wire)| self.wire_name(wire) == name).map(|(key, _)| key).collect()
    }

    /// The control wires to the wires of a name, each with the parameter that it moves.
    fn controls_of(&self, node: NodeKey, name: &str) -> Vec<(WireKey, String)> {
        let param = |wire: &Wire| Some(param_of(wire.to.port.as_ref()?, name)?.to_owned());
        self.wires_into(node).filter_map(|(key, wire)| Some((key, param(wire)?))).collect()
    }

    /// The control wires that lead to the parameters of a wire which is not there.
    pub(crate) fn stray_controls(&self) -> Vec<WireKey> {
        let present: HashSet<_> = self.wires().map(|(_, wire)| (wire.to.node, self.wire_name(wire))).collect();
        let is_stray = |wire: &Wire| {
            let name = wire.to.port.as_deref().and_then(|path| path.split_once('.'));
            name.is_some_and(|(name, _)| !present.contains(&(wire.to.node, name)))
        };
        self.wires().filter(|(_, wire)| is_stray(wire)).map(|(key, _)| key).collect()
    }

    fn readdress(&mut self, node: NodeKey, old: &str, new: &str) {
        for (control, param) in self.controls_of(node, old) {
            self.wire_mut(control).to.port = Some(format!("{new}.{param}"));
        }
        self.border.retain(|opening| {
            if let Some(param) = param_of(&opening.path, old).filter(|_| opening.node == node) {
                opening.path = format!("{new}.{param}");
            }
            true
        });
    }

    /// Joins each loose wire whose nodes both exist.
    pub(crate) fn tie_loose_wires(&mut self) {
        for (wire, record) in std::mem::take(&mut self.loose) {
            match self.end(&wire.from).zip(self.end(&wire.to)) {
                Some((from, to)) => {
                    _ = self.insert_wire(Wire { from, to, name: wire.name, params: wire.params }, record)
                }
                None => self.loose.push((wire, record)),
            }
        }
    }
}

/// The parameter in `wire.param`, if the wire is the one named.
fn param_of<'a>(path: &'a str, wire: &str) -> Option<&'a str> {
    path.strip_prefix(wire)?.strip_prefix('.')
}
