//! Unlimited undo. A step is the whole patch as it stood, which shares its nodes and wires with its neighbours, so
//! undoing cannot differ from what was there.

use std::sync::Arc;

use crate::edit::{Edit, EditError, Made};
use crate::patch::Patch;
use crate::spec::Catalog;

#[derive(Clone, Debug)]
pub struct History {
    patch: Arc<Patch>,
    past: Vec<Arc<Patch>>,
    future: Vec<Arc<Patch>>,
    saved: Arc<Patch>,
    /// The patch as it stood when the open gesture began.
    gesture: Option<Arc<Patch>>,
}

impl History {
    pub fn new(patch: Patch) -> Self {
        let patch = Arc::new(patch);
        Self { saved: patch.clone(), patch, past: Vec::new(), future: Vec::new(), gesture: None }
    }

    /// Every change gives a new `Arc`, so comparing pointers tells whether anything happened.
    pub fn patch(&self) -> &Arc<Patch> {
        &self.patch
    }

    /// Makes one step, or adds to the open gesture's.
    pub fn apply(&mut self, catalog: &Catalog, edit: Edit) -> Result<Made, EditError> {
        self.apply_with(|patch| patch.apply(catalog, edit))
    }

    /// The same for several edits, all of which happen or none.
    pub fn apply_with<T>(&mut self, edits: impl FnOnce(&mut Patch) -> Result<T, EditError>) -> Result<T, EditError> {
        let mut patch = Patch::clone(&self.patch);
        let result = edits(&mut patch)?;
        let before = std::mem::replace(&mut self.patch, Arc::new(patch));
        if self.gesture.as_ref().is_none_or(|start| Arc::ptr_eq(start, &before)) {
            self.past.push(before);
        }
        self.future.clear();
        Ok(result)
    }

    /// From here to [`end_gesture`](Self::end_gesture), all edits are one step. Does nothing if one is open.
    pub fn begin_gesture(&mut self) {
        self.gesture.get_or_insert_with(|| self.patch.clone());
    }

    pub fn end_gesture(&mut self) {
        self.gesture = None;
    }

    pub fn can_undo(&self) -> bool {
        !self.past.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.future.is_empty()
    }

    pub fn undo(&mut self) {
        self.end_gesture();
        if let Some(patch) = self.past.pop() {
            self.future.push(std::mem::replace(&mut self.patch, patch));
        }
    }

    pub fn redo(&mut self) {
        self.end_gesture();
        if let Some(patch) = self.future.pop() {
            self.past.push(std::mem::replace(&mut self.patch, patch));
        }
    }

    pub fn mark_saved(&mut self) {
        self.saved = self.patch.clone();
    }

    /// For a step that was written while editing went on.
    pub fn mark_saved_at(&mut self, patch: Arc<Patch>) {
        self.saved = patch;
    }

    /// The step that was last opened or saved.
    pub fn saved(&self) -> &Arc<Patch> {
        &self.saved
    }

    /// For a patch that no file holds at any of its steps.
    pub fn mark_unsaved(&mut self) {
        self.saved = Arc::default();
    }

    /// Whether the patch stands at the step that was last opened or saved.
    pub fn is_saved(&self) -> bool {
        Arc::ptr_eq(&self.saved, &self.patch)
    }
}
