//! What a MIDI channel's wheel, pedal and registered parameters are set to.

use arras_core::midi::{self, MAX_VALUE};
use bytemuck::{Pod, Zeroable};

pub const FULL_BEND: f64 = 8192.0;
/// A pedal is down from this value up.
const PEDAL_DOWN: u8 = 64;

/// Controllers that set a parameter, and that choose which.
const DATA_ENTRY: u8 = 6;
const DATA_ENTRY_FINE: u8 = 38;
const NRPN_FINE: u8 = 98;
const NRPN: u8 = 99;
const RPN_FINE: u8 = 100;
const RPN: u8 = 101;

/// The registered parameters that are heeded, by their numbers.
const BEND_RANGE: usize = 0;
const FINE_TUNING: usize = 1;
const COARSE_TUNING: usize = 2;
/// The value of a tuning that changes nothing.
const IN_TUNE: f64 = 64.0;

/// All zeros is a channel that has been sent nothing.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct MidiChannel {
    pub bend: i16,
    pedal: u8,
    /// A bit for each parameter that has a value.
    is_set: u8,
    /// The two halves of the chosen parameter's number, each counted down from 127, which means none.
    chosen: [u8; 2],
    /// The two halves of each parameter's value.
    values: [[u8; 2]; 3],
}

impl MidiChannel {
    pub fn control(&mut self, number: u8, value: u8) {
        let value = value.min(MAX_VALUE);
        match (number, self.chosen.map(|half| usize::from(MAX_VALUE - half))) {
            (midi::SUSTAIN_PEDAL, _) => self.pedal = value,
            (midi::RESET_CONTROLLERS, _) => (self.bend, self.pedal, self.chosen) = (0, 0, [0; 2]),
            (RPN, _) => self.chosen[0] = MAX_VALUE - value,
            (RPN_FINE, _) => self.chosen[1] = MAX_VALUE - value,
            (NRPN | NRPN_FINE, _) => self.chosen = [0; 2],
            (DATA_ENTRY, [0, parameter @ 0..=COARSE_TUNING]) => {
                self.values[parameter] = [value, 0];
                self.is_set |= 1 << parameter;
            }
            (DATA_ENTRY_FINE, [0, parameter @ 0..=COARSE_TUNING]) => self.values[parameter][1] = value,
            _ => {}
        }
    }

    pub fn is_pedal_down(&self) -> bool {
        self.pedal >= PEDAL_DOWN
    }

    /// In semitones, as is the tuning.
    pub fn bend_range(&self) -> Option<f64> {
        self.value(BEND_RANGE).map(|[semitones, cents]| semitones + cents / 100.0)
    }

    pub fn tuning(&self) -> f64 {
        let fine = self.value(FINE_TUNING).map_or(0.0, |[high, low]| (high + low / 128.0) / IN_TUNE - 1.0);
        fine + self.value(COARSE_TUNING).map_or(0.0, |[semitones, _]| semitones - IN_TUNE)
    }

    fn value(&self, parameter: usize) -> Option<[f64; 2]> {
        (self.is_set & 1 << parameter != 0).then(|| self.values[parameter].map(f64::from))
    }
}
