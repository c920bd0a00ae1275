//! Splits a sound into the partials that pass some tests, and the rest.

use arras_core::line::Line;
use arras_core::material::{Curve, Track, Tracks};
use arras_core::progress::{Cancelled, Progress};

use super::frames::{Frames, Peak};
use super::rule::{harmonic_number, moments};
use super::{Measure, ReshapeError, Rule, amplify, change_each, each, fine_step, fundamental};

/// A partial must be 3 dB louder than one of the loudest to take its place, so that near equals do not flutter.
const INCUMBENCY: f32 = std::f32::consts::SQRT_2;

#[derive(Clone, Debug)]
pub struct Selection<'a> {
    pub rule: Rule,
    pub harmonics: Option<Harmonics<'a>>,
    /// Counted among those that pass the other tests.
    pub loudest: Option<Loudest>,
    /// Whether the noise is among what is chosen.
    pub takes_noise: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Harmonics<'a> {
    /// In Hz. With `None`, the fundamental is found from the partials.
    pub fundamental: Option<&'a Curve>,
    /// Which harmonic numbers are wanted.
    pub takes: fn(usize) -> bool,
    /// As a fraction of the fundamental.
    pub tolerance: f64,
}

#[derive(Clone, Copy, Debug)]
pub enum Loudest {
    /// The partials with the most energy.
    InAll(usize),
    /// The loudest partials at each moment, which fade in and out as others overtake them (Shier, section 8.1.6).
    AtOnce(usize),
}

/// What is chosen, and the rest. Together they are the sound that was given.
pub fn select(tracks: &Tracks, selection: &Selection<'_>, progress: &Progress) -> Result<[Tracks; 2], ReshapeError> {
    let pitch = match selection.harmonics {
        Some(Harmonics { fundamental: Some(curve), .. }) => Line::of_pitch(curve),
        Some(_) => Line::of_pitch(&fundamental::curve(tracks, &progress.stage(0.0, 0.4))?),
        None => None,
    };
    let is_wanted = |track: &Track, harmonics: Harmonics<'_>| {
        let Some(pitch) = &pitch else { return false };
        let ratios: Vec<_> = moments(track).map(|at| (at.hz / pitch.at(at.time).exp2(), at.weight())).collect();
        harmonic_number(&ratios, harmonics.tolerance).is_some_and(harmonics.takes)
    };
    let mut passes = each(&tracks.tracks, &progress.stage(0.4, 0.6), |_, track| {
        selection.rule.matches(track) && selection.harmonics.is_none_or(|harmonics| is_wanted(track, harmonics))
    })?;
    if let Some(Loudest::InAll(count)) = selection.loudest {
        let passing = tracks.tracks.iter().enumerate().filter(|(index, _)| passes[*index]);
        let mut ranked: Vec<_> = passing.map(|(index, track)| (index, Measure::of(track).energy)).collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        ranked.iter().skip(count).for_each(|&(index, _)| passes[index] = false);
    }
    let [mut chosen, mut rest] = [true, false].map(|side| {
        let members = tracks.tracks.iter().zip(&passes).filter(|(_, passes)| **passes == side);
        let noise = tracks.noise.clone().filter(|_| selection.takes_noise == side);
        Tracks { tracks: members.map(|(track, _)| track.clone()).collect(), noise, ..*tracks }
    });
    if let Some(Loudest::AtOnce(count)) = selection.loudest {
        let [loud, faint] = loudest_at_once(&chosen, count, &progress.stage(0.6, 1.0))?;
        chosen.tracks = loud;
        rest.tracks.extend(faint);
    }
    Ok([chosen, rest])
}

fn loudest_at_once(tracks: &Tracks, count: usize, progress: &Progress) -> Result<[Vec<Track>; 2], Cancelled> {
    let frames = Frames::of_tracks(tracks, &progress.stage(0.0, 0.3))?;
    // For each track, at each frame in which it sounds: 1 if it is among the loudest, or else 0.
    let mut gates: Vec<Vec<(f64, f64)>> = vec![Vec::new(); tracks.tracks.len()];
    for (frame, row) in frames.rows.iter().enumerate() {
        progress.stage(0.3, 0.6).report(frame, frames.rows.len())?;
        let is_in = |peak: &Peak| gates[peak.track as usize].last().is_some_and(|gate| gate.1 > 0.0);
        let claim = |peak: &Peak| (peak.track, peak.level * if is_in(peak) { INCUMBENCY } else { 1.0 });
        let mut claims: Vec<_> = row.iter().map(claim).collect();
        claims.sort_by(|a, b| b.1.total_cmp(&a.1));
        for (rank, (track, _)) in claims.into_iter().enumerate() {
            gates[track as usize].push((frames.time(frame), f64::from(rank < count)));
        }
    }
    let gates: Vec<Line> = gates.into_iter().map(Line::new).collect();
    let (step, progress) = (Some(fine_step(tracks)), progress.stage(0.6, 1.0));
    let gated = |gain: fn(f64) -> f64| {
        change_each(&tracks.tracks, step, &progress, |index, track| {
            amplify(track, |time, _| gain(gates[index].at(time)))
        })
    };
    Ok([gated(|gate| gate)?, gated(|gate| 1.0 - gate)?])
}
