//! Reads numbers, lists and text, and sums them. No count is believed beyond the bytes that are left.

use std::io::Read;
use std::sync::Arc;

use arras_core::material::Clip;
use arras_core::progress::Progress;
use flate2::Crc;

use super::{CHUNK, Fault, MAX_BYTES, Number};
use crate::error::Problem;

const SUM_BYTES: u64 = 4;

pub(super) struct Input<'a, R> {
    pub shared: &'a [Arc<Clip>],
    pub version: u32,
    source: R,
    /// Bytes that have been read and summed. Those from `at` on have not been used.
    window: Vec<u8>,
    at: usize,
    /// The bytes before the checksum: all of them, and those not yet in the window.
    size: u64,
    unread: u64,
    sum: Crc,
    /// The memory that has been handed out.
    spent: u64,
    progress: &'a Progress,
}

impl<'a, R: Read> Input<'a, R> {
    pub fn new(source: R, size: u64, shared: &'a [Arc<Clip>], progress: &'a Progress) -> Self {
        let size = size.saturating_sub(SUM_BYTES);
        Self {
            shared,
            version: 0,
            source,
            window: Vec::new(),
            at: 0,
            size,
            unread: size,
            sum: Crc::new(),
            spent: 0,
            progress,
        }
    }

    pub fn number<T: Number>(&mut self) -> Result<T, Problem> {
        self.bytes(size_of::<T>()).map(T::get)
    }

    pub fn array<T: Number, const N: usize>(&mut self) -> Result<[T; N], Problem> {
        let bytes = self.bytes(size_of::<[T; N]>())?;
        Ok(std::array::from_fn(|at| T::get(&bytes[at * size_of::<T>()..])))
    }

    pub fn count(&mut self) -> Result<usize, Problem> {
        Ok(self.number::<u32>()? as usize)
    }

    pub fn list<T: Number>(&mut self) -> Result<Vec<T>, Problem> {
        let count = self.count()?;
        if count as u64 * size_of::<T>() as u64 > self.left() {
            return Err(Fault::CutShort.into());
        }
        let mut numbers = Vec::new();
        self.reserve(&mut numbers, count)?;
        while numbers.len() < count {
            let bytes = self.bytes(((count - numbers.len()) * size_of::<T>()).min(CHUNK))?;
            numbers.extend(bytes.chunks_exact(size_of::<T>()).map(T::get));
        }
        Ok(numbers)
    }

    pub fn text(&mut self) -> Result<String, Problem> {
        String::from_utf8(self.list()?).map_err(|_| Fault::Damaged("a text is not UTF-8").into())
    }

    /// An item may take more memory than it takes bytes, so room is made only as they turn out to be there.
    pub fn each<T>(&mut self, get: impl Fn(&mut Self) -> Result<T, Problem>) -> Result<Vec<T>, Problem> {
        const FIRST: usize = 64;
        let (count, mut items) = (self.count()?, Vec::new());
        for done in 0..count {
            if done == items.capacity() {
                self.reserve(&mut items, done.max(FIRST).min(count - done))?;
            }
            items.push(get(self)?);
        }
        Ok(items)
    }

    pub fn optional<T>(&mut self, get: impl FnOnce(&mut Self) -> Result<T, Problem>) -> Result<Option<T>, Problem> {
        (self.number::<u8>()? != 0).then(|| get(self)).transpose()
    }

    pub fn finish(mut self) -> Result<(), Problem> {
        if self.left() > 0 {
            return Err(Fault::Damaged("it goes on past its end").into());
        }
        let mut sum = [0; SUM_BYTES as usize];
        self.source.read_exact(&mut sum).map_err(Problem::Reading)?;
        if sum != self.sum.sum().to_le_bytes() {
            return Err(Fault::Damaged("its checksum is wrong").into());
        }
        Ok(())
    }

    fn left(&self) -> u64 {
        self.unread + (self.window.len() - self.at) as u64
    }

    fn reserve<T>(&mut self, items: &mut Vec<T>, more: usize) -> Result<(), Fault> {
        self.spent += more as u64 * size_of::<T>() as u64;
        if self.spent > MAX_BYTES {
            return Err(Fault::TooLarge);
        }
        items.try_reserve_exact(more).map_err(|_| Fault::NoMemory)
    }

    /// `count` is at most [`CHUNK`].
    fn bytes(&mut self, count: usize) -> Result<&[u8], Problem> {
        if self.window.len() - self.at < count {
            self.refill()?;
        }
        let bytes = self.window.get(self.at..self.at + count).ok_or(Fault::CutShort)?;
        self.at += count;
        Ok(bytes)
    }

    fn refill(&mut self) -> Result<(), Problem> {
        self.progress.report(((self.size - self.unread) >> 10) as usize, (self.size >> 10) as usize)?;
        self.window.drain(..std::mem::take(&mut self.at));
        let (kept, more) = (self.window.len(), self.unread.min(CHUNK as u64));
        self.window.resize(kept + more as usize, 0);
        self.source.read_exact(&mut self.window[kept..]).map_err(Problem::Reading)?;
        self.sum.update(&self.window[kept..]);
        self.unread -= more;
        Ok(())
    }
}
