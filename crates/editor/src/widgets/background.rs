//! Work that is done off the window's thread, and of which only the latest is wanted.

use std::ops::Deref;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, TryRecvError};

use arras_core::progress::Progress;
use iced::Task;
use iced::futures::channel::oneshot;

/// Equal only to itself. Holding the value keeps its address from being used again.
#[derive(Debug)]
pub struct Same<T: ?Sized>(pub Arc<T>);

impl<T: ?Sized> Clone for Same<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: ?Sized> PartialEq for Same<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T: ?Sized> Deref for Same<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

struct Job<K, V> {
    key: K,
    progress: Progress,
    result: Receiver<Option<V>>,
}

impl<K, V> Drop for Job<K, V> {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}

/// A value that is worked out from a key. One job runs at a time, and the last value stays until the next is ready.
pub struct Background<K, V> {
    done: Option<(K, Option<V>)>,
    job: Option<Job<K, V>>,
}

impl<K, V> Default for Background<K, V> {
    fn default() -> Self {
        Self { done: None, job: None }
    }
}

impl<K: PartialEq + Clone + Send + 'static, V: Send + 'static> Background<K, V> {
    pub fn get(&self) -> Option<&V> {
        self.done.as_ref()?.1.as_ref()
    }

    /// The value, if it is the one for this key.
    pub fn get_for(&self, key: &K) -> Option<&V> {
        self.done.as_ref().filter(|done| done.0 == *key)?.1.as_ref()
    }

    /// Takes the result of a job that has ended.
    pub fn collect(&mut self) {
        let Some(job) = &self.job else { return };
        let value = match job.result.try_recv() {
            Err(TryRecvError::Empty) => return,
            result => result.ok().flatten(),
        };
        if value.is_some() || !job.progress.is_cancelled() {
            self.done = Some((job.key.clone(), value));
        }
        self.job = None;
    }

    /// Call this after every update. The task ends with the job. A job for another key is asked to stop, and if it goes
    /// on instead, its value is used until a newer one comes.
    pub fn want(&mut self, key: K, work: impl FnOnce(&K, &Progress) -> Option<V> + Send + 'static) -> Task<()> {
        self.collect();
        if let Some(job) = self.job.as_ref().filter(|job| job.key != key) {
            job.progress.cancel();
        }
        if self.job.is_some() || self.done.as_ref().is_some_and(|done| done.0 == key) {
            return Task::none();
        }
        let ((sender, result), (wake, woken), progress) = (mpsc::channel(), oneshot::channel(), Progress::default());
        self.job = Some(Job { key: key.clone(), progress: progress.clone(), result });
        // If the thread cannot start, both senders are dropped, and the key has no value.
        _ = std::thread::Builder::new().name("arras sound view".into()).spawn(move || {
            _ = sender.send(work(&key, &progress));
            _ = wake.send(());
        });
        Task::perform(woken, drop)
    }
}
