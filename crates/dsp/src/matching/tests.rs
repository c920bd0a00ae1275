use std::f64::consts::TAU;
use std::sync::Arc;

use arras_core::material::{Clip, Motion};
use arras_core::progress::Progress;
use arras_core::regions::{Region, Regions};

use super::*;
use crate::motion::Compare;
use crate::motion::tests::{assert_times, humps, motion};
use crate::wavelet::signals::noise;

const USUAL: Selection = Selection { keep: Keep::Above(0.5), overlap: 0.3 };

/// Faint noise, with a chirp for each start, pair of frequencies and amplitude.
fn chirps(rate: u32, chirps: &[(f64, [f64; 2], f64)]) -> Arc<Clip> {
    let mut samples = noise(6 * rate as usize, 1);
    for (start, [from, to], amplitude) in chirps {
        for (at, sample) in samples[(start * f64::from(rate)) as usize..][..rate as usize / 5].iter_mut().enumerate() {
            let time = at as f64 / f64::from(rate);
            let phase = TAU * time * (from + (to - from) * time / 0.4);
            *sample += (amplitude * humps(&[(0.0, 0.2, 1.0)], time).sqrt() * phase.sin()) as f32;
        }
    }
    Clip::mono(rate, samples).into()
}

fn starts(found: &Found) -> Vec<f64> {
    found.matches.iter().map(|it| it.start).collect()
}

#[test]
fn a_sound_is_found_at_other_levels_and_told_from_itself_backwards() {
    let (up, down) = ([800.0, 3000.0], [3000.0, 800.0]);
    let clip =
        chirps(24_000, &[(0.5, up, 0.5), (1.3, down, 0.5), (2.204, up, 0.3), (3.1, down, 0.4), (4.777, up, 0.8)]);
    let example = Regions::new(clip.clone(), vec![Region { start: 0.493, end: 0.71, label: String::new() }]);
    let search =
        |clip, keep| similar_sounds(&example, clip, Selection { keep, ..USUAL }, &Progress::default()).unwrap();
    assert_times(&starts(&search(&clip, USUAL.keep)), &[0.493, 2.197, 4.77], 0.006);
    assert_eq!([1, 4].map(|count| search(&clip, Keep::Best(count)).matches.len()), [2, 5]);
    let alone = search(&clip, Keep::Above(0.99));
    assert!(alone.matches.len() == 1 && alone.next_best.unwrap() > 0.5);

    let other = chirps(44_100, &[(1.0, down, 0.5), (3.0, up, 0.5)]);
    assert_times(&starts(&search(&other, USUAL.keep)), &[2.993], 0.006);
}

fn movements(motion: &Motion, other: Option<&Motion>, tempo: f64, compare: Compare) -> Option<Found> {
    let search = MotionSearch { example: 1.0..2.0, tempo, compare, selection: USUAL };
    similar_movements(motion, other, &search, &Progress::default()).unwrap()
}

#[test]
fn a_movement_is_found_at_other_speeds_and_told_from_that_of_another_limb() {
    let left = |time| humps(&[(1.0, 1.0, 1.0), (3.0, 0.7, 0.9), (7.0, 1.4, 1.0)], time);
    let limbs = motion(10.0, &[&left, &|time| humps(&[(5.0, 1.0, 1.0)], time)]);
    let found = movements(&limbs, None, 1.5, Compare::Shapes).unwrap();
    assert_times(&starts(&found), &[1.0, 3.0, 7.0], 0.03);
    assert_times(&found.matches.iter().map(|it| it.end).collect::<Vec<_>>(), &[2.0, 3.7, 8.4], 0.03);
    let rigid = movements(&limbs, None, 1.0, Compare::Shapes).unwrap();
    assert!(rigid.matches.iter().all(|it| (it.end - it.start - 1.0).abs() < 1e-9));
}

#[test]
fn a_larger_movement_is_matched_about_its_middle() {
    let limb = motion(6.0, &[&|time| humps(&[(1.0, 1.0, 1.0), (3.0, 1.4, 1.2)], time)]);
    let found = movements(&limb, None, 1.5, Compare::Shapes).unwrap();
    assert_times(&found.matches.iter().map(|it| it.start.midpoint(it.end)).collect::<Vec<_>>(), &[1.5, 3.7], 0.03);
}

#[test]
fn only_values_tell_where_a_movement_is_made() {
    let [low, high] = [0.0, 3.0].map(|floor| motion(4.0, &[&|time| floor + humps(&[(1.0, 1.0, 1.0)], time)]));
    assert_times(&starts(&movements(&low, Some(&high), 1.5, Compare::Shapes).unwrap()), &[1.0], 0.01);
    assert_eq!(movements(&low, Some(&high), 1.5, Compare::Values).unwrap().matches, []);
}

#[test]
fn stillness_is_like_nothing() {
    let (still, moving) = (motion(4.0, &[&|_| 7.3]), motion(4.0, &[&|time| humps(&[(1.0, 1.0, 1.0)], time)]));
    assert_eq!(movements(&still, None, 1.5, Compare::Shapes), None);
    assert_eq!(movements(&moving, Some(&still), 1.5, Compare::Shapes).unwrap().matches, []);
}
