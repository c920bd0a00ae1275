//! Finds transients, the brief noisy events of a recording, and cuts them out as pieces.
//!
//! Two methods follow Misra's TAPESTREA (2009, section 3.2.2): an envelope follower, and the ratio of the energy in a
//! short frame to that in a long one. The third is a spectral flux in which each band is judged against its own past.
//! Each gives a strength in dB through time, whose peaks are the events. Beyond TAPESTREA, each onset is then placed to
//! the sample, and each piece lasts as long as its event decays.

mod bands;
mod broad_onsets;
mod energy;
mod onset;

#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::Arc;

use arras_core::material::{Clip, Event, Events, Piece};
use arras_core::progress::{Cancelled, Progress};
use arras_core::shapes::raised_cosine;
use bands::Bands;
pub(crate) use broad_onsets::BroadOnsets;
use rayon::prelude::*;

/// A piece starts this long before its onset, and has faded in by then.
const LEAD_SECONDS: f64 = 0.001;

/// A piece fades out over this long, or over its last quarter if that is less.
const FADE_OUT_SECONDS: f64 = 0.005;

/// What counts as a sudden rise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Many bands rise over their own recent level. A loud tone or rumble hides only its own bands.
    Spectral,
    /// The envelope's rise is large beside the running level.
    Envelope,
    /// A short frame is much more powerful than the long one before it.
    EnergyRatio,
}

impl Method {
    /// The threshold used when none is set: clear of what steady noise reaches, and of a background's own patter.
    pub const fn threshold_db(self) -> f64 {
        match self {
            Self::Spectral => 12.0,
            Self::Envelope | Self::EnergyRatio => 9.0,
        }
    }
}

/// The controls of TAPESTREA's tables 3.3 and 3.4, with times in seconds in place of samples and filter coefficients.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Detection {
    pub method: Method,
    /// The least strength of an event. The method's own when unset.
    pub threshold_db: Option<f64>,
    /// The least time between onsets. Of two that are closer, the stronger is kept.
    pub min_gap: f64,
    /// How long each piece lasts after its onset; as long as its decay when unset. The next onset always ends it.
    pub length: Option<f64>,
    /// The longest that a decay is followed.
    pub max_length: f64,
    /// The time constant with which the envelope rises.
    pub attack: f64,
    /// The time constant with which the envelope falls.
    pub decay: f64,
    /// The time constant of the running level that the envelope is judged against: TAPESTREA's anti-aging factor.
    pub memory: f64,
    /// The energy ratio's short frame.
    pub short_frame: f64,
    /// The energy ratio's long frame.
    pub long_frame: f64,
}

impl Detection {
    pub const DEFAULT: Self = Self {
        method: Method::Spectral,
        threshold_db: None,
        min_gap: 0.05,
        length: None,
        max_length: 1.0,
        attack: 0.001,
        decay: 0.02,
        memory: 0.2,
        short_frame: 0.01,
        long_frame: 0.25,
    };

    /// The threshold in force, in dB.
    pub fn threshold(&self) -> f64 {
        self.threshold_db.unwrap_or(self.method.threshold_db())
    }
}

/// Cuts the transients out of a clip. Time and memory are linear in its length, and its level makes no difference.
pub fn detect(clip: &Clip, detection: &Detection, progress: &Progress) -> Result<Events, Cancelled> {
    let rate = f64::from(clip.rate);
    let frames = |seconds: f64| (seconds * rate).round() as usize;
    let bands = Bands::measure(clip, &progress.stage(0.0, 0.8))?;
    let onsets = onsets(clip, &bands, detection, &progress.stage(0.8, 1.0))?;
    let offsets: Vec<_> = clip.channels.iter().map(|channel| offset(channel)).collect();
    let event = |(index, &onset): (usize, &usize)| {
        let room = onsets.get(index + 1).unwrap_or(&clip.frames()) - onset;
        let length = match detection.length {
            Some(length) => frames(length).min(room),
            None => bands.decay(onset, frames(detection.max_length).min(room)),
        };
        let span = onset.saturating_sub(frames(LEAD_SECONDS))..onset + length;
        let piece = cut(clip, &offsets, &span, onset - span.start, frames(FADE_OUT_SECONDS).min(length / 4));
        Event::new(span.start as f64 / rate, Piece::Clip(Arc::new(piece)))
    };
    Ok(Events { events: onsets.par_iter().enumerate().map(event).collect() })
}

/// The frames at which events begin, in order.
fn onsets(clip: &Clip, bands: &Bands, detection: &Detection, progress: &Progress) -> Result<Vec<usize>, Cancelled> {
    let frames = |seconds: f64| (seconds * f64::from(clip.rate)).round() as usize;
    let hop = bands.hop();
    // An onset is sought up to `reach` frames after the step at which its strength peaks.
    let (strengths, reach) = match detection.method {
        Method::Spectral => (bands.rises(), bands.window()),
        Method::Envelope => (energy::envelope_rises(clip, hop, detection), hop),
        Method::EnergyRatio => (energy::ratios(clip, hop, detection), frames(detection.short_frame).max(hop)),
    };
    let min_gap = frames(detection.min_gap).max(hop);
    let peaks = peaks(&strengths, detection.threshold() as f32, min_gap.div_ceil(hop));

    let locate = |(index, &step): (usize, &usize)| {
        let earliest = if index == 0 { 0 } else { (peaks[index - 1] + step) * hop / 2 };
        let latest = peaks.get(index + 1).map_or(clip.frames(), |next| next * hop);
        progress.report(index, peaks.len())?;
        Ok(onset::locate(clip, step * hop, earliest..latest.min(step * hop + reach)))
    };
    let mut onsets: Vec<usize> = peaks.par_iter().enumerate().map(locate).collect::<Result<_, _>>()?;
    onsets.dedup_by(|later, earlier| *later < *earlier + min_gap);
    Ok(onsets)
}

/// The steps at which the strength peaks over the threshold, at least `min_gap` steps apart.
fn peaks(strengths: &[f32], threshold: f32, min_gap: usize) -> Vec<usize> {
    let mut peaks: Vec<usize> = Vec::new();
    for (step, &strength) in strengths.iter().enumerate() {
        let around = &strengths[step.saturating_sub(1)..strengths.len().min(step + 2)];
        if strength <= threshold || around.iter().any(|&other| other > strength) {
            continue;
        }
        match peaks.last_mut() {
            Some(last) if step - *last < min_gap => {
                if strength > strengths[*last] {
                    *last = step;
                }
            }
            _ => peaks.push(step),
        }
    }
    peaks
}

/// A channel's steady offset, which would make a thump at each end of a piece. One that is under a twentieth of the
/// channel's level is chance or harmless, and counts as 0, so that pieces keep their exact samples.
fn offset(channel: &[f32]) -> f32 {
    let mean =
        |value: fn(f64) -> f64| channel.iter().map(|&sample| value(sample.into())).sum::<f64>() / channel.len() as f64;
    let (offset, level) = (mean(|sample| sample), mean(|sample| sample * sample).sqrt());
    if offset.abs() > level / 20.0 { offset as f32 } else { 0.0 }
}

fn cut(clip: &Clip, offsets: &[f32], span: &Range<usize>, fade_in: usize, fade_out: usize) -> Clip {
    let rise = |at: usize, frames: usize| raised_cosine(at as f64 / frames as f64) as f32;
    let cut_channel = |(channel, offset): (&Vec<f32>, &f32)| {
        let mut piece: Vec<_> = channel[span.clone()].iter().map(|sample| sample - offset).collect();
        piece.iter_mut().take(fade_in).enumerate().for_each(|(at, sample)| *sample *= rise(at, fade_in));
        piece.iter_mut().rev().take(fade_out).enumerate().for_each(|(at, sample)| *sample *= rise(at, fade_out));
        piece
    };
    clip.with_samples(clip.channels.iter().zip(offsets).map(cut_channel).collect())
}
