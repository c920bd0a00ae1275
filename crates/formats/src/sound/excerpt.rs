//! Shows symphonia a stretch of a file as if it were the whole.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::Arc;

use symphonia::core::io::MediaSource;

#[derive(Clone)]
pub(super) struct Excerpt {
    bytes: Range<u64>,
    /// An offset in the excerpt, and the bytes to show there.
    mend: Option<(u64, [u8; 8])>,
}

impl Excerpt {
    pub fn of(bytes: Range<u64>) -> Self {
        Self { bytes, mend: None }
    }

    pub fn mended(self, at: u64, bytes: [u8; 8]) -> Self {
        Self { mend: Some((at, bytes)), ..self }
    }

    pub fn len(&self) -> u64 {
        self.bytes.end - self.bytes.start
    }

    /// It keeps its own place, so others may read the file meanwhile.
    pub fn reader(&self, file: Arc<File>) -> Box<dyn MediaSource> {
        Box::new(Reader { excerpt: self.clone(), file, position: 0 })
    }
}

struct Reader {
    excerpt: Excerpt,
    file: Arc<File>,
    position: u64,
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let start = self.position.min(self.excerpt.len());
        self.file.seek(SeekFrom::Start(self.excerpt.bytes.start + start))?;
        let count = self.file.by_ref().take(self.excerpt.len() - start).read(buffer)?;
        self.position += count as u64;
        let mends = self.excerpt.mend.into_iter().flat_map(|(at, bytes)| (at..).zip(bytes));
        for (at, byte) in mends.filter(|(at, _)| (start..start + count as u64).contains(at)) {
            buffer[(at - start) as usize] = byte;
        }
        Ok(count)
    }
}

impl Seek for Reader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
            SeekFrom::End(offset) => self.excerpt.len().checked_add_signed(offset),
        };
        self.position = position.ok_or(ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

impl MediaSource for Reader {
    fn is_seekable(&self) -> bool {
        true
    }

    fn byte_len(&self) -> Option<u64> {
        Some(self.excerpt.len())
    }
}
