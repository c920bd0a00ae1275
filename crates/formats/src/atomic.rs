//! Saves that either happen whole or leave the old file as it was.
//!
//! The bytes go to a temporary file beside the target, reach the disk, and only then take the target's name.

use std::fs::{self, File, Metadata};
use std::io::{self, BufWriter, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

use crate::error::{Error, Problem};
use crate::{access, paths};

/// The longest chain of symbolic links that is followed, as in Linux.
const MAX_LINKS: usize = 40;

/// With the usual 8 KiB, the calls to the system cost more than the copying.
const BUFFER_BYTES: usize = 1 << 17;

/// The temporary files that are being written.
static PARTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Replaces a file's contents, or makes the file.
pub fn write(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    let mut file = AtomicFile::create(path)?;
    file.write_all(bytes).map_err(|error| Error::new(path, Problem::Writing(error)))?;
    file.commit()
}

/// Commits several files. None takes its name until all are on the disk, so a full disk leaves every old file.
pub fn commit_all(mut files: Vec<AtomicFile>) -> Result<(), Error> {
    for AtomicFile { path, file, delivery } in &mut files {
        let sync = |file: &File| if matches!(delivery, Delivery::Rename { .. }) { file.sync_all() } else { Ok(()) };
        file.flush().and_then(|()| sync(file.get_ref())).map_err(|error| Error::writing(path, error))?;
    }
    // Every file is whole by now, so one that cannot take its name must not cost the others.
    files.into_iter().map(AtomicFile::commit).fold(Ok(()), Result::and)
}

/// Removes the temporary files of every thread, and ends the program.
pub fn abandon_all_and_exit(status: i32) -> ! {
    // The lock is held to the end, so that no more are made.
    let parts = parts();
    parts.iter().for_each(|part| _ = fs::remove_file(part));
    std::process::exit(status)
}

fn parts() -> MutexGuard<'static, Vec<PathBuf>> {
    PARTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A temporary file's place among the [`PARTS`].
#[derive(Debug)]
struct Listing(PathBuf);

impl Drop for Listing {
    fn drop(&mut self) {
        parts().retain(|part| *part != self.0);
    }
}

/// Folders made for some files. Those that are still empty when this is dropped are removed.
#[derive(Debug)]
#[must_use]
pub struct NewFolders(Vec<PathBuf>);

impl NewFolders {
    /// Makes a folder, and any above it, if need be.
    pub fn make(folder: &Path) -> Result<Self, Error> {
        let new = Self(folder.ancestors().take_while(|folder| !folder.exists()).map(Path::to_owned).collect());
        fs::create_dir_all(folder).map(|()| new).map_err(|error| Error::new(folder, Problem::NoFolder(error)))
    }
}

impl Drop for NewFolders {
    fn drop(&mut self) {
        self.0.iter().for_each(|folder| _ = fs::remove_dir(folder));
    }
}

/// A buffered file that appears at [`commit`](Self::commit). Dropping it sooner leaves no trace.
///
/// Symbolic links are followed, and a file that is replaced stays open to the same people.
/// A device or a pipe is written to, never replaced.
#[derive(Debug)]
pub struct AtomicFile {
    path: PathBuf,
    file: BufWriter<File>,
    delivery: Delivery,
}

/// How the finished bytes reach the target.
#[derive(Debug)]
enum Delivery {
    Rename {
        temporary: TempPath,
        target: PathBuf,
        _listing: Listing,
    },
    /// A pipe cannot seek, so the bytes wait in a nameless file.
    Copy {
        pipe: File,
    },
    /// The bytes were written straight to a device.
    Direct,
}

impl AtomicFile {
    pub fn create(path: &Path) -> Result<Self, Error> {
        let opened = match fs::metadata(path) {
            Ok(old) if old.is_dir() => return Err(Error::new(path, Problem::Folder)),
            Ok(old) if old.is_file() => open_beside(path, Some(old)),
            Ok(_) => open_special(path),
            Err(error) if error.kind() == ErrorKind::NotFound => open_beside(path, None),
            Err(error) => Err(error),
        };
        let (file, delivery) = opened.map_err(|error| Error::new(path, Problem::Writing(error)))?;
        Ok(Self { path: path.to_owned(), file: BufWriter::with_capacity(BUFFER_BYTES, file), delivery })
    }

    /// Puts the file in its place, and returns once it is on the disk. A file that is whole but cannot take its name
    /// is kept under another, which the error gives.
    pub fn commit(self) -> Result<(), Error> {
        deliver(self.file, self.delivery).map_err(|problem| Error::new(&self.path, problem))
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for AtomicFile {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file.seek(position)
    }
}

fn open_beside(path: &Path, old: Option<Metadata>) -> io::Result<(File, Delivery)> {
    // A rename needs no right to the file that it replaces, so a read-only file has to be respected here.
    if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
        return Err(ErrorKind::PermissionDenied.into());
    }
    let target = follow_links(std::path::absolute(path)?);
    let mut parts = parts();
    // `File::create_new` obeys the umask, where tempfile's own files are private to their owner.
    let (file, temporary) = tempfile::Builder::new()
        .prefix(".arras-")
        .suffix(".part")
        .make_in(folder_of(&target), |name| File::create_new(name))?
        .into_parts();
    parts.push(temporary.to_path_buf());
    drop(parts);
    if let Some(old) = old {
        access::copy(&target, &old, &file);
    }
    Ok((file, Delivery::Rename { _listing: Listing(temporary.to_path_buf()), temporary, target }))
}

fn open_special(path: &Path) -> io::Result<(File, Delivery)> {
    let mut special = File::options().write(true).open(path)?;
    match special.rewind() {
        Ok(()) => Ok((special, Delivery::Direct)),
        Err(_) => Ok((tempfile::tempfile()?, Delivery::Copy { pipe: special })),
    }
}

fn deliver(file: BufWriter<File>, delivery: Delivery) -> Result<(), Problem> {
    let mut file = file.into_inner().map_err(|error| Problem::Writing(error.into()))?;
    match delivery {
        Delivery::Rename { temporary, target, .. } => {
            file.sync_all().map_err(Problem::Writing)?;
            drop(file);
            let renamed = temporary.persist(&target);
            renamed
                .map_err(|failed| Problem::KeptAs { cause: failed.error, kept: keep_beside(failed.path, &target) })?;
            // This makes the new name last through a power cut, on systems that can open a folder.
            let _ = File::open(folder_of(&target)).and_then(|folder| folder.sync_all());
            Ok(())
        }
        Delivery::Copy { mut pipe } => {
            file.rewind().and_then(|()| io::copy(&mut file, &mut pipe)).map(drop).map_err(Problem::Writing)
        }
        Delivery::Direct => Ok(()),
    }
}

/// Gives a finished file a free name like its target's, or else leaves it its temporary one.
fn keep_beside(mut temporary: TempPath, target: &Path) -> PathBuf {
    temporary.disable_cleanup(true);
    let name = paths::free_like(target);
    temporary.persist_noclobber(&name).map_or_else(|failed| failed.path.to_path_buf(), |()| name)
}

/// Unlike `fs::canonicalize`, this also follows a link to a file that does not exist yet.
fn follow_links(mut path: PathBuf) -> PathBuf {
    for _ in 0..MAX_LINKS {
        let Ok(next) = fs::read_link(&path) else { break };
        path = folder_of(&path).join(next);
    }
    path
}

fn folder_of(absolute: &Path) -> &Path {
    absolute.parent().unwrap_or(absolute)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_old_file_stays_until_commit_and_nothing_is_left_behind() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("patch.ron");
        write(&path, b"old").unwrap();
        for (commit, expected) in [(false, b"old"), (true, b"new")] {
            let mut file = AtomicFile::create(&path).unwrap();
            file.write_all(b"new").and_then(|()| file.flush()).unwrap();
            assert_eq!(fs::read(&path).unwrap(), b"old");
            if commit {
                file.commit().unwrap()
            } else {
                drop(file)
            }
            assert_eq!(fs::read(&path).unwrap(), expected);
            assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
        }
    }

    #[test]
    fn a_finished_file_that_cannot_take_its_name_is_kept_and_so_are_its_fellows() {
        let folder = tempfile::tempdir().unwrap();
        let names = ["mix.wav", "stem.wav"].map(|name| folder.path().join(name));
        let mut files = names.each_ref().map(|name| AtomicFile::create(name).unwrap());
        files.iter_mut().for_each(|file| file.write_all(b"an hour").unwrap());
        fs::create_dir(&names[0]).unwrap();
        let message = commit_all(files.into()).unwrap_err().to_string();
        assert!(message.contains("kept as") && message.contains("mix 2.wav"), "{message}");
        for name in ["mix 2.wav", "stem.wav"] {
            assert_eq!(fs::read(folder.path().join(name)).unwrap(), b"an hour");
        }
    }

    #[test]
    fn errors_name_the_cause() {
        let folder = tempfile::tempdir().unwrap();
        let message = |path: &Path| write(path, b"").unwrap_err().to_string();
        assert!(message(folder.path()).contains("this is a folder"));
        assert!(message(&folder.path().join("absent/a.ron")).contains("a.ron: its folder does not exist"));
    }

    #[cfg(unix)]
    #[test]
    fn permissions_are_ordinary_when_new_and_kept_when_old() {
        use std::os::unix::fs::PermissionsExt;
        let folder = tempfile::tempdir().unwrap();
        let (path, plain) = (folder.path().join("atomic"), folder.path().join("plain"));
        let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
        write(&path, b"1").unwrap();
        fs::write(&plain, b"1").unwrap();
        assert_eq!(mode(&path), mode(&plain));

        fs::set_permissions(&path, PermissionsExt::from_mode(0o750)).unwrap();
        write(&path, b"2").unwrap();
        assert_eq!(mode(&path), 0o750);

        fs::set_permissions(&path, PermissionsExt::from_mode(0o444)).unwrap();
        assert!(write(&path, b"3").unwrap_err().to_string().contains("read-only"));
    }

    #[cfg(unix)]
    #[test]
    fn links_are_followed_even_to_a_file_that_is_not_there_yet() {
        let folder = tempfile::tempdir().unwrap();
        let link = folder.path().join("link");
        std::os::unix::fs::symlink("real", &link).unwrap();
        for contents in [b"1", b"2"] {
            write(&link, contents).unwrap();
            assert!(link.is_symlink());
            assert_eq!(fs::read(folder.path().join("real")).unwrap(), contents);
        }
    }

    #[cfg(unix)]
    #[test]
    fn a_pipe_is_fed_and_not_replaced() {
        use std::os::unix::fs::FileTypeExt;
        let folder = tempfile::tempdir().unwrap();
        let pipe = folder.path().join("pipe");
        assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
        let reader = std::thread::spawn({
            let pipe = pipe.clone();
            move || fs::read(pipe).unwrap()
        });
        write(&pipe, b"through").unwrap();
        assert!(fs::metadata(&pipe).unwrap().file_type().is_fifo());
        assert_eq!(reader.join().unwrap(), b"through");
    }
}
