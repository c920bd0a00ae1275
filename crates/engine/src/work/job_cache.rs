//! Runs jobs on threads, and keeps their results.
//!
//! Its owner asks, in one pass, for everything that it wants, and then calls [`JobCache::sweep`]. Whatever was not
//! asked for is cancelled if it is running, and may be forgotten if it is done. There is no queue: a job that finds
//! no thread free starts in a later pass. A job that ends unparks the thread that started it.
//!
//! A pass over thousands of nodes takes longer than most of their jobs, and one for each job would take minutes. So a
//! pass may wait for the jobs that it starts, in all for as long as the last pass worked.

use std::any::Any;
use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, OnceLock, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use arras_core::memory::{self, Shortage};
use arras_core::progress::Progress;

use super::Key;
use crate::node::material::Failure;

/// How much is kept of what the patch no longer uses, so that an undo is heard at once.
const SPARE_BYTES: usize = 1 << 30;
/// What a result counts for beyond its own size, which bounds the number of small ones.
const OVERHEAD_BYTES: usize = 1 << 18;
/// The most that the results in use may hold together, however much memory there is.
const MAX_BYTES: u64 = 16 << 30;
/// How often memory is looked at while jobs run.
const MEMORY_POLL: Duration = Duration::from_millis(20);
/// After a pass that is quicker than this, the next does not wait.
const SLOW_PASS: Duration = Duration::from_millis(2);

/// How every message about a panic ends.
pub const REPORT_IT: &str = "this is a fault in Arras, so please report it with the patch";

pub struct JobOutput<T> {
    pub value: T,
    pub bytes: usize,
    pub warnings: Vec<String>,
}

pub enum Poll<T> {
    Ready(Arc<JobOutput<T>>),
    Failed(String),
    Working(Progress),
}

type Outcome = Result<(Arc<dyn Any + Send + Sync>, usize), Failure>;

struct Entry {
    outcome: Arc<OnceLock<Outcome>>,
    progress: Progress,
    /// The last pass in which it was asked for.
    wanted: u64,
    /// It was cancelled for want of memory.
    is_starved: bool,
}

pub struct JobCache {
    /// What the next job and those that follow from it will need. It is not started without room for that.
    pub bytes_to_come: usize,
    entries: HashMap<Key, Entry>,
    /// The jobs that were running at the last sweep or have started since, cancelled ones too.
    running: Vec<Arc<OnceLock<Outcome>>>,
    threads: usize,
    pass: u64,
    /// The size of the results that this pass has asked for so far.
    in_use: u64,
    last_watch: Instant,
    /// When this pass began, put later by the time that it has waited, and how much longer it may wait.
    began: Instant,
    patience: Duration,
}

impl Default for JobCache {
    fn default() -> Self {
        let threads = thread::available_parallelism().map_or(2, |cores| cores.get().max(2));
        let (entries, running, patience) = Default::default();
        let now = Instant::now();
        Self { bytes_to_come: 0, entries, running, threads, pass: 0, in_use: 0, last_watch: now, began: now, patience }
    }
}

impl JobCache {
    /// Whether a job has ended since the last pass began, so that another pass would get further.
    pub fn has_news(&self) -> bool {
        self.running.iter().any(|outcome| outcome.get().is_some())
    }

    pub fn begin_pass(&mut self) {
        (self.pass, self.in_use, self.began) = (self.pass + 1, 0, Instant::now());
        self.running.retain(|outcome| outcome.get().is_none());
    }

    /// If memory is about to run out, forgets the spare results, or else stops the jobs. Call it often, between passes.
    pub fn watch_memory(&mut self) {
        if self.running.is_empty() || self.last_watch.elapsed() < MEMORY_POLL {
            return;
        }
        self.last_watch = Instant::now();
        if !self.make_room(0, self.pass) {
            for entry in self.entries.values_mut().filter(|entry| entry.outcome.get().is_none()) {
                entry.is_starved = true;
                entry.progress.cancel();
            }
        }
    }

    /// Whether there is memory for so many bytes, if need be without the results that were last wanted before a pass.
    fn make_room(&mut self, bytes: usize, pass: u64) -> bool {
        memory::has_room(bytes) || {
            self.entries.retain(|_, entry| entry.wanted >= pass);
            memory::has_room(bytes)
        }
    }

    /// The result under a key. `work` runs only if there is none, and no job for it.
    pub fn want<T: Send + Sync + 'static>(
        &mut self,
        key: Key,
        work: impl FnOnce(&Progress) -> Result<JobOutput<T>, Failure> + Send + 'static,
    ) -> Poll<T> {
        if !self.entries.contains_key(&key) && self.running.len() < self.threads {
            self.start(key, work);
        }
        let Some(entry) = self.entries.get_mut(&key) else { return Poll::Working(Progress::default()) };
        if let Some(Ok((_, bytes))) = entry.outcome.get().filter(|_| entry.wanted != self.pass) {
            self.in_use += *bytes as u64;
        }
        entry.wanted = self.pass;
        match entry.outcome.get() {
            None => Poll::Working(entry.progress.clone()),
            Some(Ok((made, _))) => {
                made.clone().downcast().map_or_else(|_| Poll::Failed(fault("two results share a key")), Poll::Ready)
            }
            Some(Err(Failure::Error(message))) => Poll::Failed(message.clone()),
            Some(Err(Failure::Cancelled)) if entry.is_starved => Poll::Failed(Shortage.to_string()),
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
        self.patience = Some(self.began.elapsed()).filter(|worked| *worked >= SLOW_PASS).unwrap_or_default();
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
        let most = if spare.is_empty() || memory::machine_has_room(0) { SPARE_BYTES } else { 0 };
        let mut kept = 0;
        for (_, key, bytes) in spare {
            if kept + bytes > most {
                self.forget(key);
            } else {
                kept += bytes;
            }
        }
    }

    fn refusal(&mut self) -> Option<String> {
        if self.in_use > MAX_BYTES {
            let why = format!("the patch's materials already hold the limit of {} GiB", MAX_BYTES >> 30);
            return Some(format!("{why}; use shorter parts of the recordings, or fewer nodes"));
        }
        // This pass has yet to ask for some of what the last one wanted.
        (!self.make_room(self.bytes_to_come, self.pass.saturating_sub(1))).then(|| Shortage.to_string())
    }

    fn start<T: Send + Sync + 'static>(
        &mut self,
        key: Key,
        work: impl FnOnce(&Progress) -> Result<JobOutput<T>, Failure> + Send + 'static,
    ) {
        let (outcome, progress) = Default::default();
        let entry = Entry { outcome, progress, wanted: 0, is_starved: false };
        if let Some(why) = self.refusal() {
            entry.outcome.get_or_init(|| Err(why.into()));
            self.entries.insert(key, entry);
            return;
        }
        let (outcome, progress, owner) = (entry.outcome.clone(), entry.progress.clone(), thread::current());
        let (done, is_done) = mpsc::channel();
        let job = move || {
            let made = catch_unwind(AssertUnwindSafe(|| work(&progress)));
            let made = made.unwrap_or_else(|_| Err(fault("its work broke off").into()));
            outcome.get_or_init(|| {
                made.map(|made| {
                    let bytes = made.bytes;
                    (Arc::new(made) as Arc<dyn Any + Send + Sync>, bytes)
                })
            });
            let _ = done.send(());
            owner.unpark();
        };
        if let Err(error) = thread::Builder::new().name("arras worker".into()).spawn(job) {
            entry.outcome.get_or_init(|| Err(format!("no thread could be started for it: {error}").into()));
        }
        let waiting = Instant::now();
        if self.patience.is_zero() || is_done.recv_timeout(self.patience).is_err() {
            self.running.push(entry.outcome.clone());
        }
        self.patience = self.patience.saturating_sub(waiting.elapsed());
        self.began += waiting.elapsed();
        self.entries.insert(key, entry);
    }
}

impl Drop for JobCache {
    fn drop(&mut self) {
        self.entries.values().for_each(|entry| entry.progress.cancel());
    }
}

fn fault(what: &str) -> String {
    format!("{what}; {REPORT_IT}")
}
