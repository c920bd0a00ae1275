//! A subpatch is a node that holds a patch.
//!
//! Each of its ports and parameters is an [`Exposed`]: another name for a port or parameter of one node inside. So a wire
//! across the border is one wire, with one set of parameters, and flattening only moves its end. The value of an exposed
//! parameter lives inside, and is mirrored in the outer node's `params` so that it reads like any other node's.

mod boundary;
mod flatten;
mod fold;
mod spec;

use std::sync::Arc;

pub(crate) use boundary::{Boundary, Exposed, Side};
pub use flatten::{Flat, flatten};

use crate::edit::GONE;
use crate::patch::{Node, NodeKey, Owner, Patch, Record};
use crate::resolve::{output_at, route};
use crate::spec::{Catalog, NodeSpec};
use crate::value::Value;

/// The kind of a node that holds a patch.
pub const SUBPATCH: &str = "subpatch";
/// How many subpatches may lie one inside another.
pub(crate) const MAX_DEPTH: usize = 8;

pub(crate) fn too_deep() -> String {
    format!("subpatches can be nested at most {MAX_DEPTH} deep")
}

impl Patch {
    /// The ports and parameters of a node, unless it is of an unknown kind.
    pub fn spec(&self, catalog: &Catalog, key: NodeKey) -> Option<&'static NodeSpec> {
        let node = self.node(key)?;
        node.inner.as_ref().map_or_else(|| catalog.get(&node.kind), |inner| Some(inner.outer_spec(catalog)))
    }

    /// The patch at the end of a path of subpatch nodes.
    pub fn within(&self, path: &[NodeKey]) -> Option<&Self> {
        path.iter().try_fold(self, |patch, &key| patch.node(key)?.inner.as_deref())
    }

    /// Inserts a node. What is set on a subpatch replaces what is set inside it.
    pub(crate) fn add_node(&mut self, mut node: Node, mut record: Record) -> NodeKey {
        if node.kind != SUBPATCH {
            return self.insert_node(node, record);
        }
        node.inner.get_or_insert_default();
        record.snapshots.clear();
        let (settings, key) = (node.params.clone(), self.insert_node(node, record));
        self.change_inner(key, |inner| {
            settings.into_iter().for_each(|(name, value)| inner.set_exposed(&name, Some(value)))
        });
        key
    }

    pub(crate) fn set(&mut self, owner: Owner, param: &str, value: Option<Value>) {
        match &value {
            Some(value) => self.settings_mut(owner).insert(param.into(), value.clone()),
            None => self.settings_mut(owner).remove(param),
        };
        if let Owner::Node(key) = owner {
            self.change_inner(key, |inner| inner.set_exposed(param, value));
        }
    }

    fn set_exposed(&mut self, name: &str, value: Option<Value>) {
        let Some(opening) = self.border.named(Side::Param, name).cloned() else { return };
        let (owners, param) = self.owners_at(&opening);
        owners.into_iter().for_each(|owner| self.set(owner, param, value.clone()));
    }

    /// What holds the parameter behind an opening, and its name there.
    fn owners_at<'a>(&self, opening: &'a Exposed) -> (Vec<Owner>, &'a str) {
        match opening.path.split_once('.') {
            Some((wire, param)) => {
                (self.wires_called(opening.node, wire).into_iter().map(Owner::Wire).collect(), param)
            }
            None => (vec![opening.node.into()], &opening.path),
        }
    }

    /// Changes what a node holds, if it is a subpatch, and mirrors the exposed parameters anew.
    pub(crate) fn change_inner<T>(&mut self, key: NodeKey, change: impl FnOnce(&mut Self) -> T) -> Option<T> {
        self.node(key)?.inner.as_ref()?;
        let Node { inner, params, .. } = self.node_mut(key);
        let inner = Arc::make_mut(inner.as_mut()?);
        params.retain(|name, _| inner.border.named(Side::Param, name).is_none());
        let result = change(inner);
        inner.border.forget_spec();
        for opening in inner.border.on(Side::Param) {
            let (owners, param) = inner.owners_at(opening);
            match owners.first().and_then(|&owner| inner.settings(owner)?.get(param)) {
                Some(value) => params.insert(opening.name.clone(), value.clone()),
                None => params.remove(&opening.name),
            };
        }
        Some(result)
    }

    /// Changes this patch and every subpatch in it.
    pub(crate) fn each_level(&mut self, change: &mut dyn FnMut(&mut Self)) {
        change(self);
        for key in self.subpatches() {
            self.change_inner(key, |inner| inner.each_level(change));
        }
    }

    fn subpatches(&self) -> Vec<NodeKey> {
        self.nodes().filter(|(_, node)| node.inner.is_some()).map(|(key, _)| key).collect()
    }

    /// Edits the patch at the end of a path. On the way back out, wires to what is no longer exposed are removed.
    pub(crate) fn edit_within<T>(
        &mut self,
        catalog: &Catalog,
        path: &[NodeKey],
        edit: impl FnOnce(&mut Self) -> Result<T, String>,
    ) -> Result<T, String> {
        let Some((&key, rest)) = path.split_first() else { return edit(self) };
        let (before, spec) = (self.clone(), self.spec(catalog, key).ok_or(GONE)?);
        let result = self.change_inner(key, |inner| inner.edit_within(catalog, rest, edit));
        let result = result.ok_or_else(|| format!("\"{}\" is not a subpatch", self[key].name))??;
        if self.spec(catalog, key).is_some_and(|now| !std::ptr::eq(now, spec)) {
            self.follow_border(catalog, key, &before);
        }
        Ok(result)
    }

    /// Keeps the wires of a subpatch at the ports that they had, and removes those whose ports have gone.
    fn follow_border(&mut self, catalog: &Catalog, node: NodeKey, before: &Self) {
        for (key, old) in before.wires_into(node).chain(before.wires_from(node)) {
            if self.wire(key).is_none() || route(before, catalog, &old.from, &old.to).is_err() {
                continue;
            }
            if old.from.node == node {
                self.wire_mut(key).from.port = output_at(before, catalog, &old.from).ok().map(|it| it.1.name.into());
            } else if let Some((_, port)) = before.input_of(catalog, old) {
                self.wire_mut(key).to.port = Some(port.name.into());
            }
            if route(self, catalog, &self[key].from, &self[key].to).is_err() {
                self.disconnect(key);
            }
        }
        let mut border = std::mem::take(&mut self.border);
        border.retain(|opening| opening.node != node || self.check_opening(catalog, opening).is_ok());
        self.border = border;
    }
}
