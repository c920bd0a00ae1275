//! The oscillator bank, which turns tracks into sound.
//!
//! Untransformed, a track follows its stored phases by the cubic of McAulay and Quatieri (1986). Transposed or
//! stretched, it follows the integral of its frequency, as in SPEAR (Klingbeil 2009, 3.3.3 and 3.3.4). Here the two
//! are one formula: the cubic is that integral plus a smooth step, the *slip*, which makes up what the integral misses
//! of the next stored phase. A transformation drops the slip that the channels share, and keeps their differences.

mod bandwidth_noise;
mod hold;
mod lanes;
mod modulations;
mod offline;
mod oscillator;
mod span;
mod sweep;
#[cfg(test)]
mod tests;
mod transform;

pub(crate) use bandwidth_noise::BandwidthNoise;
pub(crate) use hold::Hold;
pub(crate) use lanes::PackedTracks;
pub(crate) use modulations::{Clock, Moment};
pub use offline::{synthesize, synthesize_tones};
pub(crate) use span::{IfftSynthesis, SPAN, SPAN_BLOCKS};
pub(crate) use sweep::{Cursor, FADE_FROM, Sweep, Tuning};
pub use transform::SpectralTransform;
pub(crate) use transform::{Gate, TransformRamp, least_kept};
