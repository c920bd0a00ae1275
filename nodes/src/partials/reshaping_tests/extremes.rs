//! Whatever a node is given and however it is set, its tracks keep the promises of their type.

use arras_core::Random;
use arras_core::material::{Curve, Event, Events, Piece, Vibrato};
use arras_graph::{Param, ParamKind, PortType, Range};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::partials::*;

const KINDS: [&NodeKind; 10] = [
    &frequency_warp::FREQUENCY_WARP,
    &harmonizer::HARMONIZER,
    &merge_partials::MERGE_PARTIALS,
    &morph::MORPH,
    &partial_gain::PARTIAL_GAIN,
    &retune::RETUNE,
    &select_partials::SELECT_PARTIALS,
    &spectral_envelope::SPECTRAL_ENVELOPE,
    &time_warp::TIME_WARP,
    &vibrato::VIBRATO,
];
const CASES: u64 = 300;

fn one_of<T: Copy>(random: &mut Random, options: &[T]) -> T {
    *options.choose(random).unwrap()
}

/// At one end or the other, two times in three.
fn number(random: &mut Random, range: Range) -> f64 {
    range.value_at(random.random_range(-1.0..2.0f64).clamp(0.0, 1.0))
}

fn value(random: &mut Random, param: &Param) -> Value {
    match param.kind {
        ParamKind::Number { range, .. } => number(random, range).into(),
        ParamKind::Choice { options } => one_of(random, options).into(),
        ParamKind::Table { .. } => {
            Value::List(one_of(random, &[[1e-300, 1.0 + 1e-15], [1.0, 1e300], [1.5, 2.0]]).map(Value::from).into())
        }
        ParamKind::Points { x, y, .. } => {
            let count = random.random_range(1..7);
            let mut drawn: Vec<_> = (0..count).map(|_| (number(random, x.range), number(random, y.range))).collect();
            drawn.sort_by(|a, b| a.0.total_cmp(&b.0));
            points(&drawn)
        }
        _ => random.random_bool(0.5).into(),
    }
}

fn any_tracks(random: &mut Random) -> Tracks {
    let (channels, start) = (random.random_range(1..4), one_of(random, &[0.0, 0.37, 600_000.1]));
    let end = start + one_of(random, &[0.0, 1e-9, 0.004, 0.3, 0.3, 1.1]);
    let mut tracks = Vec::new();
    for _ in 0..random.random_range(0..8) {
        let count = random.random_range(3..12);
        let time = |_| (start + (end - start) * random.random_range(-0.2..1.2f64)).clamp(start, end);
        let mut times: Vec<f64> = (0..count).map(time).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let (count, hz) = (times.len(), one_of(random, &[0.01, 60.0, 440.0, 900.0, 1e5]));
        let level = one_of(random, &[0.0, 1e-30, 0.1, 0.1, 1e6]);
        let mut values = |count: usize, top: f32| (0..count).map(|_| top * random.random_range(0.5..1.0)).collect();
        let (frequencies, mut amplitudes): (_, Vec<f32>) = (values(count, hz), values(count * channels, level));
        let (phases, bandwidths) = (values(count * channels * (count % 2), 6.0), values(count * (count / 2 % 2), 1.0));
        amplitudes[..channels].fill(0.0);
        amplitudes[(count - 1) * channels..].fill(0.0);
        tracks.push(Track { times, frequencies, amplitudes, phases, bandwidths, vibrato: Some(Vibrato::default()) });
    }
    let tracks = Tracks { channels, start, end, tracks, noise: None };
    if random.random_bool(0.5) { with_noise(tracks) } else { tracks }
}

fn any_material(random: &mut Random, ty: PortType) -> Material {
    match ty {
        PortType::Events => {
            let event = |time| Event::new(time, Piece::Tracks(any_tracks(random).into()));
            Material::Events(Events { events: [0.0, 0.1].map(event).into() }.into())
        }
        PortType::Curve => {
            let stroke = [0.0, 0.4, 0.5].map(|time| (time, one_of(random, &[20.0, 440.0, 20_000.0])));
            Material::Curve(Curve { strokes: vec![stroke.into(); random.random_range(0..2)] }.into())
        }
        PortType::Clip => {
            let samples = (0..one_of(random, &[0, 1, 2000])).map(|_| random.random_range(-1.0..1.0)).collect();
            Material::Clip(Clip::mono(8000, samples).into())
        }
        _ => material(&any_tracks(random)),
    }
}

/// The first promise that is broken.
fn fault(tracks: &Tracks) -> Option<&'static str> {
    let &Tracks { channels, start, end, .. } = tracks;
    let of_track = |track: &Track| {
        let Track { times, frequencies, amplitudes, phases, bandwidths, vibrato } = track;
        let count = times.len();
        [
            (times.is_sorted_by(|a, b| a < b), "times rise"),
            (times.iter().all(|time| (start..=end).contains(time)), "times are within the span"),
            (frequencies.len() == count && frequencies.iter().all(|hz| hz.is_finite() && *hz > 0.0), "frequencies"),
            (
                amplitudes.len() == count * channels && amplitudes.iter().all(|it| it.is_finite() && *it >= 0.0),
                "levels",
            ),
            (amplitudes[..channels].iter().chain(&amplitudes[(count - 1) * channels..]).all(|it| *it == 0.0), "ends"),
            ([0, count * channels].contains(&phases.len()) && phases.iter().all(|it| it.is_finite()), "phases"),
            (
                [0, count].contains(&bandwidths.len()) && bandwidths.iter().all(|it| (0.0..=1.0).contains(it)),
                "bandwidths",
            ),
            (vibrato.is_some(), "vibrato"),
        ]
    };
    let of_noise = |noise: &Noise| {
        let width = channels * noise.bands();
        [
            (noise.channels == channels && noise.hop > 0.0 && noise.edges.is_sorted_by(|a, b| a < b), "noise's shape"),
            (
                noise.powers.len().is_multiple_of(width) && noise.powers.iter().all(|it| it.is_finite() && *it >= 0.0),
                "powers",
            ),
            (noise.coherence.len() == width && noise.coherence.iter().all(|it| it.abs() <= 1.0), "coherence"),
        ]
    };
    let checks = tracks.tracks.iter().flat_map(of_track).chain(tracks.noise.as_deref().into_iter().flat_map(of_noise));
    checks.chain([(start <= end && end.is_finite(), "span")]).find(|(holds, _)| !holds).map(|(_, promise)| promise)
}

#[test]
fn every_output_is_sound_at_any_setting() {
    for kind in KINDS {
        let mut made = 0;
        for seed in 0..CASES {
            let random = &mut Random::seed_from_u64(seed);
            let mut settings = Vec::new();
            for param in kind.spec.params {
                settings.extend(random.random_bool(0.5).then(|| (param.name, value(random, param))));
            }
            let mut inputs = Vec::new();
            for (index, port) in kind.spec.inputs.iter().enumerate() {
                let wires =
                    if index == 0 || !port.optional { 1 + usize::from(port.many) } else { random.random_range(0..2) };
                inputs.extend((0..wires).map(|_| (index, any_material(random, port.ty))));
            }
            for output in attempt(kind, &settings, &inputs).0.unwrap_or_default() {
                let pieces = match output {
                    Material::Tracks(tracks) => vec![Piece::Tracks(tracks)],
                    Material::Events(events) => events.events.iter().map(|event| event.piece.clone()).collect(),
                    _ => Vec::new(),
                };
                for piece in pieces {
                    let Piece::Tracks(tracks) = piece else { panic!("it gave a clip") };
                    assert_eq!(fault(&tracks), None, "{} with seed {seed} and {settings:?}", kind.spec.kind);
                    made += tracks.tracks.len() as u64;
                }
            }
        }
        assert!(made > CASES, "{} made only {made} tracks", kind.spec.kind);
    }
}

#[test]
fn every_node_stops_when_it_is_cancelled() {
    for kind in KINDS {
        let inputs = [0, 2].into_iter().filter(|&input| input < kind.spec.inputs.len());
        let inputs: Vec<_> = inputs.map(|input| (input, material(&voice(3, |_| 200.0)))).collect();
        let Behaviour::Material(make) = kind.behaviour else { panic!("it makes a material") };
        let (outcome, _) = with_job(kind, &[], &inputs, |job| {
            job.progress.cancel();
            Ok(make(job).err())
        });
        assert_eq!(outcome, Some(Failure::Cancelled), "{}", kind.spec.kind);
    }
}
