//! Walks the chunks of WAV, Wave64, AIFF and CAF, and trusts their sizes only as far as the file bears them out.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use crate::error::Problem;
use crate::sound::Fault;

/// Real files have fewer than twenty.
pub(super) const MAX_CHUNKS: usize = 1000;
/// The most that is read of a chunk other than the sound: room for 170,000 markers.
pub const MAX_BODY_BYTES: u64 = 4 << 20;
/// Fewer stray bytes than this after the sound are padding. More are sound that the header was never told of.
const MAX_STRAY_BYTES: u64 = 4096;
/// What taggers add to the end of any kind of file.
const TAGS: [&[u8]; 3] = [b"ID3", b"TAG", b"APETAGEX"];

#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    Little,
    Big,
}

/// Bytes that hold numbers at known offsets. Whatever lies past their end reads as nothing, or as 0.
#[derive(Clone, Copy)]
pub struct Fields<'a>(pub &'a [u8], pub Order);

impl<'a> Fields<'a> {
    pub fn bytes(self, at: usize, count: usize) -> &'a [u8] {
        let rest = self.0.get(at..).unwrap_or_default();
        &rest[..count.min(rest.len())]
    }

    pub fn number(self, at: usize, count: usize) -> u64 {
        let (bytes, push) = (self.bytes(at, count).iter(), |number: u64, byte: &u8| number << 8 | u64::from(*byte));
        match self.1 {
            Order::Little => bytes.rev().fold(0, push),
            Order::Big => bytes.fold(0, push),
        }
    }
}

/// How a format lays out its chunks.
#[derive(Clone, Copy)]
pub(super) struct Dialect {
    pub order: Order,
    pub first_chunk_at: u64,
    /// Only the first four bytes tell chunks apart.
    pub id_bytes: usize,
    pub size_bytes: usize,
    /// Whether a size counts the id and itself.
    pub counts_heading: bool,
    pub alignment: u64,
    pub sound_id: [u8; 4],
}

/// What the start of a file says of its sizes.
#[derive(Clone, Copy)]
pub(super) struct DeclaredSizes {
    pub file_bytes: u64,
    /// Overrides the sound chunk's own size.
    pub sound_bytes: Option<u64>,
}

#[derive(Clone)]
pub struct Chunk {
    pub id: [u8; 4],
    pub body: Range<u64>,
}

pub(super) struct Chunks<'a> {
    file: &'a File,
    file_bytes: u64,
    dialect: Dialect,
    pub others: Vec<Chunk>,
    /// The body of the sound chunk, as far as the file holds it.
    pub sound: Range<u64>,
    pub is_unfinished: bool,
}

impl<'a> Chunks<'a> {
    /// `empty_bytes` is the size of a sound chunk that has no samples.
    pub fn walk(
        file: &'a File,
        file_bytes: u64,
        dialect: Dialect,
        stated: DeclaredSizes,
        empty_bytes: u64,
    ) -> Result<Self, Problem> {
        let mut chunks = Self { file, file_bytes, dialect, others: Vec::new(), sound: 0..0, is_unfinished: false };
        let (mut next, mut has_sound) = (chunks.chunk_at(dialect.first_chunk_at)?, false);
        while let Some(mut chunk) = next.filter(|_| chunks.others.len() < MAX_CHUNKS) {
            let is_sound = chunk.id == dialect.sound_id && !has_sound;
            if let Some(bytes) = stated.sound_bytes.filter(|_| is_sound) {
                chunk.body.end = chunk.body.start.saturating_add(bytes);
            }
            next = chunks.chunk_after(&chunk)?;
            if !is_sound {
                chunks.others.push(chunk);
                continue;
            }
            has_sound = true;
            let is_empty = chunk.body.end - chunk.body.start <= empty_bytes;
            let is_stale = match file_bytes.saturating_sub(chunk.body.end) {
                _ if next.as_ref().is_some_and(|next| chunks.is_plausible(next)) => false,
                stray if is_empty => stray > 0,
                stray => stray > MAX_STRAY_BYTES && stated.file_bytes <= chunk.body.end + dialect.alignment,
            };
            if chunk.body.end > file_bytes || (is_stale && !chunks.has_tag_after(&chunk)?) {
                return Ok(Self { sound: chunk.body.start..file_bytes, is_unfinished: true, ..chunks });
            }
            chunks.sound = chunk.body;
        }
        if has_sound { Ok(chunks) } else { Err(Fault::Damaged("it ends before its sound begins".into()).into()) }
    }

    /// The body of the chunk that says how the sound is stored.
    pub fn description(&self, id: &[u8; 4]) -> Result<Vec<u8>, Problem> {
        find(self.file, &self.others, id, &[])?
            .ok_or_else(|| Fault::Damaged("it does not say how its sound is stored".into()).into())
    }

    fn chunk_at(&self, at: u64) -> Result<Option<Chunk>, Problem> {
        let Dialect { order, id_bytes, size_bytes, counts_heading, .. } = self.dialect;
        let heading_bytes = (id_bytes + size_bytes) as u64;
        let Some(start) = at.checked_add(heading_bytes).filter(|start| *start <= self.file_bytes) else {
            return Ok(None);
        };
        let heading = read_at(self.file, at..start)?;
        let size = Fields(&heading, order).number(id_bytes, size_bytes);
        let size = size.saturating_sub(if counts_heading { heading_bytes } else { 0 });
        Ok(heading.first_chunk().map(|&id| Chunk { id, body: start..start.saturating_add(size) }))
    }

    /// Some programs leave out the padding after a chunk of odd size.
    fn chunk_after(&self, chunk: &Chunk) -> Result<Option<Chunk>, Problem> {
        match self.chunk_at(chunk.body.end)? {
            Some(next) if !self.is_plausible(&next) => {
                self.chunk_at(chunk.body.end.next_multiple_of(self.dialect.alignment))
            }
            next => Ok(next),
        }
    }

    fn is_plausible(&self, chunk: &Chunk) -> bool {
        let is_text = chunk.id.iter().all(|letter| letter.is_ascii_graphic() || *letter == b' ');
        chunk.id == self.dialect.sound_id || (is_text && chunk.body.end <= self.file_bytes)
    }

    fn has_tag_after(&self, chunk: &Chunk) -> Result<bool, Problem> {
        let following = read_at(self.file, chunk.body.end..chunk.body.end + 16)?;
        let following = following.strip_prefix(&[0]).unwrap_or(&following);
        Ok(TAGS.iter().any(|tag| following.starts_with(tag)))
    }
}

/// The body of the first chunk that has this id, and that begins with `prefix`. The prefix is left out.
pub(super) fn find(file: &File, chunks: &[Chunk], id: &[u8; 4], prefix: &[u8]) -> Result<Option<Vec<u8>>, Problem> {
    for Chunk { body, .. } in chunks.iter().filter(|chunk| chunk.id == *id) {
        let start = body.start + prefix.len() as u64;
        if read_at(file, body.start..start)? == prefix {
            return read_at(file, start..body.end).map(Some);
        }
    }
    Ok(None)
}

/// The id and body of each chunk in the body of a `LIST`, after its type.
pub fn listed(mut list: &[u8], order: Order) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        let item = Some(Fields(list, order)).filter(|_| !list.is_empty())?;
        let body = item.bytes(8, item.number(4, 4) as usize);
        list = item.bytes(8 + body.len().next_multiple_of(2), usize::MAX);
        Some((item.bytes(0, 4), body))
    })
}

/// As many of these bytes as the file has, up to [`MAX_BODY_BYTES`].
pub(in crate::sound) fn read_at(mut file: &File, range: Range<u64>) -> Result<Vec<u8>, Problem> {
    let mut bytes = Vec::new();
    let count = range.end.saturating_sub(range.start).min(MAX_BODY_BYTES);
    file.seek(SeekFrom::Start(range.start)).map_err(Problem::Reading)?;
    file.take(count).read_to_end(&mut bytes).map_err(Problem::Reading)?;
    Ok(bytes)
}
