//! Parameters as a playing node sees them.

use std::ops::Range;

use arras_graph::{Choice, Param};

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
    ///
    /// It panics if the node or wire has not declared the parameter. The schedule then silences the node and says so.
    #[inline]
    pub fn get(&self, param: &Param) -> f64 {
        match self.ids.iter().zip(self.numbers).find(|(id, _)| **id == param.id) {
            Some((_, number)) => *number,
            None => panic!("the parameter \"{}\" is not declared", param.name),
        }
    }

    pub fn optional(&self, param: &Param) -> Option<f64> {
        Some(self.get(param)).filter(|number| *number != 0.0)
    }

    pub fn choice<T: Copy>(&self, choice: &Choice<T>) -> T {
        choice.value(self.whole(&choice.param))
    }

    pub fn whole(&self, param: &Param) -> usize {
        self.get(param) as usize
    }

    pub fn switch(&self, param: &Param) -> bool {
        self.get(param) >= 0.5
    }
}
