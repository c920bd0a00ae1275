//! The other files that a patch touches: its sounds, the parts that it shares, and its recovered copy.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arras_core::progress::Progress;
use arras_formats::paths;
use arras_graph::{Catalog, NodeKey, Owner, Param, Patch};

use super::{Arrange, Document, is_bundle, last_part};
use crate::model::autosave::Work;

/// A parameter that names a file.
#[derive(Clone, Debug, PartialEq)]
pub struct Reference {
    /// The subpatches that its owner lies in.
    within: Vec<NodeKey>,
    owner: Owner,
    pub param: &'static Param,
    pub file: String,
}

fn references(patch: &Patch, catalog: &Catalog, within: &[NodeKey]) -> Vec<Reference> {
    let owners = patch.nodes().map(|(key, _)| Owner::Node(key)).chain(patch.wires().map(|(key, _)| key.into()));
    let own = owners.flat_map(|owner| {
        let params = patch.declared(catalog, owner).unwrap_or_default();
        params.iter().filter_map(move |param| {
            let file = param.file_in(patch.settings(owner)?.get(param.name)?)?.to_owned();
            Some(Reference { within: within.to_vec(), owner, param, file })
        })
    });
    let inner = patch.nodes().filter_map(|(key, node)| Some((key, node.inner.as_ref()?)));
    own.chain(inner.flat_map(|(key, inner)| references(inner, catalog, &[within, &[key]].concat()))).collect()
}

impl Document {
    pub fn recovered(catalog: &'static Catalog, arrange: Arrange, work: Work) -> Self {
        let mut document = Self::new(catalog, arrange, Arc::unwrap_or_clone(work.patch), work.file, work.base);
        document.history.mark_unsaved();
        document.version = work.version;
        // This puts a bundle's files back, if they have been cleared away.
        let bundle = document.file().filter(|file| is_bundle(file));
        document.origin = bundle.and_then(|file| arras_share::open(catalog, file, &Progress::default()).ok()?.bundle);
        document
    }

    /// A copy of the document without a file, so that a save asks for a name.
    pub fn untitled(self) -> Self {
        Self { file: None, version: None, ..self }
    }

    pub fn unsaved_work(&self) -> Option<Work> {
        (!self.history.is_saved()).then(|| self.work_on(self.history.patch().clone()))
    }

    /// The work to autosave, for another version of the patch.
    pub fn work_on(&self, patch: std::sync::Arc<Patch>) -> Work {
        Work { patch, file: self.file.clone(), version: self.version.clone(), base: self.base.clone() }
    }

    /// The files that are named but are not there, those of the selection first.
    pub fn missing(&self) -> Vec<Reference> {
        let mut missing = references(self.history.patch(), self.catalog, &[]);
        missing.retain(|it| self.is_missing(&it.file));
        missing.sort_by_key(|it| !self.selection.iter().any(|&owner| self.holds(owner, it)));
        missing
    }

    pub fn misses_a_file(&self, node: NodeKey) -> bool {
        let file = |param: &Param| param.file_in(self.value(node.into(), param)?);
        self.declared(node.into()).iter().filter_map(file).any(|file| self.is_missing(file))
    }

    fn is_missing(&self, file: &str) -> bool {
        !file.is_empty() && !self.base.join(file).exists()
    }

    /// Whether a node or wire in view names a file, itself or through a node inside it.
    pub fn holds(&self, owner: Owner, reference: &Reference) -> bool {
        let rest = reference.within.strip_prefix(self.path());
        rest.is_some_and(|rest| rest.first().map_or(reference.owner, |&outer| outer.into()) == owner)
    }

    /// Points a reference at the file that was found for it, and every other missing one at a file that has moved the
    /// same way or lies beside it. Makes one undo step, and returns how many files are no longer missing.
    pub fn relink(&mut self, lost: &Reference, found: &Path) -> Result<usize, String> {
        let place_of = |file: &str| self.base.join(file.replace('\\', "/"));
        let (old_folder, new_folder) = (place_of(&lost.file).with_file_name(""), paths::folder_of(found));
        let new_place = |other: &Reference| -> Option<PathBuf> {
            if other.file == lost.file {
                return Some(found.to_owned());
            }
            let moved = new_folder.join(paths::relative(&place_of(&other.file), &old_folder));
            [moved, new_folder.join(last_part(&other.file))].into_iter().find(|file| file.is_file())
        };
        let new_path = |it: &Reference| Some((it.file.clone(), self.path_to(&new_place(it)?).text()?.to_owned()));
        let (moves, catalog): (HashMap<_, _>, _) = (self.missing().iter().filter_map(new_path).collect(), self.catalog);
        self.history.end_gesture();
        let relinked = self.history.apply_with(|patch| {
            patch.map_files(catalog, |file| moves.get(file).map_or(file, String::as_str).to_owned());
            Ok(moves.len())
        });
        relinked.map_err(|error| error.0)
    }

    /// Writes one node as a patch of its own, with its files beside it.
    pub fn save_node(&self, node: NodeKey, file: &Path) -> Result<(), String> {
        let part = Patch::from_ron(&self.patch().copy(&[node], &[])).map_err(|problem| problem.to_string())?;
        arras_share::save_part(self.catalog, (&part, &self.base), file).map_err(|error| error.to_string())
    }

    /// Adds all that a patch file or a bundle holds, and selects it.
    pub fn add_from(&mut self, file: &Path, at: impl Into<[f32; 2]>) -> Result<(), String> {
        let opened = arras_share::open(self.catalog, file, &Progress::default()).map_err(|error| error.to_string())?;
        self.hold(opened.bundle);
        self.add_part(opened.patch, paths::real(&opened.folder), at)
    }

    /// Adds a patch whose paths start at `folder`, and selects it.
    pub fn add_part(&mut self, part: Patch, folder: PathBuf, at: impl Into<[f32; 2]>) -> Result<(), String> {
        let part = Self::new(self.catalog, self.arrange, part, None, folder);
        let mut patch = Patch::clone(part.patch());
        arras_share::rebase(self.catalog, &mut patch, &part.base, &self.base);
        self.paste(patch, at)
    }
}
