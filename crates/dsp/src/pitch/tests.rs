use std::f64::consts::TAU;

use arras_core::Random;
use arras_core::bank::synthesize;
use rand::{RngExt, SeedableRng};

use super::*;

const SETTINGS: Settings = Settings { low_hz: 50.0, high_hz: 8000.0, noisiness: 0.3, min_length: 0.03 };

/// A second of the harmonics given, on a fundamental that follows `hz`.
fn voice(rate: u32, hz: impl Fn(f64) -> f64, harmonics: &[u32]) -> Vec<f32> {
    let mut cycles = 0.0;
    let sample = |frame: u32| {
        let now = cycles;
        cycles += hz((f64::from(frame) + 0.5) / f64::from(rate)) / f64::from(rate);
        harmonics.iter().map(|&number| (0.2 / f64::from(number) * (TAU * f64::from(number) * now).sin()) as f32).sum()
    };
    (0..rate).map(sample).collect()
}

/// The worst error in cents, away from the ends.
fn error(clip: &Clip, hz: impl Fn(f64) -> f64) -> f64 {
    let curve = fundamental(clip, &SETTINGS, &Progress::default()).unwrap();
    let [stroke] = &curve.strokes[..] else { panic!("{} strokes", curve.strokes.len()) };
    assert!(stroke[0].0 < 0.05 && stroke[stroke.len() - 1].0 > 0.95);
    let middle = stroke.iter().filter(|point| (0.1..0.9).contains(&point.0));
    middle.map(|&(time, found)| (1200.0 * (found / hz(time)).log2()).abs()).fold(0.0, f64::max)
}

fn vibrato(time: f64) -> f64 {
    220.0 + 8.0 * (TAU * 5.5 * time).sin()
}

fn noise(frames: u32, peak: f32) -> Vec<f32> {
    let mut random = Random::seed_from_u64(1);
    (0..frames).map(|_| random.random_range(-peak..peak)).collect()
}

#[test]
fn a_vibrato_is_followed_at_any_rate_and_without_its_fundamental() {
    for (rate, harmonics) in [(8000, &[1, 2, 3, 4][..]), (44_100, &[2, 3, 4, 5, 6]), (192_000, &[1, 2, 3])] {
        let error = error(&Clip::mono(rate, voice(rate, vibrato, harmonics)), vibrato);
        assert!(error < 4.0, "{error} cents at {rate} Hz");
    }
}

#[test]
fn a_bass_and_a_fast_whistle_both_resolve() {
    let whistle = |time: f64| 4000.0 + 1000.0 * (TAU * 8.0 * time).sin();
    assert!(error(&Clip::mono(48_000, voice(48_000, |_| 55.0, &[1, 2, 3, 4, 5])), |_| 55.0) < 1.0);
    assert!(error(&Clip::mono(48_000, voice(48_000, whistle, &[1])), whistle) < 10.0);
}

#[test]
fn noise_an_offset_and_opposite_channels_do_not_hide_it() {
    let left: Vec<_> =
        voice(32_000, vibrato, &[1, 2, 3]).iter().zip(noise(32_000, 0.08)).map(|(a, b)| a + b + 0.3).collect();
    let right = left.iter().map(|sample| -sample).collect();
    let error = error(&Clip::new(32_000, vec![left, right]), vibrato);
    assert!(error < 15.0, "{error} cents");
}

#[test]
fn noise_and_silence_have_no_pitch() {
    for samples in [noise(48_000, 0.5), vec![0.25; 48_000], vec![0.5], Vec::new()] {
        assert_eq!(fundamental(&Clip::mono(48_000, samples), &SETTINGS, &Progress::default()).unwrap().points(), 0);
    }
}

#[test]
fn the_harmonics_give_back_the_sound() {
    let (clip, progress) =
        (Clip::mono(48_000, voice(48_000, vibrato, &(1..=20).collect::<Vec<_>>())), Progress::default());
    let tracks = harmonics(&clip, &fundamental(&clip, &SETTINGS, &progress).unwrap(), 20, &progress).unwrap();
    assert_eq!(tracks.tracks.len(), 20);
    let back = synthesize(&tracks, 48_000, 48_000, &progress).unwrap();
    let pairs = || clip.channels[0].iter().zip(&back.channels[0]).skip(4800).take(38_400);
    let snr =
        10.0 * (pairs().map(|(a, _)| a * a).sum::<f32>() / pairs().map(|(a, b)| (a - b).powi(2)).sum::<f32>()).log10();
    assert!(snr > 35.0, "{snr} dB");
}
