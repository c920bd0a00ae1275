//! All that runs on the audio thread. Past its constructors, nothing here allocates, frees, locks or calls the system.

mod denormals;
mod host;
mod input_resampler;
mod inputs;
mod midi_input;
mod params;
mod pool;
pub(crate) mod prefetch;
mod preview;
mod runner;
mod schedule;
pub(crate) mod script_queue;
mod stats;
mod swap;
mod taps;

pub use host::{HANDLES, Host, Position};
pub use input_resampler::{INPUT_CHANNELS, InputFrame, InputResampler};
pub use inputs::Inputs;
pub use midi_input::{MidiInput, MidiSender, RING as MAX_WAITING_MIDI, due_at};
pub use params::{Fade, ParamTable};
pub use pool::{InstanceList, Started, VOICES};
pub use prefetch::{StreamConfig, StreamQueues};
pub use preview::{PLACE, PreviewMode, PreviewPlayer};
pub use runner::{Command, Runner, RunnerHandle};
pub use schedule::{Asset, Role, Schedule, Sounds, Step, StepState, StepWire};
pub use script_queue::{CommandKind, Name, ScriptCommand, ScriptQueues};
pub use stats::{GAMEPAD, Stats};
pub use swap::IndexMap;
pub use taps::{Meter, StartEvent, TapReceivers};

/// What a node says once its code has panicked.
pub(crate) const PANICKED: &str =
    "it broke off, and is silent; this is a fault in Arras, so please report it with the patch";

/// How long an edit takes to come in: a glide, or the fade of a wire. Shorter is heard as a bump on low tones.
const EDIT_SECONDS: f64 = 0.03;

fn edit_blocks(rate: u32) -> u32 {
    (EDIT_SECONDS * f64::from(rate) / arras_core::BLOCK as f64).ceil() as u32
}
