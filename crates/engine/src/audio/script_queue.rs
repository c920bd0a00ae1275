//! Carries what a script does from its worker to the audio thread.
//!
//! Each queue holds one run, whose pre-roll is ready before an instance borrows it. In every block the instance asks for
//! the time that it will reach a fixed number of frames later, and sends its parameters along. The worker does no more
//! than it is asked, so what the script sees does not depend on how the threads are timed.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use arras_core::midi::Message;
use rtrb::{Consumer, Producer};

use crate::node::Values;
use crate::node::template::Transform;

/// How many instances of one script can run at once.
pub(crate) const QUEUES: usize = 16;
/// The most commands that are acted on in one block.
pub(crate) const COMMANDS: usize = 4096;
/// A second and a half of blocks at 48 kHz.
pub(crate) const REQUESTS: usize = 1024;
/// The most parameters of a script node that reach its program.
pub(crate) const NUMBERS: usize = 16;

/// Text as a number that the audio thread can compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Name(u64);

impl Name {
    pub fn of(text: &str) -> Self {
        Self(BuildHasherDefault::<DefaultHasher>::new().hash_one(text))
    }
}

/// A script event, as plain data.
#[derive(Clone, Copy, Debug)]
pub struct ScriptCommand {
    /// Counts the runs of its queue.
    pub(crate) run: u32,
    pub time: f64,
    pub order: CommandKind,
}

#[derive(Clone, Copy, Debug)]
pub enum CommandKind {
    Play { wire: Name, tag: u64, transform: Transform, length: Option<f64> },
    StopOne(u64),
    StopAll(Name),
    Set { address: Name, value: f64, seconds: f64 },
    End,
}

/// Each carries the number of its run, and the first with a new number begins that run.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    pub(crate) run: u32,
    pub(crate) kind: RequestKind,
}

#[derive(Clone, Copy)]
pub(crate) enum RequestKind {
    Open([f64; NUMBERS]),
    Advance(f64, [f64; NUMBERS]),
    Hear(f64, Message),
}

pub struct ScriptQueues {
    pub(crate) queues: Vec<Queue>,
    /// How many frames the worker runs ahead.
    pub(crate) lead: f64,
    pub(crate) has_sliders: bool,
    pub(crate) hears_midi_input: bool,
    /// The frame before which no idle queue is opened again.
    pub(crate) refreshes_at: f64,
}

pub(crate) struct Queue {
    pub(crate) commands: Consumer<ScriptCommand>,
    pub(crate) requests: Producer<Request>,
    pub(crate) run: u32,
    pub(crate) is_lent: bool,
    /// The frame at which its run was asked for, and the parameters that it was given.
    pub(crate) opened_at: f64,
    pub(crate) numbers: [f64; NUMBERS],
}

pub(crate) fn numbers(values: &[f64]) -> [f64; NUMBERS] {
    std::array::from_fn(|index| values.get(index).copied().unwrap_or_default())
}

impl ScriptQueues {
    pub fn lead(&self) -> f64 {
        self.lead
    }

    pub fn hears_midi_input(&self) -> bool {
        self.hears_midi_input
    }

    /// Gives the newest queue that has had time to get ready, or else the one that has had the longest.
    pub(super) fn lend(&mut self, frame: f64) -> Option<usize> {
        let free = || self.queues.iter().enumerate().filter(|(_, queue)| !queue.is_lent);
        let by_age = |a: &(usize, &Queue), b: &(usize, &Queue)| a.1.opened_at.total_cmp(&b.1.opened_at);
        let ready = free().filter(|(_, queue)| queue.opened_at + self.lead <= frame).min_by(|a, b| by_age(b, a));
        let (index, _) = ready.or_else(|| free().min_by(by_age))?;
        self.queues[index].is_lent = true;
        Some(index)
    }

    pub(super) fn give_back(&mut self, queue: usize, frame: f64) {
        self.queues[queue].is_lent = false;
        self.queues[queue].reopen(frame);
    }

    /// A pre-roll is made before it is heard, so when a slider has moved one is made again for the next instance.
    pub(super) fn refresh(&mut self, frame: f64, values: Values<'_>) {
        if !self.has_sliders || frame < self.refreshes_at {
            return;
        }
        let (numbers, by_age) =
            (numbers(values.numbers), |a: &&mut Queue, b: &&mut Queue| a.opened_at.total_cmp(&b.opened_at));
        let stale = self.queues.iter_mut().filter(|queue| !queue.is_lent && queue.numbers != numbers);
        if let Some(queue) = stale.min_by(by_age) {
            queue.numbers = numbers;
            queue.reopen(frame);
            self.refreshes_at = frame + self.lead / 2.0;
        }
    }

    /// A request that finds the ring full is made good by the next.
    pub(super) fn ask(&mut self, queue: usize, until: f64, values: Values<'_>) {
        let queue = &mut self.queues[queue];
        queue.numbers = numbers(values.numbers);
        queue.request(RequestKind::Advance(until, queue.numbers));
    }

    pub(super) fn tell(&mut self, queue: usize, time: f64, message: Message) {
        self.queues[queue].request(RequestKind::Hear(time, message));
    }

    /// The next command, if it falls before a time.
    pub(super) fn take(&mut self, queue: usize, until: f64) -> Option<ScriptCommand> {
        let queue = &mut self.queues[queue];
        for _ in 0..COMMANDS {
            let command = *queue.commands.peek().ok().filter(|it| it.run != queue.run || it.time < until)?;
            queue.commands.pop().ok();
            if command.run == queue.run {
                return Some(command);
            }
        }
        None
    }
}

impl Queue {
    fn request(&mut self, kind: RequestKind) {
        self.requests.push(Request { run: self.run, kind }).ok();
    }

    fn reopen(&mut self, frame: f64) {
        if let Ok(stale) = self.commands.read_chunk(self.commands.slots()) {
            stale.commit_all();
        }
        (self.run, self.opened_at) = (self.run.wrapping_add(1), frame);
        self.request(RequestKind::Open(self.numbers));
    }
}
