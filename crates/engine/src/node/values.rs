//! Parameters as a playing node sees them.

use std::ops::Range;

use arras_graph::Param;

/// The parameters of one node or wire at one moment, with glides and control wires applied.
#[derive(Clone, Copy, Debug)]
pub struct Values<'a> {
    pub(crate) ids: &'a [u32],
    pub(crate) numbers: &'a [f64],
}

impl Values<'_> {
    pub(crate) fn part(self, range: Range<usize>) -> Self {
        Self { ids: &self.ids[range.clone()], numbers: &self.numbers[range] }
    }

    /// The value as [`Param::as_number`] has it. A switch glides between 0 and 1, so it can be used as a gain.
    #[inline]
    pub fn get(&self, param: &Param) -> f64 {
        self.ids.iter().zip(self.numbers).find(|(id, _)| **id == param.id).map_or(0.0, |(_, number)| *number)
    }

    pub fn optional(&self, param: &Param) -> Option<f64> {
        Some(self.get(param)).filter(|number| *number != 0.0)
    }

    /// A whole number, or the index of a choice.
    pub fn whole(&self, param: &Param) -> usize {
        self.get(param) as usize
    }

    pub fn switch(&self, param: &Param) -> bool {
        self.get(param) >= 0.5
    }
}
