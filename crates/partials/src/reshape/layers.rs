//! Sounds laid over one another, and over transposed copies of themselves.

use std::ops::RangeInclusive;

use arras_core::material::{Track, Tracks};
use arras_core::progress::Progress;

use super::bands::{BandContribution, NoiseAccumulator};
use super::track::channels_of;
use super::{
    MAX_BREAKPOINTS, MAX_SECONDS, Measure, ReshapeError, amplify, change_each, delay, each, finished, source_channel,
    transpose,
};

/// A copy is made only if its mean frequency is here, which is an octave past hearing at either end.
const USEFUL_HZ: RangeInclusive<f64> = 10.0..=40_000.0;

/// One sound made of several, each with the time at which it is to start. It has the most channels that any has.
pub fn merge(layers: &[(f64, &Tracks)], progress: &Progress) -> Result<Tracks, ReshapeError> {
    if layers.iter().map(|(_, layer)| layer.breakpoints()).sum::<usize>() > MAX_BREAKPOINTS {
        return Err(ReshapeError::TooManyBreakpoints);
    }
    // Both ends are moved as breakpoints are, so that rounding cannot leave one outside.
    let span = |&(time, layer): &(f64, &Tracks)| [layer.start, layer.end].map(|edge| edge + (time - layer.start));
    let start = layers.iter().map(|layer| span(layer)[0]).reduce(f64::min).unwrap_or(0.0);
    let end = layers.iter().map(|layer| span(layer)[1]).fold(start, f64::max);
    if end - start > MAX_SECONDS {
        return Err(ReshapeError::TooLong);
    }
    let channels = layers.iter().map(|(_, layer)| layer.channels).fold(1, usize::max);
    let models: Vec<_> = layers.iter().filter_map(|(_, layer)| layer.noise.as_deref()).collect();
    let mut accumulator = (!models.is_empty()).then(|| NoiseAccumulator::new(start, end, channels, &models));
    let mut tracks = Vec::new();
    for (index, &(time, layer)) in layers.iter().enumerate() {
        let progress = progress.stage(index as f32 / layers.len() as f32, (index + 1) as f32 / layers.len() as f32);
        let later = time - layer.start;
        tracks.extend(change_each(&layer.tracks, None, &progress, |_, track| {
            widen(track, channels);
            delay(track, later);
        })?);
        if let (Some(accumulator), Some(model)) = (&mut accumulator, &layer.noise) {
            let contribution = |time: f64, edges| Some(BandContribution { time: time - later, edges, amplitude: 1.0 });
            accumulator.add(model, span(&(time, layer)), &progress, contribution)?;
        }
    }
    Ok(Tracks { channels, start, end, tracks, noise: accumulator.map(NoiseAccumulator::finish) })
}

fn widen(track: &mut Track, wider: usize) {
    let channels = channels_of(track);
    if channels == wider {
        return;
    }
    let spread = |values: &[f32], value: fn(f32, f32) -> f32| {
        let sources = || (0..wider).map(|channel| source_channel(channels, wider, channel).unwrap_or((0, 0.0)));
        let rows = values.chunks(channels);
        rows.flat_map(|row| sources().map(move |(source, gain)| value(row[source], gain))).collect()
    };
    track.amplitudes = spread(&track.amplitudes, |level, gain| level * gain);
    track.phases = spread(&track.phases, |phase, _| phase);
}

/// A copy of every track for each pair of a ratio and an amplitude. The noise stays as it is.
pub fn harmonize(tracks: &Tracks, copies: &[(f64, f64)], progress: &Progress) -> Result<Tracks, ReshapeError> {
    let useful = |track: &Track| {
        let hz = Measure::of(track).hz;
        copies.iter().filter(move |(ratio, _)| *ratio == 1.0 || USEFUL_HZ.contains(&(hz * ratio)))
    };
    let counts = each(&tracks.tracks, &progress.stage(0.0, 0.1), |_, track| useful(track).count() * track.times.len())?;
    if counts.iter().sum::<usize>() > MAX_BREAKPOINTS {
        return Err(ReshapeError::TooManyBreakpoints);
    }
    let copied = each(&tracks.tracks, &progress.stage(0.1, 1.0), |_, track| {
        let copy = |&(ratio, amplitude): &(f64, f64)| {
            let mut copy = track.clone();
            transpose(&mut copy, ratio);
            amplify(&mut copy, |_, _| amplitude);
            finished(copy)
        };
        useful(track).filter_map(copy).collect::<Vec<_>>()
    })?;
    Ok(Tracks { tracks: copied.into_iter().flatten().collect(), noise: tracks.noise.clone(), ..*tracks })
}
