//! Runs jobs on threads, and keeps their results.
//!
//! Its owner asks, in one pass, for everything that it wants, and then calls [`Workshop::sweep`]. Whatever was not
//! asked for is cancelled if it is running, and may be forgotten if it is done. There is no queue: a job that finds
//! no thread free starts in a later pass. A job that ends unparks the thread that started it.

use std::any::Any;
use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, OnceLock};
use std::thread;

use arras_dsp::progress::Progress;

use super::Key;
use crate::node::material::Failure;

/// How much is kept of what the patch no longer uses, so that an undo is heard at once.
const SPARE_BYTES: usize = 1 << 30;
/// What a result counts for beyond its own size, which bounds the number of small ones.
const OVERHEAD_BYTES: usize = 1 << 18;

pub struct Made<T> {
    pub value: T,
    pub bytes: usize,
    pub warnings: Vec<String>,
}

pub enum Poll<T> {
    Ready(Arc<Made<T>>),
    Failed(String),
    Working(Progress),
}

type Outcome = Result<(Arc<dyn Any + Send + Sync>, usize), Failure>;

struct Entry {
    outcome: Arc<OnceLock<Outcome>>,
    progress: Progress,
    /// The last pass in which it was asked for.
    wanted: u64,
}

pub struct Workshop {
    entries: HashMap<Key, Entry>,
    /// The jobs that were running at the last sweep or have started since, cancelled ones too.
    running: Vec<Arc<OnceLock<Outcome>>>,
    threads: usize,
    pass: u64,
}

impl Default for Workshop {
    fn default() -> Self {
        let threads = thread::available_parallelism().map_or(2, |cores| cores.get().max(2));
        Self { entries: HashMap::new(), running: Vec::new(), threads, pass: 0 }
    }
}

impl Workshop {
    /// Whether a job has ended since the last pass began, so that another pass would get further.
    pub fn has_news(&self) -> bool {
        self.running.iter().any(|outcome| outcome.get().is_some())
    }

    pub fn begin_pass(&mut self) {
        self.pass += 1;
        self.running.retain(|outcome| outcome.get().is_none());
    }

    /// The result under a key. `work` runs only if there is none, and no job for it.
    pub fn want<T: Send + Sync + 'static>(
        &mut self,
        key: Key,
        work: impl FnOnce(&Progress) -> Result<Made<T>, Failure> + Send + 'static,
    ) -> Poll<T> {
        if !self.entries.contains_key(&key) && self.running.len() < self.threads {
            self.start(key, work);
        }
        let Some(entry) = self.entries.get_mut(&key) else { return Poll::Working(Progress::default()) };
        entry.wanted = self.pass;
        match entry.outcome.get() {
            None => Poll::Working(entry.progress.clone()),
            Some(Ok((made, _))) => {
                made.clone().downcast().map_or_else(|_| Poll::Failed(fault("two results share a key")), Poll::Ready)
            }
            Some(Err(Failure::Error(message))) => Poll::Failed(message.clone()),
            Some(Err(Failure::Cancelled)) => Poll::Failed(fault("it stopped unasked")),
        }
    }

    pub fn forget(&mut self, key: Key) {
        self.entries.remove(&key);
    }

    /// Has the jobs that failed run again, since their cause may have been put right.
    pub fn forget_failures(&mut self) {
        self.entries.retain(|_, entry| !matches!(entry.outcome.get(), Some(Err(_))));
    }

    pub fn sweep(&mut self) {
        let mut spare = Vec::new();
        self.entries.retain(|&key, entry| match entry.outcome.get() {
            _ if entry.wanted == self.pass => true,
            Some(Ok((_, bytes))) => {
                spare.push((entry.wanted, key, bytes + OVERHEAD_BYTES));
                true
            }
            _ => {
                entry.progress.cancel();
                false
            }
        });
        spare.sort_unstable_by_key(|&(wanted, ..)| std::cmp::Reverse(wanted));
        let mut kept = 0;
        for (_, key, bytes) in spare {
            if kept + bytes > SPARE_BYTES {
                self.forget(key);
            } else {
                kept += bytes;
            }
        }
    }

    fn start<T: Send + Sync + 'static>(
        &mut self,
        key: Key,
        work: impl FnOnce(&Progress) -> Result<Made<T>, Failure> + Send + 'static,
    ) {
        let entry = Entry { outcome: Arc::default(), progress: Progress::default(), wanted: self.pass };
        let (outcome, progress, owner) = (entry.outcome.clone(), entry.progress.clone(), thread::current());
        let job = move || {
            let made = catch_unwind(AssertUnwindSafe(|| work(&progress)));
            let made = made.unwrap_or_else(|_| Err(fault("its work broke off").into()));
            outcome.get_or_init(|| {
                made.map(|made| {
                    let bytes = made.bytes;
                    (Arc::new(made) as Arc<dyn Any + Send + Sync>, bytes)
                })
            });
            owner.unpark();
        };
        if let Err(error) = thread::Builder::new().name("arras worker".into()).spawn(job) {
            entry.outcome.get_or_init(|| Err(format!("no thread could be started for it: {error}").into()));
        }
        self.running.push(entry.outcome.clone());
        self.entries.insert(key, entry);
    }
}

impl Drop for Workshop {
    fn drop(&mut self) {
        self.entries.values().for_each(|entry| entry.progress.cancel());
    }
}

fn fault(what: &str) -> String {
    format!("{what}; this is a fault in Arras, so please report it with the patch")
}
