//! What an instrument does to a voice, beyond its pitch and stretch.

use crate::bank::SpectralTransform;

/// A note's modulation, which may change at every block. Places are shares of the sound's length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NoteModulation {
    /// Has no effect on a clip.
    pub spectral: SpectralTransform,
    /// A factor on the speed of the pitch and stretch, from 0, which freezes the sound, to 1.
    pub speed: f64,
    /// A frozen voice moves as far as this does.
    pub place: f64,
    /// On reaching the second place, the voice goes back to the first.
    pub section: Option<[f64; 2]>,
}

impl NoteModulation {
    pub const PLAIN: Self = Self { spectral: SpectralTransform::PLAIN, speed: 1.0, place: 0.0, section: None };

    /// Where a voice must be, if it has got to `position` of so many frames and last saw the place `seen`.
    #[inline]
    pub(super) fn steer(&self, mut position: f64, frames: f64, seen: Option<f64>) -> f64 {
        if let Some(seen) = seen.filter(|seen| self.speed == 0.0 && *seen != self.place) {
            position = (position + (self.place - seen) * frames).min(frames - 1.0).max(0.0);
        }
        match self.section.map(|section| section.map(|share| share * frames)) {
            Some([from, to]) if position >= to.max(from) => from + (position - from) % (to - from).max(1.0),
            _ => position,
        }
    }
}
