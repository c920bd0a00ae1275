//! Shows the decoder an AIFF or CAF file that was cut short as if its header told the truth.
//!
//! symphonia looks past the sound of these formats for more chunks, and gives up if it cannot get there.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};

use symphonia::core::io::MediaSource;

use super::MAX_CHUNKS;

/// Where a format keeps its big-endian sizes.
struct Container {
    magic: [u8; 4],
    /// The offset of the size of the whole file, if there is one.
    whole_size_at: Option<u64>,
    first_chunk_at: u64,
    size_bytes: usize,
    alignment: u64,
    sound_chunk: [u8; 4],
}

const CONTAINERS: [Container; 2] = [
    Container {
        magic: *b"FORM",
        whole_size_at: Some(4),
        first_chunk_at: 12,
        size_bytes: 4,
        alignment: 2,
        sound_chunk: *b"SSND",
    },
    Container {
        magic: *b"caff",
        whole_size_at: None,
        first_chunk_at: 8,
        size_bytes: 8,
        alignment: 1,
        sound_chunk: *b"data",
    },
];

/// A file, with a few of its bytes replaced as they are read.
pub(super) struct Mended {
    file: File,
    file_bytes: u64,
    /// Offsets, and the bytes to show there.
    mends: Vec<(u64, u8)>,
}

impl Mended {
    pub fn new(mut file: File, file_bytes: u64) -> io::Result<Self> {
        let mends = match find_mends(&mut file, file_bytes) {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => Vec::new(),
            found => found?,
        };
        file.rewind()?;
        Ok(Self { file, file_bytes, mends })
    }

    pub fn was_cut_short(&self) -> bool {
        !self.mends.is_empty()
    }
}

fn find_mends(file: &mut File, file_bytes: u64) -> io::Result<Vec<(u64, u8)>> {
    let mut id = [0; 4];
    file.rewind()?;
    file.read_exact(&mut id)?;
    let Some(container) = CONTAINERS.iter().find(|container| container.magic == id) else { return Ok(Vec::new()) };
    let unused = size_of::<u64>() - container.size_bytes;
    let size_to_the_end = |at: u64| {
        let size = file_bytes.saturating_sub(at + container.size_bytes as u64);
        (at..).zip(size.to_be_bytes().into_iter().skip(unused))
    };
    let mut chunk_at = container.first_chunk_at;
    for _ in 0..MAX_CHUNKS {
        let mut size = [0; 8];
        file.seek(SeekFrom::Start(chunk_at))?;
        file.read_exact(&mut id)?;
        file.read_exact(&mut size[unused..])?;
        let end = file.stream_position()?.saturating_add(u64::from_be_bytes(size));
        match (id == container.sound_chunk, end > file_bytes) {
            (true, true) => {
                let sizes = container.whole_size_at.into_iter().chain([chunk_at + id.len() as u64]);
                return Ok(sizes.flat_map(size_to_the_end).collect());
            }
            (false, false) => chunk_at = end.next_multiple_of(container.alignment),
            _ => break,
        }
    }
    Ok(Vec::new())
}

impl Read for Mended {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let start = self.file.stream_position()?;
        let count = self.file.read(buffer)?;
        for (offset, byte) in self.mends.iter().filter(|(offset, _)| (start..start + count as u64).contains(offset)) {
            buffer[(offset - start) as usize] = *byte;
        }
        Ok(count)
    }
}

impl Seek for Mended {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file.seek(position)
    }
}

impl MediaSource for Mended {
    fn is_seekable(&self) -> bool {
        true
    }

    fn byte_len(&self) -> Option<u64> {
        Some(self.file_bytes)
    }
}
