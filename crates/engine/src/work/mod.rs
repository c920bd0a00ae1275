//! Slow work, done on worker threads and cached.

mod key;
mod materials;
mod workshop;

pub(crate) use key::{Key, KeyMaker};
pub(crate) use materials::{Evaluation, Value};
pub(crate) use workshop::{Made, Poll, Workshop};
