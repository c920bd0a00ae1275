//! The plug-in's own thread, on which all loading and compiling is done, as the other threads see it.

mod macros;
mod worker;

use std::path::PathBuf;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::sync::atomic::{AtomicU32, AtomicU64};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use arras_engine::{Guest, HANDLES};
use arras_graph::Severity;

use crate::parcel::Parcel;
use crate::recipes::{self, Recipe};
pub use macros::Macro;
use worker::Worker;

/// How long a host's main thread is kept waiting for analysis, so that the first note is heard.
const PATIENCE: Duration = Duration::from_secs(5);

enum Job {
    Begin(Box<Result<Recipe, String>>),
    Choose(PathBuf),
    Restore(Parcel),
    Activate(u32, Sender<Guest>),
    Save(Sender<Parcel>),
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
    /// How many jobs have been sent, and how many have been done as far as the guest.
    asked: AtomicU64,
    ready: AtomicU64,
    report: Mutex<Report>,
    /// The values that a patch has brought for places of the bank. Only a window can give them to the host.
    brought: Mutex<Vec<(usize, f32)>>,
}

pub struct Studio {
    shared: Arc<Shared>,
    jobs: Sender<Job>,
    thread: Option<JoinHandle<()>>,
    /// The greatest since they were last taken. These are the bits of an `f32`, which order as the number does.
    peaks: [AtomicU32; 2],
}

impl Studio {
    /// Begins with a file, or else the built-in patch. Gives also the values of its macros.
    pub fn open(file: Option<PathBuf>) -> (Self, [f32; HANDLES]) {
        let recipe = file.map_or_else(recipes::built_in, |file| recipes::read(&file));
        let mut values = [0.0; HANDLES];
        for found in recipe.iter().flat_map(|recipe| macros::find(&recipe.opened.patch, &Default::default()).0) {
            values[found.place] = found.value;
        }
        let (shared, (jobs, inbox)) = (Arc::<Shared>::default(), mpsc::channel());
        let theirs = shared.clone();
        let thread = thread::Builder::new().name("arras studio".into()).spawn(move || Worker::new(theirs).run(&inbox));
        let studio = Self { shared, jobs, thread: thread.ok(), peaks: Default::default() };
        studio.send(Job::Begin(recipe.into()));
        (studio, values)
    }

    pub fn choose(&self, file: PathBuf) {
        self.send(Job::Choose(file));
    }

    pub fn edit(&self) {
        self.send(Job::Edit);
    }

    pub fn restore(&self, parcel: Parcel) {
        self.send(Job::Restore(parcel));
        self.wait(PATIENCE);
    }

    /// That of the last patch that was asked for.
    pub fn parcel(&self) -> Parcel {
        self.ask(Job::Save).unwrap_or_default()
    }

    pub fn guest(&self, rate: u32) -> Option<Guest> {
        let guest = self.ask(|reply| Job::Activate(rate, reply));
        self.wait(PATIENCE);
        guest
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

impl Drop for Studio {
    fn drop(&mut self) {
        self.send(Job::Quit);
        self.thread.take().map(JoinHandle::join);
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
