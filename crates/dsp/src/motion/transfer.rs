//! Lays a soundtrack along a new motion, given the fragments of its own motion that stand for the new one's.
//!
//! Cardle (section 3.3.3.3) calls for each fragment's sound as a whole, so an event falls anywhere in its fragment.
//! Here the soundtrack is cut into slices, of which each attack begins one. An attack is called for at the moment of
//! the new movement that it had in the old. The slices between follow in their own order, for as long as that keeps up.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use arras_core::material::Clip;
use arras_core::progress::{Cancelled, Progress};
use arras_core::regions::{Call, Region, Regions};

use super::fragments::{Pair, length};
use crate::transients::{Detection, detect};

/// About how long a slice is, in seconds. Attacks are at least as far apart.
const SLICE: f64 = 0.1;
/// A slice begins this long before its attack, to leave room for a fade.
const RUN_UP: f64 = 0.01;
/// A blow sounds just where its movement turns, a little to one side of the cut or the other. So that it is neither
/// lost nor doubled at a jump, each fragment takes the sound from this long before it.
const LEAD: f64 = 0.08;
/// How early an attack may come, in place of a jump to a scrap of sound that would fill the time.
const SLACK: f64 = 0.02;
/// How far the slices may stray from the motion before they jump.
const STRAY: f64 = 0.15;
/// How many slices to either side are looked at for one that has no attack.
const REACH: usize = 10;

struct Slice {
    seconds: Range<f64>,
    is_attack: bool,
}

/// Slices that are played in their own order.
struct Run {
    slices: Range<usize>,
    time: Range<f64>,
}

/// Regions of the clip, with calls that cover the pairs' time. The loudest call has the whole `weight`, and a silent
/// one loses the share `emphasis` of it.
pub fn transfer(
    clip: &Arc<Clip>,
    pairs: &[Pair],
    (weight, emphasis): (f64, f64),
    progress: &Progress,
) -> Result<Regions, Cancelled> {
    let slices = slices(clip, progress)?;
    let runs = if slices.is_empty() { Vec::new() } else { runs(&slices, pairs) };
    let spans = BTreeSet::from_iter(runs.iter().map(|run| (run.slices.start, run.slices.end)));
    let spans = Vec::from_iter(spans);
    let region = |&(first, end): &(usize, usize)| Region {
        start: slices[first].seconds.start,
        end: slices[end - 1].seconds.end,
        label: String::new(),
    };
    let regions: Vec<_> = spans.iter().map(region).collect();
    let levels: Vec<_> = regions.iter().map(|region| level(clip, region)).collect();
    let loudest = levels.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let call = |run: &Run| {
        let index = spans.partition_point(|span| *span < (run.slices.start, run.slices.end));
        let weight = weight * (1.0 - emphasis * (1.0 - levels[index] / loudest));
        Call { start: run.time.start, end: run.time.end, weight, regions: index..index + 1 }
    };
    Ok(Regions { clip: clip.clone(), regions, calls: runs.iter().map(call).collect() })
}

fn slices(clip: &Clip, progress: &Progress) -> Result<Vec<Slice>, Cancelled> {
    let attacks = detect(clip, &Detection { min_gap: SLICE, length: Some(RUN_UP), ..Detection::DEFAULT }, progress)?;
    let attacks =
        attacks.events.iter().map(|event| event.time - RUN_UP).filter(|time| *time < clip.seconds() - SLICE / 2.0);
    let mut cuts = vec![(0.0, false)];
    for time in attacks {
        if time < SLICE / 2.0 { cuts[0].1 = true } else { cuts.push((time, true)) }
    }
    cuts.push((clip.seconds(), false));
    let mut slices = Vec::new();
    for pair in cuts.windows(2).filter(|pair| pair[0].0 < pair[1].0) {
        let ((start, is_attack), seconds) = (pair[0], pair[1].0 - pair[0].0);
        let parts = (seconds / SLICE).round().max(1.0);
        let edge = |part: usize| start + seconds * (part as f64 / parts);
        let slice = |part| Slice { seconds: edge(part)..edge(part + 1), is_attack: is_attack && part == 0 };
        slices.extend((0..parts as usize).map(slice));
    }
    Ok(slices)
}

/// The time at which each attack is due, and its slice.
fn attacks(slices: &[Slice], pairs: &[Pair]) -> Vec<(f64, usize)> {
    let mut due = Vec::new();
    for (index, Pair { target, source }) in pairs.iter().enumerate() {
        let place = |time: f64| slices.partition_point(|slice| slice.seconds.start < time);
        let end = if index + 1 == pairs.len() { source.end } else { source.end - LEAD };
        for slice in (place(source.start - LEAD)..place(end)).filter(|&slice| slices[slice].is_attack) {
            let age = slices[slice].seconds.start + RUN_UP - source.start;
            let time = target.start + if age > 0.0 { age * length(target) / length(source) } else { age };
            due.extend((time >= 0.0).then_some(((time - RUN_UP).max(0.0), slice)));
        }
    }
    due.sort_by(|a, b| a.0.total_cmp(&b.0));
    due.dedup_by(|later, earlier| later.0 - earlier.0 < SLICE / 2.0);
    due
}

fn runs(slices: &[Slice], pairs: &[Pair]) -> Vec<Run> {
    let mut attacks = attacks(slices, pairs).into_iter().peekable();
    let (mut runs, mut now, end) = (Vec::<Run>::new(), 0.0, pairs.last().map_or(0.0, |pair| pair.target.end));
    while now < end - SLACK {
        let Pair { target, source } = &pairs[pairs.partition_point(|pair| pair.target.end <= now)];
        let wanted = source.start + (now - target.start) * length(source) / length(target);
        let next = runs.last().map(|run| run.slices.end);
        let keeps_up = |&next: &usize| {
            slices.get(next).is_some_and(|it| !it.is_attack && (it.seconds.start - wanted).abs() < STRAY)
        };
        let onward = next.filter(keeps_up);
        // Sound that can simply go on does so until the very time of the attack.
        let slack = if onward.is_some() { 0.0 } else { SLACK };
        let attack = attacks.next_if(|(time, _)| *time <= now + slack).map(|(_, slice)| slice);
        let slice = attack.or(onward).unwrap_or_else(|| filler(slices, wanted, next));
        let until = (now + length(&slices[slice].seconds)).min(attacks.peek().map_or(end, |attack| attack.0));
        match runs.last_mut() {
            Some(run) if attack.is_none() && run.slices.end == slice => {
                (run.slices.end, run.time.end) = (slice + 1, until)
            }
            _ => runs.push(Run { slices: slice..slice + 1, time: now..until }),
        }
        now = until;
    }
    runs
}

/// The slice to jump to, near a time of the soundtrack. If it can, it has no attack and is not the one just played.
fn filler(slices: &[Slice], wanted: f64, next: Option<usize>) -> usize {
    let nearest = slices.partition_point(|slice| slice.seconds.end <= wanted).min(slices.len() - 1);
    // An earlier slice is the end of a decay, where a later one may be the loud part of a sound without its attack.
    let cost = |&slice: &usize| {
        let is_past_attack = slices[nearest.min(slice)..slice].iter().any(|it| it.is_attack);
        (slices[slice].is_attack, is_past_attack, next == Some(slice + 1), slice.abs_diff(nearest))
    };
    (nearest.saturating_sub(REACH)..slices.len().min(nearest + REACH)).min_by_key(cost).unwrap_or(nearest)
}

/// The RMS of a region.
fn level(clip: &Clip, region: &Region) -> f64 {
    let frames = clip.frame_at(region.start)..clip.frame_at(region.end);
    let samples = clip.channels.iter().flat_map(|channel| &channel[frames.clone()]);
    (samples.map(|sample| f64::from(*sample).powi(2)).sum::<f64>() / frames.len().max(1) as f64).sqrt()
}
