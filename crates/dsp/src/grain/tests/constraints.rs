//! Textures under constraints. The source has noise in its first channel, and each kind of event in a channel of its
//! own, so what was played can be read off exactly.

use arras_core::line::Line;
use arras_core::regions::{Call, Region, Regions};

use super::*;
use crate::direction::Constraint;
use crate::wavelet::signals::{decibels, low_passed, noise, power};

const BELLS: [Range<f64>; 2] = [1.0..1.3, 4.1..4.4];
const HORNS: [Range<f64>; 1] = [2.5..3.1];
const BELL: usize = 1;
const HORN: usize = 2;
const AMPLITUDE: f32 = 0.1;

fn scene() -> Vec<Vec<f32>> {
    let mut channels = vec![noise(6 * RATE, 1), vec![0.0; 6 * RATE], vec![0.0; 6 * RATE]];
    BELLS.into_iter().for_each(|time| add_tone(&mut channels[BELL], time, 1500.0, AMPLITUDE));
    HORNS.into_iter().for_each(|time| add_tone(&mut channels[HORN], time, 400.0, AMPLITUDE));
    channels
}

fn constraint(name: &str, times: &[Range<f64>], curve: &[(f64, f64)], calls: Vec<Call>) -> Constraint {
    let marked = times.iter().map(|time| Region { start: time.start, end: time.end, label: String::new() });
    let regions = Regions { calls, ..Regions::new(clip(&[vec![0.0; 6 * RATE]]), marked.collect()) };
    Constraint { name: name.into(), regions: regions.into(), curve: Line::new(curve.to_vec()) }
}

fn bells(curve: &[(f64, f64)]) -> Constraint {
    constraint("bells", &BELLS, curve, Vec::new())
}

fn horns(curve: &[(f64, f64)]) -> Constraint {
    constraint("horns", &HORNS, curve, Vec::new())
}

fn under<const N: usize>(constraints: [Constraint; N]) -> Direction {
    Direction { constraints: constraints.into(), guide: None }
}

/// A curve that is `inside` over the spans, and `outside` elsewhere.
fn gates(spans: impl IntoIterator<Item = Range<f64>>, outside: f64, inside: f64) -> Vec<(f64, f64)> {
    let gate = |it: Range<f64>| [(it.start, outside), (it.start, inside), (it.end, inside), (it.end, outside)];
    spans.into_iter().flat_map(gate).collect()
}

fn is_silent(samples: &[f32]) -> bool {
    samples.iter().all(|sample| sample.abs() < 1e-4 * AMPLITUDE)
}

/// The share of the time for which an event sounds.
fn share(samples: &[f32]) -> f32 {
    power(samples) / (AMPLITUDE * AMPLITUDE / 2.0)
}

/// The seconds at which an event begins after 50 ms without one.
fn onsets(samples: &[f32]) -> Vec<f64> {
    let loud: Vec<_> = (0..samples.len()).filter(|&at| samples[at].abs() > 0.02 * AMPLITUDE).collect();
    let later = loud.windows(2).filter(|pair| pair[1] - pair[0] > RATE / 20).map(|pair| &pair[1]);
    loud.first().into_iter().chain(later).map(|&at| at as f64 / RATE as f64).collect()
}

#[track_caller]
fn assert_on_time(kind: Kind, samples: &[f32], times: &[f64], tolerance: f64) {
    let found = onsets(samples);
    let is_on_time = found.len() == times.len() && found.iter().zip(times).all(|(a, b)| (a - b).abs() < tolerance);
    assert!(is_on_time, "{kind:?}: {found:?}");
}

#[test]
fn an_avoided_event_never_sounds_in_ten_minutes() {
    for kind in KINDS {
        let grown = grow(kind, &scene(), under([bells(&[(0.0, -1.0)])]), 600, &Controls::default());
        assert!(is_silent(&grown[BELL]), "{kind:?}");
        assert!((0.08..0.14).contains(&share(&grown[HORN])), "{kind:?}: {}", share(&grown[HORN]));
    }
}

#[test]
fn a_ban_holds_from_its_first_sample_to_its_last() {
    let spans = || (0..40).map(|at| 1.0 + 2.93 * f64::from(at)).map(|start| start..start + 1.0);
    for kind in KINDS {
        let grown = grow(kind, &scene(), under([horns(&gates(spans(), 0.95, -1.0))]), 120, &Controls::default());
        spans().for_each(|span| assert!(is_silent(&grown[HORN][frames(span.clone())]), "{kind:?} in {span:?}"));
        assert!(share(&grown[HORN]) > 0.3, "{kind:?}");
    }
}

#[test]
fn a_required_event_begins_on_time_and_at_no_other() {
    let times = [0.0, 1.0, 1.45, 3.333, 7.0, 7.4, 12.71];
    for kind in KINDS {
        let direction = || under([bells(&gates(times.map(|it| it..it + 0.3), -1.0, 1.0))]);
        let grown = grow(kind, &scene(), direction(), 15, &Controls::default());
        assert_on_time(kind, &grown[BELL], &times, 0.003);
        assert!(times.iter().all(|&it| share(&grown[BELL][frames(it..it + 0.3)]) > 0.7), "{kind:?}");

        // A run that begins later keeps to the same times, and a stretch scales them.
        let late = play(&mut texture_from(5.0, kind, &scene(), direction()), 3, 20, &Controls::default(), 2.0);
        assert_on_time(kind, &late[BELL], &[4.0, 4.8, 15.42], 0.1);
    }
}

#[test]
fn a_required_event_is_led_into_as_it_was_in_the_recording() {
    let (scene, times) = (scene(), [2.0, 5.17, 9.4]);
    let direction = under([horns(&gates(times.map(|it| it..it + 0.6), 0.0, 1.0))]);
    let (grown, offset) = (grow(GRAINS[0], &scene, direction, 11, &Controls::default()), clip(&scene).offsets()[0]);
    let recorded: Vec<_> = scene[0][frames(2.475..3.05)].iter().map(|sample| sample - offset).collect();
    assert!(times.iter().all(|it| grown[0][frames(it - 0.025..it + 0.55)] == recorded));
}

#[test]
fn the_sound_drifts_towards_what_is_required() {
    // A swell of 52 dB, whose loud end is required every ten seconds.
    let swell =
        noise(6 * RATE, 2).iter().enumerate().map(|(at, it)| it * (at as f32 / RATE as f32 - 3.0).exp()).collect();
    let times = || (1..30).map(|at| 10.0 * f64::from(at));
    let end = constraint("end", &[5.7..6.0, 5.8..6.0], &gates(times().map(|it| it..it + 0.3), 0.0, 1.0), Vec::new());
    let grown = grow(GRAINS[0], &[swell], under([end]), 300, &Controls::default()).remove(0);
    let level = |ahead: f64| {
        times().map(|it| decibels(power(&grown[frames(it - ahead..it - ahead + 0.1)]))).sum::<f32>() / 29.0
    };
    let usual = (3..8).map(|ahead| level(ahead.into())).sum::<f32>() / 5.0;
    assert!(level(0.45) > usual + 6.0, "{} and {usual}", level(0.45));
}

#[test]
fn soft_weights_change_the_proportions_in_order() {
    for kind in KINDS {
        let shares = [-0.9, -0.6, -0.3, 0.0, 0.3, 0.6, 0.9, 1.0].map(|weight| {
            let controls = Controls { weights: vec![weight], ..Controls::default() };
            share(&grow(kind, &scene(), under([horns(&[])]), 100, &controls)[HORN])
        });
        assert!(shares.windows(2).all(|pair| 1.1 * pair[0] < pair[1]), "{kind:?}: {shares:?}");
        assert!((shares[3] - 0.1).abs() < 0.02 && shares[7] > 0.7, "{kind:?}: {shares:?}");
    }
}

#[test]
fn overlapping_constraints_add_up_and_narrow_each_other() {
    let horn = |direction| share(&grow(GRAINS[0], &scene(), direction, 100, &Controls::default())[HORN]);
    assert!((horn(under([horns(&[(0.0, 0.6)]), horns(&[(0.0, -0.6)])])) - 0.1).abs() < 0.02);

    let first_half = constraint("first half", &[0.0..1.5, 1.0..3.5], &[(0.0, 1.0)], Vec::new());
    let mut texture = texture(GRAINS[0], &scene(), under([first_half, bells(&[(0.0, -1.0)])]));
    let grown = play(&mut texture, 3, 100, &Controls::default(), 1.0);
    assert!(is_silent(&grown[BELL]) && (share(&grown[HORN]) - 0.6 / 3.2).abs() < 0.04, "{}", share(&grown[HORN]));
    assert_eq!(texture.take_conflicts(), []);
}

#[test]
fn live_weights_take_hold_within_a_second() {
    for kind in KINDS {
        let mut texture = texture(kind, &scene(), under([horns(&[])]));
        for weight in [-1.0, 1.0, -1.0, 1.0] {
            let grown = play(&mut texture, 3, 2, &Controls { weights: vec![weight], ..Controls::default() }, 1.0);
            let rest = &grown[HORN][3 * RATE / 4..];
            assert!(if weight < 0.0 { is_silent(rest) } else { share(rest) > 0.6 }, "{kind:?} at {weight}");
        }
    }
}

#[test]
fn each_call_gets_one_whole_event_whether_it_is_shorter_or_longer() {
    let times = [0.5, 1.2, 1.9, 4.0, 4.6, 8.0];
    for (kind, length) in KINDS.into_iter().flat_map(|kind| [(kind, 0.05), (kind, 0.45)]) {
        let calls = times.map(|start| Call { start, end: start + length, weight: 1.0, regions: 0..2 });
        let direction = under([constraint("steps", &BELLS, &[(0.0, -1.0)], calls.into())]);
        let grown = grow(kind, &scene(), direction, 10, &Controls::default());
        assert_on_time(kind, &grown[BELL], &times, 0.003);
        assert!((share(&grown[BELL]) - 0.175).abs() < 0.02, "{kind:?}: {}", share(&grown[BELL]));
    }
}

#[test]
fn conflicts_are_reported_by_name_and_time_and_the_sound_goes_on() {
    let everything = constraint("all", &[0.0..3.0, 3.0..6.0], &gates([8.0..9.0, 20.0..21.0], 0.0, -1.0), Vec::new());
    let nothing = constraint("nothing", &[], &gates([10.0..11.0, 20.0..21.0], 0.0, 1.0), Vec::new());
    let quiet = constraint("quiet", &HORNS, &gates([5.0..7.0, 20.0..21.0], 0.0, -1.0), Vec::new());
    let wanted = [bells(&gates([1.0..3.0, 20.0..21.0], 0.0, 1.0)), horns(&gates([2.0..2.5, 6.0..6.5], 0.0, 1.0))];
    let [bells, horns] = wanted;
    let mut texture = texture(GRAINS[0], &scene(), under([bells, horns, quiet, everything, nothing]));
    let grown = play(&mut texture, 3, 12, &Controls::default(), 1.0);
    let told: Vec<_> = texture.take_conflicts().iter().map(|it| format!("{} {}", it.time, it.message)).collect();
    assert_eq!(
        told,
        [
            "2 \"bells\" is required, but is ruled out by \"horns\"",
            "6 \"horns\" is required, but is ruled out by \"quiet\"",
            "8 \"all\" cannot be avoided, since nothing else would be left to play",
            "10 \"nothing\" is required, but marks nothing in the source",
        ]
    );
    assert!(share(&grown[HORN][frames(2.0..2.5)]) > 0.9 && is_silent(&grown[HORN][frames(5.0..7.0)]));
    assert!(grown[0].chunks(RATE / 10).all(|block| decibels(power(block) / 1e-4).abs() < 2.0));
}

#[test]
fn hard_edges_make_no_clicks() {
    let dull = [low_passed(&low_passed(&low_passed(&noise(6 * RATE, 3), 0.1), 0.1), 0.1)];
    let spans = |step: f64, length: f64| (1..100).map(move |at| step * f64::from(at)).map(move |it| it..it + length);
    for kind in KINDS {
        let direction =
            under([bells(&gates(spans(0.53, 0.2), -1.0, 1.0)), horns(&gates(spans(0.71, 0.004), 0.5, 1.0))]);
        let grown = grow(kind, &dull, direction, 50, &Controls::default());
        assert!(
            sharpest(&grown[0]) < 2.5 * sharpest(&dull[0]),
            "{kind:?}: {}",
            sharpest(&grown[0]) / sharpest(&dull[0])
        );
    }
}

#[test]
fn any_marks_and_curves_leave_the_sound_running() {
    use rand::RngExt;

    let mut random = Random::seed_from_u64(1);
    for round in 0..150 {
        let mut any = || {
            let span = |random: &mut Random| {
                let start = random.random_range(0.0..1.2);
                start..start + 2.0 * random.random::<f64>().powi(6)
            };
            let weight = |random: &mut Random| f64::from(random.random_range(-2..=2)) / 2.0;
            let times: Vec<_> = (0..random.random_range(0..30)).map(|_| span(&mut random)).collect();
            let mut curve: Vec<_> = (0..20).map(|_| (span(&mut random).end, weight(&mut random))).collect();
            curve.sort_by(|a, b| a.0.total_cmp(&b.0));
            let call = |at: usize| {
                let time = span(&mut random);
                Call { start: time.start, end: time.end, weight: weight(&mut random), regions: at..at + 2 }
            };
            let mut calls: Vec<_> = (0..round % 20).map(call).collect();
            calls.sort_by(|a, b| a.start.total_cmp(&b.start));
            constraint("any", &times, &curve, calls)
        };
        let grown = grow(KINDS[round % 3], &[noise(RATE, 4)], under([any(), any(), any()]), 3, &Controls::default());
        assert!(grown[0].chunks(RATE / 4).all(|it| decibels(power(it) / 1e-4).abs() < 3.0), "round {round}");
    }
}
