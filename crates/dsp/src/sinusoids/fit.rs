//! Fits one track's amplitudes and phases to the residue, by least squares.
//!
//! The correction is a complex amplitude that runs straight between breakpoints, so its normal equations are
//! tridiagonal. As in a Wiener filter, each correction is then scaled down by the share of it that noise would explain.

use std::f32::consts::TAU;

use realfft::num_complex::Complex32;

use super::carrier::angle;
use super::fragment::{Origin, TrackFragment, radians};
use super::residue::Residue;

/// The variance of a fitted breakpoint over that of a plain mean across one hop (√3), doubled because the misfit is
/// judged from only three breakpoints.
const NOISE_GAIN: f32 = 3.5;
/// Steadies breakpoints that lie much closer together than a hop, as a fraction of the hop.
const DAMPING: f32 = 0.01;
/// A gap that holds less than this share of the bridging amplitude is a rest, and not a tone under a noise.
const REST: f32 = 0.5;
/// The most that one fit moves a frequency, as a fraction of the resolution.
const GREATEST_SHIFT: f32 = 0.25;

/// Corrects a draft that has been subtracted from the residues, and leaves it added back to them.
pub fn fit(draft: &mut TrackFragment, residues: &mut [Residue], smoothing: f32) {
    let (count, channels) = (draft.len(), draft.channels);
    let mut corrections = vec![Complex32::ZERO; count * channels];
    for (channel, residue) in residues.iter_mut().enumerate() {
        for (segment, ends) in residue.measure_and_add(count - 1, draft.segments(channel, 1.0)).iter().enumerate() {
            corrections[segment * channels + channel] += ends[0];
            corrections[(segment + 1) * channels + channel] += ends[1];
        }
    }
    solve(draft, &mut corrections);
    if smoothing > 0.0 {
        discount_noise(draft, &mut corrections, smoothing);
    }
    apply(draft, &corrections);
}

/// The breakpoints that may change: all but the silent ends.
fn free(draft: &TrackFragment) -> std::ops::Range<usize> {
    let is_silent = |index: usize| usize::from(draft.evidence[index].origin == Origin::Silence);
    is_silent(0)..draft.len() - is_silent(draft.len() - 1)
}

/// Turns the measurements into corrections, by Gaussian elimination.
fn solve(draft: &TrackFragment, values: &mut [Complex32]) {
    let (times, channels, free) = (&draft.track.times, draft.channels, free(draft));
    let span = |from: usize, to: usize| (times[to.min(times.len() - 1)] - times[from]) as f32;
    values[..free.start * channels].fill(Complex32::ZERO);
    values[free.end * channels..].fill(Complex32::ZERO);
    let mut ratios = vec![0.0; draft.len()];
    for index in free.clone() {
        let before = index.saturating_sub(1);
        let lower = span(before, index) * (1.0 / 6.0);
        let diagonal = span(before, index + 1) * (1.0 / 3.0) + DAMPING * draft.evidence[index].hop;
        let scale = 1.0 / (diagonal - lower * ratios[before]);
        ratios[index] = span(index, index + 1) * (1.0 / 6.0) * scale;
        for channel in 0..channels {
            let earlier = values[before * channels + channel];
            values[index * channels + channel] = (values[index * channels + channel] - earlier * lower) * scale;
        }
    }
    for index in (free.start..free.end - 1).rev() {
        for place in index * channels..(index + 1) * channels {
            let later = values[place + channels];
            values[place] -= later * ratios[index];
        }
    }
}

fn discount_noise(draft: &TrackFragment, corrections: &mut [Complex32], smoothing: f32) {
    let channels = draft.channels;
    let misfits: Vec<f32> = corrections.chunks(channels).map(|all| all.iter().map(Complex32::norm_sqr).sum()).collect();
    for (index, corrections) in corrections.chunks_mut(channels).enumerate() {
        let evidence = draft.evidence[index];
        let noise_share = if evidence.origin == Origin::Bridge {
            let amplitudes = &draft.track.amplitudes[index * channels..];
            let found: f32 = corrections.iter().zip(amplitudes).map(|(change, was)| (change + was).norm_sqr()).sum();
            if found < REST * REST * draft.power(index) && !evidence.struck { 0.0 } else { 1.0 }
        } else {
            let near = &misfits[index.saturating_sub(1)..(index + 2).min(misfits.len())];
            (NOISE_GAIN * evidence.noise * near.len() as f32 / (evidence.hop * near.iter().sum::<f32>())).min(1.0)
        };
        // What a knock could explain is never the track's own.
        let discount = if evidence.struck { noise_share } else { smoothing * noise_share };
        corrections.iter_mut().for_each(|correction| *correction *= 1.0 - discount);
    }
}

/// Changes the amplitudes and phases, and moves each frequency by the slope of the change in phase.
fn apply(draft: &mut TrackFragment, corrections: &[Complex32]) {
    let (count, channels, free) = (draft.len(), draft.channels, free(draft));
    let mut turns = vec![0.0; count * channels];
    for place in free.start * channels..free.end * channels {
        let value = corrections[place] + draft.track.amplitudes[place];
        draft.track.amplitudes[place] = value.norm_sqr().sqrt();
        turns[place] = angle(value) / TAU;
    }
    // A silent end turns with its neighbour.
    turns.copy_within(free.start * channels..(free.start + 1) * channels, 0);
    turns.copy_within((free.end - 1) * channels..free.end * channels, (count - 1) * channels);
    for (phase, turn) in draft.track.phases.iter_mut().zip(&turns) {
        *phase = radians(f64::from(*phase / TAU + turn));
    }
    for index in free {
        let (before, after) = (index.saturating_sub(1), (index + 1).min(count - 1));
        let weighted_turns: f32 = (0..channels)
            .map(|channel| {
                let turn = turns[after * channels + channel] - turns[before * channels + channel];
                turn * draft.track.amplitudes[index * channels + channel].powi(2)
            })
            .sum();
        let weight = draft.power(index) * (draft.track.times[after] - draft.track.times[before]) as f32;
        if weight > 0.0 {
            let limit = GREATEST_SHIFT / draft.evidence[index].hop;
            draft.track.frequencies[index] += (weighted_turns / weight).clamp(-limit, limit);
        }
    }
}
