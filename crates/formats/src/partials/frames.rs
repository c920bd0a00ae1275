//! Sorts breakpoints into frames, and resamples tracks for formats whose frames have one time (Klingbeil 2009, 4.6).

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::{PI, TAU};
use std::ops::RangeInclusive;

use arras_core::material::Track;
use arras_core::progress::Progress;

use super::{DEFAULT_HOP, Fault, MAX_BREAKPOINTS};
use crate::error::Problem;

/// In hops. A breakpoint that is this near to a frame is on it, but for rounding.
const SLACK: f64 = 1e-6;

/// Calls `write` with the time of each frame, and the partial and breakpoint of each of its rows.
/// A frame holds at most one breakpoint of a partial, and none that is more than `span` seconds later than it.
pub(super) fn each(
    partials: &[Track],
    span: f64,
    progress: &Progress,
    mut write: impl FnMut(f64, &[(usize, usize)]) -> Result<(), Problem>,
) -> Result<(), Problem> {
    // No time is negative, so their bits order as they do.
    let entry = |(index, point): (usize, usize)| {
        partials[index].times.get(point).map(|time| Reverse((time.abs().to_bits(), index, point)))
    };
    // Partials that have not begun are kept out of the heap, which then stays small. The earliest is last.
    let mut unborn: Vec<_> = (0..partials.len()).filter_map(|index| entry((index, 0))).collect();
    unborn.sort_unstable();
    // Successors of the last frame's rows also skip the heap: most are due next, and are in order already.
    let (mut waiting, mut following) = (BinaryHeap::new(), Vec::new());
    let (mut rows, mut done, total) = (Vec::new(), 0, partials.iter().map(|it| it.times.len()).sum());
    while let Some(&Reverse((earliest, ..))) = waiting.peek().max(unborn.last()).max(following.iter().max()) {
        let time = f64::from_bits(earliest);
        for entry @ Reverse((next, index, point)) in following.drain(..) {
            if f64::from_bits(next) <= time + span { rows.push((index, point)) } else { waiting.push(entry) }
        }
        while let Some(Reverse((_, index, _))) =
            unborn.pop_if(|Reverse((start, ..))| f64::from_bits(*start) <= time + span)
        {
            rows.push((index, 0));
        }
        while let Some(&Reverse((next, index, point))) = waiting.peek()
            && f64::from_bits(next) <= time + span
        {
            rows.push((index, point));
            waiting.pop();
        }
        rows.sort();
        write(time, &rows)?;
        done += rows.len();
        following.extend(rows.drain(..).filter_map(|(index, point)| entry((index, point + 1))));
        progress.report(done, total)?;
    }
    Ok(())
}

/// Every time at which there is a breakpoint, in order.
pub(super) fn times(tracks: &[Track]) -> Vec<f64> {
    let mut times: Vec<_> = tracks.iter().flat_map(|track| &track.times).copied().collect();
    times.sort_unstable_by(f64::total_cmp);
    times.dedup();
    times
}

/// Gives each partial a breakpoint in every frame from its first to its last. They must have phases.
pub(super) fn align(partials: Vec<Track>, hop: Option<f64>) -> Result<Vec<Track>, Fault> {
    let Some(hop) = hop_for(&partials, hop) else { return Ok(partials) };
    let frames = |track: &Track| frames_around(track, hop);
    let rows: f64 = partials.iter().map(frames).map(|it| (it.end() - it.start()) as f64 + 1.0).sum();
    if rows > MAX_BREAKPOINTS as f64 {
        return Err(Fault::TooManyFrames(hop));
    }
    Ok(partials.into_iter().filter(|track| !is_missed(track, hop)).map(|track| resample(&track, hop)).collect())
}

/// How many tracks [`align`] would leave out.
pub(super) fn missed(tracks: &[Track], hop: Option<f64>) -> usize {
    let count = |hop| tracks.iter().filter(|track| !track.times.is_empty() && is_missed(track, hop)).count();
    hop_for(tracks, hop).map_or(0, count)
}

/// `None` if the tracks may keep their times, because no track skips the time of another.
fn hop_for(tracks: &[Track], wanted: Option<f64>) -> Option<f64> {
    wanted.or_else(|| {
        let all = times(tracks);
        let skips = |track: &Track| {
            let first = track.times.first().map_or(0, |first| all.partition_point(|time| time < first));
            !all[first..].starts_with(&track.times)
        };
        tracks.iter().any(skips).then_some(DEFAULT_HOP)
    })
}

/// From the frame at or before a track's start to the one at or after its end.
fn frames_around(track: &Track, hop: f64) -> RangeInclusive<u64> {
    let (start, end) = (track.times[0] / hop, track.times[track.times.len() - 1] / hop);
    let first = (start + SLACK).floor() as u64;
    first..=first.max((end - SLACK).ceil() as u64)
}

fn is_missed(track: &Track, hop: f64) -> bool {
    (track.times[0] / hop - SLACK).ceil() > track.times[track.times.len() - 1] / hop + SLACK
}

/// Outside its own time a track is silent, so it fades in and out within a hop.
fn resample(track: &Track, hop: f64) -> Track {
    let (mut out, last) = (Track::default(), track.times.len() - 1);
    for frame in frames_around(track, hop) {
        // Dividing by the rate of frames gives the round times that multiplying by the hop would miss.
        let time = frame as f64 / hop.recip();
        let within = time.clamp(track.times[0], track.times[last]);
        let before = track.times.partition_point(|&at| at <= within) - 1;
        let after = last.min(before + 1);
        let (gone, length) = (within - track.times[before], track.times[after] - track.times[before]);
        let share = if after > before { gone / length } else { 0.0 };
        let ends = |values: &[f32]| [before, after].map(|point| f64::from(values[point]));
        let ([from_hz, to_hz], [from, to], phases) =
            (ends(&track.frequencies), ends(&track.amplitudes), ends(&track.phases));
        let hz = from_hz + (to_hz - from_hz) * share;
        // The phase is that of the oscillator bank: the integral of the frequency, and a smooth step for the rest.
        let slip = (phases[1] - phases[0] - PI * (from_hz + to_hz) * length + PI).rem_euclid(TAU) - PI;
        let phase = phases[0] + PI * (from_hz + hz) * gone + slip * share * share * (3.0 - 2.0 * share);
        out.times.push(time);
        out.frequencies.push(hz as f32);
        out.amplitudes.push(if (time - within).abs() > SLACK * hop {
            0.0
        } else {
            (from + (to - from) * share) as f32
        });
        out.phases.push((phase + TAU * hz * (time - within)).rem_euclid(TAU) as f32);
    }
    out
}
