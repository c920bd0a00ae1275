//! Templates that play their child from notes. The engine follows the keys, pedals and envelopes, and the node says
//! what they mean.

use std::ops::RangeInclusive;

use arras_core::voice::NoteModulation;

use super::Values;
use super::template::Transform;

pub trait Keyboard {
    fn zone(&self, values: Values<'_>) -> KeyZone;

    /// Called in every block of each note.
    fn voicing(&self, note_on: NoteOn, values: Values<'_>) -> Voicing;
}

/// Which notes are played.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KeyZone {
    /// From 0. Without one, all are heard.
    pub channel: Option<u8>,
    pub keys: RangeInclusive<u8>,
    /// How many sound at once.
    pub notes: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NoteOn {
    pub key: u8,
    pub velocity: u8,
    /// From -1 to 1, smoothed.
    pub bend: f64,
    /// The semitones that a full bend reaches, if its channel has been sent that.
    pub bend_range: Option<f64>,
    /// The semitones by which its channel is tuned.
    pub tuning: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Voicing {
    pub transform: Transform,
    /// Its colour reaches every voice of the note. The rest reaches only a sound that the note starts itself.
    pub modulation: NoteModulation,
    pub envelope: Envelope,
}

/// The attack is a straight line. The decay and the release are exponential, and cover 60 dB in their time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Envelope {
    /// Seconds, as the decay and the release are.
    pub attack: f64,
    pub decay: f64,
    /// An amplitude, from 0 to 1.
    pub sustain: f64,
    pub release: f64,
}

/// What is left of a fall at the end of its time.
const REMNANT: f64 = 1e-3;
/// A released note is over at -80 dB.
const SILENT: f64 = 1e-4;

/// How far a note has got along its envelope, which may change under it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct EnvelopeState {
    pub level: f64,
    is_past_peak: bool,
}

impl EnvelopeState {
    pub fn hold(&mut self, envelope: &Envelope, mut seconds: f64) {
        if !self.is_past_peak {
            let to_peak = (1.0 - self.level) * envelope.attack;
            self.is_past_peak = seconds >= to_peak;
            self.level = if self.is_past_peak { 1.0 } else { self.level + seconds / envelope.attack };
            seconds -= to_peak;
        }
        if self.is_past_peak {
            self.level = envelope.sustain + (self.level - envelope.sustain) * REMNANT.powf(seconds / envelope.decay);
        }
    }

    pub fn release(&mut self, envelope: &Envelope, seconds: f64) {
        self.level *= REMNANT.powf(seconds / envelope.release);
        if self.level < SILENT {
            self.level = 0.0;
        }
    }
}
