//! Keeps a file that is replaced open to the same people, and to no others.
//!
//! Every step is tried, and none is required: the FAT file systems of memory cards have no owners or permissions.

use std::fs::{File, Metadata};
use std::path::Path;

/// Gives `new` the owner, group, permissions, access list and other attributes of the file at `path`.
#[cfg(unix)]
pub(crate) fn copy(path: &Path, old: &Metadata, new: &File) {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

    use xattr::FileExt;

    // Only root may give a file away, but any member of its group may keep that.
    let _ = fchown(new, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(new, None, Some(old.gid())));
    for name in xattr::list(path).into_iter().flatten() {
        if let Ok(Some(value)) = xattr::get(path, &name) {
            let _ = new.set_xattr(&name, &value);
        }
    }
    let has_group = new.metadata().is_ok_and(|new| new.gid() == old.gid());
    let _ = new.set_permissions(PermissionsExt::from_mode(mode_for(old.mode(), has_group)));
}

#[cfg(not(unix))]
pub(crate) fn copy(_: &Path, old: &Metadata, new: &File) {
    let _ = new.set_permissions(old.permissions());
}

/// A group that is not the old file's gets only what everybody has.
#[cfg(unix)]
fn mode_for(old_mode: u32, has_group: bool) -> u32 {
    if has_group { old_mode } else { old_mode & !0o070 | (old_mode & 0o007) << 3 }
}

#[cfg(all(test, unix))]
mod tests {
    use std::fs;
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};

    use super::*;

    #[test]
    fn a_replaced_file_keeps_its_owner_group_and_mode() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("mix.wav");
        fs::write(&path, "old").unwrap();
        // Only root can hand the file to another user. Anybody else checks their own ids.
        let _ = chown(&path, Some(1234), Some(5678));
        let _ = xattr::set(&path, "user.colour", b"red");
        fs::set_permissions(&path, PermissionsExt::from_mode(0o660)).unwrap();
        let access = || {
            let found = fs::metadata(&path).unwrap();
            (found.uid(), found.gid(), found.mode(), xattr::get(&path, "user.colour").ok())
        };
        let before = access();
        crate::atomic::write(&path, b"new").unwrap();
        assert_eq!(access(), before);
    }

    #[test]
    fn another_group_gains_nothing() {
        assert_eq!([0o660, 0o664].map(|mode| mode_for(mode, false)), [0o600, 0o644]);
    }
}
