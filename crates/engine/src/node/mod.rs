//! What a kind of node is made of. The engine knows no kind by name: it is handed a [`Library`].

pub mod keyboard;
pub mod material;
pub mod script;
pub mod signal;
pub mod stream;
pub mod template;

mod clock;
mod context;
mod values;

use std::fmt::Debug;
use std::ops::Range;

use arras_core::material::{Clip, Tracks};
use arras_core::midi::Sequence;
use arras_core::peaks::{Peaks, Section};
use arras_core::progress::{Cancelled, Progress};
use arras_graph::{Catalog, NodeSpec, Params};
pub use clock::Clock;
pub(crate) use context::Launch;
pub use context::{Child, TemplateContext};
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
    /// A template that a worker gets ready.
    PreparedTemplate(template::Prepare),
    /// A template that runs a program, ahead of its sound and on a worker.
    Script(script::Prepare),
    /// Gives notes, which whatever is wired to it reads by its own clock.
    Notes(fn(&mut material::Job<'_>) -> Result<Sequence, material::Failure>),
    /// A step of the schedule that gives audio or control.
    Signal { layout: fn(&mut Setup<'_>) -> signal::Layout, build: signal::Build },
    /// A signal whose processor needs a material, a drawing or much memory, which a worker gets ready.
    PreparedSignal(signal::Prepare),
}

/// What a template or signal node is shown at every edit, away from the audio thread.
#[derive(Debug)]
pub struct Setup<'a> {
    pub params: &'a Params,
    /// The name and parameters of each wire into its inputs.
    pub wires: Vec<(&'a str, &'a Params)>,
    pub rate: u32,
    /// Notes are wired to it, or the patch is being played from a MIDI file.
    pub has_finite_notes: bool,
    /// The user has switched the live input on.
    pub has_input: bool,
    /// A signal node whose processor holds much sound sets this to how much, summed over its channels and delays.
    pub held_seconds: f64,
    /// A signal node that delays its sound sets this to how far. Parallel paths are delayed to match, and a render
    /// begins that much later.
    pub latency_frames: usize,
    /// For the user, to be shown on the node.
    pub warnings: Vec<String>,
}

/// The algorithms that the engine and the window need outside any node. The library brings them, so that neither
/// depends on the crate that holds them.
pub trait Analysis: Debug + Sync {
    /// Tracks that sound like some peaks, for an audition.
    fn track(&self, peaks: &Peaks, progress: &Progress) -> Result<Tracks, Cancelled>;

    /// The frame nearest to a time, as the analysis saw it.
    fn section(&self, peaks: &Peaks, time: f64) -> Option<Section>;

    /// A rectangle of time and frequency, as a clip of its own.
    fn band(&self, clip: &Clip, times: Range<f64>, hz: Range<f64>, progress: &Progress) -> Result<Clip, Cancelled>;
}

/// Every kind of node that can be played.
#[derive(Debug)]
pub struct Library {
    kinds: Vec<&'static NodeKind>,
    catalog: Catalog,
    pub analysis: &'static dyn Analysis,
}

impl Library {
    pub fn new(kinds: &[&'static NodeKind], analysis: &'static dyn Analysis) -> Self {
        Self { kinds: kinds.into(), catalog: Catalog::new(kinds.iter().map(|kind| &kind.spec)), analysis }
    }

    /// This library, and some more kinds. One that has the name of a built-in kind takes its place.
    pub fn with(&self, kinds: &[&'static NodeKind]) -> Self {
        let kept = self.kinds.iter().filter(|own| kinds.iter().all(|new| new.spec.kind != own.spec.kind));
        Self::new(&kept.chain(kinds).copied().collect::<Vec<_>>(), self.analysis)
    }

    pub fn kinds(&self) -> &[&'static NodeKind] {
        &self.kinds
    }

    pub fn catalog(&self) -> &Catalog {
        &self.catalog
    }

    pub(crate) fn behaviour(&self, spec: &NodeSpec) -> Option<Behaviour> {
        self.kinds.iter().find(|kind| kind.spec.kind == spec.kind).map(|kind| kind.behaviour)
    }
}
