//! The MIDI that comes from outside the patch: from a device, a host or the window, and from a file given for one run.

use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use arras_core::BLOCK;
use arras_core::midi::{Action, CHANNELS, MAX_VALUE, Message, Sequence};
use rtrb::{Consumer, Producer, RingBuffer};

/// The most messages that are acted on in one block. A MIDI cable carries about as many in a second. More wait their turn.
pub const MAX_MESSAGES: usize = 1024;
/// The most that wait, from a device or from a host.
pub const RING: usize = 16 * MAX_MESSAGES;

struct TimedMessage {
    /// The serial of the first schedule of the take that it is meant for.
    take: u64,
    frame: u64,
    message: Message,
}

/// The sending end of an [`MidiInput`].
pub struct MidiQueue {
    queue: Producer<TimedMessage>,
    has_overflowed: Arc<AtomicBool>,
}

/// Takes messages from any thread but the audio thread. It outlives runners, and drops notes while nothing plays.
#[derive(Clone, Default)]
pub struct MidiSender(Arc<Mutex<Sending>>);

#[derive(Default)]
struct Sending {
    slot: Option<MidiQueue>,
    take: Option<u64>,
    last_control: Option<Message>,
}

impl MidiSender {
    /// `frame` counts from the start of the transport. One that is past means at once.
    pub fn send(&self, frame: u64, message: Message) {
        let Sending { slot, take, last_control } = &mut *self.lock();
        if usize::from(message.channel) >= CHANNELS {
            return;
        }
        if matches!(message.action, Action::Control { .. }) {
            *last_control = Some(message);
        }
        if let (Some(slot), Some(take)) = (slot, *take)
            && slot.queue.push(TimedMessage { take, frame, message }).is_err()
        {
            slot.has_overflowed.store(true, Relaxed);
        }
    }

    /// The last movement of a controller, if there has been one since this was last asked.
    pub fn take_control(&self) -> Option<Message> {
        self.lock().last_control.take()
    }

    pub fn attach(&self, slot: MidiQueue) {
        self.lock().slot = Some(slot);
    }

    /// Has another sender feed this one's runner.
    pub fn hand_over(&self, other: &Self) {
        other.lock().slot = self.lock().slot.take();
    }

    pub fn set_take(&self, take: Option<u64>) {
        self.lock().take = take;
    }

    fn lock(&self) -> MutexGuard<'_, Sending> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub struct MidiInput {
    /// This block's, each with its frame.
    pub messages: Vec<(f64, Message)>,
    /// Some were lost, and may have been releases.
    pub is_flooded: bool,
    /// The frame from which no more are expected.
    pub ends_at: f64,
    /// How many of the messages are from the sequence. They come first.
    sequenced: usize,
    /// How many of the sequence's messages earlier blocks had no room for.
    late: usize,
    /// From a host, for the next block, each with its frame within that.
    arrivals: Vec<(usize, Message)>,
    queue: Consumer<TimedMessage>,
    has_overflowed: Arc<AtomicBool>,
    take: u64,
    /// Where each controller was last put: on each channel, and then on any. They outlast a take, as real parameters do.
    positions: Vec<[Option<u8>; MAX_VALUE as usize + 1]>,
}

impl MidiInput {
    pub fn new() -> (Self, MidiQueue) {
        let ((sender, queue), has_overflowed) = (RingBuffer::new(RING), Arc::<AtomicBool>::default());
        let midi_input = Self {
            messages: Vec::with_capacity(MAX_MESSAGES),
            is_flooded: false,
            ends_at: f64::INFINITY,
            sequenced: 0,
            late: 0,
            arrivals: Vec::with_capacity(RING),
            queue,
            has_overflowed: has_overflowed.clone(),
            take: 0,
            positions: vec![[None; MAX_VALUE as usize + 1]; CHANNELS + 1],
        };
        (midi_input, MidiQueue { queue: sender, has_overflowed })
    }

    pub fn begin_take(&mut self, serial: u64) {
        (self.take, self.late) = (serial, 0);
    }

    /// Takes a message on the audio thread itself.
    pub fn receive(&mut self, offset: usize, message: Message) {
        if self.arrivals.len() == RING {
            self.has_overflowed.store(true, Relaxed);
        } else if usize::from(message.channel) < CHANNELS {
            self.arrivals.push((offset, message));
        }
    }

    pub fn drop_arrivals(&mut self) {
        self.arrivals.clear();
    }

    /// Takes what is due in the block that begins at `frame`.
    pub fn gather(&mut self, frame: u64, rate: f64, sequence: Option<&Sequence>) {
        self.messages.clear();
        let due = sequence.map_or(&[][..], |sequence| sequence.due(times_at(frame, rate), self.late));
        self.messages.extend(due.iter().take(MAX_MESSAGES).map(|&(time, message)| (time * rate, message)));
        (self.sequenced, self.late) = (self.messages.len(), due.len() - self.messages.len());
        let is_on_time = |_: &&Sequence| self.late == 0;
        self.ends_at = sequence.filter(is_on_time).map_or(f64::INFINITY, |sequence| sequence.seconds() * rate);
        let arrivals = self.arrivals.drain(..self.arrivals.len().min(MAX_MESSAGES - self.sequenced));
        self.messages.extend(arrivals.map(|(offset, message)| ((frame + offset as u64) as f64, message)));
        self.arrivals.iter_mut().for_each(|(offset, _)| *offset = 0);
        for _ in self.messages.len()..MAX_MESSAGES {
            match self.queue.peek() {
                Ok(timed) if timed.take < self.take => {}
                Ok(timed) if timed.take == self.take && timed.frame < frame + BLOCK as u64 => {
                    self.messages.push((timed.frame.max(frame) as f64, timed.message));
                }
                _ => break,
            }
            self.queue.pop().ok();
        }
        // What was lost came after all that is waiting.
        self.is_flooded = self.queue.is_empty() && self.arrivals.is_empty() && self.has_overflowed.swap(false, Relaxed);
        for (_, message) in &self.messages {
            for (number, value) in message.positions() {
                for row in [usize::from(message.channel), CHANNELS] {
                    self.positions[row][usize::from(number & MAX_VALUE)] = Some(value.min(MAX_VALUE));
                }
            }
        }
    }

    /// This block's messages that are from no file.
    pub fn live(&self) -> &[(f64, Message)] {
        &self.messages[self.sequenced..]
    }

    pub fn position(&self, channel: Option<u8>, number: u8) -> Option<u8> {
        *self.positions.get(channel.map_or(CHANNELS, usize::from))?.get(usize::from(number))?
    }
}

/// The messages that are nearest to a frame of the block that begins at `frame`.
pub fn due_at(sequence: &Sequence, frame: u64, rate: f64) -> &[(f64, Message)] {
    sequence.between(times_at(frame, rate))
}

fn times_at(frame: u64, rate: f64) -> Range<f64> {
    let [from, to] = [frame, frame + BLOCK as u64].map(|frame| (frame as f64 - 0.5) / rate);
    from..to
}
