//! Cuts two motions where they turn, and pairs each fragment of the one with a fragment of the other (Cardle, section
//! 3.3.3.3, after Pullen and Bregler).
//!
//! It departs from the thesis in three ways. Turns are those of the first principal component, since the mean of the
//! columns hardly moves in a walk, where each limb has its opposite. A motion is also cut where it comes to rest or
//! leaves it. And the path weighs how well fragments fit against how often it jumps, where the thesis counts only the
//! jumps, and so follows a poor fit for as long as it is among the nearest five.

use std::ops::Range;

use arras_core::material::Motion;
use arras_core::progress::{Cancelled, Progress};
use rayon::prelude::*;

use super::poses::{Compare, Poses, dot};
use super::shaping::moments;

/// Over six hours of walking.
const MAX_FRAGMENTS: usize = 50_000;

/// Seconds between the frames in which turns are sought.
const HOP: f64 = 0.005;
/// A motion rests while it is slower than this share of the source's RMS speed.
const REST: f64 = 0.1;
/// A shorter rest, in seconds, is only the slowing down for a turn.
const MIN_REST: f64 = 0.25;
/// The seconds that a fragment lasts. A longer one is cut into equal parts.
const LENGTHS: Range<f64> = 0.05..1.5;
/// The thesis's bound on the ratio of two fragments' lengths, and its number of nearest fragments.
const MAX_RATIO: f64 = 4.0;
const NEAREST: usize = 5;
/// What it costs for a fragment to be twice as long as its partner, beside a distance of the source's whole spread.
const OCTAVE_COST: f64 = 0.2;
/// Enough for the axis to settle, unless two are so alike in strength that either will do.
const POWER_ITERATIONS: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pairing {
    /// The seconds over which the motions are averaged.
    pub smoothing: f64,
    /// What a jump in the source costs, as a distance in units of its spread.
    pub continuity: f64,
    pub compare: Compare,
}

/// The seconds of a fragment of the target, and of the fragment of the source that stands for it.
#[derive(Clone, Debug, PartialEq)]
pub struct Pair {
    pub target: Range<f64>,
    pub source: Range<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum PairingError {
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    #[error("a motion has more than {MAX_FRAGMENTS} fragments; use a shorter part of it, or more smoothing")]
    TooManyFragments,
}

/// The two motions have the same columns. The pairs cover the target, in order.
pub fn pair_fragments(
    source: &Motion,
    target: &Motion,
    pairing: Pairing,
    progress: &Progress,
) -> Result<Vec<Pair>, PairingError> {
    let [from, to] = [source, target].map(|motion| Poses::of(motion, HOP, pairing.smoothing));
    let (means, variances): (Vec<_>, Vec<_>) = source.columns.iter().map(|column| moments(column)).unzip();
    let spread = variances.iter().sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
    let axis = principal_axis(&from, &means, &variances);
    let [from_speeds, to_speeds] = [&from, &to].map(|poses| speeds(poses, &axis));
    let rest = REST * (from_speeds.iter().map(|speed| speed * speed).sum::<f64>() / from_speeds.len() as f64).sqrt();
    let (sources, targets) = (fragments(&from_speeds, from.hop(), rest), fragments(&to_speeds, to.hop(), rest));
    if sources.len().max(targets.len()) > MAX_FRAGMENTS {
        return Err(PairingError::TooManyFragments);
    }

    let gestures: Vec<_> = sources.iter().map(|fragment| from.gesture(fragment.clone())).collect();
    let nearest = |(done, fragment): (usize, &Range<f64>)| {
        progress.report(done, targets.len())?;
        let gesture = to.gesture(fragment.clone());
        let octaves = |index: usize| (length(&sources[index]) / length(fragment)).log2().abs();
        let is_allowed = |index: &usize| octaves(*index) <= MAX_RATIO.log2();
        let has_choice = (0..sources.len()).any(|index| is_allowed(&index));
        let cost = |index| gesture.distance(&gestures[index], pairing.compare) / spread + OCTAVE_COST * octaves(index);
        let allowed = (0..sources.len()).filter(|index| !has_choice || is_allowed(index));
        let mut choices: Vec<_> = allowed.map(|index| (index, cost(index))).collect();
        choices.sort_by(|a, b| a.1.total_cmp(&b.1));
        Ok(choices[..NEAREST.min(choices.len())].to_vec())
    };
    let choices = targets.par_iter().enumerate().map(nearest).collect::<Result<Vec<_>, Cancelled>>()?;
    let path = cheapest_path(&choices, pairing.continuity);
    Ok(targets.into_iter().zip(path).map(|(target, index)| Pair { target, source: sources[index].clone() }).collect())
}

pub(super) fn length(seconds: &Range<f64>) -> f64 {
    seconds.end - seconds.start
}

/// The direction in which the poses vary most.
fn principal_axis(poses: &Poses, means: &[f64], variances: &[f64]) -> Vec<f32> {
    // Starting from the widest column alone, opposed columns cannot cancel.
    let widest = variances.iter().copied().fold(0.0, f64::max);
    let first = variances.iter().position(|variance| *variance == widest);
    let mut axis: Vec<_> = (0..means.len()).map(|column| f64::from(Some(column) == first)).collect();
    for _ in 0..POWER_ITERATIONS {
        let mut next = vec![0.0; axis.len()];
        for pose in poses.rows() {
            let centred = || pose.iter().zip(means).map(|(value, mean)| f64::from(*value) - mean);
            let along: f64 = centred().zip(&axis).map(|(value, share)| value * share).sum();
            next.iter_mut().zip(centred()).for_each(|(sum, value)| *sum += along * value);
        }
        let norm = next.iter().map(|share| share * share).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
        axis = next.iter().map(|share| share / norm).collect();
    }
    axis.iter().map(|share| *share as f32).collect()
}

/// The speed along an axis from each frame to the next.
fn speeds(poses: &Poses, axis: &[f32]) -> Vec<f64> {
    let places: Vec<_> = poses.rows().map(|pose| f64::from(dot(pose, axis))).collect();
    places.windows(2).map(|pair| (pair[1] - pair[0]) / poses.hop()).collect()
}

/// The fragments cover the whole motion, so there is at least one.
fn fragments(speeds: &[f64], hop: f64, rest: f64) -> Vec<Range<f64>> {
    let (mut cuts, mut last) = (Vec::new(), None::<(usize, bool)>);
    for (step, speed) in speeds.iter().enumerate().filter(|(_, speed)| speed.abs() > rest) {
        let (since, was_rising) = last.replace((step + 1, *speed > 0.0)).unzip();
        let pause = since.unwrap_or(0) as f64 * hop..step as f64 * hop;
        if length(&pause) >= MIN_REST {
            cuts.extend([pause.start, pause.end]);
        } else if was_rising == Some(*speed < 0.0) {
            cuts.push(pause.start.midpoint(pause.end));
        }
    }
    let end = speeds.len() as f64 * hop;
    cuts.extend(last.map(|(since, _)| since as f64 * hop).filter(|stop| end - stop >= MIN_REST));
    cuts.retain(|cut| end - cut >= LENGTHS.start);

    let (mut fragments, mut start) = (Vec::new(), 0.0);
    for cut in cuts.into_iter().chain([end]) {
        if cut - start >= LENGTHS.start || cut == end {
            let parts = ((cut - start) / LENGTHS.end).ceil();
            let edge = |part: usize| start + (cut - start) * (part as f64 / parts);
            fragments.extend((0..parts as usize).map(|part| edge(part)..edge(part + 1)));
            start = cut;
        }
    }
    fragments
}

/// Takes one of each fragment's choices, of a source fragment and its cost, by Viterbi's method.
fn cheapest_path(choices: &[Vec<(usize, f64)>], jump: f64) -> Vec<usize> {
    /// For each choice, the least cost of a path that ends on it, and the choice before it on that path.
    type Row = Vec<(f64, usize)>;
    let mut table = Vec::<Row>::new();
    let least =
        |costs: &mut dyn Iterator<Item = f64>| costs.zip(0..).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((0.0, 0));
    for (step, options) in choices.iter().enumerate() {
        let reach = |&(index, cost): &(usize, f64)| {
            let before = step.checked_sub(1).into_iter().flat_map(|step| table[step].iter().zip(&choices[step]));
            let (so_far, from) =
                least(&mut before.map(|(path, last)| path.0 + if last.0 + 1 == index { 0.0 } else { jump }));
            (so_far + cost, from)
        };
        table.push(options.iter().map(reach).collect());
    }
    let mut choice = least(&mut table.last().into_iter().flatten().map(|path| path.0)).1;
    let step_back = |(row, options): (&Row, &Vec<(usize, f64)>)| {
        let taken = choice;
        choice = row[taken].1;
        options[taken].0
    };
    let mut path: Vec<_> = table.iter().zip(choices).rev().map(step_back).collect();
    path.reverse();
    path
}
