//! What a dialog asks the user for, and what the user answers.

use std::path::PathBuf;

use arras_formats::partials::Format;
use arras_graph::{NodeKey, Owner, Param};

use crate::model::command::Command;
use crate::model::document::Reference;
use crate::model::modulation::Modulation;

/// A way of leaving the open patch.
#[derive(Clone, Debug, PartialEq)]
pub enum Leave {
    New,
    Open(PathBuf),
    /// One of the gallery's patches or sounds.
    Gallery(&'static str),
    /// The copy that the autosave of another window left.
    Recover(PathBuf),
    Quit,
}

/// What a file is being chosen for.
#[derive(Clone, Debug, PartialEq)]
pub enum Purpose {
    Open,
    /// Saves, and then perhaps leaves the patch.
    Save(Option<Leave>),
    Bundle,
    Freeze(FreezeTarget),
    Library,
    Render,
    Param(Owner, &'static Param),
    Locate(Reference),
    AddFrom,
    SaveNode(NodeKey),
    Diagram,
    Partials(Format),
    Record,
    Microphone,
}

/// What the user has picked in a question, in a list or on the welcome screen.
#[derive(Clone, Debug, PartialEq)]
pub enum Answer {
    Run(Command),
    Open(PathBuf),
    Leave(Leave),
    DeleteCopy(PathBuf),
    /// Opens the file that is newer than a copy of unsaved work.
    KeepSaved(PathBuf),
    Reload,
    /// Saves in place of what another program wrote.
    SaveOver(Option<Leave>),
    Recall(String),
    Modulate(Modulation),
    SwitchMidi(String),
    ExportPartials(Format),
    UseDevice(Option<String>),
    SaveAnd(Leave),
    DiscardAnd(Leave),
    StopRenderAndQuit,
}

/// An output that is to be frozen.
#[derive(Clone, Debug, PartialEq)]
pub struct FreezeTarget {
    /// As `subpatch/node.port`.
    pub address: String,
    pub name: String,
    /// The output is rendered when frozen, so it needs a length and a rate.
    pub is_played: bool,
}
