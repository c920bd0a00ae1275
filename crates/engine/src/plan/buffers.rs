//! Gives a buffer to each node whose audio is read. It is free for another once its last reader has run.

use std::cmp::Ordering;
use std::collections::HashMap;

use arras_core::channels::{ChannelLayout, Channels};

use super::{NodeBody, Plan, PlanNode, Target};
use crate::node::signal::Layout;
use crate::node::template::TemplateRole;

#[derive(Clone, Default)]
pub struct BufferAssignment {
    /// One for each node of a sorted plan.
    pub nodes: Vec<NodeBuffers>,
    /// The blocks in each buffer.
    pub widths: Vec<usize>,
    /// Those of the patch's output.
    pub output: Channels,
}

#[derive(Clone)]
pub struct NodeBuffers {
    pub buffer: Option<usize>,
    /// Those of its buffer, or of the one that it would have.
    pub channel_set: Channels,
    pub is_mono: bool,
    /// The buffers that it reads.
    pub reads: Vec<usize>,
}

impl BufferAssignment {
    /// The channels of each of a node's outputs, if it has a buffer.
    pub(super) fn width(&self, unit: usize) -> usize {
        self.nodes[unit].buffer.map_or(0, |_| self.nodes[unit].channel_set.count())
    }

    pub(super) fn new(plan: &Plan) -> Self {
        let (places, most) = (plan.places(), plan.channels());
        let mut last_reader = vec![None; plan.units.len()];
        for (reader, unit) in
            plan.units.iter().enumerate().filter(|(_, unit)| matches!(unit.part, NodeBody::Signal(..)))
        {
            let sources = unit.sources().map(|source| places[&source]);
            let voice_state = sources.filter(|&source| !matches!(plan.units[source].part, NodeBody::Notes(_)));
            voice_state.for_each(|source| last_reader[source] = Some(reader));
        }

        let mut carried = Vec::new();
        for unit in &plan.units {
            carried.push(Carried::by(unit, unit.sources().map(|source| carried[places[&source]])));
        }
        let outputs = || plan.units.iter().zip(&carried).filter(|(unit, _)| unit.speakers() == Some(most));
        let is_routed = outputs().any(|(unit, _)| routes_by_number(unit));
        let reaching = outputs().map(|(_, carried)| *carried).reduce(Carried::and).filter(|_| !is_routed);
        let output = reaching.map_or(most.into(), |reaching| reaching.in_output(most));

        let mut buffers = Self { output, ..Self::default() };
        let mut free = HashMap::<usize, Vec<usize>>::new();
        for (index, unit) in plan.units.iter().enumerate() {
            let sources: Vec<_> = unit.sources().map(|source| places[&source]).collect();
            let widest = carried[index].widest;
            let channel_set = match unit.speakers() {
                Some(count) => Channels::new(count, output.layout()),
                None if widest.count() <= 2 => most.min(2).into(),
                None if widest.count() > most || matches!(output.layout(), ChannelLayout::Speakers(_)) => output,
                None => widest,
            };
            let width = (unit.speakers().is_some() || last_reader[index].is_some())
                .then_some(channel_set.count() * unit.audio_outputs());
            let buffer = width.map(|width| {
                free.entry(width).or_default().pop().unwrap_or_else(|| {
                    buffers.widths.push(width);
                    buffers.widths.len() - 1
                })
            });
            let mut reads = Vec::new();
            for &source in sources.iter().filter(|_| matches!(unit.part, NodeBody::Signal(..))) {
                let Some(buffer) = buffers.nodes[source].buffer else { continue };
                reads.push(buffer);
                if last_reader[source].take_if(|reader| *reader == index).is_some() {
                    free.entry(buffers.widths[buffer]).or_default().push(buffer);
                }
            }
            buffers.nodes.push(NodeBuffers { buffer, channel_set, is_mono: widest.count() == 1, reads });
        }
        buffers
    }
}

/// The sounds that pass through a node.
#[derive(Clone, Copy)]
struct Carried {
    widest: Channels,
    /// Some are mono or stereo, and so lie in the first two channels.
    has_narrow: bool,
}

impl Carried {
    fn of(channels: Channels) -> Self {
        Self { widest: channels, has_narrow: channels.count() <= 2 }
    }

    fn by(unit: &PlanNode, sources: impl Iterator<Item = Self>) -> Self {
        if let NodeBody::Template(template) = &unit.part
            && let TemplateRole::Ring(speakers) = template.role()
        {
            return Self::of(Channels::new(speakers, ChannelLayout::Ring));
        }
        let own = match &unit.part {
            NodeBody::Signal(Layout::Spread, _) => Self { widest: 2.into(), has_narrow: false },
            part => Self { widest: 1.into(), has_narrow: matches!(part, NodeBody::Signal(Layout::Source, _)) },
        };
        sources.chain(unit.assets().iter().map(|asset| Self::of(asset.channels))).fold(own, Self::and)
    }

    /// Among equals, a ring counts before speakers, and those before all else.
    fn and(self, other: Self) -> Self {
        let rank = |it: &Channels| (it.count(), it.layout() == ChannelLayout::Ring, it.speakers().count());
        let widest = std::cmp::max_by_key(other.widest, self.widest, rank);
        Self { widest, has_narrow: self.has_narrow || other.has_narrow }
    }

    /// An output takes the layout of its widest sound, if that fills it and leaves a place for any stereo.
    fn in_output(self, count: usize) -> Channels {
        let fitted = match self.widest.count().cmp(&count) {
            Ordering::Less => count.into(),
            Ordering::Equal => self.widest,
            Ordering::Greater => self.widest.narrowed(count),
        };
        if self.has_narrow && !fitted.begins_with_stereo() { Channels::usual_speakers(count) } else { fitted }
    }
}

/// Whether a wire into an output says which channels it takes.
fn routes_by_number(output: &PlanNode) -> bool {
    let inputs = output.wires.iter().filter(|wire| matches!(wire.target, Target::Input(_)));
    inputs.flat_map(|wire| wire.params.iter()).any(|(_, value)| value.is_some())
}
