//! Textures that follow a guide.

use super::*;
use crate::direction::{Guide, GuideWeights};
use crate::features::{Features, Frame};
use crate::wavelet::signals::{decibels, low_passed, noise, power};

const NONE: GuideWeights = GuideWeights { loudness: 0.0, brightness: 0.0, noisiness: 0.0, mfcc: 0.0, follow: 0.0 };

fn shaped(samples: &[f32], gain: impl Fn(f32) -> f32) -> Vec<f32> {
    samples.iter().enumerate().map(|(at, sample)| sample * gain(at as f32 / RATE as f32)).collect()
}

/// Twenty seconds of swells over 30 dB, at about `hz`.
fn swells(hz: f32) -> Vec<f32> {
    shaped(&noise(20 * RATE, 1), |time| ((TAU * hz * time).sin() + 0.7 * (TAU * 0.37 * hz * time).sin()).exp())
}

fn guided(kind: Kind, source: &[f32], guide: &[f32], repeats: bool, guiding: GuideWeights) -> Vec<f32> {
    let direction =
        Direction { constraints: Vec::new(), guide: Some(Guide { clip: clip(&[guide.to_vec()]), repeats }) };
    grow(kind, &[source.to_vec()], direction, 20, &Controls { guiding, ..Controls::default() }).remove(0)
}

/// Between a feature of two sounds, over each tenth of a second.
fn correlation(a: &[f32], b: &[f32], feature: impl Fn(&Frame) -> f32) -> f32 {
    let [a, b] = [a, b].map(|sound| {
        let features = Features::of(&clip(&[sound.to_vec()]), &Progress::default()).unwrap();
        let curve: Vec<_> = features.frames.chunks(10).map(|frames| feature(&Frame::mean(frames))).collect();
        let mean = curve.iter().sum::<f32>() / curve.len() as f32;
        curve.iter().map(|value| value - mean).collect::<Vec<_>>()
    });
    a.iter().zip(&b).map(|(a, b)| a * b).sum::<f32>() / a.len() as f32 / (power(&a) * power(&b)).sqrt()
}

#[test]
fn even_a_steady_source_takes_on_the_loudness_of_its_guide() {
    let (source, guide) = (low_passed(&noise(4 * RATE, 2), 0.3), swells(2.0));
    for kind in KINDS {
        let grown = guided(kind, &source, &guide, false, GuideWeights::DEFAULT);
        let found = correlation(&grown, &guide, |frame| frame.loudness);
        assert!(found > 0.97, "{kind:?}: {found}");
        assert!((-6.0..0.5).contains(&decibels(power(&grown) / power(&source))), "{kind:?}");
    }
}

#[test]
fn the_choice_of_grains_alone_follows_each_feature_either_way() {
    let mix = |a: &[f32], b: &[f32], share: &dyn Fn(f32) -> f32| -> Vec<f32> {
        shaped(a, |time| 1.0 - share(time)).iter().zip(shaped(b, share)).map(|(a, b)| a + b).collect()
    };
    let (hiss, mut hum) = (noise(20 * RATE, 3), vec![0.0; 20 * RATE]);
    (1..10).for_each(|harmonic| add_tone(&mut hum, 0.0..20.0, 390.0 * harmonic as f32, 0.005));
    let rumble = shaped(&low_passed(&low_passed(&hiss, 0.2), 0.2), |_| 4.0);
    let faint = shaped(&hiss, |_| 0.03);
    type Case<'a> = (&'a [f32], fn(f64) -> GuideWeights, fn(&Frame) -> f32);
    let cases: [Case<'_>; 4] = [
        (&faint, |loudness| GuideWeights { loudness, ..NONE }, |frame| frame.loudness),
        (&rumble, |brightness| GuideWeights { brightness, ..NONE }, |frame| frame.brightness),
        (&hum, |noisiness| GuideWeights { noisiness, ..NONE }, |frame| frame.noisiness),
        (&rumble, |mfcc| GuideWeights { mfcc, ..NONE }, |frame| frame.mfcc[0]),
    ];
    for (case, (other, guiding, feature)) in cases.into_iter().enumerate() {
        let source = mix(&other[..8 * RATE], &hiss, &|time| (time / 8.0).powi(2));
        let guide = mix(other, &hiss, &|time| (0.5 + 0.5 * (TAU * 0.4 * time).sin()).powi(2));
        for kind in KINDS {
            let found = [1.0, 0.0, -1.0]
                .map(|it| correlation(&guided(kind, &source, &guide, false, guiding(it)), &guide, feature));
            assert!(found[0] > 0.85 && found[1].abs() < 0.4 && found[2] < -0.7, "case {case}, {kind:?}: {found:?}");
        }
    }
}

#[test]
fn after_its_guide_a_texture_runs_free_unless_the_guide_repeats() {
    let (source, guide) = (noise(4 * RATE, 4), &swells(1.0)[..5 * RATE]);
    let free = guided(GRAINS[0], &source, guide, false, GuideWeights::DEFAULT);
    assert!(free[6 * RATE..].chunks(RATE / 4).all(|block| decibels(power(block) / power(&source)).abs() < 1.0));
    let repeated = guided(GRAINS[0], &source, guide, true, GuideWeights::DEFAULT);
    assert!(correlation(&repeated[15 * RATE..], guide, |frame| frame.loudness) > 0.97);
}

#[test]
fn following_a_gate_neither_clicks_nor_clips() {
    let dull = low_passed(&low_passed(&low_passed(&noise(3 * RATE, 5), 0.1), 0.1), 0.1);
    let scale = 0.6 / clip(std::slice::from_ref(&dull)).peak();
    let source = shaped(&dull, |_| scale);
    let gate = shaped(&noise(20 * RATE, 6), |time| f32::from(time.fract() > 0.8));
    for kind in KINDS {
        let grown = guided(kind, &source, &gate, false, GuideWeights::DEFAULT);
        assert!(sharpest(&grown) < 5.0 * sharpest(&source), "{kind:?}: {}", sharpest(&grown) / sharpest(&source));
        assert!(grown.iter().all(|sample| sample.abs() < 1.0), "{kind:?}");
        assert!(decibels(power(&grown[frames(3.1..3.7)]) / power(&source)) < -40.0, "{kind:?}");
    }
}
