//! All that runs on the audio thread. Past its constructors, nothing here allocates, frees, locks or calls the system.

mod denormals;
mod gauges;
mod inlet;
mod knobs;
mod lanes;
mod needle;
mod runner;
mod schedule;
mod stage;
mod swap;
mod taps;

pub(crate) use gauges::Gauges;
pub(crate) use inlet::{Inlet, MidiSender, due_at};
pub(crate) use knobs::{Fade, Knobs};
pub(crate) use lanes::{Feed, Lanes, Logbook, Opening};
pub(crate) use needle::{Course, Needle, PLACE};
pub(crate) use runner::{Order, Remote, Runner};
pub(crate) use schedule::{Asset, Link, Memory, Role, Schedule, Sounds, Step};
pub use stage::VOICES;
pub(crate) use stage::{Performance, Started};
pub(crate) use swap::Moves;
pub(crate) use taps::{Beat, Meter, Outlets, fit};

/// How long an edit takes to come in: a glide, or the fade of a wire. Shorter is heard as a bump on low tones.
const EDIT_SECONDS: f64 = 0.03;

fn edit_blocks(rate: u32) -> u32 {
    (EDIT_SECONDS * f64::from(rate) / arras_dsp::BLOCK as f64).ceil() as u32
}
