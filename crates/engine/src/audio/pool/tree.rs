//! Runs an instance list for one block.

use std::ops::RangeInclusive;

use arras_core::{BLOCK, Block};

use super::instance::{Body, Instance, Ramp};
use super::{InstanceList, ScheduleView, VoicePool};
use crate::audio::{Asset, Role, Step};
use crate::node::template::{ChildSettings, Pieces, Transform};
use crate::node::{Clock, TemplateContext};

/// What all the pitches or stretches of an event may come to.
pub const RATIOS: RangeInclusive<f64> = 0.01..=100.0;

pub fn within_ratios(ratio: f64) -> f64 {
    ratio.clamp(*RATIOS.start(), *RATIOS.end())
}

impl VoicePool {
    /// Adds the sound of a step's instance list to `out`. Gives the frame up to which any of it had work.
    pub fn render(&mut self, step: usize, tables: &mut ScheduleView<'_>, out: &mut [Block]) -> f64 {
        let mut list = tables.states[step].instances;
        self.bus = tables.steps[step].channel_set;
        let newest_id = tables.steps[step].newest_id;
        if list.first.is_none() && list.newest_id < newest_id {
            self.start_root(&mut list, step, tables);
        }
        list.newest_id = newest_id;

        let (mut before, mut cursor, mut busy_until) = (None, list.first, 0.0f64);
        while let Some(index) = cursor {
            self.inherit(index, tables);
            let instance = &self.instances[index];
            let until = match instance.body {
                Body::Voice(_) => self.sound(&mut list, index, tables, out),
                Body::Note(_) => self.hold_note(&mut list, index, tables),
                _ if instance.inherited.is_over || instance.is_passive => 0.0,
                Body::Script { .. } => self.run_script(&mut list, index, tables),
                Body::Template(_) if self.is_anchor(index, tables) => self.follow_host(&mut list, index, tables),
                Body::Template(_) if tables.steps[instance.step].keyboard().is_some() => {
                    self.listen(&mut list, index, tables)
                }
                Body::Template(_) => self.advance(&mut list, index, tables),
                Body::Score => self.read_score(&mut list, index, tables),
            };
            let instance = &self.instances[index];
            if instance.is_first && matches!(instance.body, Body::Template(_)) && until > instance.start {
                self.announce_end(index, until, tables);
            }
            let instance = &mut self.instances[index];
            instance.is_first = false;
            tables.states[instance.step].time = Some(instance.inherited.clock.position_at(self.frame as f64).max(0.0));
            busy_until = busy_until.max(until);
            cursor = instance.next;
            if instance.children == 0 && until <= (self.frame + BLOCK as u64) as f64 {
                self.remove(&mut list, before, index, tables.assets);
            } else {
                before = Some(index);
            }
        }
        tables.states[step].instances = list;
        busy_until
    }

    /// Makes an instance fade from a frame on, in the way that its wire asks for.
    pub(super) fn stop(&mut self, index: usize, frame: f64, tables: &ScheduleView<'_>) {
        self.stop_by(index, frame, f64::INFINITY, tables);
    }

    /// As [`stop`](Self::stop), with the wire's fade shortened to be over by the frame `latest`.
    fn stop_by(&mut self, index: usize, frame: f64, latest: f64, tables: &ScheduleView<'_>) {
        let instance = &self.instances[index];
        let seconds = instance.link.and_then(|link| tables.links[link].child_settings.fade);
        let ramp = match seconds.zip(instance.parent) {
            Some((seconds, parent)) => {
                let frames = seconds / self.instances[parent].inherited.clock.speed();
                Ramp { from: frame, frames: frames.min((latest - frame).max(BLOCK as f64)) }
            }
            None => self.edit_ramp(frame),
        };
        let instance = &mut self.instances[index];
        instance.cutoff = instance.cutoff.min(if seconds.is_some() { ramp.end() } else { frame });
        instance.fade_out(ramp);
    }

    /// Tells an instance, and those that only pass it on, the frame at which it will end by itself.
    pub(super) fn announce_end(&mut self, mut index: usize, end: f64, tables: &ScheduleView<'_>) {
        while let Instance { parent: Some(parent), link: Some(link), .. } = self.instances[index] {
            let child_settings = &tables.links[link].child_settings;
            if child_settings.fade.is_some() {
                self.instances[index].natural_end = self.instances[parent].inherited.clock.position_at(end);
            }
            if child_settings.pieces != Pieces::Inherit || child_settings.length.is_some() {
                break;
            }
            index = parent;
        }
    }

    /// Works out an instance's transform, fades and clock for this block, from its parent's.
    fn inherit(&mut self, index: usize, tables: &ScheduleView<'_>) {
        let (from, end) = (self.from(index), (self.frame + BLOCK as u64) as f64);
        let Instance { link, parent, quantizer, born, step, natural_end, .. } = self.instances[index];
        let link = link.map(|link| &tables.links[link]);
        let child_settings = link.map_or(&ChildSettings::PLAIN, |link| &link.child_settings);
        let (mut total, mut cutoff, mut is_over) = (child_settings.transform, f64::INFINITY, false);
        let (mut note, mut is_struck) = (None, false);
        if let Some(parent) = parent {
            let inherited = &self.instances[parent].inherited;
            (note, is_struck) = match self.instances[parent].body {
                Body::Note(_) => (Some(parent), true),
                _ => {
                    (inherited.note, inherited.is_struck && link.is_some() && child_settings.pieces == Pieces::Inherit)
                }
            };
            let pitch = if quantizer == Some(parent) { 1.0 } else { inherited.total.pitch };
            (total, cutoff, is_over) =
                (total.and(Transform { pitch, ..inherited.total }), inherited.cutoff, inherited.is_over);
            let by_length =
                child_settings.length.map_or(f64::INFINITY, |length| inherited.clock.frame_of(born + length));
            let ends_at = match link {
                Some(_) if tables.steps[step].is_endless => inherited.closes_at,
                _ if child_settings.fade.is_some() && child_settings.length.is_none() => {
                    inherited.clock.frame_of(natural_end)
                }
                _ => f64::INFINITY,
            };
            let stops_at =
                by_length.min(ends_at - child_settings.fade.map_or(0.0, |fade| fade / inherited.clock.speed()));
            if stops_at < end && self.instances[index].cutoff.is_infinite() {
                self.stop_by(index, stops_at.max(from), ends_at, tables);
            }
        }

        let instance = &mut self.instances[index];
        total = total.and(instance.own);
        total.amplitude *= instance.level(end) * link.map_or(1.0, |link| link.fade.now());
        let inherited = &mut instance.inherited;
        if instance.is_first || total.stretch != inherited.clocked_stretch {
            let speed = 1.0 / (self.rate * within_ratios(total.stretch));
            if instance.is_first {
                inherited.clock = Clock::new(instance.start, instance.skip, speed);
            }
            inherited.clock.set_speed(from, speed);
            inherited.clocked_stretch = total.stretch;
        }
        inherited.total = total;
        (inherited.note, inherited.is_struck) = (note, is_struck);
        inherited.cutoff = cutoff.min(instance.cutoff);
        inherited.is_over = is_over
            || instance.fall.is_some_and(|fall| fall.end() <= end)
            || link.is_some_and(|link| link.fade.is_over());
    }

    /// The frame from which an instance's part of this block runs.
    pub(super) fn from(&self, index: usize) -> f64 {
        let instance = &self.instances[index];
        if instance.is_first { instance.start } else { self.horizon() - BLOCK as f64 }
    }

    fn advance(&mut self, list: &mut InstanceList, index: usize, tables: &mut ScheduleView<'_>) -> f64 {
        let (steps, from, until, room) = (tables.steps, self.from(index), self.horizon(), self.instances.room());
        let intervals = self.intervals(index, steps);
        let Instance { parent, link, .. } = self.instances[index];
        let is_pass = link.is_none() && parent.is_some_and(|parent| !self.is_anchor(parent, tables));
        let instance = &mut self.instances[index];
        let step = &steps[instance.step];
        let (Role::Template(template), Body::Template(state)) = (&step.role, &mut instance.body) else { return 0.0 };
        self.launches.clear();
        let mut context = TemplateContext {
            values: tables.params.now(step.params.clone()),
            random: &mut tables.states[instance.step].random,
            clock: instance.inherited.clock,
            from,
            until,
            is_first: instance.is_first,
            is_pass,
            links: &tables.links[step.open_links()],
            params: tables.params,
            intervals,
            launches: &mut self.launches,
            room,
            refused: 0,
            closes_at: f64::INFINITY,
        };
        let busy_until = template.advance(&mut context, state).min(instance.inherited.cutoff);
        instance.inherited.closes_at = context.closes_at;
        self.stolen += context.refused;
        // Launches that come to nothing are paid for too, which bounds the cost of the block.
        let budget = self.instances.budget - self.launches.len();
        for launch in 0..self.launches.len() {
            self.launch(list, index, (self.launches[launch], from), tables);
        }
        self.instances.budget = budget;
        busy_until
    }

    /// The intervals of the nearest quantizer that has any, and its seconds for each of this instance's.
    fn intervals<'a>(&self, index: usize, steps: &'a [Step]) -> (&'a [f64], f64) {
        let quantizers =
            std::iter::successors(self.instances[index].quantizer, |&quantizer| self.instances[quantizer].quantizer);
        let found = quantizers.map(|quantizer| &self.instances[quantizer]).find_map(|quantizer| {
            let intervals = steps[quantizer.step].quantizer()?.intervals();
            let scale = quantizer.inherited.clock.speed() / self.instances[index].inherited.clock.speed();
            (!intervals.is_empty()).then_some((intervals, scale))
        });
        found.unwrap_or((&[], 1.0))
    }

    fn read_score(&mut self, list: &mut InstanceList, index: usize, tables: &ScheduleView<'_>) -> f64 {
        let Instance { step, inherited, .. } = self.instances[index];
        let Role::Asset(asset) = tables.steps[step].role else { return 0.0 };
        let Asset::Sounds(sounds) = &tables.assets[asset] else { return 0.0 };
        let (times, from) = (sounds.times.as_deref().unwrap_or_default(), self.from(index));
        let first_at = |frame: f64| times.partition_point(|&time| time < inherited.clock.position_at(frame));
        let due = first_at(from)..first_at(self.horizon());
        for piece in due.clone() {
            if !self.start_piece(list, index, (asset, piece), (times[piece], from), tables) {
                break;
            }
        }
        if self.instances[index].is_first {
            let end = times.iter().zip(&sounds.sounds).map(|(time, sound)| time + sound.seconds()).fold(0.0, f64::max);
            self.announce_end(index, inherited.clock.frame_of(end), tables);
        }
        if due.end < times.len() { inherited.cutoff } else { 0.0 }
    }
}
