//! Slow work, done on worker threads and cached.

mod forecast;
mod key;
mod lasting;
mod materials;
mod workshop;

pub(crate) use forecast::Forecast;
pub(crate) use key::{Key, KeyMaker};
pub use lasting::keep_analysis_in;
pub(crate) use materials::{Evaluation, Value};
pub(crate) use workshop::{Made, Poll, Workshop};
