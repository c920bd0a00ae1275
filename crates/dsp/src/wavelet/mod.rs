//! Endless background sound by wavelet-tree learning, after Dubnov, Bar-Joseph, El-Yaniv, Lischinski and Werman (2002)
//! with the stop level and the growing count of predecessors of Misra's TAPESTREA (2009, section 3.4.3).
//!
//! A [`Texture`] reads a stream from its [`Source`], cuts it into segments, and learns a new tree from each.
//! It departs from TAPESTREA in three ways:
//!
//! - The stream visits the source's passages in ever new orders. Read from start to end, the source is heard to loop.
//! - Each segment is whitened before learning and coloured again after it. Moving coefficients undoes the cancelling
//!   of aliases between levels, which in a coloured sound spills the strong bands into the weak ones as clicks.
//! - A node is compared with a bounded number of others, so the cost is linear in the size of the tree.
//!
//! A directed texture takes its stream from a chain of grains instead: see [`crate::grain::Texture::learning`].

mod cursor;
pub(crate) mod daubechies;
mod learner;
mod learning;
mod texture;
pub(crate) mod whitener;

#[cfg(test)]
pub(crate) mod signals;
#[cfg(test)]
mod tests;

pub use cursor::Source;
pub(crate) use learner::Learner;
pub use learning::{LearningSettings, Order};
pub use texture::{LEVELS, STRETCH, Texture};
