//! Puts each strand, strongest first, into the group that it fits best, or starts a group with it.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use arras_core::progress::{Cancelled, Progress};
use arras_core::units::db_to_amplitude;

use super::GroupSettings;
use super::cues::Pair;
use super::outline::Outline;

/// A strand is compared with this many of the strongest that sound with it, and as many that start with it.
const MAX_PARTNERS: usize = 24;

/// Time is cut into slots, this many to a strand of the mean length, so that all strands together touch few.
const SLOTS_PER_STRAND: f64 = 4.0;

/// The most strands that one slot lists. It bounds the work in a dense sound.
const SLOT_SIZE: usize = 256;

/// What fitting a cue exactly adds to a score. Only just fitting it adds 1, and being masked adds less than 1.
const PERFECT_FIT: f64 = 2.0;

/// A group moves into another only for a partner that is within 12 dB of it, so a faint track ties nothing together.
const MAX_MOVE_RATIO: f64 = 4.0;

/// A bowed or sung note's harmonics build up within this time. One that shows later has come out of the noise, and is
/// at least 10 dB under its partner.
const BUILD_SECONDS: f64 = 0.2;
const MAX_LATE_RATIO: f64 = 0.316;

pub struct Group {
    /// Strands, of which the first leads.
    pub members: Vec<usize>,
    pub start: f64,
    pub end: f64,
}

/// The strands must be in order of falling energy.
pub fn assign(strands: &[Outline], grouping: &GroupSettings, progress: &Progress) -> Result<Vec<Group>, Cancelled> {
    let mean_length = strands.iter().map(|strand| strand.end() - strand.start()).sum::<f64>() / strands.len() as f64;
    let [sounding, starting] = [mean_length / SLOTS_PER_STRAND, grouping.onset].map(Slots::new);
    let mut sorter = TrackAssigner { strands, grouping, sounding, starting, groups: Vec::new(), homes: Vec::new() };
    for index in 0..strands.len() {
        progress.report(index + 1, 2 * strands.len())?;
        sorter.place(index);
    }
    // A loud fragment is placed before the longer, softer tracks that show what it is a part of.
    let count = sorter.groups.len();
    for (done, group) in (0..count).rev().enumerate() {
        progress.report(count + done + 1, 2 * count)?;
        sorter.reconsider(group);
    }
    sorter.groups.retain(|group| !group.members.is_empty());
    Ok(sorter.groups)
}

struct TrackAssigner<'a> {
    strands: &'a [Outline],
    grouping: &'a GroupSettings,
    /// All strands by the time that they last, and leaders by their onsets.
    sounding: Slots,
    starting: Slots,
    groups: Vec<Group>,
    /// The group of each strand that has been placed.
    homes: Vec<usize>,
}

impl TrackAssigner<'_> {
    fn place(&mut self, index: usize) {
        let (strand, home) = (&self.strands[index], self.groups.len());
        let best = self.best_home(strand, None);
        self.groups.push(Group { members: vec![index], start: strand.start(), end: strand.end() });
        self.homes.push(home);
        self.sounding.add(index, strand.start(), strand.end());
        match best {
            Some(best) => {
                self.merge(home, best);
                self.groups.pop();
            }
            None if self.grouping.onset > 0.0 => self.starting.add(index, strand.onset.time, strand.onset.time),
            None => {}
        }
    }

    fn reconsider(&mut self, group: usize) {
        if let Some(best) = self.best_home(&self.strands[self.groups[group].members[0]], Some(group)) {
            self.merge(group, best);
        }
    }

    fn merge(&mut self, from: usize, into: usize) {
        let (start, end) = (self.groups[from].start, self.groups[from].end);
        let members = std::mem::take(&mut self.groups[from].members);
        members.iter().for_each(|&member| self.homes[member] = into);
        let group = &mut self.groups[into];
        group.members.extend(members);
        (group.start, group.end) = (group.start.min(start), group.end.max(end));
    }

    /// The group that a strand fits best. One that already leads a group can only move into a longer one.
    fn best_home(&self, strand: &Outline, leads: Option<usize>) -> Option<usize> {
        let (onset, offset, slack) = (strand.onset.time, strand.offset.time, self.grouping.onset);
        let length = |group: usize| self.groups[group].end - self.groups[group].start;
        let is_open = |&other: &usize| {
            let (partner, home) = (&self.strands[other], self.homes[other]);
            partner.start() < offset
                && partner.end() > onset
                && leads.is_none_or(|own| length(home) > length(own))
                && strand.share_within(self.groups[home].start, self.groups[home].end) >= self.grouping.overlap
        };
        let near = [self.sounding.within(onset, offset), self.starting.within(onset - slack, onset + slack)];
        let partners = near.into_iter().flat_map(|others| others.filter(is_open).take(MAX_PARTNERS));
        let scores = partners.map(|other| (self.score(strand, other, leads.is_some()), other));
        let best = scores.filter(|(score, _)| *score > 0.0).max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)));
        best.map(|(_, other)| self.homes[other])
    }

    /// How well a strand fits a partner and its group. It is 0 if no cue holds.
    fn score(&self, strand: &Outline, partner: usize, is_move: bool) -> f64 {
        let (grouping, leader) = (self.grouping, &self.strands[self.groups[self.homes[partner]].members[0]]);
        let Some(pair) = Pair::new(&self.strands[partner], strand) else { return 0.0 };
        let (ratio, delay) = (f64::from(pair.level_ratio()), (strand.onset.time - leader.onset.time).abs());
        if is_move && ratio > MAX_MOVE_RATIO {
            return 0.0;
        }
        let fit = |error: f64, tolerance: f64| {
            if tolerance > 0.0 && error <= tolerance { PERFECT_FIT - error / tolerance } else { 0.0 }
        };
        let mut score = fit(pair.modulation_error().into(), grouping.modulation);
        // A long sound does not take in each short one that happens to start with it.
        if !is_move && grouping.offset.is_none_or(|most| (strand.offset.time - leader.offset.time).abs() <= most) {
            score += fit(delay, grouping.onset);
        }
        // What is loud and enters at another time is another note, however consonant.
        if delay <= grouping.onset || ratio <= if delay <= BUILD_SECONDS { 1.0 } else { MAX_LATE_RATIO } {
            score += fit(pair.harmonic_error().into(), grouping.harmonicity);
        }
        // Tangled tracks are a rough unison.
        if grouping.harmonicity > 0.0 && pair.is_tangled() {
            score += 1.0;
        }
        if score == 0.0 && ratio < db_to_amplitude(-grouping.masking_db) { 0.5 * (1.0 - ratio) } else { score }
    }
}

/// Strands, looked up by time.
struct Slots {
    seconds: f64,
    slots: HashMap<i64, Vec<usize>>,
}

impl Slots {
    fn new(seconds: f64) -> Self {
        Self { seconds, slots: HashMap::new() }
    }

    fn keys(&self, from: f64, to: f64) -> RangeInclusive<i64> {
        (from / self.seconds).floor() as i64..=(to / self.seconds).floor() as i64
    }

    fn add(&mut self, strand: usize, from: f64, to: f64) {
        for key in self.keys(from, to) {
            let slot = self.slots.entry(key).or_default();
            if slot.len() < SLOT_SIZE {
                slot.push(strand);
            }
        }
    }

    /// All in the slots that the times touch, strongest first.
    fn within(&self, from: f64, to: f64) -> impl Iterator<Item = usize> + use<> {
        let mut strands: Vec<_> =
            self.keys(from, to).filter_map(|key| self.slots.get(&key)).flatten().copied().collect();
        strands.sort();
        strands.dedup();
        strands.into_iter()
    }
}
