//! The compiler: from a resolved patch to a schedule, in three passes.
//!
//! 1. [`draft`] lists what can be heard, and matches it with what is playing.
//! 2. [`fading`] adds what an edit removed, for as long as it takes to fade out, sorts the whole, and assigns
//!    the buffers.
//! 3. [`layout`] lays that out as flat tables.
//!
//! Between them stands a [`Plan`], whose parts keep their [`Id`] for as long as they play.

mod assets;
mod audition;
mod buffers;
mod draft;
mod dry_run;
mod fading;
mod latency;
mod layout;
mod prepared;
mod preview;
mod scripts;
#[cfg(test)]
mod tests;
mod wires;

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use arras_core::Random;
use arras_core::channels::Channels;
use arras_core::midi::Sequence;
use arras_graph::{NodeKey, NodeSpec, Param, Params, PortType, WireKey};
pub use audition::{ActiveAudition, Audition, AuditionSource};
pub(crate) use buffers::BufferAssignment;
pub use draft::reaching_outputs;
pub(crate) use draft::{Draft, PlanContext, Planner, audible};
pub use dry_run::DryRunLength;
pub(crate) use layout::{Opened, lay_out, param_values, params};
pub use preview::Preview;

use crate::audio::Sounds;
use crate::feeders::StreamStatus;
use crate::node::signal::{BuildSized, Layout, Processor};
use crate::node::template::Template;
use crate::work::Key;

/// Ids rise, so a greater one is newer.
pub type Id = u64;

#[derive(Clone, Default)]
pub struct Plan {
    /// Sources first.
    pub units: Vec<PlanNode>,
    /// The last that was given out.
    pub last_id: Id,
    /// Empty until it is sorted.
    pub buffers: BufferAssignment,
}

/// A node, or one output of a material node.
#[derive(Clone)]
pub struct PlanNode {
    pub id: Id,
    /// For a new signal, the node whose parameters and time it goes on from.
    pub predecessor: Option<Id>,
    pub node: NodeKey,
    pub name: String,
    pub spec: &'static NodeSpec,
    pub output: usize,
    pub seed: u64,
    pub params: Params,
    /// A hash of the values that cannot move while it plays.
    pub fixed: Key,
    pub is_endless: bool,
    /// How late its sound is, with the latency of all that lies upstream.
    pub latency_frames: usize,
    own_latency_frames: usize,
    /// An output that gives way to an audition.
    pub is_muted: bool,
    pub part: NodeBody,
    pub script: Option<scripts::ScriptState>,
    pub stream_wires: Vec<StreamWire>,
    pub wires: Vec<Wire>,
}

/// A wire into a stream. What it carries was used up in preparing the stream, so only its parameters are left to play.
#[derive(Clone)]
pub struct StreamWire {
    pub id: Id,
    pub key: WireKey,
    pub name: String,
    pub params: Params,
}

#[derive(Clone)]
pub enum NodeBody {
    /// The current asset, and then older ones whose voices are fading.
    Assets(Vec<Asset>),
    Template(Arc<dyn Template>),
    Notes(Arc<Sequence>),
    Signal(Layout, Build),
}

/// As a node's [`Build`](crate::node::signal::Build), but it may carry what the processor is to play.
type BuildPlain = Arc<dyn Fn(u32, &mut Random) -> Box<dyn Processor> + Send + Sync>;

#[derive(Clone)]
pub enum Build {
    Plain(BuildPlain),
    Sized(BuildSized),
}

#[derive(Clone)]
pub struct Asset {
    pub id: Id,
    pub key: Key,
    pub channels: Channels,
    /// A stream has none: its queues belong to the schedule.
    pub sounds: Option<Arc<Sounds>>,
    /// Only a stream whose queues are open has one.
    pub stream_status: Option<Arc<StreamStatus>>,
    pub closed: Closed,
}

#[derive(Clone)]
pub struct Wire {
    pub id: Id,
    pub key: WireKey,
    pub name: String,
    /// See [`Child::slot`](crate::node::Child::slot).
    pub slot: usize,
    pub source: Id,
    /// Which output of a signal it reads. Any other node has only one.
    pub output: usize,
    pub target: Target,
    pub params: Params,
    pub closed: Closed,
}

/// For what is fading out, the serial of the schedule in which it began to.
pub type Closed = Option<u64>;

#[derive(Clone, Copy, Debug)]
pub enum Target {
    Input(usize),
    /// A parameter of the node, or of one of its wires or stream wires.
    Param(Option<Id>, &'static Param),
}

impl Plan {
    pub fn has_fading(&self) -> bool {
        self.units.iter().any(|unit| {
            unit.wires.iter().any(|wire| wire.closed.is_some())
                || unit.assets().iter().any(|asset| asset.closed.is_some())
        })
    }

    /// Whether the two give the same schedule, but for the values of its parameters.
    pub fn has_shape_of(&self, other: &Self) -> bool {
        let has_shape_of = |(a, b): (&PlanNode, &PlanNode)| {
            let is_same = |(a, b): (&Wire, &Wire)| (a.id, a.closed, &a.name) == (b.id, b.closed, &b.name);
            (a.id, a.seed, a.fixed, a.is_endless, a.is_muted) == (b.id, b.seed, b.fixed, b.is_endless, b.is_muted)
                && a.name == b.name
                && a.wires.len() == b.wires.len()
                && a.wires.iter().zip(&b.wires).all(is_same)
                && a.assets().iter().map(|asset| asset.id).eq(b.assets().iter().map(|asset| asset.id))
        };
        self.units.len() == other.units.len() && self.units.iter().zip(&other.units).all(has_shape_of)
    }

    /// A node that makes the patch go on for ever, as near to the output as there is one.
    pub fn endless(&self) -> Option<&PlanNode> {
        let heard =
            self.units.iter().filter(|unit| matches!(unit.part, NodeBody::Signal(..))).flat_map(|unit| &unit.wires);
        let heard: HashSet<_> = heard.map(|wire| wire.source).collect();
        self.units.iter().find(|unit| unit.is_endless && heard.contains(&unit.id))
    }

    /// A script that is, or leads to, a node, and that was still going when its dry run gave up; and at what time.
    pub fn undecided_script<'a>(&'a self, of: &'a PlanNode) -> Option<(&'a PlanNode, f64)> {
        let mut upstream = HashSet::from([of.id]);
        self.units.iter().rev().filter(|unit| unit.is_endless).find_map(|unit| {
            upstream.contains(&unit.id).then(|| upstream.extend(unit.sources()))?;
            Some((unit, unit.script.as_ref()?.dry_run.left_at?))
        })
    }

    pub fn channel_set(&self) -> Channels {
        Channels::new(self.channels(), self.buffers.output.layout())
    }

    pub fn has_sound(&self) -> bool {
        self.units
            .iter()
            .any(|unit| !unit.assets().is_empty() || matches!(unit.part, NodeBody::Signal(Layout::Source, _)))
    }

    pub fn latency_frames(&self) -> usize {
        self.units.iter().filter(|unit| unit.speakers().is_some()).map(|unit| unit.latency_frames).max().unwrap_or(0)
    }

    /// Those of the widest output.
    pub fn channels(&self) -> usize {
        self.units.iter().filter_map(PlanNode::speakers).max().unwrap_or(2)
    }
}

impl PlanNode {
    /// One that stands for no node of the patch. No node can have its name.
    fn internal(id: Id, spec: &'static NodeSpec, fixed: Key, part: NodeBody) -> Self {
        Self {
            id,
            predecessor: None,
            node: NodeKey::default(),
            name: format!("/{}", spec.kind),
            spec,
            output: 0,
            seed: 0,
            params: Params::none(),
            fixed,
            is_endless: false,
            latency_frames: 0,
            own_latency_frames: 0,
            is_muted: false,
            part,
            script: None,
            stream_wires: Vec::new(),
            wires: Vec::new(),
        }
    }

    /// The outputs of its node that it stands for.
    pub fn outputs(&self) -> Range<usize> {
        self.output
            ..self.output + if matches!(self.part, NodeBody::Signal(..)) { self.spec.outputs.len().max(1) } else { 1 }
    }

    /// How many sounds its buffer holds.
    fn audio_outputs(&self) -> usize {
        self.spec.outputs.iter().filter(|port| port.ty == PortType::Audio).count().max(1)
    }

    pub fn control_outputs(&self) -> Range<usize> {
        let count = self.spec.outputs.iter().filter(|port| port.ty == PortType::Control).count();
        self.spec.outputs.len() - count..self.spec.outputs.len()
    }

    /// The nodes wired to its inputs, with those that are fading out.
    pub fn sources(&self) -> impl Iterator<Item = Id> {
        self.wires.iter().filter(|wire| matches!(wire.target, Target::Input(_))).map(|wire| wire.source)
    }

    pub fn stream_status(&self) -> Option<&Arc<StreamStatus>> {
        self.assets().first()?.stream_status.as_ref()
    }

    fn assets(&self) -> &[Asset] {
        if let NodeBody::Assets(assets) = &self.part {
            return assets;
        }
        self.script.as_ref().map_or(&[], |script| std::slice::from_ref(&script.asset))
    }

    pub fn speakers(&self) -> Option<usize> {
        if let NodeBody::Signal(Layout::Speakers(channels), _) = self.part { Some(channels) } else { None }
    }
}
