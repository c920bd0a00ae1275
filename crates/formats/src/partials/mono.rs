//! Puts tracks into the terms of files, which hold one channel and no bands of noise.

use std::borrow::Cow;
use std::f64::consts::{PI, TAU};

use arras_core::material::{Track, Tracks};

use super::{Fault, check_size};

/// Hz. Loris's noise reaches about this far to either side of a partial, so partials this far apart fill a band.
const NOISE_SPACING: f32 = 500.0;

/// The channel with most power of each track that has a breakpoint. A mix would lose tones that are out of phase.
/// SDIF cannot leave a phase out, so unknown ones are filled in.
pub(super) fn strongest(tracks: &Tracks) -> Cow<'_, [Track]> {
    if tracks.channels == 1 && tracks.tracks.iter().all(|track| !track.phases.is_empty()) {
        return Cow::Borrowed(&tracks.tracks);
    }
    let column = |values: &[f32], channel| values.iter().skip(channel).step_by(tracks.channels).copied().collect();
    let mono = |track: &Track| {
        let power = |amplitudes: &[f32]| amplitudes.iter().map(|&it| f64::from(it).powi(2)).sum::<f64>();
        let (channel, amplitudes) = (0..tracks.channels)
            .rev()
            .map(|channel| (channel, column(&track.amplitudes, channel)))
            .max_by(|a: &(usize, Vec<f32>), b| power(&a.1).total_cmp(&power(&b.1)))?;
        let mut mono = Track { amplitudes, phases: column(&track.phases, channel), ..track.clone() };
        if mono.phases.is_empty() {
            integrate_phases(&mut mono, 0.0);
        }
        Some(mono)
    };
    tracks.tracks.iter().filter(|track| !track.times.is_empty()).filter_map(mono).collect()
}

/// Gives a mono track the phases that follow from its frequencies.
pub(crate) fn integrate_phases(track: &mut Track, first: f64) {
    let mut phase = first;
    let at = |point: usize| {
        let before = point.saturating_sub(1);
        let hz = f64::from(track.frequencies[before]) + f64::from(track.frequencies[point]);
        phase = (phase + PI * hz * (track.times[point] - track.times[before])) % TAU;
        phase as f32
    };
    track.phases = (0..track.times.len()).map(at).collect();
}

/// The bands of noise, as partials that are all noise and have the same power.
pub(super) fn noisy_partials(tracks: &Tracks) -> Result<Vec<Track>, Fault> {
    let Some(noise) = tracks.noise.as_deref().filter(|_| tracks.end > tracks.start) else { return Ok(Vec::new()) };
    let frames =
        (0..noise.powers.len() / (noise.channels * noise.bands())).map(|it| noise.start + it as f64 * noise.hop);
    let inner = frames.filter(|&time| tracks.start < time && time < tracks.end);
    let mut times: Vec<_> = [tracks.start].into_iter().chain(inner).chain([tracks.end]).collect();
    times.dedup();
    let mut bands = vec![vec![0.0; times.len()]; noise.bands()];
    for (point, &time) in times.iter().enumerate() {
        for (band, power) in (0..noise.channels).flat_map(|channel| noise.powers_at(time, channel).enumerate()) {
            bands[band][point] += power / noise.channels as f32;
        }
    }
    let (mut partials, breakpoints) = (Vec::new(), tracks.breakpoints());
    for (edges, powers) in noise.edges.windows(2).zip(bands).filter(|(_, powers)| powers.iter().any(|&it| it > 0.0)) {
        let (width, points) = (edges[1] - edges[0], times.len());
        let count = (width / NOISE_SPACING).ceil();
        for step in 0..count as usize {
            check_size(tracks.tracks.len() + partials.len() + 1, breakpoints + (partials.len() + 1) * points)?;
            let mut partial = Track {
                times: times.clone(),
                frequencies: vec![edges[0] + width * (step as f32 + 0.5) / count; points],
                amplitudes: powers.iter().map(|power| (power / count).sqrt() * std::f32::consts::SQRT_2).collect(),
                bandwidths: vec![1.0; points],
                ..Track::default()
            };
            integrate_phases(&mut partial, 0.0);
            partials.push(partial);
        }
    }
    Ok(partials)
}
