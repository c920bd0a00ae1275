//! The compiler: from a resolved patch to a schedule, in three passes.
//!
//! 1. [`draft`] lists what can be heard, and matches it with what is playing.
//! 2. [`ghosts`] adds what an edit removed, for as long as it takes to fade out, sorts the whole, and assigns
//!    the buffers.
//! 3. [`layout`] lays that out as flat tables.
//!
//! Between them stands a [`Plan`], whose parts keep their [`Id`] for as long as they play.

mod assets;
mod audition;
mod buffers;
mod draft;
mod ghosts;
mod kits;
mod layout;
mod preview;
mod rehearsal;
mod scripts;
mod wires;

use std::collections::HashSet;
use std::sync::Arc;

use arras_dsp::Random;
use arras_dsp::channels::Channels;
use arras_formats::midi::Sequence;
use arras_graph::{NodeKey, NodeSpec, Param, Params, WireKey};

use crate::audio::{Logbook, Sounds};
use crate::node::signal::{BuildSized, Layout, Processor};
use crate::node::template::Template;
use crate::work::Key;
pub use audition::Audition;
pub(crate) use audition::{Listening, Subject};
pub(crate) use buffers::Seating;
pub use draft::reaching_outputs;
pub(crate) use draft::{Drafter, audible};
pub(crate) use layout::{Opened, knob_values, knobs, lay_out};
pub use preview::Preview;
pub(crate) use rehearsal::Patience;

/// Ids rise, so a greater one is newer.
pub type Id = u64;

#[derive(Clone, Default)]
pub struct Plan {
    /// Sources first.
    pub units: Vec<Unit>,
    /// The last that was given out.
    pub last_id: Id,
    /// Empty until it is sorted.
    pub seating: Seating,
}

/// A node, or one output of a material node.
#[derive(Clone)]
pub struct Unit {
    pub id: Id,
    /// For a new signal, the unit whose knobs and time it goes on from.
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
    /// An output that gives way to an audition.
    pub is_muted: bool,
    pub part: Part,
    pub script: Option<scripts::Scripted>,
    pub leads: Vec<Lead>,
    pub wires: Vec<Wire>,
}

/// A wire into a stream. What it carries was used up in preparing the stream, so only its parameters are left to play.
#[derive(Clone)]
pub struct Lead {
    pub id: Id,
    pub key: WireKey,
    pub name: String,
    pub params: Params,
}

#[derive(Clone)]
pub enum Part {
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
    /// A stream has none: its lanes belong to the schedule.
    pub sounds: Option<Arc<Sounds>>,
    /// Only a stream whose lanes are open has one.
    pub logbook: Option<Arc<Logbook>>,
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
    pub target: Target,
    pub params: Params,
    pub closed: Closed,
}

/// For what is fading out, the serial of the schedule in which it began to.
pub type Closed = Option<u64>;

#[derive(Clone, Copy, Debug)]
pub enum Target {
    Input(usize),
    /// A parameter of the unit, or of one of its wires or leads.
    Param(Option<Id>, &'static Param),
}

impl Plan {
    pub fn has_ghosts(&self) -> bool {
        self.units.iter().any(|unit| {
            unit.wires.iter().any(|wire| wire.closed.is_some())
                || unit.assets().iter().any(|asset| asset.closed.is_some())
        })
    }

    /// Whether the two give the same schedule, but for the values of its knobs.
    pub fn has_shape_of(&self, other: &Self) -> bool {
        let has_shape_of = |(a, b): (&Unit, &Unit)| {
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
    pub fn endless(&self) -> Option<&Unit> {
        let heard = self.units.iter().filter(|unit| matches!(unit.part, Part::Signal(..))).flat_map(|unit| &unit.wires);
        let heard: HashSet<_> = heard.map(|wire| wire.source).collect();
        self.units.iter().find(|unit| unit.is_endless && heard.contains(&unit.id))
    }

    /// A script that is, or leads to, a unit, and that was still going when its rehearsal gave up; and at what time.
    pub fn undecided_script<'a>(&'a self, of: &'a Unit) -> Option<(&'a Unit, f64)> {
        let mut upstream = HashSet::from([of.id]);
        self.units.iter().rev().filter(|unit| unit.is_endless).find_map(|unit| {
            upstream.contains(&unit.id).then(|| upstream.extend(unit.sources()))?;
            Some((unit, unit.script.as_ref()?.outline.left_at?))
        })
    }

    pub fn channel_set(&self) -> Channels {
        Channels::new(self.channels(), self.seating.output.layout())
    }

    pub fn has_sound(&self) -> bool {
        self.units.iter().any(|unit| !unit.assets().is_empty() || matches!(unit.part, Part::Signal(Layout::Source, _)))
    }

    /// Those of the widest output.
    pub fn channels(&self) -> usize {
        self.units.iter().filter_map(Unit::speakers).max().unwrap_or(2)
    }
}

impl Unit {
    /// The units wired to its inputs, with those that are fading out.
    pub fn sources(&self) -> impl Iterator<Item = Id> {
        self.wires.iter().filter(|wire| matches!(wire.target, Target::Input(_))).map(|wire| wire.source)
    }

    pub fn logbook(&self) -> Option<&Arc<Logbook>> {
        self.assets().first()?.logbook.as_ref()
    }

    fn assets(&self) -> &[Asset] {
        if let Part::Assets(assets) = &self.part {
            return assets;
        }
        self.script.as_ref().map_or(&[], |script| std::slice::from_ref(&script.asset))
    }

    pub fn speakers(&self) -> Option<usize> {
        if let Part::Signal(Layout::Speakers(channels), _) = self.part { Some(channels) } else { None }
    }
}
