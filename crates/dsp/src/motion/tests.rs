use std::f64::consts::PI;
use std::sync::Arc;

use arras_core::material::{Clip, Motion};
use arras_core::progress::Progress;
use arras_core::regions::{Region, Regions};

use super::*;
use crate::matching::Match;
use crate::wavelet::signals::noise;

const PAIRING: Pairing = Pairing { smoothing: 0.05, continuity: 0.2, compare: Compare::Values };

pub fn motion(seconds: f64, columns: &[&dyn Fn(f64) -> f64]) -> Motion {
    let column = |curve: &&dyn Fn(f64) -> f64| {
        (0..=(seconds * 60.0) as u32).map(|at| curve(f64::from(at) / 60.0) as f32).collect()
    };
    Motion { hop: 1.0 / 60.0, names: vec![String::new(); columns.len()], columns: columns.iter().map(column).collect() }
}

/// A smooth hump for each start, length and height.
pub fn humps(humps: &[(f64, f64, f64)], time: f64) -> f64 {
    humps
        .iter()
        .map(|(start, length, height)| height * (PI * ((time - start) / length).clamp(0.0, 1.0)).sin().powi(2))
        .sum()
}

/// Two limbs that swing against each other, so that their mean never moves.
fn swings(seconds: f64, moves: &[(f64, f64, f64)]) -> Motion {
    motion(seconds, &[&|time| humps(moves, time), &|time| -humps(moves, time)])
}

/// Faint noise, with a knock at each time.
fn soundtrack(seconds: usize, knocks: &[f64]) -> Arc<Clip> {
    let gain = |at: usize| {
        let ages = knocks.iter().map(|knock| at as f64 / 16_000.0 - knock).filter(|age| *age >= 0.0);
        1.0 + ages.map(|age| 40.0 * (-age / 0.02).exp()).sum::<f64>() as f32
    };
    Clip::mono(16_000, noise(16_000 * seconds, 1).iter().enumerate().map(|(at, it)| it * gain(at)).collect()).into()
}

fn transferred(source: &Motion, clip: &Arc<Clip>, target: &Motion, emphasis: f64) -> Regions {
    let pairs = pair_fragments(source, target, PAIRING, &Progress::default()).unwrap();
    transfer(clip, &pairs, (1.0, emphasis), &Progress::default()).unwrap()
}

/// The times at which the calls play a moment of the soundtrack.
fn playings(regions: &Regions, moment: f64) -> Vec<f64> {
    let playing = |call: &arras_core::regions::Call| {
        let time = call.start + moment - regions.regions[call.regions.start].start;
        (call.start..call.end).contains(&time).then_some(time)
    };
    regions.calls.iter().filter_map(playing).collect()
}

#[track_caller]
pub fn assert_times(found: &[f64], wanted: &[f64], tolerance: f64) {
    let is_near = found.len() == wanted.len() && found.iter().zip(wanted).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_near, "{found:?} is not {wanted:?}");
}

#[test]
fn each_movement_of_a_new_motion_gets_the_sound_of_its_like_at_the_same_moment() {
    // A high swing knocks at its top, and a low one the other way knocks half way back.
    let (source, clip) = (swings(5.0, &[(0.6, 0.8, 2.0), (2.6, 1.0, -1.0)]), soundtrack(5, &[1.0, 3.35]));
    let target = swings(9.0, &[(0.5, 1.4, -1.1), (3.0, 0.6, 1.8), (4.5, 1.2, 2.1), (7.0, 0.8, -0.9)]);
    let regions = transferred(&source, &clip, &target, 0.0);
    assert_times(&playings(&regions, 1.0), &[3.3, 5.1], 0.03);
    assert_times(&playings(&regions, 3.35), &[1.55, 7.6], 0.03);
    assert!(regions.calls.windows(2).all(|pair| pair[0].end == pair[1].start));
    assert!(regions.calls[0].start == 0.0 && regions.calls.last().unwrap().end > 8.97);
    assert!(regions.calls.iter().all(|call| call.weight == 1.0));
}

#[test]
fn a_motion_gets_its_own_soundtrack_back_and_emphasis_favours_what_is_loud() {
    let (source, clip) = (swings(5.0, &[(0.6, 0.8, 2.0), (2.6, 1.0, -1.0)]), soundtrack(5, &[1.0, 3.35]));
    let regions = transferred(&source, &clip, &source, 1.0);
    assert!(regions.calls.iter().all(|call| (call.start - regions.regions[call.regions.start].start).abs() < 1e-6));
    let weights: Vec<_> = regions.calls.iter().map(|call| call.weight).collect();
    assert!(weights.len() == 3 && weights[0] < 0.4 && weights[1].min(weights[2]) > 0.7, "{weights:?}");
}

#[test]
fn continuity_keeps_fragments_in_their_order_where_they_fit_nearly_as_well() {
    let wave = |heights: &'static [f64]| {
        let moves: Vec<_> = heights.iter().zip(0..).map(|(height, at)| (f64::from(at), 1.0, *height)).collect();
        swings(heights.len() as f64, &moves)
    };
    let (source, target) = (wave(&[1.0, 1.02, 1.04, 1.06]), wave(&[1.06, 1.04, 1.02, 1.0]));
    let jumps = |continuity| {
        let pairs = pair_fragments(&source, &target, Pairing { continuity, ..PAIRING }, &Progress::default()).unwrap();
        assert_eq!(pairs.len(), 8);
        pairs.windows(2).filter(|two| two[0].source.end != two[1].source.start).count()
    };
    assert_eq!([jumps(0.0), jumps(0.5)], [3, 0]);
}

#[test]
fn a_weak_match_has_less_weight_by_the_formula_of_the_thesis() {
    let marks = [(1.0, 1.25), (2.0, 2.5)].map(|(start, end)| Region { start, end, label: String::new() });
    let sounds = Regions::new(soundtrack(3, &[]), marks.into());
    let movements = [(0.0, 1.0), (4.0, 0.75), (8.0, 0.5)].map(|(start, similarity)| Match {
        start,
        end: start + 2.0,
        similarity,
        example: 0,
    });
    let scoring =
        Scoring { moment: 0.25, holds: false, weight: 0.5, threshold: 0.5, sensitivity: 0.5, is_exclusive: true };
    let calls = |scoring| {
        score(&sounds, &movements, &scoring).0.calls.iter().map(|it| (it.start, it.end, it.weight)).collect::<Vec<_>>()
    };
    assert_eq!(calls(scoring), [(0.0, f64::INFINITY, -1.0), (0.5, 0.75, 0.5), (4.5, 4.75, 0.375), (8.5, 8.75, 0.25)]);
    assert_eq!(calls(Scoring { holds: true, is_exclusive: false, ..scoring })[0], (0.5, 2.0, 0.5));
    let events = score(&sounds, &movements, &scoring).1.events;
    assert_eq!(
        events.iter().map(|it| (it.time, it.piece.seconds())).collect::<Vec<_>>(),
        [(0.5, 0.25), (4.5, 0.5), (8.5, 0.25)]
    );
}

#[test]
fn columns_are_normalized_together_or_apart() {
    let normalized = |how| {
        let columns = vec![vec![9.0, 11.0], vec![7.0, -7.0]];
        let mut motion = Motion { hop: 1.0, names: Vec::new(), columns };
        normalize(&mut motion, how);
        motion.columns
    };
    assert_eq!(normalized(Normalize::Together), [[-0.2, 0.2], [1.4, -1.4]]);
    assert_eq!(normalized(Normalize::Apart), [[-1.0, 1.0], [1.0, -1.0]]);
}

#[test]
fn a_curve_follows_position_or_speed_and_has_gaps_where_it_is_no_frequency() {
    let motion = Motion { hop: 0.5, names: Vec::new(), columns: vec![vec![100.0, 200.0, 0.0, 400.0, 300.0]] };
    let strokes = pitch_curve(&motion, Trace::Position, None, None).strokes;
    assert_eq!(strokes, [[(0.0, 100.0), (0.5, 200.0)], [(1.5, 400.0), (2.0, 300.0)]]);
    let values =
        |trace, low, high| pitch_curve(&motion, trace, low, high).strokes[0].iter().map(|it| it.1).collect::<Vec<_>>();
    assert_eq!(values(Trace::Position, Some(50.0), Some(250.0)), [100.0, 150.0, 50.0, 250.0, 200.0]);
    assert_eq!(values(Trace::Speed, None, None), [200.0, 100.0, 200.0, 300.0, 200.0]);
}
