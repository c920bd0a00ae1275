//! The audio thread's end of the engine: takes commands, runs the schedule block by block, and hands out the frames.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use arras_core::channels::Channels;
use arras_core::midi::Message;
use arras_core::shapes::ease;
use arras_core::{BLOCK, Block};
use rtrb::{Consumer, Producer, PushError, RingBuffer};

use super::pool::{Started, VoicePool};
use super::taps::Taps;
use super::{
    Host, InputFrame, InputResampler, Inputs, MidiInput, MidiSender, Schedule, Stats, TapReceivers, denormals,
    edit_blocks,
};
use crate::node::signal::MAX_SIGNAL_CHANNELS;

/// Room for every parameter of a large patch to be set at once.
const COMMANDS: usize = 1024;
const RETURNS: usize = 8;
/// The most starts and stops in one block, each of which goes through every instance.
const TRIGGERS: usize = 8;

pub enum Command {
    /// Starts the transport from 0. It is stopped beforehand.
    Start(Box<Schedule>),
    /// Goes on playing with the successor of the last schedule sent.
    Swap(Box<Schedule>),
    Set {
        param_index: usize,
        value: f64,
    },
    /// Starts a step once more, or fades all its instances.
    Trigger {
        step: usize,
        starts: bool,
    },
    /// Fades out, and gives the schedule back.
    Stop,
}

/// The other end of a [`Runner`].
pub struct RunnerHandle {
    pub commands: Producer<Command>,
    /// Schedules that are done with, to be freed.
    pub returns: Consumer<Box<Schedule>>,
    pub stats: Arc<Stats>,
    pub taps: TapReceivers,
    pub midi: MidiSender,
    /// It is away while a live input has it.
    pub input: Option<Producer<InputFrame>>,
}

pub struct Runner {
    /// A stop need not fade, since nobody would hear it.
    pub skips_fades: bool,
    commands: Consumer<Command>,
    returns: Producer<Box<Schedule>>,
    stats: Arc<Stats>,
    schedule: Option<Box<Schedule>>,
    /// One that the return ring had no room for. No order is taken until it has gone.
    retired: Option<Box<Schedule>>,
    pool: VoicePool,
    inputs: Inputs,
    rate: f64,
    edit_blocks: u32,
    /// Blocks left of the fade that ends in a stop.
    stopping: Option<u32>,
    /// A schedule, and the blocks until all its fades are over.
    settling: (u64, u32),
    out: Vec<Block>,
    channels: Channels,
    /// Frames of `out` that have been handed out.
    taken: usize,
    /// Where in `out` the patch ran out of sound, if it has.
    end: Option<usize>,
}

/// Some frames of one block.
pub struct Frames<'a> {
    pub channels: &'a [Block],
    pub channel_set: Channels,
    pub range: Range<usize>,
    /// Where in the block the patch ran out of sound, if it has.
    pub end: Option<usize>,
}

impl Runner {
    pub fn new(rate: u32) -> (Self, RunnerHandle) {
        let (command_sender, commands) = RingBuffer::new(COMMANDS);
        let (returns, return_receiver) = RingBuffer::new(RETURNS);
        let stats = Arc::<Stats>::default();
        let (taps, tap_receivers) = Taps::new(stats.clone());
        let ((midi_input, slot), midi) = (MidiInput::new(), MidiSender::default());
        midi.attach(slot);
        let (resampler, input) = InputResampler::new();
        let runner = Self {
            skips_fades: false,
            commands,
            returns,
            stats: stats.clone(),
            schedule: None,
            retired: None,
            pool: VoicePool::new(rate, taps),
            inputs: Inputs { midi_input, resampler, host: None, least_lead: 0.0 },
            rate: rate.into(),
            edit_blocks: edit_blocks(rate),
            stopping: None,
            settling: (0, 0),
            out: vec![[0.0; BLOCK]; MAX_SIGNAL_CHANNELS],
            channels: 1.into(),
            taken: BLOCK,
            end: None,
        };
        (
            runner,
            RunnerHandle {
                commands: command_sender,
                returns: return_receiver,
                stats,
                taps: tap_receivers,
                midi,
                input: Some(input),
            },
        )
    }

    /// Takes real memory for the pools, which a render leaves until it needs them. Call it before playing live.
    pub fn make_resident(&mut self) {
        self.pool.make_resident();
    }

    /// The next frames: at most `most`, and no further than the end of a block. The schedule always runs whole blocks,
    /// so the samples do not depend on how they are asked for.
    pub fn pull(&mut self, most: usize) -> Frames<'_> {
        if self.taken == BLOCK {
            // The schedule contains the panics of its nodes. This one is for the engine's own.
            let ran = catch_unwind(AssertUnwindSafe(|| {
                self.take_commands();
                denormals::flushed(|| self.run_block());
            }));
            if ran.is_err() {
                self.abandon();
            }
            self.inputs.end_block(self.rate, self.schedule.is_some());
            self.taken = 0;
        }
        let range = self.taken..BLOCK.min(self.taken.saturating_add(most));
        self.taken = range.end;
        Frames { channels: &self.out[..self.channels.count()], channel_set: self.channels, range, end: self.end }
    }

    /// Says that so many frames may be asked for at once, with no pause in which a script could catch up.
    pub fn expect(&mut self, frames: usize) {
        self.inputs.least_lead = self.inputs.least_lead.max(2.0 * frames as f64);
    }

    /// What a host has said of the next block, and the frame of that which it is now speaking of.
    pub fn host(&mut self) -> (&mut Host, usize) {
        (self.inputs.host.get_or_insert_default(), self.taken)
    }

    /// Plays a message one block after the next frame that is pulled.
    pub fn receive(&mut self, message: Message) {
        self.inputs.midi_input.receive(self.taken, message);
    }

    /// Ends every echo and ring at once.
    pub fn reset_signals(&mut self) {
        let states = self.schedule.iter_mut().flat_map(|schedule| &mut schedule.states);
        states.filter_map(|state| state.processor.as_mut()).for_each(|processor| processor.reset());
    }

    /// From now on, keeps a step's audio for [`kept`](Self::kept). It allocates, so it is only for a renderer.
    pub fn keep(&mut self, step: u64, channels: usize) {
        self.pool.taps.kept.push((step, vec![[0.0; BLOCK]; channels]));
    }

    /// The last `frames` frames that were handed out, of each step that is kept.
    pub fn kept(&self, frames: usize) -> impl Iterator<Item = Frames<'_>> {
        let range = self.taken - frames..self.taken;
        self.pool.taps.kept.iter().map(move |(_, channels)| Frames {
            channels,
            channel_set: channels.len().into(),
            range: range.clone(),
            end: self.end,
        })
    }

    /// The voices that began in the last block.
    pub fn started(&mut self) -> impl Iterator<Item = Started> {
        self.pool.started.drain(..)
    }

    /// Takes at most one schedule, to bound the cost of a block.
    fn take_commands(&mut self) {
        self.retire(None);
        let mut triggers = 0;
        for _ in 0..COMMANDS {
            if self.skips_fades && self.stopping.is_some() && self.retired.is_none() {
                self.halt();
            }
            if self.retired.is_some() || self.stopping.is_some() || triggers == TRIGGERS {
                return;
            }
            match (self.commands.pop(), &mut self.schedule) {
                (Err(_), _) => return,
                (Ok(Command::Set { param_index, value }), Some(schedule)) => schedule.set(param_index, value),
                (Ok(Command::Trigger { step, starts }), Some(schedule)) => {
                    triggers += 1;
                    match starts {
                        true => self.pool.trigger(step, &mut schedule.tables(&self.inputs)),
                        false => self.pool.release_step(step, &schedule.tables(&self.inputs)),
                    }
                }
                (Ok(Command::Stop), Some(_)) => self.stopping = Some(self.edit_blocks),
                (Ok(Command::Set { .. } | Command::Trigger { .. } | Command::Stop), None) => {}
                (Ok(Command::Swap(mut next)), Some(old)) => {
                    next.take_over(old, &mut self.pool);
                    std::mem::swap(old, &mut next);
                    return self.retire(Some(next));
                }
                (Ok(Command::Swap(next)), None) => return self.retire(Some(next)),
                (Ok(Command::Start(next)), _) => {
                    self.halt();
                    self.pool.rewind();
                    self.inputs.midi_input.begin_take(next.serial);
                    self.schedule = Some(next);
                    if !self.skips_fades || !matches!(self.commands.peek(), Ok(Command::Stop)) {
                        return;
                    }
                }
            }
        }
    }

    fn retire(&mut self, schedule: Option<Box<Schedule>>) {
        if let Some(schedule) = schedule.or_else(|| self.retired.take())
            && let Err(PushError::Full(schedule)) = self.returns.push(schedule)
        {
            self.retired = Some(schedule);
        }
    }

    fn halt(&mut self) {
        self.stopping = None;
        if let Some(mut schedule) = self.schedule.take() {
            for state in &schedule.states {
                self.pool.relocate(state.instances, None, &mut schedule.assets);
            }
            self.retire(Some(schedule));
        }
    }

    /// Falls silent after a panic, without touching instances whose lists may be broken. A start plays again.
    fn abandon(&mut self) {
        self.stats.has_panicked.store(true, Relaxed);
        self.pool.rewind();
        let schedule = self.schedule.take();
        self.retire(schedule);
        (self.stopping, self.end) = (None, Some(0));
        self.out.fill([0.0; BLOCK]);
    }

    fn run_block(&mut self) {
        let Some(schedule) = &mut self.schedule else {
            self.end = Some(0);
            return self.out[..self.channels.count()].fill([0.0; BLOCK]);
        };
        self.channels = schedule.channels;
        let out = &mut self.out[..self.channels.count()];
        out.fill([0.0; BLOCK]);
        let left = schedule.run(&mut self.pool, &mut self.inputs, out).round() - self.pool.frame as f64;
        self.end = (left < BLOCK as f64).then_some(left as usize);
        self.pool.end_block(&schedule.assets);
        let serial = schedule.serial;
        if std::mem::replace(&mut schedule.has_new_links, false) {
            schedule.links.iter_mut().for_each(|link| link.is_new = false);
        }
        self.fade_to_stop();
        self.pool.taps.record(&self.out[..self.channels.count()], self.channels);
        self.report(serial);
    }

    fn fade_to_stop(&mut self) {
        let Some(left) = self.stopping else { return };
        for block in &mut self.out[..self.channels.count()] {
            for (frame, sample) in block.iter_mut().enumerate() {
                let left = f64::from(left) - (frame + 1) as f64 / BLOCK as f64;
                *sample *= ease(left / f64::from(self.edit_blocks)) as f32;
            }
        }
        if left > 1 {
            self.stopping = Some(left - 1);
        } else {
            self.halt();
        }
    }

    fn report(&mut self, serial: u64) {
        let stats = &self.stats;
        self.settling = match self.settling {
            (settled, 0) => {
                stats.settled.store(settled, Relaxed);
                // The spare blocks are for the last ramp to 0, and for the rounding of the steps to it.
                (serial, if settled == serial { 0 } else { self.edit_blocks + 2 })
            }
            (waiting, blocks) => (waiting, blocks - 1),
        };
        stats.frames.store(self.pool.frame, Relaxed);
        stats.playing.store(serial, Relaxed);
        stats.exhausted.store(if self.end.is_some() { serial } else { 0 }, Relaxed);
        stats.voices.store(self.pool.voices, Relaxed);
        stats.stolen.store(self.pool.stolen, Relaxed);
        stats.underruns.store(self.pool.underruns, Relaxed);
    }
}
