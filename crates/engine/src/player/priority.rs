//! Asks the system to favour the threads of a sound stream.
//!
//! On Linux, cpal gives real-time priority only to a stream that goes straight to a card. One that goes through a sound
//! server, as a desktop's usual device does, would have to queue with every compiler and browser.

/// Threads that `start` makes are favoured, if the user may have that. The caller's own priority is put back.
#[cfg(target_os = "linux")]
pub fn favoured<T>(start: impl FnOnce() -> T) -> T {
    use rustix::process::{getpriority_process, setpriority_process};

    /// PulseAudio's own. Unlike a real-time priority, it cannot starve the rest of the machine.
    const NICENESS: i32 = -11;
    // On Linux these act on the calling thread alone, and a new thread takes its parent's niceness.
    let usual = getpriority_process(None).ok().filter(|usual| *usual > NICENESS);
    let usual = usual.filter(|_| setpriority_process(None, NICENESS).is_ok());
    let started = start();
    usual.into_iter().for_each(|usual| _ = setpriority_process(None, usual));
    started
}

#[cfg(not(target_os = "linux"))]
pub fn favoured<T>(start: impl FnOnce() -> T) -> T {
    start()
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use rustix::process::{getpriority_process, setpriority_process};

    use super::*;

    #[test]
    fn only_the_new_thread_keeps_the_priority_and_only_if_that_is_allowed() {
        let niceness = || getpriority_process(None).unwrap();
        let (usual, is_allowed) = (niceness(), std::thread::spawn(|| setpriority_process(None, -11).is_ok()).join());
        let given = favoured(|| std::thread::spawn(niceness)).join().unwrap();
        assert_eq!((given, niceness()), (if is_allowed.unwrap() { usual.min(-11) } else { usual }, usual));
    }
}
