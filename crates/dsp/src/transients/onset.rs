//! Places an onset to the sample, as seismologists time an arrival (Maeda's form of the Akaike criterion): it is the
//! point that best splits the sound into a weak part and a strong one. The sound is first whitened against what came
//! before, so that a held tone or a rumble does not blur the point.

use std::iter::successors;
use std::ops::Range;

use arras_core::material::Clip;

use crate::wavelet::whitener::{ORDER, Whitener};

/// How long before its strength peaks an event may have begun.
const LOOK_BACK_SECONDS: f64 = 0.03;

/// How much of the sound before that sets the whitening.
const BACKGROUND_SECONDS: f64 = 0.02;

/// What lies this far under the event's peak power (40 dB) is not yet its attack.
const FLOOR: f64 = 1e-4;

/// The Bayesian criterion's price for a split, in logarithms of the count of samples: it adds a place and a level.
const PENALTY: f64 = 2.0;

/// A smaller step in power than this (6 dB) is the background's own unevenness.
const MIN_STEP: f64 = 4.0;

/// The onset, within `bounds`, of the event whose strength peaks at frame `near`.
pub fn locate(clip: &Clip, near: usize, bounds: Range<usize>) -> usize {
    let frames = |seconds: f64| (seconds * f64::from(clip.rate)) as usize;
    let start = near.saturating_sub(frames(LOOK_BACK_SECONDS)).max(bounds.start);
    let (first, end) = (start.max(ORDER), bounds.end.min(clip.frames()));
    if first >= end {
        return start;
    }
    let background = start.saturating_sub(frames(BACKGROUND_SECONDS))..start;
    let whitener =
        Whitener::fit(clip.channels.iter().map(|channel| &channel[background.clone()]), background.len() / 2);
    let mut powers = vec![0.0; end - first];
    for channel in &clip.channels {
        for (power, sample) in powers.iter_mut().zip(whitener.whiten(&channel[first - ORDER..end])) {
            *power += f64::from(sample).powi(2);
        }
    }

    // The decay is left out, or its end might make the better split.
    let peak = (0..powers.len()).max_by(|&a, &b| powers[a].total_cmp(&powers[b])).unwrap_or(0);
    let floor = FLOOR * powers[peak] + f64::MIN_POSITIVE;
    // An attack may climb in stages, and the first is the onset. With no step at all, it was under way from the start.
    let stages = successors(step(&powers[..=peak], floor), |&later| step(&powers[..later], floor));
    stages.last().map_or(start, |onset| first + onset)
}

/// Where the powers step up, if they clearly do.
fn step(powers: &[f64], floor: f64) -> Option<usize> {
    let total: f64 = powers.iter().sum();
    let level = |sum: f64, count: usize| sum.max(0.0) / count as f64 + floor;
    let whole = powers.len() as f64;
    let mut best = (whole * level(total, powers.len()).ln() - PENALTY * whole.ln(), None);
    let mut sum = 0.0;
    for split in 1..powers.len() {
        sum += powers[split - 1];
        let (before, after) = (level(sum, split), level(total - sum, powers.len() - split));
        let cost = split as f64 * before.ln() + (whole - split as f64) * after.ln();
        if cost < best.0 {
            best = (cost, (after > MIN_STEP * before).then_some(split));
        }
    }
    best.1
}
