//! Turns Ctrl-C into a request, so that a command can tidy up or fade out. A second Ctrl-C ends the program at once.

use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The status that shells give a program that Ctrl-C ended: 128 plus the number of SIGINT.
pub const STATUS: u8 = 130;

static REQUESTED: AtomicBool = AtomicBool::new(false);

/// From now on the caller has to watch [`is_requested`].
pub fn catch() {
    static CATCH: Once = Once::new();
    CATCH.call_once(|| {
        // Without the handler, Ctrl-C still ends the program, and no output is harmed.
        let _ = ctrlc::set_handler(|| {
            if REQUESTED.swap(true, Relaxed) {
                std::process::exit(STATUS.into());
            }
        });
    });
}

pub fn is_requested() -> bool {
    REQUESTED.load(Relaxed)
}
