//! The workers that run streams and scripts ahead of the audio thread. They may allocate and lock.

mod mailbox;
mod script;
mod stream;
mod stream_status;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;
use std::time::Duration;

pub use mailbox::{Mailbox, ScriptNames, located};
pub use script::{ScriptConfig, playing};
pub use stream::StreamFeed;
pub use stream_status::StreamStatus;

/// The worker's end of an asset that a worker makes as it plays.
pub enum Feed {
    Stream(StreamFeed),
    Script(script::ScriptFeed),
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
/// several times in each chunk. If no thread can be had, the queues run dry, which is counted and shown.
pub fn start_feeder(mut serve: impl FnMut() -> bool + Send + 'static) {
    const PAUSE: Duration = Duration::from_millis(4);
    let feed = move || {
        while serve() {
            thread::sleep(PAUSE);
        }
    };
    thread::Builder::new().name("arras feeder".into()).spawn(feed).ok();
}
