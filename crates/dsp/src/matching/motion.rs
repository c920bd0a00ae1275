//! Finds a movement wherever it comes again, faster or slower (Cardle, section 3.3.3.2.1).
//!
//! Movements are compared by uniform scaling: each stretch is brought to the example's length, and its poses are set
//! beside the example's. The thesis scales similarity between the best and worst that it finds. Here it is absolute,
//! so that a threshold means the same in every animation, and one with no such movement gives no match.

use std::ops::Range;

use arras_core::material::Motion;
use arras_core::progress::{Cancelled, Progress};
use rayon::prelude::*;

use super::{Found, Match, Selection, peaks, select};
use crate::motion::{Compare, Gesture, Poses};

/// The example is tried at this many places within its own length, but no closer together than [`MIN_HOP`] seconds.
const PLACES: f64 = 64.0;
const MIN_HOP: f64 = 0.002;
/// The ratio between one length that is tried and the next.
const LENGTH_STEP: f64 = 1.05;

#[derive(Clone, Debug, PartialEq)]
pub struct MotionSearch {
    /// The seconds of the example, within its motion, and not empty.
    pub example: Range<f64>,
    /// How many times as fast or slow as the example a match may be, from 1 up.
    pub tempo: f64,
    pub compare: Compare,
    pub selection: Selection,
}

/// Searches `other`, which has the same columns, or else the motion itself, in which the example is found too. Gives
/// nothing if the example does not move.
pub fn similar_movements(
    motion: &Motion,
    other: Option<&Motion>,
    search: &MotionSearch,
    progress: &Progress,
) -> Result<Option<Found>, Cancelled> {
    let Range { start, end } = search.example;
    let hop = ((end - start) / PLACES).max(MIN_HOP);
    let own = Poses::of(motion, hop, hop);
    let example = own.gesture(start..end);
    if example.is_still() {
        return Ok(None);
    }
    let poses = other.map_or(own, |other| Poses::of(other, hop, hop));
    let steps = (search.tempo.ln() / LENGTH_STEP.ln()).ceil() as i32;
    let length = |step: i32| (end - start) * search.tempo.powf(f64::from(step) / f64::from(steps.max(1)));
    let lengths: Vec<_> = (-steps..=steps).map(length).collect();

    let places = poses.frames();
    let best_at = |stretch: &mut Gesture, frame: usize| {
        progress.report(frame, places)?;
        let start = frame as f64 * poses.hop();
        let fit = |length: &f64| {
            poses.trace(start..start + length, stretch);
            Match { start, end: start + length, similarity: example.similarity(stretch, search.compare), example: 0 }
        };
        let fits = lengths.iter().filter(|length| start + **length <= poses.seconds() + poses.hop()).map(fit);
        Ok(fits.max_by(|a, b| a.similarity.total_cmp(&b.similarity)))
    };
    let fits = (0..places).into_par_iter().map_with(example.clone(), best_at).collect::<Result<Vec<_>, _>>()?;
    let fits: Vec<_> = fits.into_iter().flatten().collect();
    let known = other.is_none().then_some(Match { start, end, similarity: 1.0, example: 0 });
    Ok(Some(select(known.into_iter().collect(), peaks(&fits).collect(), search.selection)))
}
