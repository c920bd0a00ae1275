//! The audio thread's end of the engine: takes orders, runs the schedule block by block, and hands out the frames.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use arras_dsp::channels::Channels;
use arras_dsp::shapes::ease;
use arras_dsp::{BLOCK, Block};
use arras_formats::midi::Message;
use rtrb::{Consumer, Producer, PushError, RingBuffer};

use super::stage::{Stage, Started};
use super::taps::Taps;
use super::{Ear, Gauges, Host, Inlet, InputFrame, MidiSender, Outlets, Schedule, denormals, edit_blocks};
use crate::node::signal::MAX_CHANNELS;

/// Room for every knob of a large patch to be set at once.
const ORDERS: usize = 1024;
const RETURNS: usize = 8;
/// The most starts and stops in one block, each of which goes through every instance.
const TRIGGERS: usize = 8;

pub enum Order {
    /// Starts the transport from 0. It is stopped beforehand.
    Start(Box<Schedule>),
    /// Goes on playing with the successor of the last schedule sent.
    Swap(Box<Schedule>),
    Set {
        knob: usize,
        value: f64,
    },
    /// Starts a step once more, or fades all its playings.
    Trigger {
        step: usize,
        starts: bool,
    },
    /// Fades out, and gives the schedule back.
    Stop,
}

/// The other end of a [`Runner`].
pub struct Remote {
    pub orders: Producer<Order>,
    /// Schedules that are done with, to be freed.
    pub returns: Consumer<Box<Schedule>>,
    pub gauges: Arc<Gauges>,
    pub outlets: Outlets,
    pub midi: MidiSender,
    /// It is away while a live input has it.
    pub input: Option<Producer<InputFrame>>,
}

pub struct Runner {
    /// A stop need not fade, since nobody would hear it.
    pub is_hurried: bool,
    orders: Consumer<Order>,
    returns: Producer<Box<Schedule>>,
    gauges: Arc<Gauges>,
    schedule: Option<Box<Schedule>>,
    /// One that the return ring had no room for. No order is taken until it has gone.
    retired: Option<Box<Schedule>>,
    stage: Stage,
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
    pub fn new(rate: u32) -> (Self, Remote) {
        let (order_sender, orders) = RingBuffer::new(ORDERS);
        let (returns, return_receiver) = RingBuffer::new(RETURNS);
        let gauges = Arc::<Gauges>::default();
        let (taps, outlets) = Taps::new(gauges.clone());
        let ((inlet, slot), midi) = (Inlet::new(), MidiSender::default());
        midi.attach(slot);
        let (ear, input) = Ear::new();
        let runner = Self {
            is_hurried: false,
            orders,
            returns,
            gauges: gauges.clone(),
            schedule: None,
            retired: None,
            stage: Stage::new(rate, taps, inlet, ear),
            edit_blocks: edit_blocks(rate),
            stopping: None,
            settling: (0, 0),
            out: vec![[0.0; BLOCK]; MAX_CHANNELS],
            channels: 1.into(),
            taken: BLOCK,
            end: None,
        };
        (runner, Remote { orders: order_sender, returns: return_receiver, gauges, outlets, midi, input: Some(input) })
    }

    /// Takes real memory for the pools, which a render leaves until it needs them. Call it before playing live.
    pub fn make_resident(&mut self) {
        self.stage.make_resident();
    }

    /// The next frames: at most `most`, and no further than the end of a block. The schedule always runs whole blocks,
    /// so the samples do not depend on how they are asked for.
    pub fn pull(&mut self, most: usize) -> Frames<'_> {
        if self.taken == BLOCK {
            // The schedule contains the panics of its nodes. This one is for the engine's own.
            let ran = catch_unwind(AssertUnwindSafe(|| {
                self.take_orders();
                denormals::flushed(|| self.run_block());
            }));
            if ran.is_err() {
                self.abandon();
            }
            self.stage.part_from_host(self.schedule.is_some());
            self.taken = 0;
        }
        let range = self.taken..BLOCK.min(self.taken.saturating_add(most));
        self.taken = range.end;
        Frames { channels: &self.out[..self.channels.count()], channel_set: self.channels, range, end: self.end }
    }

    /// Says that so many frames may be asked for at once, with no pause in which a script could catch up.
    pub fn expect(&mut self, frames: usize) {
        self.stage.least_lead = self.stage.least_lead.max(2.0 * frames as f64);
    }

    /// What a host has said of the next block, and the frame of that which it is now speaking of.
    pub fn host(&mut self) -> (&mut Host, usize) {
        (self.stage.host.get_or_insert_default(), self.taken)
    }

    /// Plays a message one block after the next frame that is pulled.
    pub fn receive(&mut self, message: Message) {
        self.stage.inlet.receive(self.taken, message);
    }

    /// Ends every echo and ring at once.
    pub fn reset_signals(&mut self) {
        let memories = self.schedule.iter_mut().flat_map(|schedule| &mut schedule.memories);
        memories.filter_map(|memory| memory.processor.as_mut()).for_each(|processor| processor.reset());
    }

    /// From now on, keeps a step's audio for [`kept`](Self::kept). It allocates, so it is only for a renderer.
    pub fn keep(&mut self, step: u64, channels: usize) {
        self.stage.taps.kept.push((step, vec![[0.0; BLOCK]; channels]));
    }

    /// The last `frames` frames that were handed out, of each step that is kept.
    pub fn kept(&self, frames: usize) -> impl Iterator<Item = Frames<'_>> {
        let range = self.taken - frames..self.taken;
        self.stage.taps.kept.iter().map(move |(_, channels)| Frames {
            channels,
            channel_set: channels.len().into(),
            range: range.clone(),
            end: self.end,
        })
    }

    /// The voices that began in the last block.
    pub fn started(&mut self) -> impl Iterator<Item = Started> {
        self.stage.started.drain(..)
    }

    /// Takes at most one schedule, to bound the cost of a block.
    fn take_orders(&mut self) {
        self.retire(None);
        let mut triggers = 0;
        for _ in 0..ORDERS {
            if self.is_hurried && self.stopping.is_some() && self.retired.is_none() {
                self.halt();
            }
            if self.retired.is_some() || self.stopping.is_some() || triggers == TRIGGERS {
                return;
            }
            match (self.orders.pop(), &mut self.schedule) {
                (Err(_), _) => return,
                (Ok(Order::Set { knob, value }), Some(schedule)) => schedule.set(knob, value),
                (Ok(Order::Trigger { step, starts }), Some(schedule)) => {
                    triggers += 1;
                    match starts {
                        true => self.stage.trigger(step, &mut schedule.tables()),
                        false => self.stage.release_step(step, &schedule.tables()),
                    }
                }
                (Ok(Order::Stop), Some(_)) => self.stopping = Some(self.edit_blocks),
                (Ok(Order::Set { .. } | Order::Trigger { .. } | Order::Stop), None) => {}
                (Ok(Order::Swap(mut next)), Some(old)) => {
                    next.take_over(old, &mut self.stage);
                    std::mem::swap(old, &mut next);
                    return self.retire(Some(next));
                }
                (Ok(Order::Swap(next)), None) => return self.retire(Some(next)),
                (Ok(Order::Start(next)), _) => {
                    self.halt();
                    self.stage.rewind();
                    self.stage.inlet.begin_take(next.serial);
                    self.schedule = Some(next);
                    if !self.is_hurried || !matches!(self.orders.peek(), Ok(Order::Stop)) {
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
            for memory in &schedule.memories {
                self.stage.relocate(memory.performance, None, &mut schedule.assets);
            }
            self.retire(Some(schedule));
        }
    }

    /// Falls silent after a panic, without touching instances whose lists may be broken. A start plays again.
    fn abandon(&mut self) {
        self.gauges.has_panicked.store(true, Relaxed);
        self.stage.rewind();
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
        let left = schedule.run(&mut self.stage, out).round() - self.stage.frame as f64;
        self.end = (left < BLOCK as f64).then_some(left as usize);
        self.stage.end_block(&schedule.assets);
        let serial = schedule.serial;
        if std::mem::replace(&mut schedule.has_new_links, false) {
            schedule.links.iter_mut().for_each(|link| link.is_new = false);
        }
        self.fade_to_stop();
        self.stage.taps.record(&self.out[..self.channels.count()], self.channels);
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
        let gauges = &self.gauges;
        self.settling = match self.settling {
            (settled, 0) => {
                gauges.settled.store(settled, Relaxed);
                // The spare blocks are for the last ramp to 0, and for the rounding of the steps to it.
                (serial, if settled == serial { 0 } else { self.edit_blocks + 2 })
            }
            (waiting, blocks) => (waiting, blocks - 1),
        };
        gauges.frames.store(self.stage.frame, Relaxed);
        gauges.playing.store(serial, Relaxed);
        gauges.exhausted.store(if self.end.is_some() { serial } else { 0 }, Relaxed);
        gauges.voices.store(self.stage.voices, Relaxed);
        gauges.stolen.store(self.stage.stolen, Relaxed);
        gauges.underruns.store(self.stage.underruns, Relaxed);
    }
}
