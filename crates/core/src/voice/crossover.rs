//! Finds whether a clip needs long frames for its bass, and up to what frequency.
//!
//! The vocoder's usual frame cannot resolve steady tones that lie within 75 to 100 Hz of each other, as the harmonics
//! of mains hum do, and it plays them out of tune. A frame four times as long can, but it blurs all that moves. So long
//! frames get the band in which such tones outweigh what would be blurred. Most clips have none.

use std::cmp::Ordering;

use num_complex::Complex32;
use realfft::RealFftPlanner;

use super::copies::Copies;
use super::spectrum::usual_size;
use super::vocoder::{BASS_OCTAVE, CLIP_SHARE};
use crate::shapes::hann;

/// The places in the clip that are looked at, and the channels.
const MAX_PLACES: usize = 128;
const MAX_MEASURED_CHANNELS: usize = 4;
/// A tone has this many times the power of the troughs on both sides, which lie within so many bins of it.
const PROMINENCE: f32 = 8.0;
const TROUGH_BINS: usize = 3;
/// In bins of the usual frame: a tone is disturbed by one that is this close, or by one on each side, unless that is
/// 30 dB weaker.
const CLOSE_BINS: f64 = 3.25;
const CROWDED_BINS: f64 = 4.25;
const NEGLIGIBLE: f32 = 1e-3;
/// A tone that is out of tune is taken to be as bad as ten times its power blurred.
const TONE_WEIGHT: f32 = 10.0;
/// In bins of the usual frame: the width of the crossover, and the least way from a tone to its middle.
pub(super) const WIDTH_BINS: f64 = 4.0;
const CLEARANCE_BINS: f64 = 5.0;
/// The share of its rate up to which a copy is whole.
pub(super) const PASSBAND: f64 = 0.42;

/// The middle of the crossover, in cycles for each of the engine's frames.
pub(super) fn find_crossover(copies: &Copies, rate: u32) -> Option<f64> {
    let (copy, usual) = (&copies[copies.octave(BASS_OCTAVE)], usual_size(rate));
    let frames = copy.clip().frames();
    let size = 1 << (usual / 2).min((frames as f64 * CLIP_SHARE) as usize).checked_ilog2()?;
    // The long frame's bins for each of the usual frame's.
    let fineness = size as f64 / (copy.scale * usual as f64);
    if fineness <= 1.0 {
        return None;
    }
    let (fft, window) = (RealFftPlanner::new().plan_fft_forward(size), hann(size));
    let power_at = |first: usize| {
        let (mut power, mut bins) = (vec![0.0; size / 2 + 1], fft.make_output_vec());
        for channel in copy.channels().iter().take(MAX_MEASURED_CHANNELS) {
            let mut samples: Vec<f32> = channel[first..].iter().zip(&window).map(|(it, weight)| it * weight).collect();
            fft.process(&mut samples, &mut bins).expect("the buffers have the plan's sizes");
            power.iter_mut().zip(&bins).for_each(|(power, bin)| *power += Complex32::norm_sqr(bin));
        }
        power
    };
    let (mut tally, places) = (vec![Powers::default(); size / 2 + 1], (frames / size - 1).min(MAX_PLACES));
    for first in (0..places).map(|place| place * (frames - 2 * size) / (places - 1)) {
        add_place(&power_at(first), &power_at(first + size), fineness, &mut tally);
    }
    let [clearance, half_width] = [CLEARANCE_BINS, WIDTH_BINS / 2.0].map(|bins| (bins * fineness) as usize);
    let highest = ((PASSBAND * size as f64) as usize).checked_sub(half_width)?;
    let least = best_crossover(&tally[..highest], clearance)?;
    let power_around = |bin: &usize| tally[bin - half_width..=bin + half_width].iter().map(|it| it.all).sum::<f32>();
    let quietest = (least..highest).take(clearance).min_by(|a, b| power_around(a).total_cmp(&power_around(b)))?;
    Some(quietest as f64 / size as f64 * copy.scale)
}

/// The powers of one bin, summed over the places.
#[derive(Clone, Copy, Default)]
struct Powers {
    all: f32,
    unresolved: f32,
    moving: f32,
}

/// Takes the powers of two frames that follow one another.
fn add_place(earlier: &[f32], later: &[f32], fineness: f64, tally: &mut [Powers]) {
    let mean: Vec<f32> = earlier.iter().zip(later).map(|(a, b)| a.midpoint(*b)).collect();
    let steady = |bin: usize| earlier[bin].min(later[bin]);
    let is_tone = |&bin: &usize| {
        let sides = [&mean[bin.saturating_sub(TROUGH_BINS)..bin], &mean[bin + 1..=bin + TROUGH_BINS]];
        mean[bin] > mean[bin - 1]
            && mean[bin] >= mean[bin + 1]
            && sides.iter().all(|side| side.iter().any(|trough| steady(bin) > PROMINENCE * trough))
    };
    let tones: Vec<usize> = (1..mean.len() - TROUGH_BINS).filter(is_tone).collect();
    for &bin in &tones {
        let has_within = |bins: f64, side: Ordering| {
            let others = tones.iter().filter(|other| bin.cmp(other) == side);
            others
                .copied()
                .any(|it| (it.abs_diff(bin) as f64) < bins * fineness && steady(it) > NEGLIGIBLE * steady(bin))
        };
        let sides = [Ordering::Less, Ordering::Greater];
        // A low tone is close to its own image, at the negative frequency.
        if ((2 * bin) as f64) < CLOSE_BINS * fineness
            || sides.iter().any(|&side| has_within(CLOSE_BINS, side))
            || sides.iter().all(|&side| has_within(CROWDED_BINS, side))
        {
            tally[bin].unresolved += (bin - 1..=bin + 1).map(steady).sum::<f32>();
        }
    }
    for (bin, powers) in tally.iter_mut().enumerate() {
        powers.all += mean[bin];
        powers.moving += (earlier[bin] - later[bin]).abs();
    }
}

/// The lowest bin at which a crossover gains most, if it gains anywhere.
fn best_crossover(tally: &[Powers], clearance: usize) -> Option<usize> {
    let (mut gain, mut best) = (0.0, (0.0, None));
    for (bin, powers) in tally.iter().enumerate() {
        let cleared = bin.checked_sub(clearance).map_or(0.0, |tone| tally[tone].unresolved);
        gain += f64::from(TONE_WEIGHT * cleared - powers.moving);
        if gain > best.0 {
            best = (gain, Some(bin));
        }
    }
    best.1
}
