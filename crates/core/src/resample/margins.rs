//! How a sound would have gone on past its ends, by linear prediction.
//!
//! Resampling reads on both sides of each position. With silence there, a sound that is cut at full level would ring
//! at its ends, and a seamless loop would click.

use super::Sinc;
use crate::prediction::{burg, dot};

/// Enough for 16 partials, or for the formants of a noise.
const ORDER: usize = 32;
const HISTORY: usize = 512;
const MIN_ERROR: f64 = 1e-12;
/// An end whose last samples are all under this has been faded, and silence follows it.
const FADED: f32 = 1e-5;
const FADED_FRAMES: usize = 3;

/// What lies just before a channel and just after it. Either is empty where that is silence.
#[derive(Clone, Debug, Default)]
pub(crate) struct Margins {
    pub before: Vec<f32>,
    pub after: Vec<f32>,
}

impl Margins {
    pub const SILENT: &Self = &Self { before: Vec::new(), after: Vec::new() };

    /// As wide as a [`Sinc`] reads.
    pub fn of(samples: &[f32]) -> Self {
        Self::with_frames(samples, Sinc::REACH)
    }

    pub fn with_frames(samples: &[f32], frames: usize) -> Self {
        let history = samples.len().min(HISTORY);
        let mut before = continuation(samples[..history].iter().rev(), frames);
        before.reverse();
        Self { before, after: continuation(samples[samples.len() - history..].iter(), frames) }
    }

    /// Copies the channel from `first` on into `out`, with the margins around it and silence around those.
    pub fn copy_around(&self, samples: &[f32], first: i64, out: &mut [f32]) {
        copy_padded(samples, first, out);
        for (margin, start) in [(&self.before, -(self.before.len() as i64)), (&self.after, samples.len() as i64)] {
            let place = start.saturating_sub(first);
            let (skipped, at) = (place.saturating_neg().max(0) as usize, place.max(0) as usize);
            out.iter_mut().skip(at).zip(margin.iter().skip(skipped)).for_each(|(out, sample)| *out = *sample);
        }
    }
}

fn continuation<'a>(history: impl DoubleEndedIterator<Item = &'a f32> + Clone, frames: usize) -> Vec<f32> {
    if history.clone().rev().take(FADED_FRAMES).all(|sample| sample.abs() < FADED) {
        return Vec::new();
    }
    let mut values: Vec<f64> = std::iter::repeat_n(0.0, ORDER).chain(history.map(|&sample| sample.into())).collect();
    let mut weights = burg::<_, ORDER, HISTORY>(&values[ORDER..], MIN_ERROR);
    weights.reverse();
    let next = |_| {
        values.push(dot(&weights, &values[values.len() - ORDER..]));
        values[values.len() - 1] as f32
    };
    (0..frames).map(next).collect()
}

/// Copies `source[first..]` into `out`, with zeros for whatever lies outside the source.
pub fn copy_padded(source: &[f32], first: i64, out: &mut [f32]) {
    let before = first.saturating_neg().clamp(0, out.len() as i64) as usize;
    let rest = &source[first.clamp(0, source.len() as i64) as usize..];
    let count = rest.len().min(out.len() - before);
    out[..before].fill(0.0);
    out[before..before + count].copy_from_slice(&rest[..count]);
    out[before + count..].fill(0.0);
}
