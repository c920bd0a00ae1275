use std::f32::consts::TAU;

use super::*;
use crate::wavelet::signals::{low_passed, noise};

fn features(rate: u32, samples: Vec<f32>) -> Features {
    Features::of(&Clip::mono(rate, samples), &Progress::default()).unwrap()
}

fn whole(rate: u32, samples: Vec<f32>) -> Frame {
    Frame::mean(&features(rate, samples).frames)
}

fn tone(rate: u32, hz: f32, amplitude: f32) -> Vec<f32> {
    (0..rate / 2).map(|at| amplitude * (TAU * (hz * at as f32 / rate as f32).fract()).sin()).collect()
}

#[test]
fn a_tone_has_its_level_and_frequency_at_any_rate() {
    let frames = [22_050, 44_100, 96_000].map(|rate| whole(rate, tone(rate, 2000.0, 0.1)));
    for frame in &frames {
        assert!((frame.loudness + 23.01).abs() < 0.05, "{frame:?}");
        assert!((frame.brightness - 1.0).abs() < 0.02 && frame.noisiness < 0.05, "{frame:?}");
        assert!(frame.mfcc_distance(&frames[0]) < 0.5);
    }
}

#[test]
fn noise_of_any_colour_is_noisy_and_only_its_loudness_follows_its_level() {
    let white = noise(48_000, 1);
    let dull = whole(48_000, low_passed(&white, 0.1));
    let loud = whole(48_000, white.iter().map(|sample| 1e20 * sample).collect());
    let (white, other) = (whole(48_000, white), whole(48_000, noise(48_000, 2)));
    assert!((white.loudness + 40.0).abs() < 0.1 && (loud.loudness - white.loudness - 400.0).abs() < 0.01);
    assert!((white.brightness - 5.5_f32.log2()).abs() < 0.05 && dull.brightness < white.brightness - 0.5);
    assert!(white.noisiness > 0.9 && dull.noisiness > 0.9, "{white:?} {dull:?}");
    assert!(white.mfcc_distance(&loud) < 0.01 && white.mfcc_distance(&other) < 0.5);
    assert!(white.mfcc_distance(&dull) > 5.0);
}

#[test]
fn a_burst_is_found_at_its_time() {
    let mut samples = vec![0.0; 8000];
    samples[4000..4080].copy_from_slice(&noise(80, 1));
    let features = features(8000, samples);
    let loudest = (0..100).max_by(|&a, &b| features.frames[a].loudness.total_cmp(&features.frames[b].loudness));
    assert_eq!((features.frames.len(), loudest), (100, Some(features.index_at(0.505))));
    assert_eq!([0.2..0.3, 0.5..0.5, 7.0..8.0].map(|span| features.within(span).len()), [10, 1, 1]);
}

#[test]
fn silence_and_the_shortest_clips_have_a_frame() {
    assert_eq!(features(48_000, Vec::new()).frames, [Frame::SILENT]);
    assert_eq!(features(48_000, vec![0.5; 100]).frames, [Frame::SILENT]);
    assert!(features(1, vec![1.0, -1.0]).frames.iter().all(|frame| frame.brightness.is_finite()));
}
