//! Makes a selection from the steps that name it.

use arras_core::material::Track;
use rayon::prelude::*;

use super::MAX_SECONDS;
use super::edit::{Gesture, Interval, Spot, Step};
use super::region::Polygon;
use super::selection::{Selection, life};
use crate::reshape::{Rule, harmonic_of, resampled};

/// How far from a click its partial may be. Another analysis of the same sound moves a partial by less.
const REACH_SEMITONES: f64 = 1.0;
const REACH_SECONDS: f64 = 0.02;
/// Stands in for the open side of a rectangle.
const FAR: f64 = 2.0 * MAX_SECONDS;

/// A track's frequency at a time. Outside its ends they hold.
pub fn hz_at(track: &Track, time: f64) -> f64 {
    resampled(track, &[time]).frequencies[0].into()
}

pub(super) fn semitones(from_hz: f64, to_hz: f64) -> f64 {
    12.0 * (to_hz.max(1.0) / from_hz.max(1.0)).log2()
}

/// Of two equally near partials the later wins, so that a pasted copy is taken before its original.
fn nearest(tracks: &[Track], spot: Spot) -> Option<usize> {
    let around = Interval(spot.time - REACH_SECONDS, spot.time + REACH_SECONDS);
    let distances = tracks.iter().enumerate().rev().filter(|(_, it)| life(it).meets(around)).map(|(index, track)| {
        let seconds = (life(track).0 - spot.time).max(spot.time - life(track).1).max(0.0);
        (index, (seconds / REACH_SECONDS).hypot(semitones(spot.hz, hz_at(track, spot.time)) / REACH_SEMITONES))
    });
    distances.filter(|&(_, distance)| distance <= 1.0).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
}

fn matching(tracks: &[Track], matches: impl Fn(&Track) -> bool + Sync) -> Selection {
    Selection::of((0..tracks.len()).into_par_iter().filter(|&index| matches(&tracks[index])).collect::<Vec<_>>())
}

/// A click that finds no partial gives `None`.
fn pointed_at(tracks: &[Track], same: &Selection, gesture: &Gesture) -> Option<Selection> {
    Some(match gesture {
        Gesture::All => Selection::of(0..tracks.len()),
        Gesture::Same => same.clone(),
        Gesture::Click(spot) => Selection::of([nearest(tracks, *spot)?]),
        Gesture::Harmonics(spot, tolerance) => {
            let fundamental = &tracks[nearest(tracks, *spot)?];
            matching(tracks, |track| harmonic_of(track, fundamental, *tolerance).is_some())
        }
        Gesture::Rectangle(times, hz) => {
            let corners = [(times.0, hz.0), (times.1, hz.0), (times.1, hz.1), (times.0, hz.1)];
            let corners = corners.map(|(time, hz)| Spot { time: time.clamp(-FAR, FAR), hz: hz.clamp(-FAR, FAR) });
            Polygon::new(&corners).select(tracks)
        }
        Gesture::Lasso(corners) => Polygon::new(corners).select(tracks),
        Gesture::Rule { length, level_db, hz } => {
            let [lengths, levels_db, hz] = [length, level_db, hz].map(|between| between.0..=between.1);
            let rule = Rule { lengths, levels_db, hz, ..Rule::default() };
            matching(tracks, |track| rule.matches(track))
        }
    })
}

/// What a step makes of a selection, or `None` if it is a click that finds no partial.
pub(super) fn stepped(tracks: &[Track], same: &Selection, so_far: &Selection, step: &Step) -> Option<Selection> {
    let selection = match step {
        Step::Add(gesture) => so_far.combined(&pointed_at(tracks, same, gesture)?, |old, new| old || new),
        Step::Subtract(gesture) => so_far.combined(&pointed_at(tracks, same, gesture)?, |old, new| old && !new),
        Step::Invert => so_far.combined(&Selection::of(0..tracks.len()), |old, any| any && !old),
        Step::Whole => Selection::of(so_far.by_track().map(|(track, _)| track)),
    };
    Some(selection.tidied(tracks))
}
