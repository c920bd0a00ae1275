//! Writes numbers, lists and text, and sums them.

use std::io::Write;
use std::sync::Arc;

use arras_core::material::Clip;
use arras_core::progress::Progress;
use flate2::Crc;

use super::{CHUNK, Fault, Number};
use crate::error::Problem;

pub(super) type Done = Result<(), Problem>;

pub(super) struct Output<'a, W> {
    pub shared: &'a [Arc<Clip>],
    out: W,
    /// What has been neither summed nor written.
    pending: Vec<u8>,
    sum: Crc,
    written: usize,
    /// About how many bytes there will be.
    expected: usize,
    progress: &'a Progress,
}

impl<'a, W: Write> Output<'a, W> {
    pub fn new(out: W, expected: usize, shared: &'a [Arc<Clip>], progress: &'a Progress) -> Self {
        Self { shared, out, pending: Vec::new(), sum: Crc::new(), written: 0, expected, progress }
    }

    pub fn number(&mut self, number: impl Number) -> Done {
        self.numbers(&[number])
    }

    /// Numbers whose count the reader knows.
    #[inline(always)]
    pub fn numbers<T: Number>(&mut self, numbers: &[T]) -> Done {
        for chunk in numbers.chunks(CHUNK / size_of::<T>()) {
            let from = self.pending.len();
            self.pending.resize(from + size_of_val(chunk), 0);
            self.pending[from..].chunks_exact_mut(size_of::<T>()).zip(chunk).for_each(|(bytes, it)| it.put(bytes));
            if self.pending.len() >= CHUNK {
                self.drain()?;
            }
        }
        Ok(())
    }

    pub fn count(&mut self, count: usize) -> Done {
        self.number(u32::try_from(count).map_err(|_| Fault::TooLarge)?)
    }

    pub fn list<T: Number>(&mut self, numbers: &[T]) -> Done {
        self.count(numbers.len())?;
        self.numbers(numbers)
    }

    pub fn text(&mut self, text: &str) -> Done {
        self.list(text.as_bytes())
    }

    pub fn each<T>(&mut self, items: &[T], put: impl Fn(&mut Self, &T) -> Done) -> Done {
        self.count(items.len())?;
        items.iter().try_for_each(|item| put(self, item))
    }

    pub fn optional<T>(&mut self, item: Option<T>, put: impl FnOnce(&mut Self, T) -> Done) -> Done {
        self.number(u8::from(item.is_some()))?;
        item.map_or(Ok(()), |item| put(self, item))
    }

    pub fn finish(mut self) -> Done {
        self.drain()?;
        self.out.write_all(&self.sum.sum().to_le_bytes()).map_err(Problem::Writing)
    }

    fn drain(&mut self) -> Done {
        self.sum.update(&self.pending);
        self.out.write_all(&self.pending).map_err(Problem::Writing)?;
        self.written += self.pending.len();
        self.pending.clear();
        Ok(self.progress.report(self.written, self.expected)?)
    }
}
