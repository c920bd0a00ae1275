//! All that runs on the audio thread. Past its constructors, nothing here allocates, frees, locks or calls the system.

mod denormals;
mod ear;
mod gauges;
mod host;
mod inlet;
mod knobs;
mod lanes;
mod needle;
mod prompter;
mod runner;
mod schedule;
mod stage;
mod swap;
mod taps;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;
use std::time::Duration;

pub(crate) use ear::Ear;
pub use ear::{INPUT_CHANNELS, InputFrame};
pub use gauges::GAMEPAD;
pub(crate) use gauges::Gauges;
pub(crate) use host::Host;
pub use host::{HANDLES, Position};
pub(crate) use inlet::{Inlet, MidiSender, RING as MOST_WAITING_MIDI, due_at};
pub(crate) use knobs::{Fade, Knobs};
pub(crate) use lanes::{Lanes, Logbook, Opening};
pub(crate) use needle::{Course, Needle, PLACE};
pub(crate) use prompter::{Casting, Desk, Direction, Directory, Name, Prompt, Prompter, located, playing};
pub(crate) use runner::{Order, Remote, Runner};
pub(crate) use schedule::{Asset, Link, Memory, Role, Schedule, Sounds, Step};
pub use stage::VOICES;
pub(crate) use stage::{Performance, Started};
pub(crate) use swap::Moves;
pub(crate) use taps::{Beat, Meter, Outlets};

/// What a node says once its code has panicked.
pub(crate) const PANICKED: &str =
    "it broke off, and is silent; this is a fault in Arras, so please report it with the patch";

/// The far end of an asset that a worker makes as it plays.
pub(crate) enum Feed {
    Stream(lanes::StreamFeed),
    Script(prompter::ScriptFeed),
}

impl Feed {
    /// Does all that the audio thread has asked for. Gives false once the asset is gone. If its code panics, its node
    /// falls silent and says so.
    pub fn serve(&mut self) -> bool {
        let served = catch_unwind(AssertUnwindSafe(|| match self {
            Self::Stream(feed) => feed.serve(),
            Self::Script(feed) => feed.serve(),
        }));
        served.unwrap_or_else(|_| match self {
            Self::Stream(feed) => feed.give_up(),
            Self::Script(feed) => feed.give_up(),
        })
    }
}

/// Calls `serve` on a thread of its own, until it gives false. The audio thread cannot wake that, so it looks for work
/// several times in each chunk. If no thread can be had, the lanes run dry, which is counted and shown.
pub(crate) fn start_feeder(mut serve: impl FnMut() -> bool + Send + 'static) {
    const PAUSE: Duration = Duration::from_millis(4);
    let feed = move || {
        while serve() {
            thread::sleep(PAUSE);
        }
    };
    thread::Builder::new().name("arras feeder".into()).spawn(feed).ok();
}

/// How long an edit takes to come in: a glide, or the fade of a wire. Shorter is heard as a bump on low tones.
const EDIT_SECONDS: f64 = 0.03;

fn edit_blocks(rate: u32) -> u32 {
    (EDIT_SECONDS * f64::from(rate) / arras_dsp::BLOCK as f64).ceil() as u32
}
