//! The engine thread's end of the rings to a runner, and what it has sent through them.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use arras_core::midi::Sequence;
use arras_graph::{NodeKey, Patch};

use crate::audio::{Command, Meter, RunnerHandle};
use crate::feeders::Feed;
use crate::plan::{Draft, NodeBody, Plan, lay_out, param_values, params};
use crate::work::Key;

pub struct RunnerLink {
    /// The plan of the last schedule sent. It is empty unless the transport is playing.
    pub plan: Plan,
    /// One for each of the plan's nodes.
    pub meters: Arc<[Meter]>,
    /// The feeders of new streams and scripts, which the driver takes and serves.
    pub feeds: Vec<Feed>,
    /// The parameters that a host holds: the number of its handle, its node and the id of its parameter.
    pub handles: Vec<(usize, NodeKey, u32)>,
    /// One for each of the plan's parameters.
    pub(super) readback: Arc<[AtomicU64]>,
    /// The file that plays the instruments which have no notes wired to them.
    pub(super) midi: Option<Arc<Sequence>>,
    pub(super) runner_handle: RunnerHandle,
    pub(super) rate: u32,
    /// The serials of the last schedule sent, and of the first in its take.
    pub(super) serial: u64,
    pub(super) first_serial: u64,
    /// The nodes that the runner has reset since the patch last changed.
    pub(super) reset_nodes: Vec<NodeKey>,
    /// The starts and stops that wait for the transport, or for room in the ring.
    pub(super) triggers: VecDeque<(NodeKey, bool)>,
    /// The last schedule whose fades were over when the runner was last polled.
    settled: u64,
    must_stop: bool,
}

impl RunnerLink {
    pub(super) fn new(runner_handle: RunnerHandle, rate: u32) -> Self {
        Self {
            plan: Plan::default(),
            meters: Arc::default(),
            feeds: Vec::new(),
            handles: Vec::new(),
            readback: Arc::default(),
            midi: None,
            runner_handle,
            rate,
            serial: 0,
            first_serial: 0,
            reset_nodes: Vec::new(),
            triggers: VecDeque::new(),
            settled: 0,
            must_stop: false,
        }
    }

    pub(super) fn begin_take(&mut self) {
        self.first_serial = self.serial + 1;
        self.reset_nodes.clear();
        self.runner_handle.stats.has_lost_midi.store(false, Relaxed);
        self.runner_handle.stats.has_panicked.store(false, Relaxed);
    }

    pub(super) fn end_take(&mut self, is_playing: bool) {
        self.runner_handle.midi.set_take(None);
        self.must_stop |= is_playing;
        (self.plan, self.meters, self.readback) = Default::default();
        self.triggers.clear();
    }

    /// Frees old schedules, and sends any stop. Gives whether a fade has ended, so that the plan can lose its fading nodes.
    pub(super) fn poll(&mut self) -> bool {
        while self.runner_handle.returns.pop().is_ok() {}
        if self.must_stop {
            self.must_stop = self.runner_handle.commands.push(Command::Stop).is_err();
        }
        let settled = self.runner_handle.stats.settled.load(Relaxed);
        std::mem::replace(&mut self.settled, settled) != settled && self.plan.has_fading()
    }

    /// Sends a new schedule, or only new values. Gives the keys of the jobs whose results that has used up, or `None`
    /// if the ring is full, as it is when no device is taking commands.
    pub(super) fn send(&mut self, draft: Draft, patch: &Patch, is_playing: bool, is_watched: bool) -> Option<Vec<Key>> {
        if self.must_stop || self.runner_handle.commands.is_full() {
            return None;
        }
        let Draft { mut plan, opened, .. } = draft;
        plan.add_fading(&self.plan, self.serial + 1, self.settled);
        plan.sort(patch);
        let changes =
            param_values(&plan).zip(param_values(&self.plan)).enumerate().filter(|(_, (new, old))| new != old);
        let mut commands: Vec<_> =
            changes.map(|(param_index, (value, _))| Command::Set { param_index, value }).collect();
        let mut used_up = Vec::new();
        if !is_playing || !plan.has_shape_of(&self.plan) || commands.len() > self.runner_handle.commands.slots() {
            self.serial += 1;
            let (mut schedule, feeds) =
                lay_out(&plan, is_playing.then_some(&self.plan), self.serial, self.rate, &opened);
            used_up.extend(opened.values().map(|(key, _)| *key));
            self.feeds.extend(feeds);
            self.meters = schedule.meters.clone();
            self.readback = schedule.readback.clone();
            self.runner_handle.midi.set_take(Some(self.first_serial));
            schedule.midi = self.midi.clone();
            schedule.handles = self.held_params(&plan);
            schedule.is_watched = is_watched;
            commands = vec![if is_playing { Command::Swap } else { Command::Start }(Box::new(schedule))];
        }
        // They are written as one chunk, so that the changes of one edit fall in one block.
        if let Ok(chunk) = self.runner_handle.commands.write_chunk_uninit(commands.len()) {
            chunk.fill_from_iter(commands);
        }
        self.plan = plan;
        Some(used_up)
    }

    /// Triggers leave half of the ring to edits.
    pub(super) fn send_triggers(&mut self) {
        let commands = &mut self.runner_handle.commands;
        while 2 * commands.slots() > commands.buffer().capacity()
            && let Some((node, starts)) = self.triggers.pop_front()
        {
            let units = self.plan.units.iter().enumerate();
            let units = units.filter(|(_, unit)| {
                unit.node == node && matches!(unit.part, NodeBody::Assets(_) | NodeBody::Template(_))
            });
            // Of a node's outputs the first counts, and of a node and its fading copy the newer.
            if let Some((step, _)) = units.min_by_key(|(_, unit)| (unit.output, std::cmp::Reverse(unit.id))) {
                commands.push(Command::Trigger { step, starts }).ok();
            }
        }
    }

    fn held_params(&self, plan: &Plan) -> Vec<(usize, usize)> {
        let find = |&(handle, node, param): &(usize, NodeKey, u32)| {
            Some((
                handle,
                params(plan)
                    .position(|param_index| param_index.owner == node.into() && param_index.param.id == param)?,
            ))
        };
        self.handles.iter().filter_map(find).collect()
    }
}
