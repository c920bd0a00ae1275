//! What one instance of a template sees and can do in one block.

use arras_core::Random;

use super::template::Transform;
use super::{Clock, Values};
use crate::audio::{ParamTable, StepWire};

pub struct TemplateContext<'a> {
    pub values: Values<'a>,
    /// The node's own stream, which its instances share.
    pub random: &'a mut Random,
    /// The instance's own time in seconds, which a stretch downstream slows.
    pub clock: Clock,
    /// The frame that the last block looked up to, or at which the instance began.
    pub from: f64,
    /// All that falls before this frame is due in this block.
    pub until: f64,
    /// Whether the instance has just begun. Its clock may be past 0, if it joins something under way.
    pub is_first: bool,
    /// Whether it was begun by [`TemplateContext::start_pass`].
    pub is_pass: bool,
    pub(crate) links: &'a [StepWire],
    pub(crate) params: &'a ParamTable,
    /// From a quantizer downstream, with its seconds for each of this instance's.
    pub(crate) intervals: (&'a [f64], f64),
    pub(crate) launches: &'a mut Vec<Launch>,
    /// How many launches there is room for.
    pub(crate) room: usize,
    pub(crate) refused: u64,
    pub(crate) closes_at: f64,
}

/// A wire into a template.
#[derive(Clone, Copy, Debug)]
pub struct Child<'a> {
    pub index: usize,
    /// A small number that no other wire into the node has, and that stays while others come and go. A new wire may
    /// have that of one which is gone.
    pub slot: usize,
    pub values: Values<'a>,
    /// The wire's parameters in the block before.
    pub before: Values<'a>,
    /// It was wired since the last block.
    pub is_new: bool,
}

/// A start that a template has asked for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Launch {
    /// Without one, it is another pass of the same template.
    pub child: Option<usize>,
    /// The parent's time at which the child's own is 0.
    pub time: f64,
    pub transform: Transform,
    /// Its parent will stop it, so an endless one need not give way to the next.
    pub is_bounded: bool,
}

impl Launch {
    pub fn of(child: Option<usize>, time: f64, transform: Transform) -> Self {
        Self { child, time, transform, is_bounded: false }
    }
}

impl<'a> TemplateContext<'a> {
    pub fn children(&self) -> impl Iterator<Item = Child<'a>> + Clone + use<'a> {
        let params = self.params;
        self.links.iter().enumerate().map(move |(index, link)| Child {
            index,
            slot: link.slot,
            values: params.now(link.params.clone()),
            before: params.before(link.params.clone()),
            is_new: link.is_new,
        })
    }

    /// Starts a child at a time on this instance's clock. If that is past, the child is joined part of the way through.
    /// Gives false when the pool is full, which the engine reports.
    pub fn start(&mut self, child: usize, time: f64, transform: Transform) -> bool {
        self.launch(Launch::of(Some(child), time, transform))
    }

    /// Starts another instance of this same node, as a child of this one.
    pub fn start_pass(&mut self, time: f64, transform: Transform) -> bool {
        self.launch(Launch::of(None, time, transform))
    }

    /// Sets the time at which endless children fade. It holds for this block.
    pub fn close_at(&mut self, time: f64) {
        self.closes_at = self.clock.frame_of(time);
    }

    /// The nearest interval that a quantizer downstream allows, in this instance's seconds.
    pub fn allowed_interval(&self, seconds: f64) -> Option<f64> {
        let (intervals, scale) = self.intervals;
        let wanted = seconds * scale;
        let above = intervals.partition_point(|interval| *interval < wanted);
        let near = intervals.iter().skip(above.saturating_sub(1)).take(2);
        near.min_by(|a, b| (*a - wanted).abs().total_cmp(&(*b - wanted).abs())).map(|interval| interval / scale)
    }

    fn launch(&mut self, launch: Launch) -> bool {
        let has_room = self.launches.len() < self.room;
        if has_room {
            self.launches.push(launch);
        } else {
            self.refused += 1;
        }
        has_room
    }
}
