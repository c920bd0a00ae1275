//! Where a selection ends inside a partial, an edit takes hold over a short seam, so that nothing steps.

use std::f64::consts::TAU;

use arras_core::material::Track;

use super::SEAM;
use super::edit::Interval;
use super::selection::{Span, life};
use crate::reshape::{amplify, resampled};

/// A breakpoint this near to a wanted time serves for it.
const NEAR: f64 = 1e-6;

/// Adds breakpoints at those of some times that lie within the track. It sounds the same.
pub(super) fn add_breakpoints(track: &mut Track, wanted: impl IntoIterator<Item = f64>) {
    let is_new = |&time: &f64| {
        let after = track.times.partition_point(|&at| at < time - NEAR);
        after > 0 && track.times.get(after).is_some_and(|&at| at > time + NEAR)
    };
    let mut times: Vec<f64> = wanted.into_iter().filter(is_new).collect();
    if !times.is_empty() {
        times.extend(&track.times);
        times.sort_by(f64::total_cmp);
        times.dedup();
        *track = resampled(track, &times);
    }
}

/// Gives each seam a breakpoint at either end.
pub(super) fn mark(track: &mut Track, spans: &[Span]) {
    let edges = spans.iter().flat_map(|span| [span.times.0, span.times.1]).filter(|edge| edge.is_finite());
    add_breakpoints(track, edges.flat_map(|edge| [edge - SEAM / 2.0, edge + SEAM / 2.0]));
}

/// How much of an edit applies at a time, from 0 to 1.
pub(super) fn hold(spans: &[Span], time: f64) -> f64 {
    let near = &spans[spans.partition_point(|span| span.times.1 + SEAM / 2.0 <= time)..];
    near.iter().take(2).map(|span| hold_of(span.times, time)).sum::<f64>().min(1.0)
}

fn hold_of(times: Interval, time: f64) -> f64 {
    let ramp = |seconds: f64| match seconds + SEAM / 2.0 {
        ..=NEAR => 0.0,
        along if along >= SEAM - NEAR => 1.0,
        along => along / SEAM,
    };
    ramp(time - times.0).min(ramp(times.1 - time))
}

/// The stretches of a track that some spans of it leave out.
pub(super) fn gaps(spans: &[Span]) -> impl Iterator<Item = Interval> {
    let starts = [Interval::ANY.0].into_iter().chain(spans.iter().map(|span| span.times.1));
    let ends = spans.iter().map(|span| span.times.0).chain([Interval::ANY.1]);
    starts.zip(ends).filter(|(start, end)| start < end).map(|(start, end)| Interval(start, end))
}

/// A track made ready to be taken apart. Pieces that meet at a seam add up to what it was.
pub(super) struct TrackSplitter(Track);

impl TrackSplitter {
    /// `index` is the track's own, and scatters the phases that have to be made up.
    pub fn new(mut track: Track, index: usize, spans: &[Span]) -> Self {
        if track.phases.is_empty() {
            let channels = track.amplitudes.len() / track.times.len();
            let mut phase = (index as f64).powi(2);
            for row in 0..track.times.len() {
                let before = row.saturating_sub(1);
                let hz = f64::from(track.frequencies[before]).midpoint(track.frequencies[row].into());
                phase = (phase + TAU * hz * (track.times[row] - track.times[before])) % TAU;
                track.phases.extend(std::iter::repeat_n(phase as f32, channels));
            }
        }
        mark(&mut track, spans);
        Self(track)
    }

    pub fn piece(&self, times: Interval) -> Option<Track> {
        let all = &self.0.times;
        let first = all.partition_point(|&time| time < times.0 - SEAM / 2.0 - NEAR);
        let end = all.partition_point(|&time| time <= times.1 + SEAM / 2.0 + NEAR);
        let mut piece = resampled(&self.0, all.get(first..end).filter(|times| times.len() > 1)?);
        amplify(&mut piece, |time, _| hold_of(times, time));
        Some(piece)
    }
}

/// Keeps a track from rising or falling at its ends in less than half a seam.
pub(super) fn soften(track: &mut Track) {
    let (Interval(start, end), ramp) = (life(track), SEAM / 2.0);
    add_breakpoints(track, [start + ramp, end - ramp]);
    amplify(track, |time, _| ((time - start).min(end - time) / ramp).min(1.0));
}
