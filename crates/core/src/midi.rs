//! MIDI messages, and sequences of them.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

pub const CHANNELS: usize = 16;
/// The greatest key, velocity, controller, and value of one.
pub const MAX_VALUE: u8 = 127;

/// The controllers that have a meaning of their own.
const MODULATION: u8 = 1;
const EXPRESSION: u8 = 11;
pub const SUSTAIN_PEDAL: u8 = 64;
pub const ALL_SOUND_OFF: u8 = 120;
pub const RESET_CONTROLLERS: u8 = 121;
pub const ALL_NOTES_OFF: u8 = 123;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Message {
    /// From 0 to 15. Users count them from 1.
    pub channel: u8,
    pub action: Action,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    /// Key 69 is the A of 440 Hz. The velocity is at least 1.
    Press {
        key: u8,
        velocity: u8,
    },
    Release {
        key: u8,
    },
    /// Ends a key's notes at once, whatever their release. Only a plug-in's host sends it.
    Choke {
        key: u8,
    },
    /// From -8192 to 8191.
    Bend(i16),
    Control {
        number: u8,
        value: u8,
    },
}

impl Message {
    /// Reads one message as a device sends it. Any that Arras has no use for gives nothing.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let &[status, first @ 0..=MAX_VALUE, second @ 0..=MAX_VALUE, ..] = bytes else { return None };
        let action = match status >> 4 {
            0x9 if second > 0 => Action::Press { key: first, velocity: second },
            0x8 | 0x9 => Action::Release { key: first },
            0xB => Action::Control { number: first, value: second },
            0xE => Action::Bend((i16::from(second) << 7 | i16::from(first)) - 0x2000),
            _ => return None,
        };
        Some(Self { channel: status & 0xF, action })
    }

    /// What lifts the pedal and every key of a channel.
    pub fn letting_go(channel: u8) -> [Self; 2] {
        [SUSTAIN_PEDAL, ALL_NOTES_OFF].map(|number| Self { channel, action: Action::Control { number, value: 0 } })
    }

    /// The controllers that the message moves, and where to. A reset moves those that MIDI's RP-015 lists.
    pub fn positions(self) -> impl Iterator<Item = (u8, u8)> {
        const RESET: [(u8, u8); 6] =
            [(MODULATION, 0), (EXPRESSION, MAX_VALUE), (SUSTAIN_PEDAL, 0), (65, 0), (66, 0), (67, 0)];
        let own = if let Action::Control { number, value } = self.action { Some((number, value)) } else { None };
        own.into_iter().chain(RESET.into_iter().filter(move |_| matches!(own, Some((RESET_CONTROLLERS, _)))))
    }
}

/// Messages at their times. No note is left held at its end.
#[derive(Clone, Debug, PartialEq)]
pub struct Sequence {
    messages: Vec<(f64, Message)>,
    seconds: f64,
    fingerprint: u64,
}

impl Sequence {
    /// Times are in seconds. The sequence lasts for `seconds`, or until its last message if that is later.
    pub fn new(mut messages: Vec<(f64, Message)>, seconds: f64) -> Self {
        messages.sort_by(|a, b| a.0.total_cmp(&b.0));
        let seconds = messages.last().map_or(seconds, |(time, _)| time.max(seconds));
        for channel in 0..CHANNELS as u8 {
            if messages.iter().any(|(_, message)| message.channel == channel) {
                messages.extend(Message::letting_go(channel).map(|message| (seconds, message)));
            }
        }
        let mut hasher = DefaultHasher::new();
        messages.iter().for_each(|(time, message)| (time.to_bits(), message).hash(&mut hasher));
        Self { messages, seconds, fingerprint: hasher.finish() | 1 }
    }

    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    /// A hash that tells this sequence from another. It is never 0.
    pub fn fingerprint(&self) -> u64 {
        self.fingerprint
    }

    pub fn has_notes(&self) -> bool {
        self.messages.iter().any(|(_, message)| matches!(message.action, Action::Press { .. }))
    }

    pub fn between(&self, times: Range<f64>) -> &[(f64, Message)] {
        self.due(times, 0)
    }

    /// As [`between`](Self::between), preceded by the `late` messages from just before those times.
    pub fn due(&self, times: Range<f64>, late: usize) -> &[(f64, Message)] {
        let first_at = |from: f64| self.messages.partition_point(|(time, _)| *time < from);
        self.messages.get(first_at(times.start).saturating_sub(late)..first_at(times.end)).unwrap_or_default()
    }
}
