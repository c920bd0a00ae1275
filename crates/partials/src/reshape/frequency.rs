//! Moves partials in frequency (SPEAR, section 4.5; Shier, section 8.1.3).
//!
//! Shier's spectral stretch jumps at its centre. Here it scales each partial's interval from the centre, which is smooth.

use std::ops::RangeInclusive;

use arras_core::line::Line;
use arras_core::material::{Curve, Tracks};
use arras_core::progress::Progress;

use super::bands::{BandContribution, NoiseAccumulator, centre};
use super::envelope::{Envelope, FineStructure};
use super::formants::Leveller;
use super::frames::Frames;
use super::{Measure, ReshapeError, amplify, change_each, each, fine_step, map_frequencies, share_of};

/// The steps are taken in the order of the fields.
#[derive(Clone, Debug)]
pub struct FrequencyWarp<'a> {
    /// Partials whose mean frequency is in this band are mirrored in it.
    pub flip: Option<RangeInclusive<f64>>,
    /// A factor on each interval from `centre_hz`.
    pub spread: f64,
    pub centre_hz: f64,
    pub pitch: f64,
    /// Cents, over the share of the way through the sound.
    pub bend: Line,
    /// A curve in Hz, and a factor on its intervals from its median, by which the sound is transposed.
    pub follow: Option<(&'a Curve, f64)>,
    pub shift_hz: f64,
    /// How far the spectral envelope stays where it was, from 0 to 1.
    pub keep_formants: f64,
}

pub fn warp_frequencies(
    tracks: &Tracks,
    warp: &FrequencyWarp<'_>,
    progress: &Progress,
) -> Result<Tracks, ReshapeError> {
    let melody = warp.follow.and_then(|(curve, factor)| intervals(curve, factor)).unwrap_or_default();
    let is_flipped = |hz: f64| warp.flip.as_ref().is_some_and(|band| band.contains(&hz));
    let moved = |time: f64, hz: f64, is_flipped: bool| {
        let hz = warp.flip.as_ref().filter(|_| is_flipped).map_or(hz, |band| band.start() + band.end() - hz);
        let hz =
            if warp.spread == 1.0 { hz } else { warp.centre_hz * (hz.max(1.0) / warp.centre_hz).powf(warp.spread) };
        hz * warp.pitch * (warp.bend.at(share_of(tracks, time)) / 1200.0 + melody.at(time)).exp2() + warp.shift_hz
    };
    let flips = each(&tracks.tracks, &progress.stage(0.0, 0.1), |_, track| is_flipped(Measure::of(track).hz))?;

    let change_db = |envelope: &Envelope, time: f64, hz: f64, index: usize| {
        let share = share_of(tracks, time);
        warp.keep_formants * (envelope.at(share, moved(time, hz, flips[index])) - envelope.at(share, hz))
    };
    let mut formants = None;
    if warp.keep_formants > 0.0 {
        let frames = Frames::of_tracks(tracks, &progress.stage(0.1, 0.2))?;
        let envelope = Envelope::own(&frames, FineStructure::DEFAULT, &progress.stage(0.2, 0.5))?;
        let leveller =
            Leveller::new(&frames, |time, peak| change_db(&envelope, time, peak.hz.into(), peak.track as usize));
        formants = Some((envelope, leveller));
    }
    let is_steady = warp.bend.is_level() && melody.is_level() && formants.is_none();
    let step = (!is_steady).then(|| fine_step(tracks));
    let changed = change_each(&tracks.tracks, step, &progress.stage(0.5, 0.8), |index, track| {
        if let Some((envelope, leveller)) = &formants {
            amplify(track, |time, hz| leveller.gain(time, change_db(envelope, time, hz, index)));
        }
        map_frequencies(track, |time, hz| moved(time, hz, flips[index]));
    })?;

    // Noise has no pitch, only an envelope, so it moves as far as the formants do.
    let mut noise = tracks.noise.clone();
    if let Some(model) = tracks.noise.as_deref().filter(|_| warp.keep_formants < 1.0) {
        let mut accumulator = NoiseAccumulator::new(tracks.start, tracks.end, tracks.channels, &[]);
        accumulator.add(model, [tracks.start, tracks.end], &progress.stage(0.8, 1.0), |time, edges| {
            let edge = |hz: f64| {
                let new = moved(time, hz, is_flipped(centre(edges)));
                new.signum() * new.abs().powf(1.0 - warp.keep_formants) * hz.abs().powf(warp.keep_formants)
            };
            Some(BandContribution { time, edges: edges.map(edge), amplitude: 1.0 })
        })?;
        noise = Some(accumulator.finish());
    }
    Ok(Tracks { tracks: changed, noise, ..*tracks })
}

/// How many octaves a curve is from its median, times a factor.
fn intervals(curve: &Curve, factor: f64) -> Option<Line> {
    let line = Line::of_pitch(curve)?;
    let mut values: Vec<f64> = line.points().iter().map(|point| point.1).collect();
    let median = *values.select_nth_unstable_by(line.points().len() / 2, f64::total_cmp).1;
    Some(Line::new(line.points().iter().map(|&(time, octaves)| (time, factor * (octaves - median))).collect()))
}
