//! The ports and parameters that a subpatch shows to the outside.

use std::sync::OnceLock;

use crate::patch::{End, NodeKey, Patch, numbered};
use crate::spec::{Catalog, NodeSpec};

/// The most inputs, outputs and exposed parameters of one subpatch, together.
const MAX_OPENINGS: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Input,
    Output,
    Param,
}

/// A port or parameter inside, and its name outside.
#[derive(Clone, Debug)]
pub(crate) struct Exposed {
    pub side: Side,
    pub name: String,
    pub node: NodeKey,
    /// A port, `param` or `wire.param`.
    pub path: String,
}

impl Exposed {
    pub fn is_at(&self, side: Side, node: NodeKey, path: &str) -> bool {
        self.side == side && self.node == node && self.path == path
    }

    pub fn end(&self) -> End {
        End::new(self.node, &self.path)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Boundary {
    openings: Vec<Exposed>,
    /// How the subpatch looks from outside, once that has been asked for. A patch is only ever read against one catalog.
    pub(super) spec: OnceLock<&'static NodeSpec>,
}

impl Boundary {
    pub fn all(&self) -> &[Exposed] {
        &self.openings
    }

    pub fn on(&self, side: Side) -> impl Iterator<Item = &Exposed> {
        self.openings.iter().filter(move |opening| opening.side == side)
    }

    pub fn named(&self, side: Side, name: &str) -> Option<&Exposed> {
        self.on(side).find(|opening| opening.name == name)
    }

    fn at(&self, side: Side, node: NodeKey, path: &str) -> Option<&Exposed> {
        self.openings.iter().find(|opening| opening.is_at(side, node, path))
    }

    /// Inputs and parameters share their names, because a wire may end at either.
    pub fn is_taken(&self, side: Side, name: &str) -> bool {
        self.openings.iter().any(|it| it.name == name && (it.side == Side::Output) == (side == Side::Output))
    }

    pub fn push(&mut self, opening: Exposed) -> Result<(), String> {
        if self.openings.len() >= MAX_OPENINGS {
            return Err(format!("a subpatch has at most {MAX_OPENINGS} ports and exposed parameters"));
        }
        self.openings.push(opening);
        self.forget_spec();
        Ok(())
    }

    /// Keeps some openings, which may be changed on the way.
    pub fn retain(&mut self, keep: impl FnMut(&mut Exposed) -> bool) {
        self.openings.retain_mut(keep);
        self.forget_spec();
    }

    pub fn forget_spec(&mut self) {
        self.spec.take();
    }
}

impl Patch {
    /// Whether this subpatch shows `param` or `wire.param` of one of its nodes on the outside.
    pub fn is_exposed(&self, node: NodeKey, param: &str) -> bool {
        self.border.at(Side::Param, node, param).is_some()
    }

    pub fn is_input_exposed(&self, node: NodeKey, port: &str) -> bool {
        self.border.at(Side::Input, node, port).is_some()
    }

    pub fn is_output_exposed(&self, node: NodeKey, port: &str) -> bool {
        self.border.at(Side::Output, node, port).is_some()
    }

    pub(crate) fn expose(
        &mut self,
        catalog: &Catalog,
        side: Side,
        node: NodeKey,
        path: &str,
        exposed: bool,
    ) -> Result<(), String> {
        if !exposed {
            self.border.retain(|opening| !opening.is_at(side, node, path));
            return Ok(());
        }
        let opening = Exposed { side, name: String::new(), node, path: path.into() };
        self.check_opening(catalog, &opening)?;
        let is_single = side == Side::Input && !self.port_at(catalog, &opening)?.many;
        if is_single && !self.wires_at_input(catalog, node, path).is_empty() {
            return Err(format!("the input \"{path}\" takes one wire, and already has one"));
        }
        self.open(side, node, path).map(drop)
    }

    /// The outer name of a port or parameter, which is exposed if it was not.
    pub(super) fn open(&mut self, side: Side, node: NodeKey, path: &str) -> Result<String, String> {
        if let Some(opening) = self.border.at(side, node, path) {
            return Ok(opening.name.clone());
        }
        let mut name = path.replace('.', " ");
        if self.border.is_taken(side, &name) {
            name = numbered(&format!("{} {name}", self[node].name), |name| self.border.is_taken(side, name));
        }
        self.border.push(Exposed { side, name: name.clone(), node, path: path.into() })?;
        Ok(name)
    }
}
