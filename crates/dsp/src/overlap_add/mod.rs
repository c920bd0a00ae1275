//! Endless background sound by random overlap-add, after Fröjd and Horner (2007) as Misra's TAPESTREA (2009, section
//! 4.2.1) gives it, with the five distances that her listening study set against it.
//!
//! A [`Texture`] chooses segments of its [`Source`] and crossfades them. It departs from the study in four ways:
//!
//! - It can prefer segments that have been heard least, and that join well. Left to chance, a minute of sound has
//!   too much of some parts; left to a distance, it settles in the quietest part and stays there.
//! - At most two segments sound at once. More blur drops into a wash, and their level depends on how alike they are.
//!   Their [crossfade](crate::seam) is a sine window with its corners rounded.
//! - Distances are taken to a fresh sample of segments at each step, so there is no table of all pairs.
//! - The wavelet distances are taken on the samples. The transform is orthogonal, and the weights are the same ramp in
//!   time on every level, so the sums agree but for the blur of the wavelets.

mod chooser;
mod distance;
mod running_sum;
mod source;
#[cfg(test)]
mod tests;
mod texture;

pub use chooser::ChoiceSettings;
pub use distance::Distance;
pub use source::Source;
pub use texture::Texture;
