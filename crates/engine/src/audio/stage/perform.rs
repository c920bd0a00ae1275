//! Runs a performance for one block.

use std::ops::RangeInclusive;

use arras_dsp::{BLOCK, Block};

use super::instance::{Body, Instance, Ramp};
use super::{Performance, Stage, Tables};
use crate::audio::{Asset, Role, Step};
use crate::node::template::{Passage, Pieces, Transform};
use crate::node::{Clock, Cue};

/// What all the pitches or stretches of an event may come to.
pub const RATIOS: RangeInclusive<f64> = 0.01..=100.0;

pub fn within_ratios(ratio: f64) -> f64 {
    ratio.clamp(*RATIOS.start(), *RATIOS.end())
}

impl Stage {
    /// Adds the sound of a step's performance to `out`. Gives the frame up to which any of it had work.
    pub fn perform(&mut self, step: usize, tables: &mut Tables<'_>, out: &mut [Block]) -> f64 {
        let mut list = tables.memories[step].performance;
        self.bus = tables.steps[step].channel_set;
        let novelty = tables.steps[step].novelty;
        if list.first.is_none() && list.novelty < novelty {
            self.start_root(&mut list, step, tables);
        }
        list.novelty = novelty;

        let (mut before, mut cursor, mut busy_until) = (None, list.first, 0.0f64);
        while let Some(index) = cursor {
            self.inherit(index, tables);
            let instance = &self.instances[index];
            let until = match instance.body {
                Body::Voice(_) => self.sound(&mut list, index, tables, out),
                Body::Note(_) => self.hold_note(&mut list, index, tables),
                _ if instance.legacy.is_over || instance.is_passive => 0.0,
                Body::Script { .. } => self.follow_prompts(&mut list, index, tables),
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
            tables.memories[instance.step].time = Some(instance.legacy.clock.position_at(self.frame as f64).max(0.0));
            busy_until = busy_until.max(until);
            cursor = instance.next;
            if instance.children == 0 && until <= (self.frame + BLOCK as u64) as f64 {
                self.remove(&mut list, before, index, tables.assets);
            } else {
                before = Some(index);
            }
        }
        tables.memories[step].performance = list;
        busy_until
    }

    /// Makes an instance fade from a frame on, in the way that its wire asks for.
    pub(super) fn stop(&mut self, index: usize, frame: f64, tables: &Tables<'_>) {
        self.stop_by(index, frame, f64::INFINITY, tables);
    }

    /// As [`stop`](Self::stop), with the wire's fade shortened to be over by the frame `latest`.
    fn stop_by(&mut self, index: usize, frame: f64, latest: f64, tables: &Tables<'_>) {
        let instance = &self.instances[index];
        let seconds = instance.link.and_then(|link| tables.links[link].passage.fade);
        let ramp = match seconds.zip(instance.parent) {
            Some((seconds, parent)) => {
                let frames = seconds / self.instances[parent].legacy.clock.speed();
                Ramp { from: frame, frames: frames.min((latest - frame).max(BLOCK as f64)) }
            }
            None => self.edit_ramp(frame),
        };
        let instance = &mut self.instances[index];
        instance.cutoff = instance.cutoff.min(if seconds.is_some() { ramp.end() } else { frame });
        instance.fade_out(ramp);
    }

    /// Tells an instance, and those that only pass it on, the frame at which it will end by itself.
    pub(super) fn announce_end(&mut self, mut index: usize, end: f64, tables: &Tables<'_>) {
        while let Instance { parent: Some(parent), link: Some(link), .. } = self.instances[index] {
            let passage = &tables.links[link].passage;
            if passage.fade.is_some() {
                self.instances[index].natural_end = self.instances[parent].legacy.clock.position_at(end);
            }
            if passage.pieces != Pieces::Inherit || passage.length.is_some() {
                break;
            }
            index = parent;
        }
    }

    /// Works out an instance's transform, fades and clock for this block, from its parent's.
    fn inherit(&mut self, index: usize, tables: &Tables<'_>) {
        let (from, end) = (self.from(index), (self.frame + BLOCK as u64) as f64);
        let Instance { link, parent, shaper, born, step, natural_end, .. } = self.instances[index];
        let link = link.map(|link| &tables.links[link]);
        let passage = link.map_or(&Passage::PLAIN, |link| &link.passage);
        let (mut total, mut cutoff, mut is_over) = (passage.transform, f64::INFINITY, false);
        let (mut note, mut is_struck) = (None, false);
        if let Some(parent) = parent {
            let legacy = &self.instances[parent].legacy;
            (note, is_struck) = match self.instances[parent].body {
                Body::Note(_) => (Some(parent), true),
                _ => (legacy.note, legacy.is_struck && link.is_some() && passage.pieces == Pieces::Inherit),
            };
            let pitch = if shaper == Some(parent) { 1.0 } else { legacy.total.pitch };
            (total, cutoff, is_over) = (total.and(Transform { pitch, ..legacy.total }), legacy.cutoff, legacy.is_over);
            let by_length = passage.length.map_or(f64::INFINITY, |length| legacy.clock.frame_of(born + length));
            let ends_at = match link {
                Some(_) if tables.steps[step].is_endless => legacy.closes_at,
                _ if passage.fade.is_some() && passage.length.is_none() => legacy.clock.frame_of(natural_end),
                _ => f64::INFINITY,
            };
            let stops_at = by_length.min(ends_at - passage.fade.map_or(0.0, |fade| fade / legacy.clock.speed()));
            if stops_at < end && self.instances[index].cutoff.is_infinite() {
                self.stop_by(index, stops_at.max(from), ends_at, tables);
            }
        }

        let instance = &mut self.instances[index];
        total = total.and(instance.own);
        total.amplitude *= instance.level(end) * link.map_or(1.0, |link| link.fade.now());
        let legacy = &mut instance.legacy;
        if instance.is_first || total.stretch != legacy.clocked_stretch {
            let speed = 1.0 / (self.rate * within_ratios(total.stretch));
            if instance.is_first {
                legacy.clock = Clock::new(instance.start, instance.skip, speed);
            }
            legacy.clock.set_speed(from, speed);
            legacy.clocked_stretch = total.stretch;
        }
        legacy.total = total;
        (legacy.note, legacy.is_struck) = (note, is_struck);
        legacy.cutoff = cutoff.min(instance.cutoff);
        legacy.is_over = is_over
            || instance.fall.is_some_and(|fall| fall.end() <= end)
            || link.is_some_and(|link| link.fade.is_over());
    }

    /// The frame from which an instance's part of this block runs.
    pub(super) fn from(&self, index: usize) -> f64 {
        let instance = &self.instances[index];
        if instance.is_first { instance.start } else { self.horizon() - BLOCK as f64 }
    }

    fn advance(&mut self, list: &mut Performance, index: usize, tables: &mut Tables<'_>) -> f64 {
        let (steps, from, until, room) = (tables.steps, self.from(index), self.horizon(), self.room());
        let intervals = self.intervals(index, steps);
        let Instance { parent, link, .. } = self.instances[index];
        let is_pass = link.is_none() && parent.is_some_and(|parent| !self.is_anchor(parent, tables));
        let instance = &mut self.instances[index];
        let step = &steps[instance.step];
        let (Role::Template(template), Body::Template(state)) = (&step.role, &mut instance.body) else { return 0.0 };
        self.launches.clear();
        let mut cue = Cue {
            values: tables.knobs.now(step.knobs.clone()),
            random: &mut tables.memories[instance.step].random,
            clock: instance.legacy.clock,
            from,
            until,
            is_first: instance.is_first,
            is_pass,
            links: &tables.links[step.open_links()],
            knobs: tables.knobs,
            intervals,
            launches: &mut self.launches,
            room,
            refused: 0,
            closes_at: f64::INFINITY,
        };
        let busy_until = template.advance(&mut cue, state).min(instance.legacy.cutoff);
        instance.legacy.closes_at = cue.closes_at;
        self.stolen += cue.refused;
        // Launches that come to nothing are paid for too, which bounds the cost of the block.
        let budget = self.budget - self.launches.len();
        for launch in 0..self.launches.len() {
            self.launch(list, index, (self.launches[launch], from), tables);
        }
        self.budget = budget;
        busy_until
    }

    /// The intervals of the nearest shaper that has any, and its seconds for each of this instance's.
    fn intervals<'a>(&self, index: usize, steps: &'a [Step]) -> (&'a [f64], f64) {
        let shapers = std::iter::successors(self.instances[index].shaper, |&shaper| self.instances[shaper].shaper);
        let found = shapers.map(|shaper| &self.instances[shaper]).find_map(|shaper| {
            let intervals = steps[shaper.step].shaper()?.intervals();
            let scale = shaper.legacy.clock.speed() / self.instances[index].legacy.clock.speed();
            (!intervals.is_empty()).then_some((intervals, scale))
        });
        found.unwrap_or((&[], 1.0))
    }

    fn read_score(&mut self, list: &mut Performance, index: usize, tables: &Tables<'_>) -> f64 {
        let Instance { step, legacy, .. } = self.instances[index];
        let Role::Asset(asset) = tables.steps[step].role else { return 0.0 };
        let Asset::Sounds(sounds) = &tables.assets[asset] else { return 0.0 };
        let (times, from) = (sounds.times.as_deref().unwrap_or_default(), self.from(index));
        let first_at = |frame: f64| times.partition_point(|&time| time < legacy.clock.position_at(frame));
        let due = first_at(from)..first_at(self.horizon());
        for piece in due.clone() {
            if !self.start_piece(list, index, (asset, piece), (times[piece], from), tables) {
                break;
            }
        }
        if self.instances[index].is_first {
            let end = times.iter().zip(&sounds.sounds).map(|(time, sound)| time + sound.seconds()).fold(0.0, f64::max);
            self.announce_end(index, legacy.clock.frame_of(end), tables);
        }
        if due.end < times.len() { legacy.cutoff } else { 0.0 }
    }
}
