//! The instances of a script, which do what their lanes prompt.

use arras_dsp::BLOCK;

use super::instance::{Body, Instance};
use super::{Performance, Stage, Tables};
use crate::audio::{Asset, Direction, Prompt};
use crate::node::Launch;

/// What one instance may do in a block. The rest is late.
const EFFORT: usize = 4096;
/// A stop goes through the whole performance, and so costs as much as many starts.
const STOP_EFFORT: usize = 64;

impl Stage {
    /// Gives the frame at which the script ended, or else that at which it is cut off.
    pub(super) fn follow_prompts(&mut self, list: &mut Performance, index: usize, tables: &mut Tables<'_>) -> f64 {
        let Instance { body: Body::Script { asset, lane }, legacy, step, is_first, .. } = self.instances[index] else {
            return 0.0;
        };
        let (from, until, frame) = (self.from(index), legacy.clock.position_at(self.horizon()), self.frame as f64);
        let Asset::Prompter(prompter) = &mut tables.assets[asset] else { return 0.0 };
        let lane = if is_first { prompter.lend(frame) } else { lane };
        self.instances[index].body = Body::Script { asset, lane };
        let Some(lane) = lane else {
            self.stolen += u64::from(is_first);
            return 0.0;
        };
        let lead = prompter.lead().max(self.least_lead);
        for &(frame, message) in if prompter.hears_inlet() { self.inlet.live() } else { &[] } {
            prompter.tell(lane, legacy.clock.position_at(frame + lead), message);
        }
        let values = tables.knobs.now(tables.steps[step].knobs.clone());
        prompter.ask(lane, legacy.clock.position_at(self.horizon() + lead), values);

        let (mut effort, mut is_late) = (0, false);
        let mut ends_at = if from < legacy.cutoff { None } else { Some(legacy.cutoff) };
        while effort < EFFORT && ends_at.is_none() {
            let Asset::Prompter(prompter) = &mut tables.assets[asset] else { break };
            let Some(prompt) = prompter.take(lane, until) else { break };
            let due = legacy.clock.frame_of(prompt.time);
            is_late |= due < from - 0.5 && prompt.time >= self.instances[index].skip;
            effort += self.obey_prompt(list, index, prompt, tables);
            ends_at = matches!(prompt.order, Direction::End).then_some(due);
        }
        self.underruns += u64::from(is_late);
        let Some(ends_at) = ends_at else { return f64::INFINITY };
        if let Asset::Prompter(prompter) = &mut tables.assets[asset] {
            prompter.give_back(lane, frame);
        }
        self.instances[index].body = Body::Script { asset, lane: None };
        ends_at
    }

    /// Gives what it cost.
    fn obey_prompt(&mut self, list: &mut Performance, index: usize, prompt: Prompt, tables: &mut Tables<'_>) -> usize {
        let (Instance { step, skip, legacy, .. }, from) = (self.instances[index], self.from(index));
        let (Prompt { time, order, .. }, clock) = (prompt, legacy.clock);
        let at = clock.frame_of(time).max(from);
        match order {
            // What was played before the script was joined is gone.
            Direction::Play { .. } if time < skip => {}
            Direction::Play { wire, tag, transform, length } => {
                let is_wanted = |link: usize| tables.links[link].name == wire;
                let Some(child) = tables.steps[step].open_links().position(is_wanted) else { return 1 };
                let launch = Launch { is_bounded: length.is_some(), ..Launch::of(Some(child), time, transform) };
                let Some(child) = self.launch(list, index, (launch, from), tables) else { return 1 };
                self.instances[child].tag = tag;
                if let Some(end) = length.map(|length| clock.frame_of(time + length)).filter(|end| end.is_finite()) {
                    self.stop(child, end.max(at), tables);
                }
            }
            Direction::StopOne(_) | Direction::StopAll(_) => {
                let mut cursor = self.instances[index].next;
                while let Some(child) = cursor {
                    let Instance { next, parent, link, tag, .. } = self.instances[child];
                    let is_meant = match order {
                        Direction::StopAll(wire) => link.is_some_and(|link| tables.links[link].name == wire),
                        _ => matches!(order, Direction::StopOne(wanted) if wanted == tag),
                    };
                    if parent == Some(index) && is_meant {
                        self.stop(child, at, tables);
                    }
                    cursor = next;
                }
                return STOP_EFFORT;
            }
            Direction::Set { address, value, seconds } => {
                let blocks = (clock.frame_of(time + seconds) - at) / BLOCK as f64;
                tables.steer(address, value, blocks.round() as u32);
            }
            Direction::End => {}
        }
        1
    }
}
