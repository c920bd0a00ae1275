//! The analyzer and the tracker, run one after the other.

use std::f64::consts::TAU;

use arras_core::Random;
use arras_core::material::{Clip, Tracks};
use arras_engine::node::NodeKind;
use arras_engine::node::material::Material;
use arras_graph::{Param, ParamKind, Value};
use rand::{RngExt, SeedableRng};

use super::sinusoidal_analyzer::SINUSOIDAL_ANALYZER;
use super::tracker::TRACKER;

const RATE: u32 = 8000;
static CHAIN: [&NodeKind; 2] = [&SINUSOIDAL_ANALYZER, &TRACKER];

/// The tracks, and each node's warnings. The two nodes share no parameter name, so one list sets both.
fn run(samples: &[f32], settings: &[(&str, Value)]) -> (Tracks, [String; 2]) {
    let mut material = Material::Clip(Clip::mono(RATE, samples.to_vec()).into());
    let warnings = CHAIN.map(|kind| {
        let (outputs, warnings) = crate::trial::made(kind, settings, &[(0, material.clone())]);
        material = outputs[0].clone();
        warnings.concat()
    });
    let Material::Tracks(tracks) = material else { panic!("the tracker gave {}", material.summary()) };
    for track in &tracks.tracks {
        assert!(track.times.is_sorted_by(|a, b| a < b), "{settings:?}");
        assert!(track.frequencies.iter().chain(&track.amplitudes).chain(&track.phases).all(|x| x.is_finite()));
    }
    (Tracks::clone(&tracks), warnings)
}

fn noise(level: f32) -> Vec<f32> {
    let mut random = Random::seed_from_u64(1);
    (0..RATE).map(|_| random.random_range(-level..level)).collect()
}

/// A second of noise, a steady tone, and a glide with a gap.
fn scene() -> Vec<f32> {
    let tones = |t: f64| {
        let glide = if (0.48..0.53).contains(&t) { 0.0 } else { (TAU * (1000.0 + 1000.0 * t) * t).sin() };
        0.3 * (TAU * 440.0 * t).sin() + 0.1 * glide
    };
    noise(0.01).iter().zip(0..).map(|(noise, frame)| noise + tones(f64::from(frame) / f64::from(RATE)) as f32).collect()
}

fn extremes() -> impl Iterator<Item = (&'static Param, Vec<Value>)> {
    CHAIN.iter().flat_map(|kind| kind.spec.params).map(|param| match param.kind {
        ParamKind::Number { range, .. } => (param, vec![range.min.into(), range.max.into()]),
        ParamKind::Choice { options } => (param, options.iter().map(|&option| option.into()).collect()),
        _ => panic!("{} has no extremes", param.name),
    })
}

#[test]
fn a_region_gives_the_one_tone_within_it() {
    let (found, warnings) = run(&scene(), &[("start", 0.25.into()), ("end", 0.75.into()), ("high", 800.0.into())]);
    assert_eq!((found.start, found.end, found.tracks.len(), warnings.concat().as_str()), (0.25, 0.75, 1, ""));
    let (tone, middle) = (&found.tracks[0], found.tracks[0].times.len() / 2);
    assert!((tone.frequencies[middle] - 440.0).abs() < 0.5 && (tone.amplitudes[middle] - 0.3).abs() < 0.005);
}

#[test]
fn every_parameter_changes_the_tracks() {
    // The end of the glide is given a rasp, for its halo to take.
    let rasp = |(frame, (sample, noise)): (usize, (&f32, f32))| sample + if frame > 5000 { noise } else { 0.0 };
    let scene: Vec<_> = scene().iter().zip(noise(0.1)).enumerate().map(rasp).collect();
    // A tilt can lift this threshold over the tones, and at this resolution only prediction finds the glide again.
    let base = [("threshold", Value::from(-40.0)), ("resolution", 100.0.into())];
    let usual = run(&scene, &base).0.tracks;
    for (param, values) in extremes() {
        let results = values.into_iter().map(|value| run(&scene, &[&base[..], &[(param.name, value)]].concat()).0);
        assert!(results.filter(|found| found.tracks != usual).count() > 0, "{} does nothing", param.name);
    }
}

#[test]
fn tiny_and_silent_clips_give_valid_tracks_at_every_extreme() {
    let scene = scene();
    for samples in [&scene[..0], &scene[..1], &scene[..100], &[0.0; 1000]] {
        for (param, values) in extremes() {
            for value in values {
                let (found, [_, warning]) = run(samples, &[(param.name, value)]);
                assert_eq!(found.tracks.is_empty(), !warning.is_empty());
                assert!(found.tracks.is_empty() || samples.len() == 100);
            }
        }
    }
}

#[test]
fn finding_nothing_gives_a_warning_that_names_the_cause() {
    let scene = scene();
    let warns = |samples: &[f32], settings: &[(&str, Value)], node: usize, cause: &str| {
        let (found, warnings) = run(samples, settings);
        assert!(found.tracks.is_empty() && warnings[node].contains(cause), "{warnings:?}");
    };
    warns(&[], &[], 0, "empty");
    warns(&[0.0; 1000], &[], 0, "silent");
    warns(&[0.0; 1000], &[], 1, "no peaks");
    warns(&scene, &[("start", 2.0.into())], 0, "the clip's 1.000 s");
    warns(&scene, &[("low", 5000.0.into())], 0, "4000 Hz");
    warns(&scene, &[("threshold", 0.0.into())], 0, "\"threshold\"");
    warns(&noise(0.5), &[], 1, "\"birth\"");
}
