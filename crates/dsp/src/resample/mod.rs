//! Changing the rate of sound: once and for all with [`convert_rate`], or while it plays with [`Sinc`].

mod convert;
mod sinc;
mod spline;
#[cfg(test)]
mod tests;

pub use convert::convert_rate;
pub use sinc::Sinc;
pub(crate) use sinc::copy_padded;
pub(crate) use spline::Spline;
