//! Copies and compares files a block at a time, so that a recording of any size takes no memory.

use std::fs;
use std::io::{self, Read, Write};
use std::path::Path;

use arras_core::progress::Progress;

use crate::atomic::AtomicFile;
use crate::error::{Error, Problem};
use crate::input;

const BLOCK: usize = 1 << 16;

/// Counts the bytes of several files towards one progress.
pub(super) struct ByteProgress<'a> {
    progress: &'a Progress,
    done: u64,
    total: u64,
}

impl<'a> ByteProgress<'a> {
    pub fn new(progress: &'a Progress, total: u64) -> Self {
        Self { progress, done: 0, total }
    }

    /// Gives `take` each block of a source, until it says that it wants no more. Says whether it took them all.
    fn feed(
        &mut self,
        mut source: impl Read,
        mut take: impl FnMut(&[u8]) -> Result<bool, Problem>,
    ) -> Result<bool, Problem> {
        let mut block = Vec::with_capacity(BLOCK);
        loop {
            block.clear();
            self.done += source.by_ref().take(BLOCK as u64).read_to_end(&mut block).map_err(Problem::Reading)? as u64;
            self.progress.report((self.done >> 10) as usize, (self.total >> 10) as usize)?;
            if block.is_empty() || !take(&block)? {
                return Ok(block.is_empty());
            }
        }
    }

    pub fn copy(&mut self, source: impl Read, target: &mut impl Write) -> Result<(), Problem> {
        self.feed(source, |block| target.write_all(block).map(|()| true).map_err(Problem::Writing)).map(drop)
    }

    /// Whether there is a file that holds just what a source of `size` bytes does.
    pub fn is_in(&mut self, source: impl Read, size: u64, file: &Path) -> Result<bool, Problem> {
        let Some((mut file, _)) = input::open(file).ok().filter(|(_, found)| *found == size) else { return Ok(false) };
        let mut found = vec![0; BLOCK];
        self.feed(source, |block| {
            let found = &mut found[..block.len()];
            Ok(file.read_exact(found).is_ok() && found == block)
        })
    }
}

/// As [`AtomicFile::create`], in a folder that is made if need be.
pub(super) fn create(file: &Path) -> Result<AtomicFile, Error> {
    file.parent().map_or(Ok(()), fs::create_dir_all).map_err(|error| Error::writing(file, error))?;
    AtomicFile::create(file)
}

/// Makes `to` a copy of `from`, unless something else has that name. Says whether it is a copy now.
pub fn copy_unless_other(from: &Path, to: &Path) -> Result<bool, Error> {
    let (mut source, size) = input::open(from).map_err(|problem| Error::new(from, problem))?;
    if to.symlink_metadata().is_ok() {
        return ByteProgress::new(&Progress::default(), size)
            .is_in(source, size, to)
            .map_err(|it| Error::new(from, it));
    }
    let mut copy = create(to)?;
    io::copy(&mut source, &mut copy).map_err(|error| Error::writing(to, error))?;
    copy.commit().map(|()| true)
}
