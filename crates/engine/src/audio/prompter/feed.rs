//! The worker's end of a script's lanes.

use std::collections::VecDeque;
use std::sync::Arc;

use arras_dsp::BLOCK;
use arras_dsp::progress::{Cancelled, Progress};
use arras_formats::midi::Sequence;
use arras_graph::Params;
use rtrb::{Consumer, Producer, RingBuffer};

use super::{Desk, Direction, Directory, LANES, Lane, NUMBERS, PROMPTS, Prompt, Prompter, REQUESTS, Request, Wish};
use super::{located, numbers};
use crate::audio::PANICKED;
use crate::node::Values;
use crate::node::script::{Act, Call, Deed, Interface, Run, Script};

/// How far ahead a script runs if it listens to anything, in seconds: the latency of its handlers and sliders. It must
/// cover a device's buffer and the worker's pause.
const LISTENING_LEAD: f64 = 0.05;
/// The same if it does not, where only safety counts.
const LEAD: f64 = 0.5;

/// What runs are made from.
#[derive(Clone)]
pub struct Casting {
    pub script: Arc<dyn Script>,
    pub params: Params,
    /// What its MIDI handlers hear in place of the inlet.
    pub sequence: Option<Arc<Sequence>>,
    pub seed: u64,
}

/// A run, and how far through its sequence it has got.
pub struct Playing {
    run: Box<dyn Run>,
    sequence: Option<Arc<Sequence>>,
    reached: f64,
    ended_at: Option<f64>,
}

/// The run of a number. That of 0 is the one that is rehearsed, and the first to be heard.
pub fn playing(casting: &Casting, number: u64) -> Result<Playing, String> {
    let run = casting.script.open(casting.seed.wrapping_add(number))?;
    let mut playing = Playing { run, sequence: casting.sequence.clone(), reached: 0.0, ended_at: None };
    playing.steer(casting, &casting.numbers());
    Ok(playing)
}

impl Casting {
    fn numbers(&self) -> [f64; NUMBERS] {
        numbers(&self.params.iter().map(|(param, value)| param.as_number(value)).collect::<Vec<_>>())
    }
}

impl Playing {
    pub fn run(&self) -> &dyn Run {
        &*self.run
    }

    /// The time at which it ran out of things to do and to wait for.
    pub fn ended_at(&self) -> Option<f64> {
        self.ended_at
    }

    /// The next time at which something happens without any call.
    pub fn next(&self) -> Option<f64> {
        let notes = self.sequence.as_ref().filter(|_| self.run.interface().hears_midi);
        let note = notes.and_then(|notes| notes.between(self.reached..f64::INFINITY).first().map(|(time, _)| *time));
        [self.run.next(), note].into_iter().flatten().reduce(f64::min)
    }

    pub fn advance(&mut self, until: f64) -> Vec<Deed> {
        let mut deeds = Vec::new();
        let due = self.sequence.iter().flat_map(|sequence| sequence.between(self.reached..until.max(self.reached)));
        let mut last = 0.0;
        for &(time, message) in due {
            self.run.hear(time, &Call::Midi(message));
        }
        while let Some(time) = self.run.next().filter(|time| *time < until) {
            self.run.advance(time.next_up(), &mut deeds);
            last = time;
        }
        let before = std::mem::replace(&mut self.reached, until);
        self.reached = self.reached.max(before);
        if self.ended_at.is_none() && self.next().is_none() && !self.is_waiting() {
            self.ended_at = Some(before.max(last));
        }
        deeds
    }

    fn is_waiting(&self) -> bool {
        let Interface { calls, hears_midi, .. } = self.run.interface();
        !calls.is_empty() || (hears_midi && self.sequence.is_none())
    }

    fn steer(&mut self, casting: &Casting, numbers: &[f64; NUMBERS]) {
        let ids: Vec<_> = casting.params.iter().map(|(param, _)| param.id).take(NUMBERS).collect();
        self.run.steer(Values { ids: &ids, numbers: &numbers[..ids.len()] });
    }
}

pub struct ScriptFeed {
    casting: Casting,
    /// How much of a run is made before it is asked for, in seconds.
    opening: f64,
    desk: Arc<Desk>,
    ends: Vec<End>,
}

/// The far end of one lane.
struct End {
    requests: Consumer<Request>,
    prompts: Producer<Prompt>,
    run: u32,
    /// There is none once it has ended.
    playing: Option<Playing>,
    /// An instance has borrowed the lane.
    is_heard: bool,
    /// What the ring has had no room for, and what the user is told only if the run is heard.
    backlog: VecDeque<Prompt>,
    remarks: Vec<String>,
}

impl Prompter {
    pub fn open(
        casting: Casting,
        (interface, rate): (&Interface, u32),
        desk: Arc<Desk>,
        progress: &Progress,
    ) -> Result<(Self, ScriptFeed), Cancelled> {
        let (has_sliders, hears_inlet) = (!interface.sliders.is_empty(), casting.sequence.is_none());
        let listens = has_sliders || !interface.calls.is_empty() || (interface.hears_midi && hears_inlet);
        let lead = (f64::from(rate) * if listens { LISTENING_LEAD } else { LEAD }).max(2.0 * BLOCK as f64);
        let (numbers, (directory, _)) = (casting.numbers(), desk.collect());
        let mut feed = ScriptFeed { casting, opening: lead / f64::from(rate), desk, ends: Vec::new() };
        let (mut lanes, mut is_sound) = (Vec::new(), true);
        for lane in 0..LANES {
            progress.report(lane, LANES)?;
            let ((requests, to_serve), (to_play, prompts)) = (RingBuffer::new(REQUESTS), RingBuffer::new(PROMPTS));
            lanes.push(Lane { prompts, requests, run: 0, is_lent: false, opened_at: f64::NEG_INFINITY, numbers });
            let (backlog, remarks) = Default::default();
            let mut end =
                End { requests: to_serve, prompts: to_play, run: 0, playing: None, is_heard: false, backlog, remarks };
            end.begin(&feed.casting, lane);
            // A script that runs into its limits is slow to do so, and once is enough.
            if is_sound {
                is_sound = end.advance(feed.opening, &directory);
            }
            end.hand_over();
            feed.ends.push(end);
        }
        Ok((Self { lanes, lead, has_sliders, hears_inlet, refreshes_at: 0.0 }, feed))
    }
}

impl ScriptFeed {
    pub fn desk(&self) -> &Arc<Desk> {
        &self.desk
    }

    /// Does all that the lanes have asked for. Gives false once they are gone.
    pub fn serve(&mut self) -> bool {
        let (directory, calls) = self.desk.collect();
        for (lane, end) in self.ends.iter_mut().enumerate() {
            for _ in 0..REQUESTS {
                let Ok(Request { run, wish }) = end.requests.pop() else { break };
                if std::mem::replace(&mut end.run, run) != run {
                    end.begin(&self.casting, lane);
                }
                end.is_heard = !matches!(wish, Wish::Open(_));
                let Some(playing) = &mut end.playing else { continue };
                let (until, numbers) = match wish {
                    Wish::Open(numbers) => (self.opening, numbers),
                    Wish::Advance(until, numbers) => (until, numbers),
                    Wish::Hear(time, message) => {
                        playing.run.hear(time.max(playing.reached), &Call::Midi(message));
                        continue;
                    }
                };
                playing.steer(&self.casting, &numbers);
                end.advance(until, &directory);
            }
            if end.is_heard {
                end.remarks.drain(..).for_each(|remark| self.desk.remark(remark));
                end.playing.iter_mut().for_each(|it| calls.iter().for_each(|call| it.run.hear(it.reached, call)));
            }
            end.hand_over();
        }
        self.ends.first().is_some_and(|end| !end.requests.is_abandoned())
    }

    /// After a panic, ends every run, so that a render does not wait for one. Gives true, since later runs may go well.
    pub fn give_up(&mut self) -> bool {
        self.desk.remark(PANICKED.into());
        for end in &mut self.ends {
            let ending = |playing: Playing| Prompt { run: end.run, time: playing.reached, order: Direction::End };
            end.backlog.extend(end.playing.take().map(ending));
        }
        true
    }
}

impl End {
    fn begin(&mut self, casting: &Casting, lane: usize) {
        self.backlog.clear();
        self.remarks.clear();
        let playing = playing(casting, u64::from(self.run) * LANES as u64 + lane as u64);
        self.playing = playing.map_err(|why| self.remarks.push(why)).ok();
        if self.playing.is_none() {
            self.backlog.push_back(Prompt { run: self.run, time: 0.0, order: Direction::End });
        }
    }

    /// Gives whether it went without a failure.
    fn advance(&mut self, until: f64, directory: &Directory) -> bool {
        // If the audio thread cannot keep up with a script, the script waits.
        let Some(playing) = self.playing.as_mut().filter(|_| self.backlog.len() < PROMPTS) else { return true };
        let deeds = playing.advance(until);
        for Deed { time, line, act } in &deeds {
            match directory.direct(act) {
                Ok(order) => self.backlog.push_back(Prompt { run: self.run, time: *time, order }),
                Err(words) => self.remarks.push(located(*line, &words)),
            }
        }
        if let Some(time) = playing.ended_at {
            self.backlog.push_back(Prompt { run: self.run, time, order: Direction::End });
            self.playing = None;
        }
        !deeds.iter().any(|deed| matches!(deed.act, Act::Fail(_)))
    }

    fn hand_over(&mut self) {
        while self.backlog.front().is_some_and(|&prompt| self.prompts.push(prompt).is_ok()) {
            self.backlog.pop_front();
        }
    }
}
