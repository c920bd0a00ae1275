//! Trajectory matching: two sounds are alike if their MFCC are, frame by frame (Cardle, section 3.3.3.2.2).
//!
//! Unlike the thesis, loud frames count for more than the background around them, and the rise and fall of the level
//! is compared too. The level itself is not, so a soft knock is like a hard one.

use std::sync::Arc;

use arras_core::material::Clip;
use arras_core::progress::{Cancelled, Progress};
use arras_core::regions::Regions;
use rayon::prelude::*;

use super::{Found, Match, Selection, peaks, select};
use crate::features::{Features, Frame, HOP};

/// The most frames of an example that are compared. A longer one is sampled evenly.
const MAX_FRAMES: usize = 200;
/// Frames from before a mark are compared too. Without them the tail of a knock is much like a softer knock.
const CONTEXT_FRAMES: usize = 5;
/// A frame counts half as much for each this many dB that it lies under the example's loudest.
const HALVING_DB: f32 = 6.0;
/// What a dB of difference in the shape of the level counts for, beside a dB in the spectrum.
const LEVEL_SHARE: f32 = 0.5;
/// Levels further under a sound's loudest frame than this are all alike: they are its background.
const DEPTH_DB: f32 = 30.0;
/// A similarity of 0 is the distance that this share of the clip lies within. The thesis takes the greatest, which one
/// moment of silence would set.
const UNRELATED: f64 = 0.9;
/// Stretches of one steady noise lie this far apart, in dB, so a clip that is all alike is all similar.
const MIN_UNRELATED_DB: f32 = 5.0;

/// Searches a clip for what sounds like any of some regions. If they were marked in that clip, they are found too.
pub fn similar_sounds(
    examples: &Regions,
    clip: &Arc<Clip>,
    selection: Selection,
    progress: &Progress,
) -> Result<Found, Cancelled> {
    let is_own = Arc::ptr_eq(&examples.clip, clip) || examples.clip == *clip;
    let features = Features::of(clip, &progress.stage(0.0, 0.4))?;
    let others = (!is_own).then(|| Features::of(&examples.clip, &progress.stage(0.4, 0.6))).transpose()?;
    let (marked_in, progress) = (others.as_ref().unwrap_or(&features), progress.stage(0.6, 1.0));
    let (mut known, mut candidates) = (Vec::new(), Vec::new());
    for (example, region) in examples.regions.iter().enumerate() {
        progress.report(example, examples.regions.len())?;
        if is_own {
            known.push(Match { start: region.start, end: region.end, similarity: 1.0, example });
        }
        let first = marked_in.index_at(region.start + HOP / 2.0);
        let before = &marked_in.frames[first.saturating_sub(CONTEXT_FRAMES)..first];
        // The clip is led in as the example is, so that a match at its very start loses nothing.
        let led_in = |frames: &[Frame]| [before, frames].concat();
        let distances = distances(&led_in(marked_in.within(region.start..region.end)), &led_in(&features.frames));
        let unrelated = quantile(distances.clone(), UNRELATED).max(MIN_UNRELATED_DB);
        // The mark lies a little off the grid of frames, and so do its matches.
        let off_grid = region.start - first as f64 * HOP;
        let fit = |(frame, distance): (usize, &f32)| {
            let start = (frame as f64 * HOP + off_grid).max(0.0);
            let similarity = f64::from(1.0 - distance / unrelated);
            Match { start, end: start + region.end - region.start, similarity, example }
        };
        candidates.extend(peaks(&distances.iter().enumerate().map(fit).collect::<Vec<_>>()));
    }
    Ok(select(known, candidates, selection))
}

/// How far an example is from the stretch that begins at each frame, in dB.
fn distances(example: &[Frame], frames: &[Frame]) -> Vec<f32> {
    let step = example.len().div_ceil(MAX_FRAMES);
    let loudest = |frames: &[Frame]| frames.iter().step_by(step).map(|it| it.loudness).fold(f32::MIN, f32::max);
    let depths = |frames: &[Frame], top: f32, frame: usize| (top - frames[frame].loudness).min(DEPTH_DB);
    let top = loudest(example);
    let distance = |stretch: &[Frame]| {
        let (mut sum, mut weights, other_top) = (0.0, 0.0, loudest(stretch));
        for frame in (0..example.len()).step_by(step) {
            let (depth, other_depth) = (depths(example, top, frame), depths(stretch, other_top, frame));
            // What is loud in either counts, or any steady sound would fit the quiet parts of the example.
            let weight = (-depth.min(other_depth) / HALVING_DB).exp2();
            let (timbre, level) = (example[frame].mfcc_distance(&stretch[frame]), LEVEL_SHARE * (depth - other_depth));
            sum += weight * (timbre * timbre + level * level);
            weights += weight;
        }
        (sum / weights).sqrt()
    };
    frames.par_windows(example.len()).map(distance).collect()
}

fn quantile(mut values: Vec<f32>, share: f64) -> f32 {
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    *values.select_nth_unstable_by((share * last as f64) as usize, f32::total_cmp).1
}
