//! Tells the host that the plug-in's state has changed, so that it offers to save its project. nice-plug has no call
//! for this, so each format's entry point supplies one.

use std::cell::Cell;
use std::sync::{Arc, Mutex, PoisonError};

type MarkDirty = Arc<dyn Fn() + Send + Sync>;

/// The link from one instance to its host.
#[derive(Default)]
pub struct HostLink(Mutex<Option<MarkDirty>>);

thread_local! {
    /// nice-plug makes the plug-in by `Default`, which takes no argument.
    static NEXT: Cell<Option<Arc<HostLink>>> = const { Cell::new(None) };
}

impl HostLink {
    /// Hands the link to the plug-in that `make` makes.
    pub fn hand_to<T>(self: &Arc<Self>, make: impl FnOnce() -> T) -> T {
        NEXT.set(Some(self.clone()));
        make()
    }

    /// Takes the link of the plug-in that is being made.
    pub fn take() -> Arc<Self> {
        NEXT.take().unwrap_or_default()
    }

    pub fn set(&self, mark_dirty: Option<MarkDirty>) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = mark_dirty;
    }

    /// Call this on the host's main thread.
    pub fn mark_dirty(&self) {
        let mark_dirty = self.0.lock().unwrap_or_else(PoisonError::into_inner).clone();
        mark_dirty.into_iter().for_each(|mark_dirty| mark_dirty());
    }
}
