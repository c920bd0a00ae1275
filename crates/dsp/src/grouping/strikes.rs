//! Cuts a track where it is struck again while it still rings, so that each strike can be an event.

use std::ops::Range;

use arras_core::material::Track;

use super::outline::{Point, peak_within, points};

/// A strike rises within this time, and a swell does not.
const ATTACK_SECONDS: f64 = 0.03;

/// A strike rises above all of this much time before it. A beat or a tremolo only comes back to where it just was.
const MEMORY_SECONDS: f64 = 0.1;

/// Whether `after` at `time` is `rise` times as loud as `before` had been.
pub fn is_strike(before: &[Point], after: &[Point], time: f64, rise: f32) -> bool {
    peak_within(after, time, time + ATTACK_SECONDS) > rise * peak_within(before, time - MEMORY_SECONDS, time)
}

/// The parts of a track. Each fades out over the very segment in which the next fades in, so they sum to the track.
pub fn split(track: Track, channels: usize, rise: f32) -> Vec<Track> {
    let points = points(&track, channels);
    let (mut parts, mut first, mut peak) = (Vec::new(), 0, 0.0f32);
    for (index, pair) in points.windows(2).enumerate() {
        let (here, next) = (pair[0], pair[1]);
        peak = peak.max(here.level);
        // What has not yet died down, or has only just begun, is still in its first attack.
        let has_period_band = rise * here.level < peak && here.time - points[first].time >= MEMORY_SECONDS;
        if has_period_band && next.level > here.level && is_strike(&points, &points, here.time, rise) {
            let attack = points[index..].windows(2).take_while(|pair| pair[0].time < here.time + ATTACK_SECONDS);
            // The cut comes as late as it can while the level is still the old one.
            let cut = index + attack.take_while(|pair| pair[1].level <= rise.sqrt() * here.level).count();
            if cut > first && cut + 1 < points.len() {
                parts.push(part(&track, first..cut + 2, channels, [!parts.is_empty(), true]));
                (first, peak) = (cut, 0.0);
            }
        }
    }
    let last = if parts.is_empty() { track } else { part(&track, first..points.len(), channels, [true, false]) };
    parts.push(last);
    parts
}

/// Some breakpoints of a track, silenced at whichever ends were cut.
fn part(track: &Track, range: Range<usize>, channels: usize, is_cut: [bool; 2]) -> Track {
    let wide = range.start * channels..range.end * channels;
    let mut amplitudes = track.amplitudes[wide.clone()].to_vec();
    for (at, _) in [0, wide.len() - channels].into_iter().zip(is_cut).filter(|(_, is_cut)| *is_cut) {
        amplitudes[at..at + channels].fill(0.0);
    }
    Track {
        times: track.times[range.clone()].to_vec(),
        frequencies: track.frequencies[range.clone()].to_vec(),
        amplitudes,
        phases: track.phases.get(wide).unwrap_or_default().to_vec(),
        bandwidths: track.bandwidths.get(range).unwrap_or_default().to_vec(),
        vibrato: track.vibrato,
    }
}
