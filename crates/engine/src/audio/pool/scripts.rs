//! The instances of a script, which do what their queues command.

use arras_core::BLOCK;

use super::instance::{Body, Instance};
use super::{InstanceList, ScheduleView, VoicePool};
use crate::audio::{Asset, CommandKind, ScriptCommand};
use crate::node::Launch;

/// What one instance may do in a block. The rest is late.
const EFFORT: usize = 4096;
/// A stop goes through the whole instance list, and so costs as much as many starts.
const STOP_EFFORT: usize = 64;

impl VoicePool {
    /// Gives the frame at which the script ended, or else that at which it is cut off.
    pub(super) fn run_script(&mut self, list: &mut InstanceList, index: usize, tables: &mut ScheduleView<'_>) -> f64 {
        let Instance { body: Body::Script { asset, queue }, inherited, step, is_first, .. } = self.instances[index]
        else {
            return 0.0;
        };
        let (from, until, frame) = (self.from(index), inherited.clock.position_at(self.horizon()), self.frame as f64);
        let Asset::ScriptQueues(script_queues) = &mut tables.assets[asset] else { return 0.0 };
        let queue = if is_first { script_queues.lend(frame) } else { queue };
        self.instances[index].body = Body::Script { asset, queue };
        let Some(queue) = queue else {
            self.stolen += u64::from(is_first);
            return 0.0;
        };
        let lead = script_queues.lead().max(tables.inputs.least_lead);
        for &(frame, message) in if script_queues.hears_midi_input() { tables.inputs.midi_input.live() } else { &[] } {
            script_queues.tell(queue, inherited.clock.position_at(frame + lead), message);
        }
        let values = tables.params.now(tables.steps[step].params.clone());
        script_queues.ask(queue, inherited.clock.position_at(self.horizon() + lead), values);

        let (mut effort, mut is_late) = (0, false);
        let mut ends_at = if from < inherited.cutoff { None } else { Some(inherited.cutoff) };
        while effort < EFFORT && ends_at.is_none() {
            let Asset::ScriptQueues(script_queues) = &mut tables.assets[asset] else { break };
            let Some(command) = script_queues.take(queue, until) else { break };
            let due = inherited.clock.frame_of(command.time);
            is_late |= due < from - 0.5 && command.time >= self.instances[index].skip;
            effort += self.run_command(list, index, command, tables);
            ends_at = matches!(command.order, CommandKind::End).then_some(due);
        }
        self.underruns += u64::from(is_late);
        let Some(ends_at) = ends_at else { return f64::INFINITY };
        if let Asset::ScriptQueues(script_queues) = &mut tables.assets[asset] {
            script_queues.give_back(queue, frame);
        }
        self.instances[index].body = Body::Script { asset, queue: None };
        ends_at
    }

    /// Returns the command's cost.
    fn run_command(
        &mut self,
        list: &mut InstanceList,
        index: usize,
        command: ScriptCommand,
        tables: &mut ScheduleView<'_>,
    ) -> usize {
        let (Instance { step, skip, inherited, .. }, from) = (self.instances[index], self.from(index));
        let (ScriptCommand { time, order, .. }, clock) = (command, inherited.clock);
        let at = clock.frame_of(time).max(from);
        match order {
            // What was played before the script was joined is gone.
            CommandKind::Play { .. } if time < skip => {}
            CommandKind::Play { wire, tag, transform, length } => {
                let is_wanted = |link: usize| tables.links[link].name == wire;
                let Some(child) = tables.steps[step].open_links().position(is_wanted) else { return 1 };
                let launch = Launch { is_bounded: length.is_some(), ..Launch::of(Some(child), time, transform) };
                let Some(child) = self.launch(list, index, (launch, from), tables) else { return 1 };
                self.instances[child].tag = tag;
                if let Some(end) = length.map(|length| clock.frame_of(time + length)).filter(|end| end.is_finite()) {
                    self.stop(child, end.max(at), tables);
                }
            }
            CommandKind::StopOne(_) | CommandKind::StopAll(_) => {
                let mut cursor = self.instances[index].next;
                while let Some(child) = cursor {
                    let Instance { next, parent, link, tag, .. } = self.instances[child];
                    let is_meant = match order {
                        CommandKind::StopAll(wire) => link.is_some_and(|link| tables.links[link].name == wire),
                        _ => matches!(order, CommandKind::StopOne(wanted) if wanted == tag),
                    };
                    if parent == Some(index) && is_meant {
                        self.stop(child, at, tables);
                    }
                    cursor = next;
                }
                return STOP_EFFORT;
            }
            CommandKind::Set { address, value, seconds } => {
                let blocks = (clock.frame_of(time + seconds) - at) / BLOCK as f64;
                tables.steer(address, value, blocks.round() as u32);
            }
            CommandKind::End => {}
        }
        1
    }
}
