//! The patch that is open: its history, its file, and what is selected in it.

mod compound_edits;
mod files;
mod level;
mod saving;

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arras_core::progress::Progress;
pub use arras_formats::paths::last_part;
use arras_formats::{exchange, paths, sound};
use arras_graph::{
    Catalog, Edit, EditError, History, Made, NodeKey, NodeSpec, NoteKey, Owner, Param, Patch, Role, Route, Target,
    Value, Wire, WireKey, route,
};
pub use arras_share::PATCH_EXTENSION;
use arras_share::{Opened, Origin, Version, recipes};
pub use compound_edits::{COLUMN, Chain};
pub use files::Reference;
use level::Level;
pub use saving::{is_bundle, is_on_shelf};

use crate::model::modulation;

/// Gives a place to each node that has none. Only the board knows how large a node is drawn.
pub type Arrange = fn(&mut Patch, &Catalog);

/// A node, and the index of one of its outputs.
pub type Output = (NodeKey, usize);

/// The value of each parameter, by its id, that a control wire or a script is moving.
pub type Moving = HashMap<(Owner, u32), f64>;

/// Nodes and wires, and notes.
pub type Selection = (HashSet<Owner>, HashSet<NoteKey>);

/// The open patch. A document shows and edits one level: the whole patch, or the inside of the subpatch that is open.
pub struct Document {
    pub catalog: &'static Catalog,
    pub selection: HashSet<Owner>,
    pub selected_notes: HashSet<NoteKey>,
    arrange: Arrange,
    history: History,
    /// The subpatches that are open, outermost first.
    path: Vec<NodeKey>,
    file: Option<PathBuf>,
    /// The file's version when it was last read or written here.
    version: Option<Version>,
    /// What the paths in every step of the history are relative to. Saving elsewhere leaves it alone and rebases the
    /// copy that is written, so that undoing past a save still finds the sounds.
    base: PathBuf,
    /// The bundle that the patch was opened from, and those that nodes were added from.
    origin: Option<Arc<Origin>>,
    borrowed: Vec<Arc<Origin>>,
}

impl Document {
    fn new(
        catalog: &'static Catalog,
        arrange: Arrange,
        mut patch: Patch,
        file: Option<PathBuf>,
        base: PathBuf,
    ) -> Self {
        arrange(&mut patch, catalog);
        let (selection, selected_notes) = Selection::default();
        Self {
            catalog,
            arrange,
            selection,
            selected_notes,
            history: History::new(patch),
            path: Vec::new(),
            file,
            version: None,
            base,
            origin: None,
            borrowed: Vec::new(),
        }
    }

    pub fn empty(catalog: &'static Catalog, arrange: Arrange, folder: &Path) -> Self {
        Self::new(catalog, arrange, Patch::default(), None, paths::real(folder))
    }

    /// Reads a patch or a bundle, or makes a new patch for a sound, for partials or for a template.
    pub fn open(catalog: &'static Catalog, arrange: Arrange, file: &Path) -> Result<Self, String> {
        let folder = paths::folder_of(file);
        if sound::is_sound(file) || paths::has_extension(file, exchange::EXTENSIONS) {
            file.metadata().map_err(|error| format!("{}: {error}", file.display()))?;
            let mut document = Self::new(catalog, arrange, recipes::opening(catalog, file)?, None, folder);
            // The node with most wires is where the layers meet, so selecting it shows their faders.
            let patch = document.patch();
            let mixer = patch.nodes().map(|(key, _)| key).max_by_key(|&key| patch.wires_into(key).count());
            document.selection.extend(mixer.map(Owner::from));
            return Ok(document);
        }
        let (version, opened) = (Version::of(file), arras_share::open(catalog, file, &Progress::default()));
        let Opened { patch, folder: base, bundle } = opened.map_err(|error| error.to_string())?;
        // A save goes by the name, and must not put text in the place of a zip.
        let name = file.file_name().filter(|_| bundle.is_some() == is_bundle(file));
        let document = Self::new(catalog, arrange, patch, name.map(|name| folder.join(name)), paths::real(&base));
        Ok(Self { origin: bundle, version, ..document })
    }

    /// The open level. What is played, rendered or saved is [`whole`](Self::whole).
    pub fn patch(&self) -> &Arc<Patch> {
        self.path.iter().fold(self.whole(), |outer, &key| level::inside(outer, key).unwrap_or(outer))
    }

    pub fn whole(&self) -> &Arc<Patch> {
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

    /// The declaration of a node, if it is in the open level and of a known kind.
    pub fn spec(&self, node: NodeKey) -> Option<&'static NodeSpec> {
        self.patch().node(node).and_then(|_| self.patch().spec(self.catalog, node))
    }

    pub fn role(&self, node: NodeKey) -> Role {
        self.patch().role(self.catalog, node)
    }

    /// The selected node, if nothing else is selected.
    pub fn selected_node(&self) -> Option<NodeKey> {
        if let Owner::Node(node) = self.only_selected()? { Some(node) } else { None }
    }

    /// The parameters of a node or wire. A placeholder and a broken wire have none.
    pub fn declared(&self, owner: Owner) -> &'static [Param] {
        self.patch().declared(self.catalog, owner).unwrap_or_default()
    }

    /// The value of a parameter, if it was set.
    pub fn value(&self, owner: Owner, param: &Param) -> Option<&Value> {
        self.patch().settings(owner)?.get(param.name)
    }

    pub fn param(&self, owner: Owner, name: &str) -> Option<&'static Param> {
        self.declared(owner).iter().find(|param| param.name == name)
    }

    /// The number that a parameter is set to, or else its default.
    pub fn number(&self, owner: Owner, name: &str) -> Option<f64> {
        let param = self.param(owner, name)?;
        let set = self.value(owner, param).filter(|value| param.check(value).is_ok());
        crate::model::numbers::current(param, set)?.number()
    }

    pub fn only_selected(&self) -> Option<Owner> {
        self.selection.iter().next().copied().filter(|_| self.selection.len() == 1)
    }

    pub fn select(&mut self, owner: impl Into<Owner>) {
        self.deselect();
        self.selection.insert(owner.into());
    }

    pub fn deselect(&mut self) {
        self.selection.clear();
        self.selected_notes.clear();
    }

    /// The selected nodes, in the patch's order.
    pub fn selected_nodes(&self) -> Vec<NodeKey> {
        self.patch().nodes().map(|(key, _)| key).filter(|&key| self.selection.contains(&key.into())).collect()
    }

    pub fn select_all(&mut self) {
        self.selection = self.patch().nodes().map(|(key, _)| key.into()).collect();
        self.selected_notes = self.patch().notes().map(|(key, _)| key).collect();
    }

    /// Makes one step of undo.
    pub fn edit(&mut self, edit: Edit) -> Result<Made, String> {
        self.step(|level| level.apply(edit))
    }

    /// Makes one step of several edits, all of which happen or none.
    pub fn edit_all(&mut self, edits: impl IntoIterator<Item = Edit>) -> Result<(), String> {
        self.step(|level| level.apply_all(edits))
    }

    /// Makes one step, and selects what it added.
    pub fn edit_and_select(&mut self, edit: Edit) -> Result<(), String> {
        self.edit(edit).map(|made| self.select_made(made))
    }

    fn select_made(&mut self, made: Made) {
        self.deselect();
        match made {
            Made::Nothing => {}
            Made::Node(key) => self.select(key),
            Made::Wire(key) => self.select(key),
            Made::Note(key) => self.selected_notes.extend([key]),
            Made::Many { nodes, notes } => {
                self.selection.extend(nodes.into_iter().map(Owner::Node));
                self.selected_notes.extend(notes);
            }
        }
    }

    /// Adds to the step of the drag that is under way, until [`end_drag`](Self::end_drag) or any other edit.
    pub fn drag(&mut self, edits: impl IntoIterator<Item = Edit>) -> Result<(), String> {
        self.history.begin_gesture();
        self.change(|level| level.apply_all(edits))
    }

    /// Like [`drag`](Self::drag), but edits the whole patch, whichever level is open.
    pub fn drag_whole(&mut self, edits: impl IntoIterator<Item = Edit>) -> Result<(), String> {
        let catalog = self.catalog;
        self.history.begin_gesture();
        self.history.apply_with(|whole| Level { whole, path: &[], catalog }.apply_all(edits)).map_err(|error| error.0)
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

    /// Adds a wire, perhaps in the place of another, whose settings it keeps where they still apply. A control's
    /// settings do not apply to another gain.
    pub fn connect(&mut self, mut wire: Wire, replacing: Option<WireKey>) -> Result<(), String> {
        let catalog = self.catalog;
        if let Some(old) = replacing.and_then(|key| self.patch().wire(key)) {
            let Route { params: declared, target, .. } = route(self.patch(), catalog, &wire.from, &wire.to)?;
            let is_other_gain = matches!(target, Target::Param(_, param) if param.is_gain()) && old.to != wire.to;
            wire.name.clone_from(&old.name);
            wire.params.clone_from(&old.params);
            wire.params.retain(|name, value| declared.iter().any(|it| it.name == name && it.check(value).is_ok()));
            if !is_other_gain {
                return self.edit_all(replacing.map(Edit::Disconnect).into_iter().chain([Edit::Connect(wire)]));
            }
        }
        let connecting = modulation::connecting(self.patch(), catalog, wire);
        self.edit_all(replacing.map(Edit::Disconnect).into_iter().chain(connecting))
    }

    pub fn delete_selection(&mut self) -> Result<(), String> {
        let (selection, notes) = (std::mem::take(&mut self.selection), std::mem::take(&mut self.selected_notes));
        if selection.is_empty() && notes.is_empty() {
            return Ok(());
        }
        self.step(|level| {
            for owner in selection {
                // A wire may have gone with its node.
                if level.settings(owner).is_some() {
                    level.apply(match owner {
                        Owner::Node(key) => Edit::RemoveNode(key),
                        Owner::Wire(key) => Edit::Disconnect(key),
                    })?;
                }
            }
            level.apply_all(notes.into_iter().map(Edit::RemoveNote))
        })
    }

    fn step<T>(&mut self, edits: impl FnOnce(&mut Level) -> Result<T, EditError>) -> Result<T, String> {
        self.history.end_gesture();
        let made = self.change(edits);
        self.forget_missing();
        made
    }

    fn change<T>(&mut self, edits: impl FnOnce(&mut Level) -> Result<T, EditError>) -> Result<T, String> {
        let (path, catalog) = (&self.path, self.catalog);
        self.history.apply_with(|whole| edits(&mut Level { whole, path, catalog })).map_err(|error| error.0)
    }

    fn forget_missing(&mut self) {
        while self.whole().within(&self.path).is_none() {
            self.go_up_to(self.path.len() - 1);
        }
        let patch = self.patch().clone();
        self.selection.retain(|&owner| patch.settings(owner).is_some());
        self.selected_notes.retain(|&key| patch.note(key).is_some());
    }
}
