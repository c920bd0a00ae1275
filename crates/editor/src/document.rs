//! The patch that is open: its history, its file, and what is selected in it.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arras_formats::{atomic, sound, text};
use arras_graph::{
    Catalog, Edit, EditError, History, MAX_FILE_BYTES, Made, Node, NodeKey, Owner, Param, Patch, Value, Wire, WireKey,
    route,
};
use iced::Point;

use crate::{board, paths};

pub const PATCH_EXTENSION: &str = "ron";

/// Makes the patch that a sound is opened as, from the name of its file.
pub type Recipe = fn(&str) -> Patch;

pub struct Document {
    pub catalog: &'static Catalog,
    pub selection: HashSet<Owner>,
    history: History,
    file: Option<PathBuf>,
    /// What the paths in every step of the history are relative to. Saving elsewhere leaves it alone and rebases the
    /// copy that is written, so that undoing past a save still finds the sounds.
    base: PathBuf,
}

impl Document {
    fn new(catalog: &'static Catalog, mut patch: Patch, file: Option<PathBuf>, base: PathBuf) -> Self {
        board::arrange(&mut patch, catalog);
        Self { catalog, selection: HashSet::new(), history: History::new(patch), file, base }
    }

    pub fn empty(catalog: &'static Catalog, folder: &Path) -> Self {
        Self::new(catalog, Patch::default(), None, paths::real(folder))
    }

    /// Reads a patch, or makes a new one for a sound.
    pub fn open(catalog: &'static Catalog, recipe: Recipe, file: &Path) -> Result<Self, String> {
        let folder = paths::folder_of(file);
        if paths::has_extension(file, sound::EXTENSIONS) {
            file.metadata().map_err(|error| format!("{}: {error}", file.display()))?;
            let mut document = Self::new(catalog, recipe(&paths::name_of(file)), None, folder);
            // The node with most wires is where the layers meet, so selecting it shows their faders.
            let patch = document.patch();
            let mixer = patch.nodes().map(|(key, _)| key).max_by_key(|&key| patch.wires_into(key).count());
            document.selection.extend(mixer.map(Owner::from));
            return Ok(document);
        }
        let text = text::read(file, MAX_FILE_BYTES).map_err(|error| error.to_string())?;
        let patch = Patch::from_ron(&text).map_err(|problem| problem.in_file(file.display()))?;
        Ok(Self::new(catalog, patch, file.file_name().map(|name| folder.join(name)), folder))
    }

    pub fn save(&mut self, file: &Path) -> Result<(), String> {
        let folder = paths::folder_of(file);
        let mut patch = Patch::clone(self.patch());
        let nodes = self.patch().nodes().map(|(key, _)| Owner::Node(key));
        for owner in nodes.chain(self.patch().wires().map(|(key, _)| key.into())) {
            for param in self.declared(owner) {
                if let Some(path) = self.value(owner, param).and_then(|value| param.file_in(value)) {
                    let value = Value::Text(paths::rebased(path, &self.base, &folder));
                    let edit = Edit::Set { owner, param: param.name.into(), value: Some(value) };
                    patch.apply(self.catalog, edit).map_err(|error| error.0)?;
                }
            }
        }
        atomic::write(file, patch.to_ron().as_bytes()).map_err(|error| error.to_string())?;
        self.history.end_gesture();
        self.history.mark_saved();
        self.file = file.file_name().map(|name| folder.join(name));
        Ok(())
    }

    pub fn patch(&self) -> &Arc<Patch> {
        self.history.patch()
    }

    pub fn history(&self) -> &History {
        &self.history
    }

    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    pub fn name(&self) -> String {
        self.file().map_or_else(|| "Untitled".into(), paths::name_of)
    }

    /// What the paths in [`patch`](Self::patch) are relative to.
    pub fn base(&self) -> &Path {
        &self.base
    }

    /// What the paths that the user sees and types are relative to.
    pub fn folder(&self) -> &Path {
        self.file().and_then(Path::parent).unwrap_or(&self.base)
    }

    /// How the patch names a file on the disk.
    pub fn path_to(&self, file: &Path) -> Value {
        Value::Text(paths::relative(&paths::folder_of(file).join(paths::name_of(file)), &self.base))
    }

    /// The parameters of a node or wire. A placeholder and a broken wire have none.
    pub fn declared(&self, owner: Owner) -> &'static [Param] {
        let patch = self.patch();
        let params = match owner {
            Owner::Node(key) => patch.node(key).and_then(|node| self.catalog.get(&node.kind)).map(|spec| spec.params),
            Owner::Wire(key) => {
                patch.wire(key).and_then(|wire| Some(route(patch, self.catalog, &wire.from, &wire.to).ok()?.params))
            }
        };
        params.unwrap_or_default()
    }

    /// The value of a parameter, if it was set.
    pub fn value(&self, owner: Owner, param: &Param) -> Option<&Value> {
        self.patch().settings(owner)?.get(param.name)
    }

    /// What is selected, if that is one thing.
    pub fn only_selected(&self) -> Option<Owner> {
        self.selection.iter().next().copied().filter(|_| self.selection.len() == 1)
    }

    pub fn select(&mut self, owner: impl Into<Owner>) {
        self.selection = HashSet::from([owner.into()]);
    }

    pub fn select_all(&mut self) {
        self.selection = self.patch().nodes().map(|(key, _)| key.into()).collect();
    }

    /// Makes one step of undo.
    pub fn edit(&mut self, edit: Edit) -> Result<Made, String> {
        let catalog = self.catalog;
        self.step(|patch| patch.apply(catalog, edit))
    }

    /// Adds to the step of the drag that is under way, until [`end_drag`](Self::end_drag) or any other edit.
    pub fn drag(&mut self, edits: impl IntoIterator<Item = Edit>) -> Result<(), String> {
        self.history.begin_gesture();
        let apply =
            |patch: &mut Patch| edits.into_iter().try_for_each(|edit| patch.apply(self.catalog, edit).map(drop));
        self.history.apply_with(apply).map_err(|error| error.0)
    }

    pub fn end_drag(&mut self) {
        self.history.end_gesture();
    }

    pub fn undo(&mut self) {
        self.history.undo();
        self.forget_missing();
    }

    pub fn redo(&mut self) {
        self.history.redo();
        self.forget_missing();
    }

    /// Sets a parameter, or unsets it. Setting what is there already makes no step.
    pub fn set(&mut self, owner: Owner, param: &str, value: Option<Value>) -> Result<(), String> {
        if self.patch().settings(owner).is_some_and(|settings| settings.get(param) == value.as_ref()) {
            return Ok(());
        }
        self.edit(Edit::Set { owner, param: param.into(), value }).map(drop)
    }

    /// Adds a node and selects it. It gets a number if its name is taken.
    pub fn add(&mut self, node: Node, at: Point) -> Result<Option<NodeKey>, String> {
        let name = self.patch().free_name(&node.name);
        let made = self.edit(Edit::AddNode(Node { name, at: Some((at.x, at.y)), ..node }))?;
        let Made::Node(key) = made else { return Ok(None) };
        self.select(key);
        Ok(Some(key))
    }

    /// Adds a wire, perhaps in the place of another, whose settings it keeps where they still apply.
    pub fn connect(&mut self, mut wire: Wire, replacing: Option<WireKey>) -> Result<(), String> {
        let catalog = self.catalog;
        if let Some(old) = replacing.and_then(|key| self.patch().wire(key)) {
            let declared = route(self.patch(), catalog, &wire.from, &wire.to)?.params;
            wire.name.clone_from(&old.name);
            wire.params.clone_from(&old.params);
            wire.params.retain(|name, value| declared.iter().any(|it| it.name == name && it.check(value).is_ok()));
        }
        self.step(|patch| {
            replacing.map(|key| patch.apply(catalog, Edit::Disconnect(key))).transpose()?;
            patch.apply(catalog, Edit::Connect(wire)).map(drop)
        })
    }

    pub fn delete_selection(&mut self) -> Result<(), String> {
        let (catalog, selection) = (self.catalog, std::mem::take(&mut self.selection));
        if selection.is_empty() {
            return Ok(());
        }
        self.step(|patch| {
            for owner in selection {
                // A wire may have gone with its node.
                if patch.settings(owner).is_some() {
                    let edit = match owner {
                        Owner::Node(key) => Edit::RemoveNode(key),
                        Owner::Wire(key) => Edit::Disconnect(key),
                    };
                    patch.apply(catalog, edit)?;
                }
            }
            Ok(())
        })
    }

    fn step<T>(&mut self, edits: impl FnOnce(&mut Patch) -> Result<T, EditError>) -> Result<T, String> {
        self.history.end_gesture();
        let made = self.history.apply_with(edits).map_err(|error| error.0);
        self.forget_missing();
        made
    }

    fn forget_missing(&mut self) {
        self.selection.retain(|&owner| self.history.patch().settings(owner).is_some());
    }
}

/// A node of a kind, named after it.
pub fn node_of(kind: &str) -> Node {
    Node { name: kind.into(), kind: kind.into(), ..Node::default() }
}
