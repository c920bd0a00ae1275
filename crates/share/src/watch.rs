//! Notices that a file has been saved. Looking by name works with every editor's way of saving, and on every file system.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

/// How long a file must stay the same before it is read, so that a save in several steps counts once.
const SETTLE: Duration = Duration::from_millis(100);

/// Each is looked at fifty times a second.
const MOST_FILES: usize = 64;

/// When it was written and how long it is, if it exists.
type Stamp = Option<(SystemTime, u64)>;

pub struct Watch {
    /// The patch, and then the files that it names.
    stamps: Vec<(PathBuf, Stamp)>,
    /// The time of a change that has not been reported yet.
    changed_at: Option<Instant>,
}

impl Watch {
    pub fn new(path: &Path) -> Self {
        Self { stamps: vec![(path.to_owned(), stamp(path))], changed_at: None }
    }

    /// Watches these besides the patch, in place of any others.
    pub fn follow(&mut self, files: Vec<PathBuf>) {
        self.stamps.truncate(1);
        self.stamps.extend(files.iter().take(MOST_FILES).map(|file| (file.clone(), stamp(file))));
    }

    pub fn has_changed(&mut self, now: Instant) -> bool {
        for (path, known) in &mut self.stamps {
            let stamp = stamp(path);
            if std::mem::replace(known, stamp) != stamp {
                self.changed_at = Some(now);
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
        let (mut watch, start) = (Watch::new(&path), Instant::now());
        assert!(!watch.has_changed(start));

        std::fs::remove_file(&path).unwrap();
        assert!(!watch.has_changed(start + SETTLE));
        std::fs::write(&path, "newer").unwrap();
        assert!(!watch.has_changed(start + 2 * SETTLE));
        assert!(watch.has_changed(start + 3 * SETTLE));
        assert!(!watch.has_changed(start + 4 * SETTLE));
    }
}
