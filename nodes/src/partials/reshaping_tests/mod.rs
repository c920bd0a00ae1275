//! The reshaping nodes, against answers that are known beforehand.

mod extremes;
mod layers;
mod levels;
mod morphs;
mod pitches;
mod times;

use std::f64::consts::TAU;

use arras_core::bank::synthesize;
use arras_core::material::{Clip, Noise, Track, Tracks};
use arras_core::progress::Progress;
use arras_engine::node::material::{Failure, Material};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::Value;
use arras_partials::reshape::{Measure, resampled};

use crate::trial::with_job;

const RATE: u32 = 32_000;

/// A partial that follows a function of time, with breakpoints 5 ms apart and silent ends.
fn partial([start, end]: [f64; 2], level: f64, hz: impl Fn(f64) -> f64) -> Track {
    let last = ((end - start) / 0.005).round() as usize;
    let times: Vec<f64> = (0..=last).map(|index| start + (end - start) * index as f64 / last as f64).collect();
    let amplitudes = (0..=last).map(|index| if index % last == 0 { 0.0 } else { level as f32 }).collect();
    Track { frequencies: times.iter().map(|&time| hz(time) as f32).collect(), amplitudes, times, ..Track::default() }
}

fn sound(end: f64, tracks: Vec<Track>) -> Tracks {
    Tracks { channels: 1, start: 0.0, end, tracks, noise: None }
}

/// One second of steady partials, each given by its frequency and level.
fn chord(partials: impl IntoIterator<Item = (f64, f64)>) -> Tracks {
    sound(1.0, partials.into_iter().map(|(hz, level)| partial([0.0, 1.0], level, |_| hz)).collect())
}

/// One second of harmonics that fall by 6 dB an octave.
fn voice(harmonics: usize, hz: impl Fn(f64) -> f64) -> Tracks {
    let harmonic = |number: usize| partial([0.0, 1.0], 0.2 / number as f64, |time| number as f64 * hz(time));
    sound(1.0, (1..=harmonics).map(harmonic).collect())
}

/// Adds noise from 1 to 2 kHz, whose power rises evenly from 0 to 1.
fn with_noise(tracks: Tracks) -> Tracks {
    let Tracks { channels, start, end, .. } = tracks;
    let (powers, coherence) = ([vec![0.0; channels], vec![1.0; channels]].concat(), vec![1.0; channels]);
    let noise = Noise { start, hop: (end - start).max(0.01), edges: vec![1000.0, 2000.0], channels, powers, coherence };
    Tracks { noise: Some(noise.into()), ..tracks }
}

/// The power of the first channel's noise in the bands that begin between two frequencies.
fn noise_power(tracks: &Tracks, time: f64, [low, high]: [f32; 2]) -> f64 {
    let noise = tracks.noise.as_ref().unwrap();
    let bands = noise.powers_at(time, 0).zip(&noise.edges);
    bands.filter(|(_, edge)| (low..high).contains(*edge)).map(|(power, _)| f64::from(power)).sum()
}

const ALL_HZ: [f32; 2] = [0.0, 1e6];

fn material(tracks: &Tracks) -> Material {
    Material::Tracks(tracks.clone().into())
}

fn points(points: &[(f64, f64)]) -> Value {
    points.into()
}

type Outcome = (Result<Vec<Material>, Failure>, Vec<String>);

fn attempt(kind: &'static NodeKind, settings: &[(&str, Value)], inputs: &[(usize, Material)]) -> Outcome {
    for (name, value) in settings {
        kind.spec.param(name).unwrap().check(value).unwrap();
    }
    crate::trial::make(kind, settings, inputs)
}

/// The outputs that are tracks.
fn outputs(kind: &'static NodeKind, settings: &[(&str, Value)], inputs: &[(usize, Material)]) -> Vec<Tracks> {
    let tracks = |output| if let Material::Tracks(tracks) = output { Some(Tracks::clone(&tracks)) } else { None };
    attempt(kind, settings, inputs).0.unwrap().into_iter().filter_map(tracks).collect()
}

fn run(kind: &'static NodeKind, settings: &[(&str, Value)], tracks: &Tracks) -> Tracks {
    outputs(kind, settings, &[(0, material(tracks))]).remove(0)
}

/// With a further material on the input of this name.
fn run_with(
    kind: &'static NodeKind,
    settings: &[(&str, Value)],
    tracks: &Tracks,
    (port, other): (&str, Material),
) -> Tracks {
    let input = kind.spec.inputs.iter().position(|input| input.name == port).unwrap();
    outputs(kind, settings, &[(0, material(tracks)), (input, other)]).remove(0)
}

fn render(tracks: &Tracks) -> Clip {
    synthesize(tracks, RATE, (tracks.end * f64::from(RATE)) as usize, &Progress::default()).unwrap()
}

/// The amplitude of a frequency in a clip's first channel, over 0.1 s about a time.
fn heard(clip: &Clip, time: f64, hz: f64) -> f64 {
    let samples = &clip.channels[0][clip.frame_at(time - 0.05)..clip.frame_at(time + 0.05)];
    let window = arras_core::shapes::hann(samples.len());
    let part = |wave: fn(f64) -> f64| {
        let weighted = samples.iter().zip(&window).map(|(sample, weight)| f64::from(sample * weight));
        weighted.zip(0..).map(|(sample, at)| sample * wave(TAU * hz * f64::from(at) / f64::from(RATE))).sum::<f64>()
    };
    part(f64::cos).hypot(part(f64::sin)) * 4.0 / samples.len() as f64
}

fn hz_at(track: &Track, time: f64) -> f64 {
    resampled(track, &[time]).frequencies[0].into()
}

fn level_at(track: &Track, time: f64) -> f64 {
    resampled(track, &[time]).amplitudes[0].into()
}

/// The mean frequencies, to the nearest Hz and in order.
fn frequencies(tracks: &Tracks) -> Vec<u32> {
    let mut all: Vec<_> = tracks.tracks.iter().map(|track| Measure::of(track).hz.round() as u32).collect();
    all.sort_unstable();
    all
}

#[track_caller]
fn assert_near(found: f64, wanted: f64, tolerance: f64) {
    assert!((found - wanted).abs() <= tolerance, "{found} is not within {tolerance} of {wanted}");
}
