use std::f32::consts::TAU;
use std::sync::Arc;

use arras_core::Random;
use arras_core::material::Clip;
use rand::SeedableRng;

use super::chooser::{Chooser, Segment};
use super::*;
use crate::wavelet::signals::{decibels, low_passed, noise, power};

const RATE: usize = 8000;

/// Random overlap-add with nothing added.
const STUDY: ChoiceSettings =
    ChoiceSettings { overlap: 1.0, min_distance: 0.0, evenness: 0.0, continuity: 0.0, ..ChoiceSettings::DEFAULT };

fn every_choice() -> impl Iterator<Item = ChoiceSettings> {
    [None]
        .into_iter()
        .chain(Distance::ALL.map(Some))
        .map(|distance| ChoiceSettings { distance, ..ChoiceSettings::DEFAULT })
}

fn source(channels: Vec<Vec<f32>>) -> Arc<Source> {
    Source::new(Clip::new(RATE as u32, channels).into()).into()
}

/// Six seconds of noise that swells and sinks by 20 dB, three times.
fn swells() -> Vec<f32> {
    let gain = |at: usize| 10_f32.powf(0.5 * (TAU * at as f32 / (2 * RATE) as f32).sin());
    noise(6 * RATE, 1).iter().enumerate().map(|(at, sample)| sample * gain(at)).collect()
}

fn grow(source: &Arc<Source>, choosing: &ChoiceSettings, stretch: f64, seconds: usize) -> Vec<Vec<f32>> {
    let mut output = vec![vec![1.0; seconds * RATE]; source.channels()];
    Texture::new(source.clone(), Random::seed_from_u64(1)).fill(&mut output, choosing, stretch);
    output
}

fn segments(source: &Arc<Source>, choosing: &ChoiceSettings, count: usize) -> Vec<Segment> {
    let mut chooser = Chooser::new(source.clone(), Random::seed_from_u64(1));
    let opening = chooser.opening();
    std::iter::successors(Some(opening), |last| Some(chooser.next(last, choosing))).skip(1).take(count).collect()
}

#[test]
fn every_choice_keeps_the_level_and_the_image_and_drops_an_offset() {
    let source = source(vec![swells(), swells().iter().map(|sample| 0.25 - 0.5 * sample).collect()]);
    for choosing in every_choice() {
        let grown = grow(&source, &choosing, 1.0, 60);
        let error = decibels(power(&grown[0]) / power(&swells()));
        assert!(error.abs() < 0.5, "{error} dB with {:?}", choosing.distance);
        assert!(grown[0].iter().zip(&grown[1]).all(|(left, right)| (right + 0.5 * left).abs() < 1e-4));
    }
}

#[test]
fn no_join_clicks() {
    // A cut in so dull a sound would be many times as sharp as any corner of its own.
    let dull = (0..3).fold(noise(7 * RATE, 1), |sound, _| low_passed(&sound, 0.05)).split_off(RATE);
    let sharpest = |sound: &[f32]| sound.windows(3).map(|it| (it[0] - 2.0 * it[1] + it[2]).abs()).fold(0.0, f32::max);
    let (own, source) = (sharpest(&dull), source(vec![dull]));
    for choosing in every_choice().chain([STUDY, ChoiceSettings { level_variation: 4.0, ..STUDY }]) {
        for stretch in [0.25, 1.0, 4.0] {
            let ratio = sharpest(&grow(&source, &choosing, stretch, 20)[0][RATE / 100..]) / own;
            assert!(ratio < 2.0, "{ratio} at {stretch} with {choosing:?}");
        }
    }
}

#[test]
fn evenness_plays_all_parts_equally_often() {
    let source = source(vec![noise(6 * RATE, 1)]);
    let spread = |evenness| {
        let segments = segments(&source, &ChoiceSettings { evenness, ..ChoiceSettings::DEFAULT }, 100);
        let count = |at: usize| segments.iter().filter(|it| it.frames().contains(&at)).count();
        let counts: Vec<_> = (RATE..5 * RATE).step_by(RATE / 4).map(count).collect();
        counts.iter().max().unwrap() - counts.iter().min().unwrap()
    };
    assert!(2 * spread(1.0) < spread(0.0), "{} and {}", spread(1.0), spread(0.0));
}

#[test]
fn continuity_joins_like_to_like() {
    let source = source(vec![swells()]);
    let contrast = |continuity| -> f64 {
        let segments = segments(&source, &ChoiceSettings { continuity, evenness: 0.0, ..ChoiceSettings::DEFAULT }, 200);
        segments.windows(2).map(|it| source.contrast([it[0].start + it[0].hop, it[1].start], it[0].tail)).sum()
    };
    assert!(contrast(1.0) < 0.25 * contrast(0.0));
}

#[test]
fn sizes_distances_and_gains_are_as_asked() {
    let choosing =
        ChoiceSettings { size: Some(0.5), size_randomness: 1.0, min_distance: 1.5, level_variation: 12.0, ..STUDY };
    let segments = segments(&source(vec![noise(6 * RATE, 1)]), &choosing, 2000);
    let range = |measure: fn(&Segment) -> f32| {
        segments.iter().map(measure).fold((f32::MAX, 0.0_f32), |(least, most), it| (least.min(it), most.max(it)))
    };
    let (shortest, longest) = range(|it| 2.0 * it.tail as f32 / RATE as f32);
    assert!((shortest - 0.25).abs() < 0.01 && (longest - 1.0).abs() < 0.01, "{shortest} to {longest} s");
    assert!(segments.windows(2).all(|pair| pair[0].start.abs_diff(pair[1].start) >= 3 * RATE / 2));
    let (quietest, loudest) = range(|it| it.gain * it.gain);
    assert!((decibels(loudest / quietest) - 12.0).abs() < 0.1);
    assert!(decibels(power(&segments.iter().map(|it| it.gain).collect::<Vec<_>>())).abs() < 0.2);
}

#[test]
fn each_distance_finds_the_segment_that_it_is_meant_to() {
    // The same second of rising noise at one, three and nine times its level, and then at its own again.
    let rising: Vec<_> = noise(RATE, 1).iter().enumerate().map(|(at, it)| it * (1.0 + at as f32 / 4000.0)).collect();
    let copies = [1.0, 3.0, 9.0, 1.0].iter().flat_map(|gain| rising.iter().map(move |sample| gain * sample));
    let source = source(vec![copies.collect()]);
    let last = Segment { start: 2048, hop: 1024, tail: 1024, gain: 1.0 };
    let nearest = |distance: Distance, copy: usize| {
        let starts = (0..6000).step_by(256).map(|at| (at, distance.after(&last, copy * RATE + at, &source)));
        starts.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0
    };
    assert_eq!(Distance::ALL.map(|distance| nearest(distance, 3)), [3072, 3072, 3072, 2048, 3072]);
    assert_eq!([0, 1].map(|index| nearest(Distance::ALL[index], 2)), [3072; 2]);
    assert!(nearest(Distance::WeightedOverlapNoPower, 2) < 1000);
}

#[test]
fn every_choice_joins_a_tone_in_phase() {
    let source = source(vec![(0..4 * RATE).map(|at| (TAU * (at % 40) as f32 / 40.0).sin()).collect()]);
    let deepest_dip = |distance| {
        let grown = grow(&source, &ChoiceSettings { distance, size: Some(0.2), randomness: 0.01, ..STUDY }, 1.0, 10);
        grown[0][RATE..].chunks(40).map(|cycle| decibels(2.0 * power(cycle))).fold(0.0, f32::min)
    };
    assert!(Distance::ALL.into_iter().map(Some).chain([None]).all(|distance| deepest_dip(distance) > -0.5));
}

#[test]
fn a_stretch_slows_the_swells_and_keeps_the_level() {
    let source = source(vec![swells()]);
    let levels = |stretch: f64| {
        let grown = grow(&source, &ChoiceSettings::DEFAULT, stretch, (16.0 * stretch) as usize).remove(0);
        grown.chunks(grown.len() / 32).map(|part| decibels(power(part))).collect::<Vec<_>>()
    };
    for stretch in [0.5, 3.0] {
        let error = levels(stretch).iter().zip(levels(1.0)).map(|(got, want)| (got - want).abs()).sum::<f32>() / 32.0;
        assert!(error < 1.5, "{error} dB at {stretch}");
    }
}

#[test]
fn the_samples_do_not_depend_on_how_many_are_asked_for() {
    let source = source(vec![swells()]);
    let (mut texture, mut whole) = (Texture::new(source.clone(), Random::seed_from_u64(1)), vec![0.0; 5 * RATE]);
    whole.chunks_mut(77).for_each(|part| texture.fill(&mut [part], &ChoiceSettings::DEFAULT, 2.0));
    assert!(whole == grow(&source, &ChoiceSettings::DEFAULT, 2.0, 5)[0]);
}

#[test]
fn the_shortest_clip_grows_at_every_extreme_and_a_shorter_one_is_silent() {
    let (shortest, shorter) = (source(vec![noise(800, 1)]), source(vec![noise(799, 1)]));
    for usual in every_choice() {
        for (size, overlap) in [(0.02, 0.0), (0.02, 1.0), (20.0, 0.0), (20.0, 1.0)] {
            let choosing =
                ChoiceSettings { size: Some(size), size_randomness: 1.0, overlap, min_distance: 60.0, ..usual };
            assert!((decibels(power(&grow(&shortest, &choosing, 1.0, 1)[0])) + 40.0).abs() < 1.0, "{choosing:?}");
        }
    }
    assert_eq!(power(&grow(&shorter, &ChoiceSettings::DEFAULT, 1.0, 1)[0]), 0.0);
}

#[test]
fn steady_tones_keep_their_level_through_every_join() {
    for (seconds, tones) in [(4.0, &[100.0][..]), (4.0, &[50.0, 150.0, 250.0]), (3.0, &[60.0, 437.3]), (0.6, &[50.0])] {
        let wave = |hz: f64, at: usize| num_complex::Complex64::cis(std::f64::consts::TAU * hz * at as f64 / 8000.0);
        let hiss = crate::wavelet::signals::noise((seconds * 8000.0) as usize, 1).into_iter().enumerate();
        let samples = hiss.map(|(at, it)| 0.02 * it + tones.iter().map(|&hz| wave(hz, at).re as f32).sum::<f32>());
        let source = Source::new(arras_core::material::Clip::mono(8000, samples.collect()).into());
        let mut out = [vec![0.0; 160_000]];
        Texture::new(source.into(), rand::SeedableRng::seed_from_u64(1)).fill(&mut out, &ChoiceSettings::DEFAULT, 1.0);
        for (&hz, part) in tones.iter().flat_map(|hz| out[0].chunks(400).skip(1).map(move |part| (hz, part))) {
            let weighted = part.iter().zip(arras_core::shapes::hann(400)).map(|(it, weight)| f64::from(it * weight));
            let sum: num_complex::Complex64 = weighted.enumerate().map(|(at, it)| wave(hz, at) * it).sum();
            let db = 20.0 * (sum.norm() / 100.0).log10();
            assert!(db.abs() < 0.5, "{hz} Hz of {tones:?}: {db} dB");
        }
    }
}
