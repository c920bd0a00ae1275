//! The plug-in's own thread, on which all loading and compiling is done, as the other threads see it.

mod macros;
mod worker;

use std::path::PathBuf;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::sync::atomic::{AtomicU32, AtomicU64};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use arras_engine::{HANDLES, PluginProcessor};
use arras_graph::Severity;
pub use macros::Macro;
use worker::Worker;

use crate::sources::{self, PatchSource};
use crate::state::PluginState;

/// How long a host's main thread is kept waiting for analysis, so that the first note is heard.
const PATIENCE: Duration = Duration::from_secs(5);

enum Job {
    Begin(Box<Result<PatchSource, String>>),
    Choose(PathBuf),
    Restore(Arc<PluginState>),
    Activate(u32, Sender<PluginProcessor>),
    /// Answered once all earlier jobs are done.
    Finish(Sender<()>),
    Edit,
    Quit,
}

/// What the window shows.
#[derive(Clone, Debug, Default)]
pub struct Report {
    pub name: String,
    pub macros: Vec<Macro>,
    pub messages: Vec<(Severity, String)>,
    pub progress: Option<f32>,
    pub voices: usize,
    pub is_following: bool,
    pub has_patch: bool,
}

#[derive(Default)]
struct Shared {
    /// How many jobs have been sent, and how many have been done as far as the processor.
    asked: AtomicU64,
    ready: AtomicU64,
    report: Mutex<Report>,
    /// What the host saves. It outlasts the worker.
    state: Mutex<Arc<PluginState>>,
    /// Tells the host that the state has changed.
    on_change: OnceLock<Box<dyn Fn() + Send + Sync>>,
    /// The values that a patch has brought for places of the bank. Only a window can give them to the host.
    brought: Mutex<Vec<(usize, f32)>>,
}

pub struct Loader {
    shared: Arc<Shared>,
    jobs: Sender<Job>,
    thread: Option<JoinHandle<()>>,
    /// The highest peaks since they were last taken. These are the bits of an `f32`, which order as the number does.
    peaks: [AtomicU32; 2],
}

impl Loader {
    /// Begins with a file, or else the built-in patch. Gives also the values of its macros.
    pub fn open(file: Option<PathBuf>) -> (Self, [f32; HANDLES]) {
        let source = file.map_or_else(sources::built_in, |file| sources::read(&file));
        let mut values = [0.0; HANDLES];
        for found in source.iter().flat_map(|source| macros::find(&source.opened.patch, &Default::default()).0) {
            values[found.place] = found.value;
        }
        let (shared, (jobs, inbox)) = (Arc::<Shared>::default(), mpsc::channel());
        let theirs = shared.clone();
        let thread = thread::Builder::new().name("arras studio".into()).spawn(move || Worker::new(theirs).run(&inbox));
        let loader = Self { shared, jobs, thread: thread.ok(), peaks: Default::default() };
        loader.send(Job::Begin(source.into()));
        (loader, values)
    }

    pub fn choose(&self, file: PathBuf) {
        self.send(Job::Choose(file));
    }

    pub fn edit(&self) {
        self.send(Job::Edit);
    }

    pub fn restore(&self, state: PluginState) {
        let state = Arc::new(state);
        self.send(Job::Restore(state.clone()));
        if self.ask(Job::Finish).is_none() {
            *lock(&self.shared.state) = state;
        }
        self.wait(PATIENCE);
    }

    /// The state of the last patch that was asked for, or of the last that was reached if the worker has died.
    pub fn state(&self) -> PluginState {
        self.ask(Job::Finish);
        PluginState::clone(&lock(&self.shared.state))
    }

    /// `tell` is called on the worker's thread whenever the user has changed the patch.
    pub fn on_change(&self, tell: impl Fn() + Send + Sync + 'static) {
        self.shared.on_change.get_or_init(|| Box::new(tell));
    }

    pub fn processor(&self, rate: u32) -> Option<PluginProcessor> {
        let processor = self.ask(|reply| Job::Activate(rate, reply));
        self.wait(PATIENCE);
        processor
    }

    pub fn is_ready(&self) -> bool {
        self.shared.ready.load(Acquire) >= self.shared.asked.load(Acquire)
    }

    pub fn wait(&self, most: Duration) {
        let (began, is_alive) = (Instant::now(), || self.thread.as_ref().is_some_and(|thread| !thread.is_finished()));
        while !self.is_ready() && is_alive() && began.elapsed() < most {
            thread::sleep(Duration::from_millis(1));
        }
    }

    pub fn report(&self) -> Report {
        lock(&self.shared.report).clone()
    }

    pub fn take_brought(&self) -> Vec<(usize, f32)> {
        std::mem::take(&mut lock(&self.shared.brought))
    }

    pub fn measure(&self, sides: [&[f32]; 2]) {
        for (peak, side) in self.peaks.iter().zip(sides) {
            peak.fetch_max(side.iter().fold(0.0f32, |peak, sample| peak.max(sample.abs())).to_bits(), Relaxed);
        }
    }

    pub fn take_peaks(&self) -> [f32; 2] {
        self.peaks.each_ref().map(|peak| f32::from_bits(peak.swap(0, Relaxed)))
    }

    fn ask<T>(&self, job: impl FnOnce(Sender<T>) -> Job) -> Option<T> {
        let (reply, answer) = mpsc::channel();
        self.send(job(reply));
        answer.recv().ok()
    }

    fn send(&self, job: Job) {
        self.shared.asked.fetch_add(1, Relaxed);
        self.jobs.send(job).ok();
        self.thread.iter().for_each(|thread| thread.thread().unpark());
    }
}

impl Drop for Loader {
    fn drop(&mut self) {
        self.send(Job::Quit);
        // In telling the host of a change, the worker may be the last to hold the instance.
        self.thread.take().filter(|worker| worker.thread().id() != thread::current().id()).map(JoinHandle::join);
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_host_is_told_of_the_users_changes_and_not_of_its_own() {
        let folder = tempfile::tempdir().unwrap();
        let (file, (loader, _)) = (folder.path().join("hum.ron"), Loader::open(None));
        std::fs::write(&file, r#"(format: 1, nodes: {"out": (kind: "output")}, wires: [])"#).unwrap();
        let (glass, (tell, told)) = (loader.state(), mpsc::channel());
        loader.on_change(move || tell.send(()).unwrap());
        loader.choose(file);
        assert_ne!(loader.state().0, glass.0);
        loader.restore(glass);
        assert_eq!(told.try_iter().count(), 1);
    }

    #[test]
    fn the_state_outlasts_the_worker() {
        let (loader, _) = Loader::open(None);
        let glass = loader.state();
        assert_eq!(glass.name(), "Glass");
        loader.send(Job::Quit);
        assert_eq!(loader.state().0, glass.0);

        let other = PluginState([("name".into(), "Other".into())].into());
        loader.restore(other.clone());
        assert_eq!(loader.state().0, other.0);
    }
}
