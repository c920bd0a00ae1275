//! A parameter whose options stand for the values of a Rust type.

use crate::param::Param;

/// Make one with [`choice!`](crate::choice!). A node lists [`param`](Self::param) in its declaration.
#[derive(Clone, Copy, Debug)]
pub struct Choice<T: 'static> {
    pub param: Param,
    /// One for each option.
    pub values: &'static [T],
}

impl<T: Copy> Choice<T> {
    pub const fn main(self) -> Self {
        Self { param: self.param.main(), ..self }
    }

    pub const fn fixed(self) -> Self {
        Self { param: self.param.fixed(), ..self }
    }

    pub const fn help(self, help: &'static str) -> Self {
        Self { param: self.param.help(help), ..self }
    }

    /// The value for an option's index, as the audio thread has it.
    pub fn value(&self, index: usize) -> T {
        self.values[index.min(self.values.len() - 1)]
    }
}

/// Pairs each option's name in a patch with its value: `choice!("order", ["rising" => Order::Up, "falling" => Order::Down])`.
/// The first is the default.
#[macro_export]
macro_rules! choice {
    ($name:literal, [$($option:literal => $value:expr),+ $(,)?]) => {
        $crate::Choice { param: $crate::Param::choice($name, &[$($option),+]), values: &[$($value),+] }
    };
}
