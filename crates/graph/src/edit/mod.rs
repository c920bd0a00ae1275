//! Every change to a patch is one of these commands. A refused edit changes nothing.

mod clipboard;
mod replace;
mod splice;
mod wiring;

use std::collections::HashSet;

pub(crate) use clipboard::{KeyMap, top_left};

use crate::address::declared;
use crate::details::{Detail, check_detail};
use crate::note::{MAX_NOTES, Note, NoteKey};
use crate::patch::{MAX_NODES, MAX_WIRES, Node, NodeKey, Owner, Patch, Record, Wire, WireKey, check_name, check_place};
use crate::render::RenderSettings;
use crate::resolve::{cycle_message, route};
use crate::spec::Catalog;
use crate::subpatch::{MAX_DEPTH, SUBPATCH, Side, too_deep};
use crate::value::Value;

#[derive(Clone, Debug, PartialEq)]
pub enum Edit {
    AddNode(Node),
    /// Removes its wires too.
    RemoveNode(NodeKey),
    MoveNode(NodeKey, (f32, f32)),
    RenameNode(NodeKey, String),
    SetBypass(NodeKey, bool),
    /// Replaces the wire of an input that takes only one. If another wire into the node has its name, it gets a number.
    Connect(Wire),
    /// Removes the control wires to its parameters too.
    Disconnect(WireKey),
    RenameWire(WireKey, Option<String>),
    /// Puts a node into a wire. The wire then comes from that node, and keeps its key, parameters and controls.
    Insert {
        node: NodeKey,
        wire: WireKey,
    },
    /// Removes a node, and joins what fed it to what it fed, where the types allow.
    Dissolve(NodeKey),
    /// Sets a parameter, or with no value returns it to its default.
    Set {
        owner: Owner,
        param: String,
        value: Option<Value>,
    },
    SetTitle(String),
    SetDetail(Detail, String),
    SetSeed(u64),
    SetRender(RenderSettings),
    /// Takes all the contents of another patch.
    Replace(Box<Patch>),
    /// Removes the wires that a file had to nodes that do not exist.
    DropLooseWires,
    AddNote(Note),
    SetNote(NoteKey, Note),
    RemoveNote(NoteKey),
    /// Keeps the settings of every node and wire under a name, in the place of any snapshot that had it.
    StoreSnapshot(String),
    /// Nodes and wires that are newer than the snapshot stay as they are.
    RecallSnapshot(String),
    /// Sets all that both snapshots hold to a share of the way from the first to the second.
    MorphSnapshots([String; 2], f64),
    RemoveSnapshot(String),
    /// Adds the nodes, wires and notes of another patch, with their top left corner at a place.
    Paste {
        patch: Box<Patch>,
        at: (f32, f32),
    },
    /// Puts nodes into a new subpatch.
    Collapse(Vec<NodeKey>),
    /// Replaces a subpatch with what it holds.
    Expand(NodeKey),
    /// Edits the subpatch at the end of a path of subpatch nodes. What only a whole patch has is still edited there.
    Within(Vec<NodeKey>, Box<Edit>),
    /// Within a subpatch, shows `param` or `wire.param` of a node on the outside, or hides it and removes its wires there.
    Expose {
        node: NodeKey,
        param: String,
        exposed: bool,
    },
    /// The same for an input.
    ExposeInput {
        node: NodeKey,
        port: String,
        exposed: bool,
    },
    /// The same for an output.
    ExposeOutput {
        node: NodeKey,
        port: String,
        exposed: bool,
    },
}

/// What an edit added.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Made {
    Nothing,
    Node(NodeKey),
    Wire(WireKey),
    Note(NoteKey),
    Many { nodes: Vec<NodeKey>, notes: Vec<NoteKey> },
}

/// Why an edit was refused, in words for the user.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct EditError(pub String);

pub(crate) const GONE: &str = "that is no longer in the patch";

impl Edit {
    /// The same edit in the subpatch at the end of a path.
    pub fn within(self, path: &[NodeKey]) -> Self {
        if path.is_empty() { self } else { Self::Within(path.into(), self.into()) }
    }

    /// Whether it may be refused part of the way through, so that it has to be tried on a copy.
    fn has_steps(&self) -> bool {
        match self {
            Self::AddNode(node) => node.inner.is_some() || node.kind == SUBPATCH,
            Self::Insert { .. } | Self::Dissolve(_) | Self::AddNote(_) | Self::Paste { .. } => true,
            Self::Collapse(_) | Self::Expand(_) | Self::Within(..) => true,
            _ => self.exposes(),
        }
    }

    /// The path of subpatches that it is made in, and what is done there.
    fn unwrapped(mut self) -> (Vec<NodeKey>, Self) {
        let mut path = Vec::new();
        while let Self::Within(more, edit) = self {
            path.extend(more);
            self = *edit;
        }
        let is_snapshot = matches!(
            self,
            Self::StoreSnapshot(_) | Self::RecallSnapshot(_) | Self::MorphSnapshots(..) | Self::RemoveSnapshot(_)
        );
        let is_of_whole = matches!(
            self,
            Self::SetTitle(_) | Self::SetDetail(..) | Self::SetSeed(_) | Self::SetRender(_) | Self::Replace(_)
        );
        if is_snapshot || is_of_whole {
            path.clear();
        }
        (path, self)
    }

    fn exposes(&self) -> bool {
        matches!(self, Self::Expose { .. } | Self::ExposeInput { .. } | Self::ExposeOutput { .. })
    }
}

impl Patch {
    pub fn apply(&mut self, catalog: &Catalog, edit: Edit) -> Result<Made, EditError> {
        if edit.has_steps() {
            let (patch, made) = self.tried(catalog, edit).map_err(EditError)?;
            *self = patch;
            return Ok(made);
        }
        self.perform(catalog, edit, &mut HashSet::new()).map_err(EditError)
    }

    /// Says why an edit would be refused, if it would.
    pub fn check(&self, catalog: &Catalog, edit: &Edit) -> Result<(), String> {
        if edit.has_steps() {
            return self.tried(catalog, edit.clone()).map(drop);
        }
        self.check_start(catalog, edit)
    }

    /// A copy of the patch with an edit made.
    fn tried(&self, catalog: &Catalog, edit: Edit) -> Result<(Self, Made), String> {
        let (path, edit) = edit.unwrapped();
        if path.is_empty() && edit.exposes() {
            return Err("only what is inside a subpatch can be exposed".into());
        }
        let gives_names = matches!(edit, Edit::AddNode(_) | Edit::Paste { .. } | Edit::Collapse(_));
        let mut taken = if gives_names { self.all_names() } else { HashSet::new() };
        let mut patch = self.clone();
        let made = patch.edit_within(catalog, &path, |level| level.perform(catalog, edit, &mut taken))?;
        patch.check_size()?;
        Ok((patch, made))
    }

    /// New nodes keep clear of the names that are `taken`, because a node's random numbers come from its name.
    fn perform(&mut self, catalog: &Catalog, edit: Edit, taken: &mut HashSet<String>) -> Result<Made, String> {
        self.check_start(catalog, &edit)?;
        self.border.forget_spec();
        let mut made = Made::Nothing;
        match edit {
            Edit::AddNode(node) => {
                let key = self.add_node(node, Record::default());
                self.make_names_unique(&[key], taken);
                self.tie_loose_wires();
                made = Made::Node(key);
            }
            Edit::RemoveNode(key) => self.delete(key),
            Edit::MoveNode(key, at) => self.node_mut(key).at = Some(at),
            Edit::RenameNode(key, name) => {
                self.rename(key, name);
                self.tie_loose_wires();
            }
            Edit::SetBypass(key, bypass) => self.node_mut(key).bypass = bypass,
            Edit::Connect(wire) => made = Made::Wire(self.connect(catalog, wire)),
            Edit::Disconnect(key) => self.disconnect(key),
            Edit::RenameWire(key, name) => self.rename_wire(key, name),
            Edit::Insert { node, wire } => self.insert(catalog, node, wire)?,
            Edit::Dissolve(key) => self.dissolve(catalog, key),
            Edit::Set { owner, param, value } => self.set(owner, &param, value),
            Edit::SetTitle(title) => self.title = title,
            Edit::SetDetail(detail, text) => self.details[detail as usize] = text.into(),
            Edit::SetSeed(seed) => self.seed = seed,
            Edit::SetRender(settings) => self.render = settings,
            Edit::Replace(patch) => self.replace(&patch),
            Edit::DropLooseWires => self.loose.clear(),
            Edit::AddNote(note) => made = Made::Note(self.notes.insert(note)),
            Edit::SetNote(key, note) => self.notes.by_key[key] = note,
            Edit::RemoveNote(key) => self.notes.remove(key),
            Edit::StoreSnapshot(name) => self.store_snapshot(catalog, name),
            Edit::RecallSnapshot(name) => self.recall_snapshot(&name),
            Edit::MorphSnapshots(names, share) => self.morph_snapshots(catalog, &names, share),
            Edit::RemoveSnapshot(name) => self.retain_snapshots(|other| other != name),
            Edit::Paste { patch, at } => made = self.paste(*patch, at, taken),
            Edit::Collapse(keys) => made = Made::Node(self.collapse(catalog, &keys, taken)?),
            Edit::Expand(key) => made = self.expand(catalog, key)?,
            Edit::Within(path, edit) => {
                made = self.edit_within(catalog, &path, |level| level.perform(catalog, *edit, taken))?;
            }
            Edit::Expose { node, param, exposed } => self.expose(catalog, Side::Param, node, &param, exposed)?,
            Edit::ExposeInput { node, port, exposed } => self.expose(catalog, Side::Input, node, &port, exposed)?,
            Edit::ExposeOutput { node, port, exposed } => self.expose(catalog, Side::Output, node, &port, exposed)?,
        }
        Ok(made)
    }

    /// All that can be said against an edit before it is begun.
    fn check_start(&self, catalog: &Catalog, edit: &Edit) -> Result<(), String> {
        let exists = |owner: Owner| self.settings(owner).map(drop).ok_or(GONE.to_owned());
        let has_note = |key: NoteKey| self.note(key).map(drop).ok_or(GONE.to_owned());
        let is_free = |name: &str, key| match self.find(name) {
            Some(other) if Some(other) != key => Err(format!("there is already a node called \"{name}\"")),
            _ => check_name(name),
        };
        match edit {
            Edit::AddNode(_) if self.size().0 >= MAX_NODES => Err(too_many(MAX_NODES, "nodes")),
            Edit::AddNode(node) if node.inner.is_some() && node.kind != SUBPATCH => {
                Err(format!("only a node of the kind \"{SUBPATCH}\" holds a patch"))
            }
            Edit::AddNode(node) => is_free(&node.name, None).and(node.at.map_or(Ok(()), check_place)),
            Edit::RemoveNode(node) | Edit::SetBypass(node, _) | Edit::Dissolve(node) | Edit::Expand(node) => {
                exists((*node).into())
            }
            Edit::Expose { node, .. } | Edit::ExposeInput { node, .. } | Edit::ExposeOutput { node, .. } => {
                exists((*node).into())
            }
            Edit::MoveNode(key, at) => exists((*key).into()).and(check_place(*at)),
            Edit::RenameNode(key, name) => exists((*key).into()).and(is_free(name, Some(*key))),
            Edit::Connect(_) if self.size().1 >= MAX_WIRES => Err(too_many(MAX_WIRES, "wires")),
            Edit::Connect(wire) => {
                route(self, catalog, &wire.from, &wire.to)?;
                if self.reaches(wire.to.node, wire.from.node) {
                    return Err(cycle_message(self, wire));
                }
                wire.name.as_deref().map_or(Ok(()), check_name)
            }
            Edit::Disconnect(key) => exists((*key).into()),
            Edit::RenameWire(key, name) => {
                let wire = self.wire(*key).ok_or(GONE)?;
                let name = name.as_deref().unwrap_or(&self[wire.from.node].name);
                if name != self.wire_name(wire) && !self.wires_called(wire.to.node, name).is_empty() {
                    return Err(format!("another wire into \"{}\" is called \"{name}\"", self[wire.to.node].name));
                }
                check_name(name)
            }
            Edit::Insert { node, wire } => exists((*node).into()).and(exists((*wire).into())),
            Edit::Set { owner, param, value } => {
                exists(*owner)?;
                // Anything may be unset, so that a misspelt parameter can be cleared away.
                let Some(value) = value else { return Ok(()) };
                let params = match *owner {
                    Owner::Node(key) => self.spec(catalog, key).map_or(&[][..], |spec| spec.params),
                    Owner::Wire(key) => route(self, catalog, &self[key].from, &self[key].to)?.params,
                };
                declared(params, param)?.check(value)
            }
            Edit::AddNote(note) => note.check(),
            Edit::SetNote(key, note) => has_note(*key).and(note.check()),
            Edit::RemoveNote(key) => has_note(*key),
            Edit::StoreSnapshot(name) => self.check_new_snapshot(name),
            Edit::RecallSnapshot(name) | Edit::RemoveSnapshot(name) => self.check_snapshot(name),
            Edit::MorphSnapshots(_, share) if !(0.0..=1.0).contains(share) => Err("a morph goes from 0 to 1".into()),
            Edit::MorphSnapshots(names, _) => names.iter().try_for_each(|name| self.check_snapshot(name)),
            Edit::Paste { at, .. } => check_place(*at),
            Edit::Collapse(keys) if keys.is_empty() => Err("choose the nodes that are to go into the subpatch".into()),
            Edit::Collapse(keys) => keys.iter().try_for_each(|&key| exists(key.into())),
            Edit::SetDetail(detail, text) => check_detail(*detail, text),
            Edit::SetRender(_) | Edit::Replace(_) => Ok(()),
            Edit::SetTitle(_) | Edit::SetSeed(_) | Edit::DropLooseWires | Edit::Within(..) => Ok(()),
        }
    }

    pub(crate) fn check_size(&self) -> Result<(), String> {
        let (levels, (nodes, wires)) = (self.levels(), self.size());
        if levels.iter().any(|&(depth, _)| depth > MAX_DEPTH) {
            return Err(too_deep());
        }
        let notes = levels.iter().map(|(_, level)| level.notes().len()).sum();
        let counts = [(nodes, MAX_NODES, "nodes"), (wires, MAX_WIRES, "wires"), (notes, MAX_NOTES, "notes and frames")];
        counts.iter().find(|(count, most, _)| count > most).map_or(Ok(()), |&(_, most, what)| Err(too_many(most, what)))
    }
}

fn too_many(most: usize, what: &str) -> String {
    format!("a patch holds at most {most} {what}, counting those in its subpatches")
}
