//! The grouper, the band and the median separation, as nodes.

use std::f64::consts::TAU;

use arras_core::material::{Clip, Piece};
use arras_engine::node::NodeKind;
use arras_engine::node::material::Material;
use arras_graph::{Param, ParamKind, Value};

use super::band::BAND;
use super::grouper::GROUPER;
use super::hpss::HPSS;
use super::sinusoidal_analyzer::SINUSOIDAL_ANALYZER;
use super::tracker::TRACKER;
use crate::trial::knocks;

/// When the bell in [`chimes`] is struck.
const STRIKES: [f64; 3] = [0.2, 1.0, 1.9];

fn run(kind: &'static NodeKind, input: &Material, settings: &[(&str, Value)]) -> (Vec<Material>, String) {
    let (outputs, warnings) = crate::trial::made(kind, settings, &[(0, input.clone())]);
    (outputs, warnings.concat())
}

fn clips(kind: &'static NodeKind, clip: &Clip, settings: &[(&str, Value)]) -> (Vec<Clip>, String) {
    let (outputs, warning) = run(kind, &Material::Clip(clip.clone().into()), settings);
    let clip = |output: &Material| match output {
        Material::Clip(clip) => Clip::clone(clip),
        other => panic!("it gave {}", other.summary()),
    };
    (outputs.iter().map(clip).collect(), warning)
}

fn extremes(param: &Param) -> Vec<Value> {
    match param.kind {
        ParamKind::Number { range, .. } => vec![range.min.into(), range.max.into()],
        ParamKind::Choice { options } => options.iter().map(|&option| option.into()).collect(),
        _ => panic!("{} has no extremes", param.name),
    }
}

fn tracks_of(clip: Clip) -> Material {
    let peaks = run(&SINUSOIDAL_ANALYZER, &Material::Clip(clip.into()), &[]).0.remove(0);
    run(&TRACKER, &peaks, &[]).0.remove(0)
}

/// An inharmonic bell, struck again while it rings.
fn chimes() -> Clip {
    let sample = |frame: u32| {
        let time = f64::from(frame) / 8000.0;
        let ages = STRIKES.iter().map(|strike| time - strike).filter(|age| *age >= 0.0);
        let partials = [(431.0, 0.3), (1013.0, 0.25), (1777.0, 0.2)];
        let ring = |age: f64| partials.map(|(hz, decay)| 0.2 * (TAU * hz * time).sin() * (-age / decay).exp());
        ages.flat_map(ring).sum::<f64>() as f32
    };
    Clip::mono(8000, (0..24_000).map(sample).collect())
}

#[test]
fn a_recorded_bell_gives_an_event_for_each_strike() {
    let (outputs, warning) = run(&GROUPER, &tracks_of(chimes()), &[]);
    let Material::Events(found) = &outputs[0] else { panic!("it gives events") };
    let times: Vec<f64> = found.events.iter().map(|event| event.time).collect();
    assert_eq!((times.len(), warning.as_str()), (STRIKES.len(), ""), "{times:?}");
    assert!(times.iter().zip(STRIKES).all(|(time, strike)| (time - strike).abs() < 0.04), "{times:?}");
    assert!(found.events.iter().all(|event| matches!(&event.piece, Piece::Tracks(piece) if piece.tracks.len() >= 3)));
}

#[test]
fn every_parameter_of_band_and_hpss_changes_the_sound() {
    let clip = knocks();
    for kind in [&BAND, &HPSS] {
        // A band with no edge in frequency has no roll-off.
        let base = [("high", Value::from(4000.0))];
        for param in kind.spec.params {
            let at = |value: Value| clips(kind, &clip, &[&base[..], &[(param.name, value)]].concat()).0;
            let results: Vec<_> = extremes(param).into_iter().map(at).collect();
            assert!(results.windows(2).all(|pair| pair[0] != pair[1]), "{} does nothing", param.name);
        }
    }
}

#[test]
fn tiny_clips_stay_finite_and_keep_their_channels_at_every_extreme() {
    for (rate, frames) in [(8000, 0), (8000, 1), (8000, 100), (192_000, 100)] {
        let clip = Clip::new(rate, vec![knocks().channels[0][..frames].to_vec(); 3]);
        for kind in [&BAND, &HPSS] {
            for param in kind.spec.params {
                for value in extremes(param) {
                    for out in clips(kind, &clip, &[("low", 500.0.into()), (param.name, value)]).0 {
                        assert_eq!((out.rate, out.channels.len()), (rate, 3));
                        assert!(out.frames() <= frames && out.channels.concat().iter().all(|x| x.is_finite()));
                    }
                }
            }
        }
    }
}

#[test]
fn finding_nothing_gives_a_warning_that_names_the_cause() {
    let warns = |kind: &'static NodeKind, clip: &Clip, settings: &[(&str, Value)], cause: &str| {
        let warning = clips(kind, clip, settings).1;
        assert!(warning.contains(cause), "{warning}");
    };
    let (knocks, silence, mut click) = (knocks(), Clip::silence(8000, 1, 8000), Clip::silence(8000, 1, 8000));
    click.channels[0][4000] = 1.0;
    warns(&BAND, &silence, &[], "silent");
    warns(&BAND, &knocks, &[("start", 3.0.into())], "2.000 s");
    warns(&BAND, &knocks, &[("low", 17_000.0.into())], "16000 Hz");
    warns(&BAND, &knocks, &[("mode", "stop".into())], "removed everything");
    warns(&BAND, &click, &[("end", 0.25.into())], "only silence");
    warns(&HPSS, &silence, &[], "silent");
    warns(&HPSS, &click, &[], "nothing harmonic");
    warns(&HPSS, &knocks, &[("margin", 40.0.into()), ("hardness", 16.0.into())], "nothing percussive");
    assert!(run(&GROUPER, &tracks_of(silence), &[]).1.contains("no tracks"));
    assert!(run(&GROUPER, &tracks_of(chimes()), &[("min_length", 10.0.into())]).1.contains("\"min_length\""));
}
