//! A clip at several rates, so that any pitch can read one that holds all that will be heard, and little more.

use std::sync::Arc;

use super::PitchStretch;
use crate::channels::MAX_CLIP_CHANNELS;
use crate::material::Clip;
use crate::progress::{Cancelled, Progress};
use crate::resample::{Margins, Sinc, convert_rate};

/// The highest octave copy, at which the highest pitch reads fewer than two frames for each that it plays.
const TOP_OCTAVE: usize = (PitchStretch::MAX as u32).ilog2() as usize;
/// Reading a copy more slowly than this would leave the top of the treble empty.
pub(super) const MIN_STEP: f64 = 0.9;
/// A clip has ultrasound worth keeping if its rate is this many times the engine's.
const ULTRASONIC_SCALE: f64 = 1.25;
/// Frames decimated between one report of progress and the next.
const REPORT_FRAMES: usize = 1 << 16;

/// The clip at one rate.
#[derive(Debug)]
pub(super) struct RateCopy {
    clip: Arc<Clip>,
    margins: Vec<Margins>,
    /// The copy's frames for each of the engine's.
    pub scale: f64,
}

impl RateCopy {
    fn new(clip: Arc<Clip>, scale: f64) -> Self {
        Self { margins: clip.channels.iter().take(MAX_CLIP_CHANNELS).map(|it| Margins::of(it)).collect(), clip, scale }
    }

    pub fn clip(&self) -> &Clip {
        &self.clip
    }

    pub fn channels(&self) -> &[Vec<f32>] {
        &self.clip.channels[..self.margins.len()]
    }

    pub fn with_margins(&self) -> impl Iterator<Item = (&[f32], &Margins)> {
        self.clip.channels.iter().map(Vec::as_slice).zip(&self.margins)
    }

    fn halved(&self, progress: &Progress) -> Result<Self, Cancelled> {
        let frames = self.clip.frames().div_ceil(2);
        let mut half = Clip::silence(self.clip.rate / 2, self.margins.len(), frames);
        for first in (0..frames).step_by(REPORT_FRAMES) {
            progress.report(first, frames)?;
            for ((source, margins), out) in self.with_margins().zip(&mut half.channels) {
                let out = &mut out[first..frames.min(first + REPORT_FRAMES)];
                Sinc::shared().read_within(source, margins, 2.0 * first as f64, 2.0, out);
            }
        }
        Ok(Self::new(half.into(), self.scale / 2.0))
    }
}

/// From the highest rate down: any that are above the engine's, the engine's, half of that, and so on.
#[derive(Debug)]
pub(super) struct Copies {
    all: Vec<RateCopy>,
    ultrasonic: usize,
}

impl Copies {
    pub fn new(clip: &Arc<Clip>, rate: u32, progress: &Progress) -> Result<Self, Cancelled> {
        let (mut all, mut scale) = (Vec::<RateCopy>::new(), f64::from(clip.rate) / f64::from(rate));
        while scale >= ULTRASONIC_SCALE {
            let halved = all.last().map(|last| last.halved(&progress.stage(0.0, 0.0))).transpose()?;
            all.push(halved.unwrap_or_else(|| RateCopy::new(clip.clone(), scale)));
            scale /= 2.0;
        }
        let ultrasonic = all.len();
        let played =
            if clip.rate == rate { clip.clone() } else { convert_rate(clip, rate, &progress.stage(0.0, 0.5))?.into() };
        all.push(RateCopy::new(played, 1.0));
        for octave in 0..TOP_OCTAVE {
            // Each octave is half the work of the one before.
            let left = 0.5f32.powi(octave as i32 + 1);
            all.push(all[ultrasonic + octave].halved(&progress.stage(1.0 - left, 1.0 - left / 2.0))?);
        }
        Ok(Self { all, ultrasonic })
    }

    /// About the memory that the copies take, beyond the clip's own.
    pub fn added_bytes(clip: &Clip, rate: u32) -> f64 {
        let scale = f64::from(clip.rate) / f64::from(rate);
        let ultrasonic = if scale >= 2.0 * ULTRASONIC_SCALE { 1.0 } else { 0.0 };
        clip.bytes() as f64 * (ultrasonic + if clip.rate == rate { 1.0 } else { 2.0 } / scale)
    }

    pub fn bytes(&self) -> usize {
        self.all.iter().map(|copy| copy.clip.bytes()).sum()
    }

    /// The index of the copy that is so many octaves under the engine's rate.
    pub fn octave(&self, octave: usize) -> usize {
        self.ultrasonic + octave.min(TOP_OCTAVE)
    }

    /// The smallest copy that holds all of the engine's band that can be heard at a pitch.
    pub fn audible_at(&self, pitch: f64) -> usize {
        self.octave((pitch as u32).max(1).ilog2() as usize)
    }

    /// The smallest copy that holds all the ultrasound that a pitch brings into hearing, if it brings any.
    pub fn ultrasonic_at(&self, pitch: f64) -> Option<usize> {
        let holds_all = |copy: &RateCopy| copy.scale * pitch >= 1.0;
        (self.ultrasonic > 0 && pitch < MIN_STEP)
            .then(|| self.all[..self.ultrasonic].iter().rposition(holds_all).unwrap_or(0))
    }
}

impl std::ops::Index<usize> for Copies {
    type Output = RateCopy;

    fn index(&self, index: usize) -> &RateCopy {
        &self.all[index]
    }
}
