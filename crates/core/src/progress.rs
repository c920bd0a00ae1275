//! How long work reports its progress and learns that it is no longer wanted.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("cancelled")]
pub struct Cancelled;

/// A handle shared by a piece of work and whoever waits for it.
#[derive(Clone, Debug)]
pub struct Progress {
    shared: Arc<Shared>,
    from: f32,
    to: f32,
}

#[derive(Debug, Default)]
struct Shared {
    /// The bits of a non-negative `f32`, which order as the number does.
    fraction: AtomicU32,
    cancelled: AtomicBool,
}

impl Default for Progress {
    fn default() -> Self {
        Self { shared: Arc::default(), from: 0.0, to: 1.0 }
    }
}

impl Progress {
    /// Says that `done` of `total` parts are done. Parallel work may report in any order: progress never falls.
    pub fn report(&self, done: usize, total: usize) -> Result<(), Cancelled> {
        let fraction = self.scaled((done as f32 / total.max(1) as f32).min(1.0));
        self.shared.fraction.fetch_max(fraction.to_bits(), Relaxed);
        if self.is_cancelled() { Err(Cancelled) } else { Ok(()) }
    }

    /// A handle for the stage that fills `from..to` of this one.
    pub fn stage(&self, from: f32, to: f32) -> Self {
        Self { shared: self.shared.clone(), from: self.scaled(from), to: self.scaled(to) }
    }

    /// How much of the whole work is done, from 0 to 1.
    pub fn fraction(&self) -> f32 {
        f32::from_bits(self.shared.fraction.load(Relaxed))
    }

    /// Asks the work to stop at its next report.
    pub fn cancel(&self) {
        self.shared.cancelled.store(true, Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.shared.cancelled.load(Relaxed)
    }

    fn scaled(&self, fraction: f32) -> f32 {
        self.from + (self.to - self.from) * fraction
    }
}
