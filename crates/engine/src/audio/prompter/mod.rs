//! Carries what a script does from its worker to the audio thread.
//!
//! Each lane holds one run, whose opening is ready before an instance borrows it. In every block the instance asks for
//! the time that it will reach a fixed number of frames later, and sends its parameters along. The worker does no more
//! than it is asked, so what the script sees does not depend on how the threads are timed.

mod desk;
mod feed;

use arras_formats::midi::Message;
use rtrb::{Consumer, Producer};

use crate::node::Values;
use crate::node::template::Transform;
pub use desk::{Desk, Directory, Name, located};
pub use feed::{Casting, ScriptFeed, playing};

/// How many instances of one script can run at once.
const LANES: usize = 16;
/// The most prompts that are acted on in one block.
const PROMPTS: usize = 4096;
/// A second and a half of blocks at 48 kHz.
const REQUESTS: usize = 1024;
/// The most parameters of a script node that reach its program.
const NUMBERS: usize = 16;

/// A deed, as plain data.
#[derive(Clone, Copy, Debug)]
pub struct Prompt {
    /// Counts the runs of its lane.
    run: u32,
    pub time: f64,
    pub order: Direction,
}

#[derive(Clone, Copy, Debug)]
pub enum Direction {
    Play { wire: Name, tag: u64, transform: Transform, length: Option<f64> },
    StopOne(u64),
    StopAll(Name),
    Set { address: Name, value: f64, seconds: f64 },
    End,
}

/// Each carries the number of its run, and the first with a new number begins that run.
#[derive(Clone, Copy)]
struct Request {
    run: u32,
    wish: Wish,
}

#[derive(Clone, Copy)]
enum Wish {
    Open([f64; NUMBERS]),
    Advance(f64, [f64; NUMBERS]),
    Hear(f64, Message),
}

pub struct Prompter {
    lanes: Vec<Lane>,
    /// How many frames the worker runs ahead.
    lead: f64,
    has_sliders: bool,
    hears_inlet: bool,
    /// The frame before which no idle lane is opened again.
    refreshes_at: f64,
}

struct Lane {
    prompts: Consumer<Prompt>,
    requests: Producer<Request>,
    run: u32,
    is_lent: bool,
    /// The frame at which its run was asked for, and the parameters that it was given.
    opened_at: f64,
    numbers: [f64; NUMBERS],
}

fn numbers(values: &[f64]) -> [f64; NUMBERS] {
    std::array::from_fn(|index| values.get(index).copied().unwrap_or_default())
}

impl Prompter {
    pub fn lead(&self) -> f64 {
        self.lead
    }

    pub fn hears_inlet(&self) -> bool {
        self.hears_inlet
    }

    /// Gives the newest lane that has had time to get ready, or else the one that has had the longest.
    pub(super) fn lend(&mut self, frame: f64) -> Option<usize> {
        let free = || self.lanes.iter().enumerate().filter(|(_, lane)| !lane.is_lent);
        let by_age = |a: &(usize, &Lane), b: &(usize, &Lane)| a.1.opened_at.total_cmp(&b.1.opened_at);
        let ready = free().filter(|(_, lane)| lane.opened_at + self.lead <= frame).min_by(|a, b| by_age(b, a));
        let (index, _) = ready.or_else(|| free().min_by(by_age))?;
        self.lanes[index].is_lent = true;
        Some(index)
    }

    pub(super) fn give_back(&mut self, lane: usize, frame: f64) {
        self.lanes[lane].is_lent = false;
        self.lanes[lane].reopen(frame);
    }

    /// An opening is made before it is heard, so when a slider has moved one is made again for the next instance.
    pub(super) fn refresh(&mut self, frame: f64, values: Values<'_>) {
        if !self.has_sliders || frame < self.refreshes_at {
            return;
        }
        let (numbers, by_age) =
            (numbers(values.numbers), |a: &&mut Lane, b: &&mut Lane| a.opened_at.total_cmp(&b.opened_at));
        let stale = self.lanes.iter_mut().filter(|lane| !lane.is_lent && lane.numbers != numbers);
        if let Some(lane) = stale.min_by(by_age) {
            lane.numbers = numbers;
            lane.reopen(frame);
            self.refreshes_at = frame + self.lead / 2.0;
        }
    }

    /// A request that finds the ring full is made good by the next.
    pub(super) fn ask(&mut self, lane: usize, until: f64, values: Values<'_>) {
        let lane = &mut self.lanes[lane];
        lane.numbers = numbers(values.numbers);
        lane.request(Wish::Advance(until, lane.numbers));
    }

    pub(super) fn tell(&mut self, lane: usize, time: f64, message: Message) {
        self.lanes[lane].request(Wish::Hear(time, message));
    }

    /// The next prompt, if it falls before a time.
    pub(super) fn take(&mut self, lane: usize, until: f64) -> Option<Prompt> {
        let lane = &mut self.lanes[lane];
        for _ in 0..PROMPTS {
            let prompt = *lane.prompts.peek().ok().filter(|it| it.run != lane.run || it.time < until)?;
            lane.prompts.pop().ok();
            if prompt.run == lane.run {
                return Some(prompt);
            }
        }
        None
    }
}

impl Lane {
    fn request(&mut self, wish: Wish) {
        self.requests.push(Request { run: self.run, wish }).ok();
    }

    fn reopen(&mut self, frame: f64) {
        if let Ok(stale) = self.prompts.read_chunk(self.prompts.slots()) {
            stale.commit_all();
        }
        (self.run, self.opened_at) = (self.run.wrapping_add(1), frame);
        self.request(Wish::Open(self.numbers));
    }
}
