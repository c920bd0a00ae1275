//! Follows the constraints through one run of a texture: what is allowed now, and what must begin next.

use std::ops::Range;
use std::sync::Arc;

use super::Conflict;
use super::demands::{Demand, Origin, gather};
use super::rules::{Marks, Moment, Rules};

/// How long before its time a hard constraint is anticipated. Cardle's 5% of the source is too short for a source of
/// seconds, and too long for one of minutes.
const HORIZON_SECONDS: f64 = 1.5;

/// A hard call that is shorter than this many lengths of its answer asks for one event, and not for a passage.
const LENGTHS_OF_AN_EVENT: u64 = 2;

/// Conflicts that nobody has taken are kept up to this many.
const MAX_CONFLICTS: usize = 64;

/// A required sound that is yet to begin.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RequiredStart {
    pub origin: Origin,
    /// The frame of the texture's own time at which it is due.
    pub time: u64,
}

impl RequiredStart {
    pub fn is_call(&self) -> bool {
        self.origin.call.is_some()
    }
}

pub struct Director {
    marks: Arc<Marks>,
    rate: f64,
    now: u64,
    live: Vec<f64>,
    /// The demands in force, and those that begin within the horizon.
    demands: Vec<Demand>,
    /// The demands in force that have edges, and whether each requires.
    hard: Vec<(Origin, bool)>,
    /// A demand that has just begun to require a sound.
    due: Option<Origin>,
    /// Calls that have been answered by one event, and the time that each event takes.
    events: Vec<(Origin, Range<u64>)>,
    rules: Rules,
    conflicts: Vec<Conflict>,
}

impl Director {
    pub fn new(marks: Arc<Marks>, rate: u32) -> Self {
        let rules = Rules::default();
        let (live, demands, hard, events, conflicts) = Default::default();
        Self { marks, rate: rate.into(), now: 0, live, demands, hard, due: None, events, rules, conflicts }
    }

    pub fn horizon(&self) -> u64 {
        (HORIZON_SECONDS * self.rate) as u64
    }

    /// Moves on to `now`, which is not past [`Self::next_edge`]. Says whether it has come to an edge.
    /// The rules are settled afresh if it has, or if `is_choosing`. Missing live weights are 0.
    pub fn advance(&mut self, now: u64, live: &[f64], is_choosing: bool) -> bool {
        self.now = now;
        self.live = (0..self.marks.constraints.len()).map(|index| live.get(index).copied().unwrap_or(0.0)).collect();
        self.gather();

        let in_force = self.demands.iter().filter(|it| it.has_edges() && it.time.contains(&now));
        let hard: Vec<_> = in_force.map(|it| (it.origin, it.requires())).collect();
        self.due = hard.iter().find(|it| it.1 && !self.hard.contains(it)).map(|it| it.0);
        let has_changed = hard != self.hard;
        self.hard = hard;

        if has_changed || self.rules.bias.is_empty() || (is_choosing && !self.live.is_empty()) {
            let rules = self.rules_at(now);
            let new = rules.conflicts.iter().filter(|message| !self.rules.conflicts.contains(message));
            let new = new.map(|message| Conflict { time: now as f64 / self.rate, message: message.clone() });
            self.conflicts.extend(new.take(MAX_CONFLICTS - self.conflicts.len()));
            self.rules = rules;
        }
        has_changed
    }

    fn gather(&mut self) {
        let window = self.now..self.now + self.horizon();
        self.demands.clear();
        for constraint in self.marks.constraints.iter().enumerate() {
            gather(constraint, self.live[constraint.0], window.clone(), self.rate, &mut self.demands);
        }
        // An event is played through once, whether its call is a little longer than it or shorter.
        self.events.retain(|(origin, event)| {
            let call = self.demands.iter().position(|it| it.origin == *origin).map(|at| self.demands.remove(at));
            let end = call.map_or(window.start, |call| call.time.end);
            let shared = end.min(event.end);
            for (time, weight) in [(event.start..shared, 1.0), (shared..event.end, 0.0), (event.end..end, -1.0)] {
                if time.end > window.start.max(time.start) {
                    self.demands.push(Demand { origin: *origin, time, weight });
                }
            }
            end.max(event.end) > window.start
        });
    }

    pub fn rules(&self) -> &Rules {
        &self.rules
    }

    fn rules_at(&self, now: u64) -> Rules {
        let curves = self.marks.constraints.iter().map(|it| it.curve.at(now as f64 / self.rate));
        let weights: Vec<_> = curves.zip(&self.live).map(|(curve, live)| curve + live).collect();
        Rules::at(&self.marks, &Moment { now, horizon: self.horizon(), demands: &self.demands, weights: &weights })
    }

    /// The next time at which a hard demand or a call begins or ends, if the live weights stay as they are.
    pub fn next_edge(&self) -> u64 {
        let edges = self.demands.iter().filter(|it| it.has_edges()).flat_map(|it| [it.time.start, it.time.end]);
        edges.filter(|&edge| edge > self.now).fold(self.now + self.horizon(), u64::min)
    }

    /// The required sound that is due now, or else the next within the horizon.
    pub fn entrance(&self) -> Option<RequiredStart> {
        let coming = self.demands.iter().filter(|it| it.requires() && it.time.start > self.now);
        let next =
            coming.min_by_key(|it| it.time.start).map(|it| RequiredStart { origin: it.origin, time: it.time.start });
        self.due.map(|origin| RequiredStart { origin, time: self.now }).or(next)
    }

    /// The runs of grains that could answer: of each region, the first that the rules will allow by then.
    pub fn answers(&self, entrance: RequiredStart) -> Vec<Range<usize>> {
        let Some(demand) = self.demand(entrance) else { return Vec::new() };
        let rules = self.rules_at(entrance.time);
        let run = |grains: &Range<usize>| {
            let first = grains.clone().find(|&grain| rules.allows(grain) && self.marks.is_entrance[grain])?;
            Some(first..(first..grains.end).find(|&grain| !rules.allows(grain)).unwrap_or(grains.end))
        };
        self.marks.answers(demand).iter().filter_map(run).collect()
    }

    /// Whether a grain lies in any region of the constraint that a required start comes from.
    pub fn is_marked(&self, entrance: RequiredStart, grain: usize) -> bool {
        self.marks.grains[entrance.origin.constraint].iter().any(|grains| grains.contains(&grain))
    }

    /// Notes that a required start has been made, with a sound that lasts so many frames.
    pub fn answered(&mut self, entrance: RequiredStart, frames: u64) {
        let is_brief = |demand: &Demand| demand.time.end - demand.time.start < LENGTHS_OF_AN_EVENT * frames;
        if entrance.is_call() && self.demand(entrance).is_some_and(is_brief) {
            self.events.push((entrance.origin, entrance.time..entrance.time + frames));
            self.gather();
        }
    }

    fn demand(&self, entrance: RequiredStart) -> Option<&Demand> {
        self.demands.iter().find(|it| it.origin == entrance.origin && it.requires() && it.time.contains(&entrance.time))
    }

    pub fn take_conflicts(&mut self) -> Vec<Conflict> {
        std::mem::take(&mut self.conflicts)
    }
}
