//! The worker's end of a script's queues.

use std::collections::VecDeque;
use std::sync::Arc;

use arras_core::BLOCK;
use arras_core::midi::Sequence;
use arras_core::progress::{Cancelled, Progress};
use arras_graph::Params;
use rtrb::{Consumer, Producer, RingBuffer};

use super::{Mailbox, ScriptNames, located};
use crate::audio::PANICKED;
use crate::audio::script_queue::{
    COMMANDS, CommandKind, NUMBERS, QUEUES, Queue, REQUESTS, Request, RequestKind, ScriptCommand, ScriptQueues, numbers,
};
use crate::node::Values;
use crate::node::script::{Call, Interface, Run, Script, ScriptAction, ScriptEvent};

/// How far ahead a script runs if it listens to anything, in seconds: the latency of its handlers and sliders. It must
/// cover a device's buffer and the worker's pause.
const LISTENING_LEAD: f64 = 0.05;
/// How far ahead a script runs if it listens to nothing, so that only avoiding underruns matters.
const LEAD: f64 = 0.5;

/// What runs are made from.
#[derive(Clone)]
pub struct ScriptConfig {
    pub script: Arc<dyn Script>,
    pub params: Params,
    /// What the script's MIDI handlers receive in place of the MIDI input.
    pub sequence: Option<Arc<Sequence>>,
    pub seed: u64,
}

/// A run, and how far through its sequence it has got.
pub struct ScriptRun {
    run: Box<dyn Run>,
    sequence: Option<Arc<Sequence>>,
    reached: f64,
    ended_at: Option<f64>,
}

/// The run with a given number. Run 0 gets the dry run, and is the first to be heard.
pub fn playing(config: &ScriptConfig, number: u64) -> Result<ScriptRun, String> {
    let run = config.script.open(config.seed.wrapping_add(number))?;
    let mut playing = ScriptRun { run, sequence: config.sequence.clone(), reached: 0.0, ended_at: None };
    playing.steer(config, &config.numbers());
    Ok(playing)
}

impl ScriptConfig {
    fn numbers(&self) -> [f64; NUMBERS] {
        numbers(&self.params.iter().map(|(param, value)| param.as_number(value)).collect::<Vec<_>>())
    }
}

impl ScriptRun {
    pub fn run(&self) -> &dyn Run {
        &*self.run
    }

    /// The time at which the script ran out of things to do and to wait for.
    pub fn ended_at(&self) -> Option<f64> {
        self.ended_at
    }

    /// The next time at which something happens without any call.
    pub fn next(&self) -> Option<f64> {
        let notes = self.sequence.as_ref().filter(|_| self.run.interface().hears_midi);
        let note = notes.and_then(|notes| notes.between(self.reached..f64::INFINITY).first().map(|(time, _)| *time));
        [self.run.next(), note].into_iter().flatten().reduce(f64::min)
    }

    pub fn advance(&mut self, until: f64) -> Vec<ScriptEvent> {
        let mut events = Vec::new();
        let due = self.sequence.iter().flat_map(|sequence| sequence.between(self.reached..until.max(self.reached)));
        let mut last = 0.0;
        for &(time, message) in due {
            self.run.hear(time, &Call::Midi(message));
        }
        while let Some(time) = self.run.next().filter(|time| *time < until) {
            self.run.advance(time.next_up(), &mut events);
            last = time;
        }
        let before = std::mem::replace(&mut self.reached, until);
        self.reached = self.reached.max(before);
        if self.ended_at.is_none() && self.next().is_none() && !self.is_waiting() {
            self.ended_at = Some(before.max(last));
        }
        events
    }

    fn is_waiting(&self) -> bool {
        let Interface { calls, hears_midi, .. } = self.run.interface();
        !calls.is_empty() || (hears_midi && self.sequence.is_none())
    }

    fn steer(&mut self, config: &ScriptConfig, numbers: &[f64; NUMBERS]) {
        let ids: Vec<_> = config.params.iter().map(|(param, _)| param.id).take(NUMBERS).collect();
        self.run.steer(Values { ids: &ids, numbers: &numbers[..ids.len()] });
    }
}

pub struct ScriptFeed {
    config: ScriptConfig,
    /// How much of a run is made before it is asked for, in seconds.
    preroll_seconds: f64,
    mailbox: Arc<Mailbox>,
    ends: Vec<QueueEnd>,
}

/// The worker's end of one queue.
struct QueueEnd {
    requests: Consumer<Request>,
    commands: Producer<ScriptCommand>,
    run: u32,
    /// `None` once the run has ended.
    playing: Option<ScriptRun>,
    /// An instance has borrowed the queue.
    is_heard: bool,
    /// What the ring has had no room for, and what the user is told only if the run is heard.
    backlog: VecDeque<ScriptCommand>,
    messages: Vec<String>,
}

impl ScriptQueues {
    pub fn open(
        config: ScriptConfig,
        (interface, rate): (&Interface, u32),
        mailbox: Arc<Mailbox>,
        progress: &Progress,
    ) -> Result<(Self, ScriptFeed), Cancelled> {
        let (has_sliders, hears_midi_input) = (!interface.sliders.is_empty(), config.sequence.is_none());
        let listens = has_sliders || !interface.calls.is_empty() || (interface.hears_midi && hears_midi_input);
        let lead = (f64::from(rate) * if listens { LISTENING_LEAD } else { LEAD }).max(2.0 * BLOCK as f64);
        let (numbers, (names, _)) = (config.numbers(), mailbox.collect());
        let mut feed = ScriptFeed { config, preroll_seconds: lead / f64::from(rate), mailbox, ends: Vec::new() };
        let (mut queues, mut is_sound) = (Vec::new(), true);
        for queue in 0..QUEUES {
            progress.report(queue, QUEUES)?;
            let ((requests, to_serve), (to_play, commands)) = (RingBuffer::new(REQUESTS), RingBuffer::new(COMMANDS));
            queues.push(Queue { commands, requests, run: 0, is_lent: false, opened_at: f64::NEG_INFINITY, numbers });
            let (backlog, messages) = Default::default();
            let mut end = QueueEnd {
                requests: to_serve,
                commands: to_play,
                run: 0,
                playing: None,
                is_heard: false,
                backlog,
                messages,
            };
            end.begin(&feed.config, queue);
            // A script that runs into its limits is slow to do so, and once is enough.
            if is_sound {
                is_sound = end.advance(feed.preroll_seconds, &names);
            }
            end.hand_over();
            feed.ends.push(end);
        }
        Ok((Self { queues, lead, has_sliders, hears_midi_input, refreshes_at: 0.0 }, feed))
    }
}

impl ScriptFeed {
    pub fn mailbox(&self) -> &Arc<Mailbox> {
        &self.mailbox
    }

    /// Does all that the queues have asked for. Gives false once they are gone.
    pub fn serve(&mut self) -> bool {
        let (names, calls) = self.mailbox.collect();
        for (queue, end) in self.ends.iter_mut().enumerate() {
            for _ in 0..REQUESTS {
                let Ok(Request { run, kind }) = end.requests.pop() else { break };
                if std::mem::replace(&mut end.run, run) != run {
                    end.begin(&self.config, queue);
                }
                end.is_heard = !matches!(kind, RequestKind::Open(_));
                let Some(playing) = &mut end.playing else { continue };
                let (until, numbers) = match kind {
                    RequestKind::Open(numbers) => (self.preroll_seconds, numbers),
                    RequestKind::Advance(until, numbers) => (until, numbers),
                    RequestKind::Hear(time, message) => {
                        playing.run.hear(time.max(playing.reached), &Call::Midi(message));
                        continue;
                    }
                };
                playing.steer(&self.config, &numbers);
                end.advance(until, &names);
            }
            if end.is_heard {
                end.messages.drain(..).for_each(|report| self.mailbox.report(report));
                end.playing.iter_mut().for_each(|it| calls.iter().for_each(|call| it.run.hear(it.reached, call)));
            }
            end.hand_over();
        }
        self.ends.first().is_some_and(|end| !end.requests.is_abandoned())
    }

    /// After a panic, ends every run, so that a render does not wait for one. Gives true, since later runs may go well.
    pub fn give_up(&mut self) -> bool {
        self.mailbox.report(PANICKED.into());
        for end in &mut self.ends {
            let ending =
                |playing: ScriptRun| ScriptCommand { run: end.run, time: playing.reached, order: CommandKind::End };
            end.backlog.extend(end.playing.take().map(ending));
        }
        true
    }
}

impl QueueEnd {
    fn begin(&mut self, config: &ScriptConfig, queue: usize) {
        self.backlog.clear();
        self.messages.clear();
        let playing = playing(config, u64::from(self.run) * QUEUES as u64 + queue as u64);
        self.playing = playing.map_err(|why| self.messages.push(why)).ok();
        if self.playing.is_none() {
            self.backlog.push_back(ScriptCommand { run: self.run, time: 0.0, order: CommandKind::End });
        }
    }

    /// Returns whether the run advanced without a failure.
    fn advance(&mut self, until: f64, names: &ScriptNames) -> bool {
        // If the audio thread cannot keep up with a script, the script waits.
        let Some(playing) = self.playing.as_mut().filter(|_| self.backlog.len() < COMMANDS) else { return true };
        let events = playing.advance(until);
        for ScriptEvent { time, line, act } in &events {
            match names.direct(act) {
                Ok(order) => self.backlog.push_back(ScriptCommand { run: self.run, time: *time, order }),
                Err(words) => self.messages.push(located(*line, &words)),
            }
        }
        if let Some(time) = playing.ended_at {
            self.backlog.push_back(ScriptCommand { run: self.run, time, order: CommandKind::End });
            self.playing = None;
        }
        !events.iter().any(|event| matches!(event.act, ScriptAction::Fail(_)))
    }

    fn hand_over(&mut self) {
        while self.backlog.front().is_some_and(|&command| self.commands.push(command).is_ok()) {
            self.backlog.pop_front();
        }
    }
}
