//! Shows a decoder some stretches of a file, and bytes put between them, as if they were a whole file.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::Arc;

use symphonia::core::io::MediaSource;

#[derive(Clone, Default)]
pub(super) struct Excerpt {
    /// Each part, with the offset in the excerpt at which it ends.
    parts: Vec<(u64, Part)>,
}

#[derive(Clone)]
enum Part {
    File(Range<u64>),
    Bytes(Vec<u8>),
}

impl Excerpt {
    pub fn of(bytes: Range<u64>) -> Self {
        Self::default().and(bytes)
    }

    #[must_use]
    pub fn and(mut self, bytes: Range<u64>) -> Self {
        self.parts.push((self.len() + bytes.end.saturating_sub(bytes.start), Part::File(bytes)));
        self
    }

    #[must_use]
    pub fn and_bytes(mut self, bytes: &[u8]) -> Self {
        self.parts.push((self.len() + bytes.len() as u64, Part::Bytes(bytes.into())));
        self
    }

    /// A whole file, with other bytes shown at some rising offsets.
    pub fn mended<B: AsRef<[u8]>>(file_bytes: u64, mends: impl IntoIterator<Item = (u64, B)>) -> Self {
        let mend = |so_far: Self, (at, bytes): (u64, B)| {
            let from = so_far.len();
            if at < from { so_far } else { so_far.and(from..at).and_bytes(bytes.as_ref()) }
        };
        let mended = mends.into_iter().fold(Self::default(), mend);
        let from = mended.len();
        mended.and(from..file_bytes)
    }

    pub fn len(&self) -> u64 {
        self.parts.last().map_or(0, |part| part.0)
    }

    /// The reader keeps its own place, so others may read the file meanwhile.
    pub fn reader(&self, file: Arc<File>) -> Reader {
        Reader { excerpt: self.clone(), file, position: 0 }
    }
}

pub(super) struct Reader {
    excerpt: Excerpt,
    file: Arc<File>,
    position: u64,
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let parts = &self.excerpt.parts;
        let Some((end, part)) = parts.get(parts.partition_point(|part| part.0 <= self.position)) else { return Ok(0) };
        let left = end - self.position;
        let count = match part {
            Part::Bytes(bytes) => (&bytes[bytes.len() - left as usize..]).read(buffer)?,
            Part::File(bytes) => {
                self.file.seek(SeekFrom::Start(bytes.end - left))?;
                self.file.by_ref().take(left).read(buffer)?
            }
        };
        self.position += count as u64;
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
