//! How a sound is heard from moment to moment: its loudness, brightness, noisiness and timbre.
//!
//! The timbre is the mel-frequency cepstrum of Cardle's *Automated Sound Editing* (2004, section 3.5.1.1.1), less its
//! first coefficient, for which the loudness stands. Nothing but the loudness depends on the level, and all sizes are
//! in seconds and Hz, so the features of different clips can be compared.

mod analyzer;
#[cfg(test)]
mod tests;

use std::ops::Range;

use arras_core::material::Clip;
use arras_core::progress::{Cancelled, Progress};
use rayon::prelude::*;

use self::analyzer::Analyzer;

/// Seconds from one frame to the next.
pub const HOP: f64 = 0.01;

/// Coefficients in a frame's cepstrum.
pub const COEFFICIENTS: usize = 12;

pub const SILENCE_DB: f32 = -120.0;

/// Frames measured between two reports of progress.
const BATCH: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frame {
    /// Scaled so that the distance between two cepstra is the RMS difference of their smoothed mel spectra, in dB.
    pub mfcc: [f32; COEFFICIENTS],
    /// The mean square over all channels, in dB. It is at least [`SILENCE_DB`].
    pub loudness: f32,
    /// The centroid of the magnitude spectrum, in octaves above 1 kHz.
    pub brightness: f32,
    /// From 0 for tones to about 1 for noise of any colour.
    pub noisiness: f32,
}

impl Frame {
    pub const SILENT: Self = Self { mfcc: [0.0; COEFFICIENTS], loudness: SILENCE_DB, brightness: 0.0, noisiness: 0.0 };

    /// How far apart two timbres are, in dB.
    pub fn mfcc_distance(&self, other: &Self) -> f32 {
        self.mfcc.iter().zip(&other.mfcc).map(|(a, b)| (a - b) * (a - b)).sum::<f32>().sqrt()
    }

    /// What some frames sound like as a whole. Each counts by its power, so a pause in them only lowers the loudness.
    pub fn mean(frames: &[Self]) -> Self {
        let Some(loudest) = frames.iter().map(|frame| frame.loudness).reduce(f32::max) else { return Self::SILENT };
        let (mut mean, mut total) = (Self::SILENT, 0.0);
        for frame in frames {
            let power = 10_f32.powf(0.1 * (frame.loudness - loudest));
            mean.mfcc.iter_mut().zip(frame.mfcc).for_each(|(sum, value)| *sum += power * value);
            mean.brightness += power * frame.brightness;
            mean.noisiness += power * frame.noisiness;
            total += power;
        }
        Self {
            mfcc: mean.mfcc.map(|sum| sum / total),
            loudness: loudest + 10.0 * (total / frames.len() as f32).log10(),
            brightness: mean.brightness / total,
            noisiness: mean.noisiness / total,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Features {
    /// Frame `i` is centred on the time from `i` to `i + 1` times [`HOP`]. There is at least one.
    pub frames: Vec<Frame>,
}

impl Features {
    pub fn of(clip: &Clip, progress: &Progress) -> Result<Self, Cancelled> {
        let count = ((clip.seconds() / HOP).round() as usize).max(1);
        let (analyzer, mut frames) = (Analyzer::new(clip), vec![Frame::SILENT; count]);
        frames.par_chunks_mut(BATCH).enumerate().try_for_each_with(analyzer, |analyzer, (batch, frames)| {
            for (index, frame) in (batch * BATCH..).zip(frames) {
                *frame = analyzer.measure((index as f64 + 0.5) * HOP);
            }
            progress.report(batch * BATCH, count)
        })?;
        Ok(Self { frames })
    }

    /// The index of the frame at a time. The first and last frames hold outside them.
    pub fn index_at(&self, seconds: f64) -> usize {
        ((seconds / HOP) as usize).min(self.frames.len() - 1)
    }

    pub fn at(&self, seconds: f64) -> &Frame {
        &self.frames[self.index_at(seconds)]
    }

    /// The frames whose centres lie in a stretch of time, or else the nearest one.
    pub fn within(&self, seconds: Range<f64>) -> &[Frame] {
        let start = self.index_at(seconds.start + HOP / 2.0);
        &self.frames[start..=self.index_at(seconds.end - HOP / 2.0).max(start)]
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.frames[..])
    }
}
