//! A path through the grains of a source, in the texture's own time.

use std::ops::Range;
use std::sync::Arc;

use arras_core::Random;

use super::choice::{ChainState, Chooser, FADE_SECONDS};
use super::region_playback::RegionPlayback;
use super::source::Source;
use super::splice_buffer::{SLACK_SECONDS, SpliceBuffer};
use super::texture::Controls;
use crate::direction::{Conflict, Director};

/// The most sound that is added before the live weights are looked at again.
const STEP_SECONDS: f64 = 0.05;

/// A grain that opens with this many times the energy of what precedes it (6 dB) has an attack.
const ATTACK: f32 = 4.0;

pub struct Chain {
    source: Arc<Source>,
    director: Director,
    chooser: Chooser,
    tape: SpliceBuffer,
    /// The frame of the source that continues the splice buffer. There is none before the opening.
    head: Option<usize>,
    /// Frames of the source that are played without a choice, as far as the rules allow.
    intact: Range<usize>,
    cue: Option<RegionPlayback>,
    /// When the hard demands last changed.
    last_edge: Option<u64>,
}

impl Chain {
    /// The chain begins at frame `time` of its own time.
    pub fn new(source: Arc<Source>, time: u64, random: Random) -> Self {
        Self {
            director: Director::new(source.marks.clone(), source.clip.rate),
            chooser: Chooser::new(&source, time, random),
            tape: SpliceBuffer::new(source.channels(), time),
            source,
            head: None,
            intact: 0..0,
            cue: None,
            last_edge: None,
        }
    }

    /// Takes one step, and adds to each channel whatever no later join can change.
    pub fn advance(&mut self, output: &mut [Vec<f32>], controls: &Controls) {
        let (source, now) = (self.source.clone(), self.tape.end());
        let is_at_cut = self.head.is_none_or(|head| source.cuts[source.grain_at(head)] == head);
        if self.director.advance(now, &controls.weights, is_at_cut) {
            self.last_edge = Some(now);
        }
        let fade = source.frames_in(controls.chaining.fade.clamp(*FADE_SECONDS.start(), *FADE_SECONDS.end()));
        let head = match self.follow_cue(now, fade, is_at_cut) {
            Some(head) => head,
            None => self.wander(now, fade, is_at_cut, controls),
        };

        let grain = source.grain_at(head);
        let until = self.director.next_edge().min(now + source.frames_in(STEP_SECONDS) as u64);
        let end = source.cuts[grain + 1].min(head + until.saturating_sub(self.tape.end()) as usize);
        self.chooser.note(grain, now);
        self.tape.append(source.splice_source(), head..end);
        self.head = Some(end);

        let done = self.tape.frames().saturating_sub(self.reach());
        self.tape.take(done, |channel, samples| output[channel].extend_from_slice(samples));
    }

    /// Whether the hard demands stay the same over some of its time that it has given out, or is about to.
    pub fn is_steady(&self, time: Range<u64>) -> bool {
        self.last_edge.is_none_or(|edge| edge < time.start) && self.director.next_edge() >= time.end
    }

    pub fn take_conflicts(&mut self) -> Vec<Conflict> {
        self.director.take_conflicts()
    }

    /// How far back from the splice buffer's end a join can reach.
    fn reach(&self) -> usize {
        self.source.frames_in(FADE_SECONDS.end() + SLACK_SECONDS)
    }

    /// Plans for the next required sound. Gives the frame to read from, if this is a moment that the plan decides.
    fn follow_cue(&mut self, now: u64, fade: usize, is_at_cut: bool) -> Option<usize> {
        let (source, entrance) = (self.source.clone(), self.director.entrance());
        let kept = self.cue.take().filter(|cue| entrance.is_some_and(|it| it.origin == cue.entrance.origin));
        let entrance = entrance?;
        let mut cue = kept.or_else(|| RegionPlayback::plan(entrance, &source, &self.director, &mut self.chooser))?;
        cue.entrance = entrance;

        if entrance.time > now {
            let is_busy = cue.is_launched || self.head.is_none_or(|head| self.intact.contains(&head));
            let lead_in = if is_busy { None } else { cue.lead_in(&source, &self.director, now, fade, is_at_cut) };
            if let Some(to) = lead_in {
                self.tape.splice(source.splice_source(), to - fade..to, 0);
                (self.intact, cue.is_launched) = (to..cue.frames.end, true);
            }
            self.cue = Some(cue);
            return lead_in;
        }

        let grain = source.grain_at(cue.frames.start);
        if !self.director.rules().allows(grain) {
            return None;
        }
        self.director.answered(entrance, cue.frames.len() as u64);
        // A live weight may have brought the time a little forward or back since the launch.
        let has_arrived = |head: &usize| {
            let is_near = cue.is_launched && cue.frames.contains(head);
            *head == cue.frames.start || (is_near && self.director.rules().allows(source.grain_at(*head)))
        };
        let head = self.head.filter(has_arrived).unwrap_or_else(|| self.jump(grain, fade, true));
        self.intact = cue.frames;
        Some(head)
    }

    /// Goes on, or jumps to a grain that is drawn. Gives the frame to read from.
    fn wander(&mut self, now: u64, fade: usize, is_at_cut: bool, controls: &Controls) -> usize {
        let (source, rules) = (&self.source, self.director.rules());
        let onward = self.head.filter(|&head| rules.allows(source.grain_at(head)));
        // A join just after an edge would reach back over it, with a grain that was not allowed there.
        let is_near_edge = self.last_edge.is_some_and(|edge| now < edge + self.reach() as u64);
        if let Some(head) = onward.filter(|head| !is_at_cut || is_near_edge || self.intact.contains(head)) {
            return head;
        }
        let situation = ChainState {
            now,
            cut: source.grain_at(self.head.unwrap_or(source.clip.frames() / 2)),
            can_go_on: onward.is_some(),
            bias: &rules.bias,
            goal: self.cue.as_ref().map(|cue| cue.goal(source, now, self.director.horizon())),
        };
        let grain = self.chooser.choose(source, &situation, &controls.chaining, &controls.guiding);
        self.intact = 0..0;
        onward.filter(|_| grain == situation.cut).unwrap_or_else(|| self.jump(grain, fade, false))
    }

    /// Crossfades into a grain, and gives the frame to read on from. The fade is over what precedes the grain, so
    /// that its attack is whole. If that must not sound, it is over the grain's own opening. A grain that is due
    /// now is not shifted.
    fn jump(&mut self, grain: usize, fade: usize, is_due: bool) -> usize {
        let (source, rules) = (&self.source, self.director.rules());
        let (start, length) = (source.cuts[grain], source.length(grain));
        let shortest = source.frames_in(*FADE_SECONDS.start()).min(length / 2);
        if self.head.is_none() {
            self.tape.append_silence(shortest);
            self.tape.splice(source.splice_source(), start..start + shortest, 0);
            return start + shortest;
        }
        let may_sound = |grain: usize| if is_due { !rules.is_banned[grain] } else { rules.allows(grain) };
        let clear = (source.grain_at(start.saturating_sub(fade))..grain).rev().take_while(|&it| may_sound(it)).last();
        let room = clear.map_or(0, |first| start - source.cuts[first]).min(fade);
        let frames = if 2 * room >= fade {
            start - room..start
        } else {
            let fade = fade.min(length / 2);
            let [before, after] = [start.saturating_sub(fade)..start, start..start + fade];
            let has_attack = source.splice_source().energy(after) > ATTACK * source.splice_source().energy(before);
            start..start + if has_attack || is_due { shortest } else { fade }
        };
        let slack = if is_due { 0 } else { source.frames_in(SLACK_SECONDS).min(length / 4) };
        self.tape.splice(source.splice_source(), frames.clone(), slack);
        frames.end
    }
}
