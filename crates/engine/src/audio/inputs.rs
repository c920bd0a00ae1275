//! All that comes into a block from outside the patch.

use std::sync::atomic::Ordering::Relaxed;

use arras_core::resample::Sinc;

use super::{Host, InputResampler, MidiInput, Stats};

pub struct Inputs {
    pub midi_input: MidiInput,
    pub resampler: InputResampler,
    /// Only a plug-in has one.
    pub host: Option<Host>,
    /// The fewest frames that a script must run ahead of the sound.
    pub least_lead: f64,
}

impl Inputs {
    /// Reads a block of the live input. Gives whether it has just run dry.
    pub fn read_audio(&mut self, stats: &Stats, rate: f64, sinc: &Sinc) -> bool {
        self.resampler.listen(stats.input_rate.load(Relaxed), rate, sinc)
    }

    /// A host's notes wait for the next block only if a patch is playing.
    pub fn end_block(&mut self, rate: f64, is_playing: bool) {
        if let Some(host) = &mut self.host {
            host.end_block(rate);
        }
        if !is_playing {
            self.midi_input.drop_arrivals();
        }
    }
}
