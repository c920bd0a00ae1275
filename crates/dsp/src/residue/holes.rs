//! Fills the holes that events leave with background learned from the nearest event-free sound on either side.
//!
//! TAPESTREA replaces the whole hole. Here only those parts of its spectrum are replaced where the event stands over
//! the background, and by just the power that is then missing. So a hum or a held tone runs on through the hole.

use std::ops::Range;

use arras_core::material::Clip;
use arras_core::progress::{Cancelled, Progress};
use arras_core::shapes::raised_cosine;
use rayon::prelude::*;

use super::background::{Background, OVERLAP, Transform, smoothed_powers};

/// A hole opens this long before its event, which may have a soft beginning. Where it has none, little is replaced.
const LEAD_SECONDS: f64 = 0.01;

/// The time taken to cross from the recording to the filling, and back after the event.
const FADE_SECONDS: f64 = 0.002;

/// The most that is learned from on each side. Sound further off is less like what the event covered.
const CONTEXT_SECONDS: f64 = 0.25;

/// The fewest windows between two holes that are worth learning from.
const MIN_CONTEXT_WINDOWS: usize = 3;

/// Power up to this many times the background's is taken for the background's own swing, and kept.
const EVENT_MARGIN: f32 = 1.7;

/// Power over this many times the background's is a stray event in the filling, and is turned down.
const STRAY_MARGIN: f32 = 4.0;

/// Replaces the spans of a clip with background. If they leave nothing to learn from, that is silence.
pub fn fill(clip: &mut Clip, spans: Vec<Range<usize>>, progress: &Progress) -> Result<(), Cancelled> {
    let frames = |seconds: f64| (seconds * f64::from(clip.rate)) as usize;
    let (fade, transform) = (frames(FADE_SECONDS), Transform::new(clip.rate));
    let holes = merge(spans, [frames(LEAD_SECONDS), fade], clip.frames());
    let min_context = MIN_CONTEXT_WINDOWS * transform.size();
    let context = frames(CONTEXT_SECONDS).max(min_context);
    let starts = [0].into_iter().chain(holes.iter().map(|hole| hole.end));
    let ends = holes.iter().map(|hole| hole.start).chain([clip.frames()]);
    let gaps: Vec<_> = starts.zip(ends).map(|(start, end)| start..end).filter(|gap| gap.len() >= min_context).collect();

    let fill_hole = |hole: &Range<usize>| {
        let (earlier, later) = gaps.split_at(gaps.partition_point(|gap| gap.end <= hole.start));
        let before = earlier.last().map(|gap| gap.end - gap.len().min(context)..gap.end);
        let after = later.first().map(|gap| gap.start..gap.start + gap.len().min(context));
        match (before.clone().or(after.clone()), after.or(before)) {
            (Some(before), Some(after)) => filling(clip, hole, [before, after], &transform, progress),
            _ => Ok(vec![vec![0.0; hole.len()]; clip.channels.len()]),
        }
    };
    let fillings: Vec<_> = holes.par_iter().map(fill_hole).collect::<Result<_, _>>()?;

    for (hole, filling) in holes.iter().zip(fillings) {
        for (channel, filling) in clip.channels.iter_mut().zip(filling) {
            // At the ends of the clip there is no recording to cross from.
            let (open_start, open_end) = (hole.start == 0, hole.end == channel.len());
            for (at, (sample, new)) in channel[hole.clone()].iter_mut().zip(filling).enumerate() {
                let edge = (if open_start { fade } else { at }).min(if open_end { fade } else { hole.len() - 1 - at });
                let kept = if edge < fade { 1.0 - raised_cosine(edge as f64 / fade as f64) as f32 } else { 0.0 };
                *sample = new + kept * (*sample - new);
            }
        }
    }
    Ok(())
}

/// The spans widened at each end, in order, with those that touch made one.
fn merge(mut spans: Vec<Range<usize>>, [before, after]: [usize; 2], frames: usize) -> Vec<Range<usize>> {
    spans.sort_by_key(|span| span.start);
    let mut holes: Vec<Range<usize>> = Vec::new();
    for span in spans.into_iter().filter(|span| !span.is_empty()) {
        let hole = span.start.saturating_sub(before)..frames.min(span.end + after);
        match holes.last_mut() {
            Some(last) if hole.start <= last.end => last.end = last.end.max(hole.end),
            _ => holes.push(hole),
        }
    }
    holes
}

/// The sound for a hole, which moves from the first context's background to the second's.
fn filling(
    clip: &Clip,
    hole: &Range<usize>,
    contexts: [Range<usize>; 2],
    transform: &Transform,
    progress: &Progress,
) -> Result<Vec<Vec<f32>>, Cancelled> {
    let size = transform.size();
    let frames = size + hole.len() + size;
    let [before, after] = contexts.map(|context| {
        Clip::new(clip.rate, clip.channels.iter().map(|channel| channel[context.clone()].to_vec()).collect())
    });
    // Learned sound has no offset, so the background's is taken out here and put back at the end.
    let offsets: Vec<f32> = before.offsets().iter().zip(after.offsets()).map(|(a, b)| 0.5 * (a + b)).collect();
    let padded = |(channel, offset): (&Vec<f32>, &f32)| {
        let sample = |at: usize| channel.get((hole.start + at).wrapping_sub(size)).map_or(0.0, |x| x - offset);
        (0..frames).map(sample).collect()
    };
    let original: Vec<Vec<f32>> = clip.channels.iter().zip(&offsets).map(padded).collect();
    // Seeding by place makes the result the same on any number of cores.
    let before = Background::learn(before, &offsets, frames, transform, hole.start as u64);
    let after = Background::learn(after, &offsets, frames, transform, hole.end as u64);

    let mut output = vec![vec![0.0; frames]; clip.channels.len()];
    for start in (0..=frames - size).step_by(size / OVERLAP) {
        progress.report(hole.start + start, clip.frames())?;
        let late = start as f32 / (frames - size) as f32;
        let mut learned = transform.spectra(&before.sound, start);
        for (early, later) in learned.iter_mut().flatten().zip(transform.spectra(&after.sound, start).concat()) {
            *early = *early * (1.0 - late).sqrt() + later * late.sqrt();
        }
        let mut spectra = transform.spectra(&original, start);
        let (powers, learned_powers) = (smoothed_powers(&spectra), smoothed_powers(&learned));
        for (bin, (&power, &learned_power)) in powers.iter().zip(&learned_powers).enumerate() {
            let usual = (1.0 - late) * before.powers[bin] + late * after.powers[bin];
            let (keep, add) = gains(power, learned_power, usual);
            for (spectrum, learned) in spectra.iter_mut().zip(&learned) {
                spectrum[bin] = spectrum[bin] * keep + learned[bin] * add;
            }
        }
        for (spectrum, output) in spectra.iter_mut().zip(&mut output) {
            transform.add(spectrum, &mut output[start..]);
        }
    }
    let inside = |(output, offset): (&Vec<f32>, &f32)| output[size..frames - size].iter().map(|x| x + offset).collect();
    Ok(output.iter().zip(&offsets).map(inside).collect())
}

/// The gains of the recording and of the learned sound in one bin, from their powers and the background's usual one.
fn gains(power: f32, learned_power: f32, usual: f32) -> (f32, f32) {
    if power <= EVENT_MARGIN * usual {
        return (1.0, 0.0);
    }
    // A Wiener gain. Merely scaled to the background's level, a click is still heard, faintly.
    let keep = EVENT_MARGIN * usual / power;
    let missing = if usual > 0.0 { (1.0 - keep * keep * power / usual).max(0.0) } else { 0.0 };
    (keep, missing.sqrt() * (STRAY_MARGIN * usual / (learned_power + f32::MIN_POSITIVE)).min(1.0))
}
