//! Puts a node into a wire, and takes one out of a chain.

use crate::bypass::stand_ins;
use crate::patch::{End, NodeKey, Patch, Wire, WireKey};
use crate::resolve::{ResolvedWire, output_at, route, spec_of};
use crate::spec::{Catalog, Port};
use crate::subpatch::Side;
use crate::value::Params;

impl Patch {
    pub(super) fn insert(&mut self, catalog: &Catalog, node: NodeKey, key: WireKey) -> Result<(), String> {
        let (wire, name) = (self[key].clone(), &self[node].name);
        let given = route(self, catalog, &wire.from, &wire.to)?.ty;
        let (_, far) = self.input_of(catalog, &wire).ok_or("no node can go into a control wire")?;
        if self.reaches(wire.to.node, node) || self.reaches(node, wire.from.node) {
            return Err(format!("\"{name}\" is already before or after this wire, and signal flows only one way"));
        }
        let spec = spec_of(self, catalog, node)?;
        let is_free = |port: &Port| {
            port.many
                || (self.wires_at_input(catalog, node, port.name).is_empty() && !self.is_input_exposed(node, port.name))
        };
        let input = spec.inputs.iter().find(|port| port.ty.takes(given) && is_free(port));
        let input = input.ok_or_else(|| format!("\"{name}\" has no free input that takes {}", given.name()))?;
        let output = spec.outputs.iter().find(|port| far.ty.takes(port.ty)).ok_or_else(|| {
            format!("\"{}\" takes {}, which \"{name}\" does not give", self[wire.to.node].name, far.ty.name())
        })?;
        self.feed(catalog, key, End::new(node, output.name), far);
        self.connect(catalog, Wire::new(wire.from, End::new(node, input.name)));
        Ok(())
    }

    pub(super) fn dissolve(&mut self, catalog: &Catalog, node: NodeKey) {
        let link = |(key, wire): (WireKey, &Wire)| {
            let ((input, _), (output, port)) =
                (self.input_of(catalog, wire)?, output_at(self, catalog, &wire.from).ok()?);
            let params = Params::new(&[], &wire.params);
            Some(ResolvedWire { wire: key, source: wire.from.node, output, input, ty: port.ty, params })
        };
        let feeds: Vec<_> = self.wires_into(node).filter_map(link).collect();
        let onward = self.wires_from(node).filter_map(|(key, wire)| Some((key, self.input_of(catalog, wire)?.1)));
        let onward: Vec<_> = onward.collect();
        for &(key, far) in &onward {
            let sources: Vec<_> = stand_ins(&feeds, far).iter().map(|feed| self[feed.wire].from.clone()).collect();
            let Some((first, more)) = sources.split_first() else { continue };
            self.feed(catalog, key, first.clone(), far);
            for from in more {
                let to = End::new(self[key].to.node, far.name);
                self.connect(catalog, Wire { from: from.clone(), to, name: None, params: self[key].params.clone() });
            }
        }
        self.hand_over_ports(catalog, node, &feeds, &onward);
        self.delete(node);
    }

    /// Moves a subpatch's ports from a node that is going to its neighbours, where they have ports of the same type.
    fn hand_over_ports(
        &mut self,
        catalog: &Catalog,
        node: NodeKey,
        feeds: &[ResolvedWire],
        onward: &[(WireKey, &Port)],
    ) {
        let mut border = std::mem::take(&mut self.border);
        border.retain(|opening| {
            let Some(port) = self.port_at(catalog, opening).ok().filter(|_| opening.node == node) else { return true };
            let heir = if opening.side == Side::Output {
                let feed = feeds.iter().find(|feed| feed.ty == port.ty);
                feed.and_then(|feed| Some((feed.source, self.spec(catalog, feed.source)?.outputs[feed.output].name)))
            } else {
                let is_like = |far: &Port| far.ty == port.ty && far.many >= port.many && port.wire_params.is_empty();
                let unfed = onward.iter().find(|&&(key, far)| self[key].from.node == node && is_like(far));
                unfed.map(|&(key, far)| (self[key].to.node, far.name))
            };
            if let Some((node, port)) = heir {
                (opening.node, opening.path) = (node, port.into());
            }
            true
        });
        self.border = border;
    }

    /// Gives a wire another source, and keeps it at the same input although its type may change.
    fn feed(&mut self, catalog: &Catalog, key: WireKey, from: End, far: &Port) {
        self.set_source(key, from);
        if self.input_of(catalog, &self[key]).is_none_or(|(_, port)| port.name != far.name) {
            self.wire_mut(key).to.port = Some(far.name.into());
        }
    }
}
