//! Notices that a file has been saved. The system tells of any change in its folder, and the file is then looked at by
//! name, which works with every editor's way of saving.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant, SystemTime};

use arras_formats::paths;
use notify::{RecommendedWatcher, RecursiveMode, Watcher};

/// How long a file must stay the same before it is read, so that a save in several steps counts once.
const SETTLE: Duration = Duration::from_millis(100);
/// Network disks report no changes, so a caller that keeps asking has the files looked at this often.
const UNTOLD: Duration = Duration::from_secs(1);

/// A file's modification time and length, if it exists.
type Stamp = Option<(SystemTime, u64)>;

pub struct Watch {
    /// The patch, and then the files that it names.
    stamps: Vec<(PathBuf, Stamp)>,
    watcher: Option<RecommendedWatcher>,
    folders: BTreeSet<PathBuf>,
    /// Something has happened in one of the folders.
    has_news: Arc<AtomicBool>,
    looked_at: Instant,
    /// The time of a change that has not been reported yet.
    changed_at: Option<Instant>,
}

impl Watch {
    /// `wake` is called on another thread when it is worth asking [`has_changed`](Self::has_changed).
    pub fn new(path: &Path, wake: impl Fn() + Send + 'static) -> Self {
        let has_news = Arc::<AtomicBool>::default();
        let told = has_news.clone();
        let watcher = notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
            if !event.is_ok_and(|event| event.kind.is_access()) && !told.swap(true, Relaxed) {
                wake();
            }
        });
        let (stamps, watcher) = (vec![(path.to_owned(), stamp(path))], watcher.ok());
        let mut watch =
            Self { stamps, watcher, folders: BTreeSet::new(), has_news, looked_at: Instant::now(), changed_at: None };
        watch.follow(Vec::new());
        watch
    }

    /// Watches these files besides the patch, in place of any others.
    pub fn follow(&mut self, files: Vec<PathBuf>) {
        self.stamps.truncate(1);
        self.stamps.extend(files.into_iter().map(|file| (file.clone(), stamp(&file))));
        let folders = self.stamps.iter().flat_map(|(file, _)| [file.clone(), paths::real(file)]);
        let old = std::mem::replace(&mut self.folders, folders.map(|file| paths::folder_of(&file)).collect());
        if let Some(watcher) = &mut self.watcher {
            old.difference(&self.folders).for_each(|folder| _ = watcher.unwatch(folder));
            self.folders.difference(&old).for_each(|folder| _ = watcher.watch(folder, RecursiveMode::NonRecursive));
        }
    }

    /// Whether a change has been seen, which [`has_changed`](Self::has_changed) will report once it has settled.
    pub fn is_settling(&self) -> bool {
        self.changed_at.is_some()
    }

    pub fn has_changed(&mut self, now: Instant) -> bool {
        if self.has_news.swap(false, Relaxed) || self.is_settling() || now - self.looked_at >= UNTOLD {
            self.looked_at = now;
            for (path, known) in &mut self.stamps {
                let stamp = stamp(path);
                if std::mem::replace(known, stamp) != stamp {
                    self.changed_at = Some(now);
                }
            }
        }
        self.changed_at.take_if(|changed_at| now - *changed_at >= SETTLE).is_some()
    }
}

fn stamp(path: &Path) -> Stamp {
    let metadata = path.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_save_in_several_steps_is_one_change() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("patch.ron");
        std::fs::write(&path, "old").unwrap();
        let (wake, woken) = std::sync::mpsc::channel();
        let (mut watch, start) = (Watch::new(&path, move || _ = wake.send(())), Instant::now());
        assert!(!watch.has_changed(start));

        std::fs::remove_file(&path).unwrap();
        woken.recv_timeout(Duration::from_secs(30)).unwrap();
        assert!(!watch.has_changed(start + SETTLE));
        std::fs::write(&path, "newer").unwrap();
        assert!(!watch.has_changed(start + 2 * SETTLE));
        assert!(watch.has_changed(start + 3 * SETTLE));
        assert!(!watch.has_changed(start + 4 * SETTLE));
    }
}
