//! Asks Linux to favour the threads of a sound stream.
//!
//! cpal gives real-time priority only to a stream that goes straight to a card. One that goes through a sound server, as
//! a desktop's usual device does, has a second thread in ALSA's plug-in, and both would queue with every compiler and
//! browser. A new thread takes its parent's priority, so both are raised by raising the thread that opens the stream.

use rustix::process::{Resource, getpriority_process, getrlimit, setpriority_process};

/// The priorities of PulseAudio's own threads.
const REAL_TIME: i32 = 5;
const NICENESS: i32 = -11;

/// The threads that `start` makes have the best priority that the user is allowed. The caller's own is put back.
pub fn favoured<T>(start: impl FnOnce() -> T) -> T {
    // On Linux these act on the calling thread alone.
    let usual = getpriority_process(None).ok().filter(|usual| *usual > NICENESS);
    let usual = usual.filter(|_| setpriority_process(None, NICENESS).is_ok());
    // Under a limit on real time, a patch that is too heavy would get the program killed.
    let is_safe = getrlimit(Resource::Rttime).current.is_none();
    let is_raised = is_safe && policy() == libc::SCHED_OTHER && set_policy(libc::SCHED_RR, REAL_TIME);
    let started = start();
    if is_raised {
        set_policy(libc::SCHED_OTHER, 0);
    }
    usual.into_iter().for_each(|usual| _ = setpriority_process(None, usual));
    started
}

#[expect(unsafe_code, reason = "rustix has no call for the scheduler's policy")]
fn policy() -> i32 {
    // SAFETY: it takes and gives plain numbers.
    unsafe { libc::sched_getscheduler(0) }
}

#[expect(unsafe_code, reason = "rustix has no call for the scheduler's policy")]
fn set_policy(policy: i32, priority: i32) -> bool {
    // SAFETY: the struct holds only numbers, for which 0 is valid, and it is only read during the call.
    unsafe {
        let mut param: libc::sched_param = std::mem::zeroed();
        param.sched_priority = priority;
        libc::sched_setscheduler(0, policy, &param) == 0
    }
}

#[cfg(test)]
mod tests {
    use std::thread::spawn;

    use super::*;

    #[test]
    fn only_the_new_thread_keeps_the_priority_and_only_as_far_as_that_is_allowed() {
        let standing = || (policy(), getpriority_process(None).unwrap());
        let best = spawn(move || {
            setpriority_process(None, NICENESS.min(standing().1)).ok();
            if getrlimit(Resource::Rttime).current.is_none() && policy() == libc::SCHED_OTHER {
                set_policy(libc::SCHED_RR, REAL_TIME);
            }
            standing()
        });
        let usual = standing();
        assert_eq!(favoured(|| spawn(standing)).join().unwrap(), best.join().unwrap());
        assert_eq!(standing(), usual);
    }
}
