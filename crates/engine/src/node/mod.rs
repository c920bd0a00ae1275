//! What a kind of node is made of. The engine knows no kind by name: it is handed a [`Library`].

pub mod keyboard;
pub mod material;
pub mod script;
pub mod signal;
pub mod stream;
pub mod template;

mod clock;
mod cue;
mod values;

use std::path::Path;

use arras_formats::midi::Sequence;
use arras_graph::{Catalog, NodeSpec, Params};

pub use clock::Clock;
pub(crate) use cue::Launch;
pub use cue::{Child, Cue};
pub use values::Values;

/// A declaration, and the code behind it.
#[derive(Debug)]
pub struct NodeKind {
    pub spec: NodeSpec,
    pub behaviour: Behaviour,
}

#[derive(Clone, Copy, Debug)]
pub enum Behaviour {
    /// Works out one material for each output, on a worker.
    Material(material::Make),
    /// An endless template whose sound is made ahead, on a worker.
    Stream(stream::Prepare),
    /// Starts other templates.
    Template(template::Build),
    /// A template that runs a program, ahead of its sound and on a worker.
    Script(script::Prepare),
    /// Gives notes, which whatever is wired to it reads by its own clock.
    Notes(fn(&mut Setup<'_>) -> Result<Sequence, String>),
    /// A step of the schedule that gives audio or control.
    Signal { layout: fn(&mut Setup<'_>) -> signal::Layout, build: signal::Build },
    /// A signal whose processor needs a material, a drawing or much memory, which a worker gets ready.
    PreparedSignal(signal::Prepare),
}

/// What a template or signal node is shown at every edit, away from the audio thread.
#[derive(Debug)]
pub struct Setup<'a> {
    pub params: &'a Params,
    /// What the paths in `params` are relative to.
    pub folder: &'a Path,
    /// The name and parameters of each wire into its inputs.
    pub wires: Vec<(&'a str, &'a Params)>,
    pub has_endless_child: bool,
    /// Notes are wired to it, or the patch is being played from a MIDI file.
    pub has_finite_notes: bool,
    /// The user has switched the live input on.
    pub has_input: bool,
    /// A signal node whose processor holds much sound sets this to how much, summed over its channels and delays.
    pub held_seconds: f64,
    /// For the user, to be shown on the node.
    pub warnings: Vec<String>,
}

/// Every kind of node that can be played.
#[derive(Debug)]
pub struct Library {
    kinds: &'static [&'static NodeKind],
    catalog: Catalog,
}

impl Library {
    pub fn new(kinds: &'static [&'static NodeKind]) -> Self {
        Self { kinds, catalog: Catalog::new(kinds.iter().map(|kind| &kind.spec)) }
    }

    pub fn kinds(&self) -> &'static [&'static NodeKind] {
        self.kinds
    }

    pub fn catalog(&self) -> &Catalog {
        &self.catalog
    }

    pub(crate) fn behaviour(&self, spec: &NodeSpec) -> Option<Behaviour> {
        self.kinds.iter().find(|kind| kind.spec.kind == spec.kind).map(|kind| kind.behaviour)
    }
}
