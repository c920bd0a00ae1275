//! Starts and stops a template when the user asks.
//!
//! A triggered template sounds through all that lies downstream of it. So it gets a line of passive ancestors, which
//! hand their transforms down and start nothing themselves.

use super::instance::Instance;
use super::{ScheduleView, VoicePool};
use crate::node::Launch;
use crate::node::template::Transform;

/// How many triggered instances of one template sound at once. Past that, the oldest fades.
const MAX_TRIGGERED: usize = 16;
/// The most templates between a triggered one and its audio.
pub(super) const DEEPEST: usize = 256;

impl VoicePool {
    pub(in crate::audio) fn trigger(&mut self, step: usize, tables: &mut ScheduleView<'_>) {
        let Some(gate) = tables.steps.get(step) else { return };
        let held = gate.open_links().next().filter(|_| gate.is_gate());
        let target = held.map_or(step, |link| tables.links[link].source);
        self.path.clear();
        self.path.extend(held.map(|link| (step, link)));
        let mut root = step;
        while tables.steps[root].buffer.is_none() {
            let Some(outlet) = tables.steps[root].outlet.filter(|_| self.path.len() < DEEPEST) else { return };
            self.path.push(outlet);
            root = outlet.0;
        }
        if tables.steps[target].is_endless {
            self.release_step(step, tables);
        } else {
            self.make_room(target, tables);
        }

        let mut list = tables.states[root].instances;
        let mut newest = self.start_root(&mut list, root, tables);
        while let Some(((reader, link), parent)) = self.path.pop().zip(newest) {
            self.instances[parent].is_passive = true;
            let launch = Launch::of(Some(link - tables.steps[reader].links.start), 0.0, Transform::NONE);
            newest = self.launch(&mut list, parent, (launch, self.frame as f64), tables);
        }
        if let Some(index) = newest {
            self.instances[index].is_triggered = true;
        }
        tables.states[root].instances = list;
    }

    /// Fades every instance of a step. For a gate, those are what it has let through.
    pub(in crate::audio) fn release_step(&mut self, step: usize, tables: &ScheduleView<'_>) {
        let Some(gate) = tables.steps.get(step) else { return };
        for index in 0..self.instances.len() {
            let instance = &self.instances[index];
            let is_meant = match gate.is_gate() {
                true => instance.link.is_some_and(|link| gate.links.contains(&link)),
                false => instance.step == step,
            };
            if instance.is_live && is_meant {
                self.stop(index, self.frame as f64, tables);
            }
        }
    }

    fn make_room(&mut self, step: usize, tables: &ScheduleView<'_>) {
        let is_rival = |it: &Instance| it.is_live && it.is_triggered && it.step == step && it.fall.is_none();
        let rivals = || self.instances.iter().enumerate().filter(|(_, instance)| is_rival(instance));
        let oldest = rivals().min_by(|a, b| a.1.start.total_cmp(&b.1.start)).map(|(index, _)| index);
        if let Some(oldest) = oldest.filter(|_| rivals().count() >= MAX_TRIGGERED) {
            self.stop(oldest, self.frame as f64, tables);
        }
    }
}
