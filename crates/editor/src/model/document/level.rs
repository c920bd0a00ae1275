//! The levels of a patch: the whole, and the inside of each subpatch.

use std::ops::Deref;
use std::sync::Arc;

use arras_graph::{Catalog, Edit, EditError, Made, NodeKey, Patch};

use super::Document;

/// One level of a patch that is being edited. Dereferences to that level's patch.
pub struct Level<'a> {
    pub whole: &'a mut Patch,
    pub path: &'a [NodeKey],
    pub catalog: &'a Catalog,
}

impl Level<'_> {
    pub fn apply(&mut self, edit: Edit) -> Result<Made, EditError> {
        let edit = if self.path.is_empty() { edit } else { Edit::Within(self.path.into(), edit.into()) };
        self.whole.apply(self.catalog, edit)
    }

    pub fn apply_all(&mut self, edits: impl IntoIterator<Item = Edit>) -> Result<(), EditError> {
        edits.into_iter().try_for_each(|edit| self.apply(edit).map(drop))
    }
}

impl Deref for Level<'_> {
    type Target = Patch;

    fn deref(&self) -> &Patch {
        self.whole.within(self.path).unwrap_or(self.whole)
    }
}

pub fn inside(patch: &Patch, key: NodeKey) -> Option<&Arc<Patch>> {
    patch.node(key)?.inner.as_ref()
}

impl Document {
    /// The subpatches that are open, outermost first.
    pub fn path(&self) -> &[NodeKey] {
        &self.path
    }

    pub fn go_into(&mut self, subpatch: NodeKey) {
        if inside(self.patch(), subpatch).is_some() {
            self.path.push(subpatch);
            self.deselect();
        }
    }

    /// Closes subpatches until `depth` are open, and selects the last that closed.
    pub fn go_up_to(&mut self, depth: usize) {
        if let Some(&closed) = self.path.get(depth) {
            self.path.truncate(depth);
            self.select(closed);
        }
    }
}
