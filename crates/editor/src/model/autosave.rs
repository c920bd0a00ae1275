//! Keeps a copy of unsaved work on the disk, and finds the copies of windows that died.
//!
//! Each window has a copy of its own, and holds a lock on a file beside it. The system drops that lock however the
//! window ends, so a copy whose lock can be taken is an orphan.

use std::ffi::OsString;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant, SystemTime};

use arras_formats::{atomic, text};
use arras_graph::{MAX_FILE_BYTES, Patch};
use arras_share::Version;
use serde::{Deserialize, Serialize};

use crate::model::settings::make_folder;

/// How long edits are gathered before they are written, and so the most work that a crash can lose.
const GATHER: Duration = Duration::from_secs(1);
const FOLDER: &str = "autosave";
const EXTENSION: &str = "unsaved";

/// A patch with changes that its file lacks.
pub struct Work {
    pub patch: Arc<Patch>,
    pub file: Option<PathBuf>,
    /// The file's version when the changes began.
    pub version: Option<Version>,
    /// The folder that the patch's paths are relative to.
    pub base: PathBuf,
}

/// [`Work`] on the disk.
#[derive(Serialize, Deserialize)]
struct Stored {
    file: Option<OsString>,
    #[serde(default)]
    version: Option<String>,
    base: OsString,
    patch: String,
}

/// The place of one copy, which no other window can take while this is held.
pub struct Slot {
    path: PathBuf,
    _lock: File,
}

impl Slot {
    fn new(folder: &Path) -> Result<Self, String> {
        make_folder(folder)?;
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
        Self::claim(&folder.join(format!("{now}-{}.{EXTENSION}", std::process::id())))
    }

    pub fn claim(path: &Path) -> Result<Self, String> {
        let lock = File::create(path.with_extension("lock")).map_err(|error| format!("{}: {error}", path.display()))?;
        match lock.try_lock() {
            Err(fs::TryLockError::WouldBlock) => Err("Another window has that work open.".into()),
            // On a disk without locks, it is better to keep a copy that another window may offer than to keep none.
            _ => Ok(Self { path: path.to_owned(), _lock: lock }),
        }
    }

    pub fn read(&self) -> Result<Work, String> {
        // Quoting a patch at most doubles it.
        let text = text::read(&self.path, 2 * MAX_FILE_BYTES).map_err(|error| error.to_string())?;
        let stored: Stored = ron::from_str(&text).map_err(|error| format!("{}: {error}", self.path.display()))?;
        let patch = Patch::from_ron(&stored.patch).map_err(|problem| problem.in_file(self.path.display()))?;
        let (file, version) = (stored.file.map(Into::into), stored.version.map(Version));
        Ok(Work { patch: Arc::new(patch), file, version, base: stored.base.into() })
    }

    fn write(&self, work: Work) -> Result<(), String> {
        let (file, version) = (work.file.map(Into::into), work.version.map(|it| it.0));
        let stored = Stored { file, version, base: work.base.into(), patch: work.patch.to_ron() };
        let text = ron::to_string(&stored).map_err(|error| error.to_string())?;
        atomic::write(&self.path, text.as_bytes()).map_err(|error| error.to_string())
    }

    pub fn discard(self) {
        // What cannot be removed is only offered again.
        _ = fs::remove_file(&self.path);
        _ = fs::remove_file(self.path.with_extension("lock"));
    }
}

/// The newest copy that no window holds and that can be read, with its place.
pub fn orphan(home: &Path) -> Option<(PathBuf, Work)> {
    let paths = fs::read_dir(home.join(FOLDER)).ok()?.flatten().map(|entry| entry.path());
    let mut paths: Vec<_> = paths.filter(|path| path.extension().is_some_and(|it| it == EXTENSION)).collect();
    paths.sort();
    paths.into_iter().rev().find_map(|path| Slot::claim(&path).and_then(|it| it.read()).ok().map(|work| (path, work)))
}

enum Request {
    Keep(Option<Work>),
    Adopt(Slot),
}

/// A handle to the thread that writes. Dropping it waits for the last command to finish.
pub struct Autosave {
    running: Option<(Sender<Request>, JoinHandle<()>)>,
    failure: Arc<Mutex<Option<String>>>,
    /// The patch that the autosave was last given.
    kept: Option<Arc<Patch>>,
}

impl Autosave {
    /// `on_change` is called on another thread when [`failure`](Self::failure) changes.
    pub fn start(home: &Path, on_change: impl Fn() + Send + 'static) -> Self {
        let ((requests, received), folder) = (channel(), home.join(FOLDER));
        let failure = Arc::new(Mutex::new(None));
        let shared = failure.clone();
        let report = move |now: Option<String>| {
            let before = std::mem::replace(&mut *shared.lock().unwrap_or_else(PoisonError::into_inner), now.clone());
            if before != now {
                on_change();
            }
        };
        match thread::Builder::new().name("autosave".into()).spawn(move || serve(&folder, &received, report)) {
            Ok(thread) => Self { running: Some((requests, thread)), failure, kept: None },
            Err(error) => Self { running: None, kept: None, failure: Arc::new(Mutex::new(Some(error.to_string()))) },
        }
    }

    /// With no work, the copy is removed.
    pub fn keep(&mut self, work: Option<Work>) {
        let patch = work.as_ref().map(|work| work.patch.clone());
        if patch.as_ref().map(Arc::as_ptr) != self.kept.as_ref().map(Arc::as_ptr) {
            self.kept = patch;
            self.send(Request::Keep(work));
        }
    }

    /// Takes over the slot of a recovered copy, so that a copy exists at every moment.
    pub fn adopt(&self, slot: Slot) {
        self.send(Request::Adopt(slot));
    }

    /// Removes the copy and stops, for a window that the user has closed.
    pub fn close(&mut self) {
        self.keep(None);
        self.finish();
    }

    /// Why the last copy could not be written.
    pub fn failure(&self) -> Option<String> {
        self.failure.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn send(&self, order: Request) {
        if let Some((requests, _)) = &self.running {
            _ = requests.send(order);
        }
    }

    fn finish(&mut self) {
        if let Some((requests, thread)) = self.running.take() {
            drop(requests);
            _ = thread.join();
        }
    }
}

impl Drop for Autosave {
    fn drop(&mut self) {
        self.finish();
    }
}

fn serve(folder: &Path, requests: &Receiver<Request>, report: impl Fn(Option<String>)) {
    let mut slot: Option<Slot> = None;
    while let Ok(first) = requests.recv() {
        let due = Instant::now() + GATHER;
        let later = std::iter::from_fn(|| requests.recv_timeout(due.checked_duration_since(Instant::now())?).ok());
        let mut newest = None;
        for order in [first].into_iter().chain(later) {
            let stale = match order {
                Request::Keep(Some(work)) => {
                    newest = Some(work);
                    continue;
                }
                Request::Keep(None) => slot.take(),
                Request::Adopt(adopted) => slot.replace(adopted),
            };
            stale.into_iter().for_each(Slot::discard);
            newest = None;
        }
        if let Some(work) = newest {
            let held = slot.take().map_or_else(|| Slot::new(folder), Ok);
            report(held.and_then(|held| slot.insert(held).write(work)).err());
        }
    }
}
