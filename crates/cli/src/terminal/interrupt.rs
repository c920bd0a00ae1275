//! Turns Ctrl-C, or a signal to end, into a request, so that a command can tidy up or fade out.
//!
//! A second request ends the program at once, and so does a command that takes too long. Neither leaves a part file.

use std::sync::Once;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::Duration;

use arras_formats::atomic;

/// Far longer than any fade, or any step between two looks at the request.
const GRACE: Duration = Duration::from_secs(5);
/// Shells give a program that a signal ended this status, plus the signal's number.
const SIGNALLED: u8 = 128;
const SIGINT: u8 = 2;

/// The status to end with, or 0.
static REQUESTED: AtomicU8 = AtomicU8::new(0);

/// From now on the caller has to watch [`is_requested`].
pub fn catch() {
    static CATCH: Once = Once::new();
    CATCH.call_once(|| {
        // Without the handlers, a signal still ends the program, and no output is harmed.
        let _ = ctrlc::set_handler(|| request(SIGINT));
        #[cfg(unix)]
        let _ = catch_others();
    });
}

pub fn is_requested() -> bool {
    status().is_some()
}

/// The exit status that tells what was requested.
pub fn status() -> Option<u8> {
    Some(REQUESTED.load(Relaxed)).filter(|status| *status != 0)
}

fn request(signal: u8) {
    let status = SIGNALLED + signal;
    let is_first = REQUESTED.swap(status, Relaxed) == 0;
    let end_later = move || {
        thread::sleep(GRACE);
        atomic::abandon_all_and_exit(status.into())
    };
    if !is_first || thread::Builder::new().spawn::<_, ()>(end_later).is_err() {
        atomic::abandon_all_and_exit(status.into());
    }
}

#[cfg(unix)]
fn catch_others() -> std::io::Result<()> {
    use std::io::IsTerminal;

    use signal_hook::consts::{SIGHUP, SIGTERM, SIGXFSZ};

    // `nohup` takes standard error away from the terminal, and a hang-up must then stay ignored.
    let hang_up = std::io::stderr().is_terminal().then_some(SIGHUP);
    let mut signals = signal_hook::iterator::Signals::new([SIGTERM, SIGXFSZ].into_iter().chain(hang_up))?;
    // With SIGXFSZ caught, a write past the limit on a file's size fails as it would on a full disk.
    let watch = move || signals.forever().filter(|signal| *signal != SIGXFSZ).for_each(|it| request(it as u8));
    thread::Builder::new().name("signals".into()).spawn(watch).map(drop)
}
