//! TAPESTREA's two measures of a sudden rise in energy. Each gives a strength in dB for every hop.

use arras_core::material::Clip;

use super::Detection;

/// A rise out of silence is measured from this share of the clip's mean power (40 dB down).
const FLOOR: f64 = 1e-4;

/// How much a one-pole envelope follower rises over two hops, beside the running level before them.
pub fn envelope_rises(clip: &Clip, hop: usize, detection: &Detection) -> Vec<f32> {
    let rate = f64::from(clip.rate);
    let share = |seconds: f64, frames: usize| 1.0 - (-(frames as f64) / (seconds * rate)).exp();
    let (attack, decay, ageing) = (share(detection.attack, 1), share(detection.decay, 1), share(detection.memory, hop));
    let powers = hop_powers(clip, hop);
    let floor = floor(&powers);

    // The clip's opening stands in for the time before it, so that its first sample is not a rise out of nothing.
    let mut level = mean(&powers[..powers.len().min((detection.memory * rate) as usize / hop + 1)]);
    let mut envelope = level.sqrt();
    let mut earlier = [(envelope, level); 2];
    let mut frames = frame_powers(clip);
    let rise = |power: &f64| {
        let mut highest = 0.0_f64;
        for magnitude in frames.by_ref().take(hop).map(f64::sqrt) {
            envelope += (magnitude - envelope) * if magnitude > envelope { attack } else { decay };
            highest = highest.max(envelope);
        }
        level += ageing * (power - level);
        let (old_envelope, old_level) = earlier[0];
        earlier = [earlier[1], (envelope, level)];
        decibels((highest - old_envelope).max(0.0).powi(2) / (old_level + floor))
    };
    powers.iter().map(rise).collect()
}

/// The power of the short frame that starts at each hop, over that of the long frame that ends there.
///
/// TAPESTREA's long frame surrounds the short one, which caps the ratio at that of their lengths. Here it does so only
/// at the start of the clip.
pub fn ratios(clip: &Clip, hop: usize, detection: &Detection) -> Vec<f32> {
    let hops = |seconds: f64| ((seconds * f64::from(clip.rate) / hop as f64).round() as usize).max(1);
    let (short, long) = (hops(detection.short_frame), hops(detection.long_frame));
    let powers = hop_powers(clip, hop);
    let floor = floor(&powers);
    let mut sums = vec![0.0];
    for power in &powers {
        sums.push(sums[sums.len() - 1] + power);
    }
    let power = |start: usize, count: usize| {
        let end = powers.len().min(start + count);
        (sums[end] - sums[start]) / (end - start) as f64
    };
    let before = |step: usize| power(step.saturating_sub(long), if step < short { long } else { long.min(step) });
    (0..powers.len()).map(|step| decibels(power(step, short) / (before(step) + floor))).collect()
}

/// The power of each frame, summed over channels so that none cancels another.
fn frame_powers(clip: &Clip) -> impl Iterator<Item = f64> {
    let offsets = clip.offsets();
    (0..clip.frames()).map(move |frame| {
        clip.channels.iter().zip(&offsets).map(|(channel, offset)| f64::from(channel[frame] - offset).powi(2)).sum()
    })
}

fn hop_powers(clip: &Clip, hop: usize) -> Vec<f64> {
    let mut frames = frame_powers(clip);
    (0..clip.frames() / hop).map(|_| frames.by_ref().take(hop).sum::<f64>() / hop as f64).collect()
}

fn mean(powers: &[f64]) -> f64 {
    powers.iter().sum::<f64>() / powers.len().max(1) as f64
}

fn floor(powers: &[f64]) -> f64 {
    FLOOR * mean(powers) + f64::MIN_POSITIVE
}

fn decibels(power_ratio: f64) -> f32 {
    10.0 * power_ratio.log10() as f32
}
