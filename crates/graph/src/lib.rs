//! The patch: its graph, the declarations of nodes and parameters, edits with undo, and the file format.
//!
//! A [`Patch`] holds what the user wrote, mistakes included, so that saving never loses anything.
//! [`resolve`] reads it against a [`Catalog`] and gives the part that can run, with a [`Problem`] for all else.
//!
//! This crate is internal to Arras. Programs use the `arras` crate.

mod address;
mod bypass;
mod choice;
mod details;
mod diagram;
mod edit;
mod file;
mod history;
mod layout;
mod note;
mod param;
mod patch;
mod problem;
mod range;
mod render;
mod resolve;
mod snapshot;
mod spec;
mod subpatch;
#[cfg(test)]
mod tests;
mod value;

pub use address::{Addressed, settings_at};
pub use choice::Choice;
pub use details::Detail;
pub use diagram::diagram;
pub use edit::{Edit, EditError, Made};
pub use file::{FORMAT, MAX_FILE_BYTES};
pub use history::History;
pub use layout::arrange;
pub use note::{Note, NoteKey};
pub use param::{MAX_POINTS, Param, ParamKind};
pub use patch::{End, MAX_NODES, MAX_WIRES, Node, NodeKey, Owner, Patch, Wire, WireKey};
pub use problem::{Problem, Severity, alternatives, counted, suggest};
pub use range::{Axis, Range, Scale, Unit};
pub use render::RenderSettings;
pub use resolve::{Control, Resolved, ResolvedNode, ResolvedWire, Route, Target, resolve, route};
pub use spec::{
    CONTROL_PARAMS, Catalog, DEPTH, NodeSpec, ONLY_DOWN, Port, PortType, REST, Role, VOLUME_SPAN_DB, bridges,
    gain_control,
};
pub use subpatch::{Flat, SUBPATCH, flatten};
pub use value::{Params, Settings, Value};
