//! Notices that a file has been saved. Looking by name works with every editor's way of saving, and on every file system.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

/// How long a file must stay the same before it is read, so that a save in several steps counts once.
const SETTLE: Duration = Duration::from_millis(100);

/// When it was written and how long it is, if it exists.
type Stamp = Option<(SystemTime, u64)>;

pub struct Watch {
    path: PathBuf,
    stamp: Stamp,
    /// The time of a change that has not been reported yet.
    changed_at: Option<Instant>,
}

impl Watch {
    pub fn new(path: &Path) -> Self {
        Self { path: path.to_owned(), stamp: stamp(path), changed_at: None }
    }

    pub fn has_changed(&mut self, now: Instant) -> bool {
        let stamp = stamp(&self.path);
        if stamp != self.stamp {
            (self.stamp, self.changed_at) = (stamp, Some(now));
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
