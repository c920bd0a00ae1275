//! Textures with no direction.

use super::*;
use crate::wavelet::signals::{add_knock, decibels, low_passed, noise, power};

fn free(kind: Kind, source: &[f32], seconds: usize, chaining: ChainSettings) -> Vec<f32> {
    grow(kind, &[source.to_vec()], Direction::default(), seconds, &Controls { chaining, ..Controls::default() })
        .remove(0)
}

/// Where in the source each 50 ms of a texture comes from, if it is there unchanged.
fn origins(grown: &[f32], source: &[f32]) -> Vec<Option<usize>> {
    let offset = clip(&[source.to_vec()]).offsets()[0];
    let key = |three: &[f32], offset: f32| [0, 1, 2].map(|at| (three[at] - offset).to_bits());
    let places: std::collections::HashMap<_, _> = source.windows(3).map(|it| key(it, offset)).zip(0..).collect();
    grown.chunks_exact(RATE / 20).map(|block| places.get(&key(block, 0.0)).copied()).collect()
}

#[test]
fn unlike_parts_of_a_source_are_all_played_as_much_as_they_are_in_it() {
    let parts = [
        noise(2 * RATE, 1),
        low_passed(&noise(2 * RATE, 2), 0.1),
        noise(2 * RATE, 3).iter().map(|it| 10.0 * it).collect(),
    ];
    let source = parts.concat();
    for kind in GRAINS {
        let grown = free(kind, &source, 240, ChainSettings::DEFAULT);
        let places: Vec<_> = origins(&grown, &source).into_iter().flatten().collect();
        for part in 0..3 {
            let share =
                3.0 * places.iter().filter(|&place| place / (2 * RATE) == part).count() as f64 / places.len() as f64;
            assert!((0.75..1.25).contains(&share), "{kind:?}: {share} in part {part}");
        }
        assert!(decibels(power(&grown) / power(&source)).abs() < 1.0, "{kind:?}");
    }
}

#[test]
fn the_controls_do_what_they_say() {
    let source = noise(6 * RATE, 4);
    let places = |source: &[f32], chaining| -> Vec<_> {
        origins(&free(GRAINS[0], source, 120, chaining), source).into_iter().flatten().collect()
    };
    let is_jump = |pair: &&[usize]| pair[1] != pair[0] + RATE / 20;
    let jumps = |continuity| {
        places(&source, ChainSettings { continuity, ..ChainSettings::DEFAULT }).windows(2).filter(is_jump).count()
    };
    let counts = [1.0, 0.7, 0.0].map(jumps);
    assert!(2 * counts[0] < counts[1] && counts[1] < counts[2], "{counts:?}");

    // Moments that come back within a second.
    let echoes = |penalty| {
        let places = places(&source, ChainSettings { penalty, ..ChainSettings::DEFAULT });
        places.windows(20).filter(|run| run[1..].iter().any(|place| place.abs_diff(run[0]) < RATE / 40)).count()
    };
    assert!(10 * echoes(0.5) < echoes(0.0), "{} and {}", echoes(0.5), echoes(0.0));

    // In a swell, a long jump is a rough one.
    let swell: Vec<_> = source.iter().enumerate().map(|(at, it)| it * (at as f32 / RATE as f32 - 3.0).exp()).collect();
    let leap = |damping| {
        let places = places(&swell, ChainSettings { damping, penalty: 0.0, ..ChainSettings::DEFAULT });
        let leaps: Vec<_> = places.windows(2).filter(is_jump).map(|pair| pair[0].abs_diff(pair[1])).collect();
        leaps.iter().sum::<usize>() / leaps.len()
    };
    assert!(3 * leap(0.0) < 2 * leap(1.0), "{} and {}", leap(0.0), leap(1.0));
}

#[test]
fn natural_grains_keep_clear_of_attacks_and_those_of_self_similarity_begin_at_them() {
    let (mut samples, onsets) = (noise(4 * RATE, 5), [0.5, 1.3, 2.2, 3.1].map(|it| (it * RATE as f64) as usize));
    onsets.iter().for_each(|&onset| add_knock(&mut samples, onset, 30.0, RATE / 4));
    let cuts = GRAINS.map(|kind| source(kind, &[samples.clone()], Direction::default()).cuts.clone());
    for onset in onsets {
        let is_cut = |cuts: &[usize], within: Range<usize>| cuts.iter().any(|cut| within.contains(cut));
        assert!(!is_cut(&cuts[0], onset - RATE / 100..onset + RATE / 20), "{onset}: {cuts:?}");
        assert!(is_cut(&cuts[1], onset - RATE / 30..onset + 1), "{onset}: {cuts:?}");
    }
}

#[test]
fn a_dull_sound_gains_no_clicks_at_any_stretch() {
    let source = [low_passed(&low_passed(&low_passed(&noise(3 * RATE, 6), 0.1), 0.1), 0.1)];
    for kind in KINDS {
        for stretch in [0.25, 1.0, 1.3, 4.0] {
            let grown = play(&mut texture(kind, &source, Direction::default()), 1, 30, &Controls::default(), stretch);
            assert!(sharpest(&grown[0][RATE / 10..]) < 2.0 * sharpest(&source[0]), "{kind:?} at {stretch}");
        }
    }
}

#[test]
fn a_hum_keeps_its_level_through_every_join() {
    let source = [(0..3 * RATE).map(|at| 0.5 * (TAU * (at % 80) as f32 / 80.0).sin()).collect::<Vec<_>>()];
    for (kind, stretch) in GRAINS.into_iter().zip([1.0, 2.0]) {
        let grown = play(&mut texture(kind, &source, Direction::default()), 1, 30, &Controls::default(), stretch);
        for period in grown[0].chunks_exact(80).skip(1) {
            assert!(decibels(power(period) / 0.125).abs() < 0.5, "{kind:?}");
        }
    }
}

#[test]
fn channels_keep_their_relation() {
    let left = noise(2 * RATE, 7);
    let source = [left.iter().map(|sample| -0.5 * sample).collect(), left];
    for kind in GRAINS {
        let grown = grow(kind, &source, Direction::default(), 10, &Controls::default());
        assert!(grown[0].iter().zip(&grown[1]).all(|(half, whole)| (half + 0.5 * whole).abs() < 1e-6));
    }
}

#[test]
fn the_seed_alone_decides_the_samples() {
    let source = source(GRAINS[0], &[noise(RATE, 8)], Direction::default());
    let run = |seed, size| {
        let (mut texture, mut output) =
            (Texture::new(source.clone(), 0.0, Random::seed_from_u64(seed)), vec![0.0; 2 * RATE]);
        output.chunks_mut(size).for_each(|chunk| texture.fill(&mut [chunk], &Controls::default(), 1.0));
        output
    };
    assert!(run(1, 1) == run(1, 5000) && run(1, 5000) != run(2, 5000));
}

#[test]
fn a_long_source_takes_memory_in_proportion_to_its_length() {
    let bytes = |seconds| source(GRAINS[1], &[noise(seconds * RATE, 9)], Direction::default()).joins.bytes();
    assert!(bytes(600) < 11 * bytes(60));
}

#[test]
fn short_and_silent_sources_are_told_apart_and_the_shortest_fit_one_plays() {
    assert_eq!(UnusableClip::of(&clip(&[noise(RATE / 10 - 1, 1)])), Some(UnusableClip::Short));
    assert_eq!(UnusableClip::of(&clip(&[vec![0.5; RATE]])), Some(UnusableClip::Silent));
    let source = noise(RATE / 10, 1);
    for kind in KINDS {
        for value in [0.0, 1.0] {
            let grown = free(
                kind,
                &source,
                5,
                ChainSettings { continuity: value, damping: value, penalty: value, fade: value },
            );
            assert!(decibels(power(&grown) / power(&source)).abs() < 1.5, "{kind:?} at {value}");
        }
    }
}
