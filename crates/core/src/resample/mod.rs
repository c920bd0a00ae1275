//! Changing the rate of sound: once and for all with [`convert_rate`], or while it plays with [`Sinc`].

mod convert;
mod margins;
mod sinc;
mod spline;
#[cfg(test)]
mod tests;

pub use convert::convert_rate;
pub(crate) use margins::Margins;
pub use margins::copy_padded;
pub use sinc::Sinc;
pub(crate) use spline::Spline;
