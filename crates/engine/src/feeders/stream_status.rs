//! What a playing stream tells the other threads: how far its voices have got, and which demands it could not meet.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};

use crate::audio::prefetch::QUEUES;
use crate::node::stream::Conflict;

/// A conflict that comes up again within this many seconds is the same one, going on.
const SAME_SECONDS: f64 = 2.0;
/// More would bury the first, which are the ones to fix.
const MAX_CONFLICTS: usize = 20;

#[derive(Default)]
pub struct StreamStatus {
    /// The bits of each queue's time, or 0 if it has no voice.
    times: [AtomicU64; QUEUES],
    /// Each conflict, with the time up to which it has lasted. The audio thread never takes this lock.
    conflicts: Mutex<Vec<(Conflict, f64)>>,
}

impl StreamStatus {
    pub(crate) fn time(&self, queue: usize) -> Option<f64> {
        Some(self.times[queue].load(Relaxed)).filter(|bits| *bits != 0).map(f64::from_bits)
    }

    pub(crate) fn set_time(&self, queue: usize, time: Option<f64>) {
        self.times[queue].store(time.map_or(0, f64::to_bits), Relaxed);
    }

    pub(crate) fn note(&self, new: Conflict) {
        let mut conflicts = self.conflicts.lock().unwrap_or_else(PoisonError::into_inner);
        let has_room = conflicts.len() <= MAX_CONFLICTS;
        let is_same = |(old, until): &&mut (Conflict, f64)| {
            old.message == new.message && (old.time - SAME_SECONDS..until + SAME_SECONDS).contains(&new.time)
        };
        if let Some((_, until)) = conflicts.iter_mut().find(is_same) {
            *until = until.max(new.time);
        } else if has_room {
            let until = new.time;
            conflicts.push((new, until));
        }
    }

    /// The conflicts, in words for the user. A line never changes once it has been given.
    pub fn conflicts(&self) -> Vec<String> {
        let told = |(count, (Conflict { time, message }, _)): (usize, &(Conflict, f64))| match count {
            MAX_CONFLICTS => format!("from {time:.2} s on there are more conflicts, which are not listed"),
            _ => format!("at {time:.2} s, {message}"),
        };
        self.conflicts.lock().unwrap_or_else(PoisonError::into_inner).iter().enumerate().map(told).collect()
    }
}
