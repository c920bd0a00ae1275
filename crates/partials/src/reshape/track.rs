//! Changes to one track. Each leaves its times strictly rising, its values finite and its phases in step.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use arras_core::material::Track;
use arras_core::shapes::smooth_step;

/// A breakpoint that is moved outside these frequencies stays at the limit, and is silent. The top is above the
/// Nyquist frequency of any engine.
const POSSIBLE_HZ: RangeInclusive<f64> = 1.0..=200_000.0;
/// 120 dB over full scale, so that no chain of gains overflows.
const MAX_AMPLITUDE: f64 = 1e6;
/// The fade at an end that was cut: short enough to keep an attack, and long enough not to click.
const FADE_SECONDS: f64 = 0.003;

/// Gives each breakpoint the frequency that `new_hz` makes of its time and frequency.
pub fn map_frequencies(track: &mut Track, new_hz: impl Fn(f64, f64) -> f64) {
    let (channels, mut has_moved) = (channels_of(track), false);
    let levels = track.amplitudes.chunks_mut(channels);
    for ((&time, hz), levels) in track.times.iter().zip(&mut track.frequencies).zip(levels) {
        let wanted = new_hz(time, f64::from(*hz));
        if !POSSIBLE_HZ.contains(&wanted) {
            levels.fill(0.0);
        }
        let new = wanted.max(*POSSIBLE_HZ.start()).min(*POSSIBLE_HZ.end()) as f32;
        has_moved |= std::mem::replace(hz, new) != new;
    }
    if has_moved {
        rephase(track);
    }
}

pub fn transpose(track: &mut Track, ratio: f64) {
    map_frequencies(track, |_, hz| hz * ratio);
}

pub fn shift(track: &mut Track, by_hz: f64) {
    map_frequencies(track, |_, hz| hz + by_hz);
}

/// Mirrors a track, so that the two frequencies change places (SPEAR, section 4.5).
pub fn flip(track: &mut Track, low_hz: f64, high_hz: f64) {
    map_frequencies(track, |_, hz| low_hz + high_hz - hz);
}

/// Moves a track later, or earlier if `seconds` is negative. Its waveform stays the same.
pub fn delay(track: &mut Track, seconds: f64) {
    track.times.iter_mut().for_each(|time| *time += seconds);
    drop_crowded(track);
}

/// Makes a track `ratio` times as long, while the time `about` stays where it is. The ratio is above 0.
pub fn stretch(track: &mut Track, about: f64, ratio: f64) {
    if ratio != 1.0 {
        map_times(track, |time| about + (time - about) * ratio);
    }
}

/// Gives each breakpoint a new time. One that is then no later than the one before it is dropped.
pub fn map_times(track: &mut Track, new_time: impl Fn(f64) -> f64) {
    track.times.iter_mut().for_each(|time| *time = new_time(*time));
    drop_crowded(track);
    rephase(track);
}

/// Multiplies each breakpoint by what `gain` makes of its time and frequency. See [`subdivide`] for a gain that
/// changes between them.
pub fn amplify(track: &mut Track, gain: impl Fn(f64, f64) -> f64) {
    let channels = channels_of(track);
    for ((&time, &hz), levels) in track.times.iter().zip(&track.frequencies).zip(track.amplitudes.chunks_mut(channels))
    {
        let gain = gain(time, f64::from(hz));
        for level in levels {
            *level = (f64::from(*level) * gain).clamp(-MAX_AMPLITUDE, MAX_AMPLITUDE) as f32;
        }
    }
}

/// Adds breakpoints until none are more than `step` seconds apart. It sounds the same.
pub fn subdivide(track: &mut Track, step: f64) {
    if track.times.windows(2).all(|pair| pair[1] - pair[0] <= step) {
        return;
    }
    let parts = |pair: &[f64]| {
        let (from, seconds) = (pair[0], pair[1] - pair[0]);
        let count = (seconds / step).ceil();
        (0..count as usize).map(move |part| from + seconds * part as f64 / count)
    };
    let times: Vec<f64> = track.times.windows(2).flat_map(parts).chain(track.times.last().copied()).collect();
    *track = resampled(track, &times);
    drop_crowded(track);
}

/// Fades an end that is not silent, within the track's own time.
pub fn close_ends(track: &mut Track) {
    let (&[start, .., end], channels) = (&track.times[..], channels_of(track)) else { return };
    let sounds = |levels: &[f32]| levels.iter().any(|level| *level != 0.0);
    let (rises, falls) =
        (sounds(&track.amplitudes[..channels]), sounds(&track.amplitudes[track.amplitudes.len() - channels..]));
    if !rises && !falls {
        return;
    }
    let fade = FADE_SECONDS.min((end - start) / 2.0);
    let mut times = track.times.clone();
    times.extend(rises.then_some(start + fade).into_iter().chain(falls.then_some(end - fade)));
    times.sort_by(f64::total_cmp);
    times.dedup();
    *track = resampled(track, &times);
    let ramp = |is_needed: bool, seconds: f64| if is_needed { (seconds / fade).min(1.0) } else { 1.0 };
    amplify(track, |time, _| ramp(rises, time - start).min(ramp(falls, end - time)));
}

/// A track with breakpoints at these times, read from one that has at least one. Outside its ends they hold.
pub fn resampled(track: &Track, times: &[f64]) -> Track {
    let channels = channels_of(track);
    let mut new = Track { times: times.to_vec(), vibrato: track.vibrato, ..Track::default() };
    for &time in times {
        let place = Place::of(track, time);
        let hz = place.read(&track.frequencies, 1, 0);
        new.frequencies.push(hz);
        new.amplitudes.extend((0..channels).map(|channel| place.read(&track.amplitudes, channels, channel)));
        if !track.bandwidths.is_empty() {
            new.bandwidths.push(place.read(&track.bandwidths, 1, 0));
        }
        if !track.phases.is_empty() {
            new.phases.extend((0..channels).map(|channel| place.phase(track, hz, channel)));
        }
    }
    new
}

/// Where a time lies among a track's breakpoints.
#[derive(Clone, Copy)]
pub(super) struct Place {
    before: usize,
    after: usize,
    along: f64,
}

impl Place {
    pub fn of(track: &Track, time: f64) -> Self {
        let passed = track.times.partition_point(|&at| at <= time);
        let (before, after) = (passed.saturating_sub(1), passed.min(track.times.len() - 1));
        let (from, to) = (track.times[before], track.times[after]);
        Self { before, after, along: if before == after { 0.0 } else { (time - from) / (to - from) } }
    }

    /// One column of values that are laid out in rows of `width`.
    pub fn read(self, values: &[f32], width: usize, column: usize) -> f32 {
        let [from, to] = [self.before, self.after].map(|row| f64::from(values[row * width + column]));
        (from + (to - from) * self.along) as f32
    }

    /// The root of the sum of the channels' squares.
    pub fn level(self, track: &Track) -> f32 {
        let channels = channels_of(track);
        let square = |channel| f64::from(self.read(&track.amplitudes, channels, channel)).powi(2);
        (0..channels).map(square).sum::<f64>().sqrt() as f32
    }

    /// The phase that the oscillator bank has here, where the frequency is `hz`.
    fn phase(self, track: &Track, hz: f32, channel: usize) -> f32 {
        let (rows, along) = ([self.before, self.after], self.along);
        let [from, to] = rows.map(|row| f64::from(track.phases[row * channels_of(track) + channel]) / TAU);
        let [from_hz, to_hz] = rows.map(|row| f64::from(track.frequencies[row]));
        let seconds = track.times[self.after] - track.times[self.before];
        let slip = to - from - seconds * (from_hz + to_hz) / 2.0;
        let cycles = from + seconds * along * (from_hz + f64::from(hz)) / 2.0;
        (TAU * (cycles + (slip - slip.round()) * smooth_step(along)).fract()) as f32
    }
}

pub(super) fn channels_of(track: &Track) -> usize {
    (track.amplitudes.len() / track.times.len().max(1)).max(1)
}

/// Replaces phases that no longer fit the times and frequencies. One channel needs none. The differences between
/// several are the stereo image, so they are kept, about the integral of the frequency.
pub(super) fn rephase(track: &mut Track) {
    let channels = channels_of(track);
    if channels == 1 || track.phases.is_empty() {
        track.phases = Vec::new();
        return;
    }
    let total = |channel: usize| track.amplitudes.iter().skip(channel).step_by(channels).sum::<f32>();
    let loudest = (0..channels).max_by(|&a, &b| total(a).total_cmp(&total(b))).unwrap_or(0);
    let mut cycles = f64::from(track.phases[loudest]) / TAU;
    for (row, phases) in track.phases.chunks_mut(channels).enumerate() {
        let before = row.saturating_sub(1);
        let hz = (f64::from(track.frequencies[before]) + f64::from(track.frequencies[row])) / 2.0;
        cycles = (cycles + hz * (track.times[row] - track.times[before])).fract();
        let turn = TAU * cycles - f64::from(phases[loudest]);
        phases.iter_mut().for_each(|phase| *phase = ((f64::from(*phase) + turn) % TAU) as f32);
    }
}

/// Drops each breakpoint that is no later than one before it.
pub(super) fn drop_crowded(track: &mut Track) {
    if track.times.is_sorted_by(|a, b| a < b) {
        return;
    }
    let (channels, mut latest) = (channels_of(track), f64::NEG_INFINITY);
    let is_later = |&time: &f64| {
        let is_later = time > latest;
        latest = latest.max(time);
        is_later
    };
    let kept: Vec<bool> = track.times.iter().map(is_later).collect();
    fn keep<T: Copy>(values: &mut Vec<T>, width: usize, kept: &[bool]) {
        *values = values.chunks(width).zip(kept).filter(|(_, kept)| **kept).flat_map(|(row, _)| row).copied().collect();
    }
    keep(&mut track.times, 1, &kept);
    keep(&mut track.frequencies, 1, &kept);
    keep(&mut track.bandwidths, 1, &kept);
    keep(&mut track.amplitudes, channels, &kept);
    keep(&mut track.phases, channels, &kept);
}
