//! Timelines and grids under the host's transport.

use crate::host::{Host, LATENCY};
use crate::kit::{Kit, ticks};

fn timeline(kit: &Kit, params: &str) -> Host {
    let nodes = format!(r#""line": (kind: "timeline", params: {{{params}}}), "pass": (kind: "transform")"#);
    let wires = [0.0, 0.3, 0.8]
        .map(|time| format!(r#"(from: "tick", to: "line", name: "at{}", params: {{"time": {time}}}),"#, time * 10.0));
    Host::live(Some(&kit.patch("tick", &nodes, &(wires.concat() + r#"(from: "line", to: "pass")"#), "pass")))
}

fn frames<const N: usize>(seconds: [f64; N]) -> [usize; N] {
    seconds.map(|seconds| (seconds * 48_000.0).round() as usize + LATENCY)
}

#[test]
fn a_timeline_starts_stops_and_jumps_with_the_host() {
    let mut host = timeline(&Kit::new(), r#""duration": 1"#);
    assert_eq!(ticks(&host.play(0.501, &[])), [0; 0]);
    host.seconds = Some(0.0);
    assert_eq!(ticks(&host.play(0.5, &[])), frames([0.0, 0.3]));
    host.seconds = None;
    assert_eq!(ticks(&host.play(1.0, &[])), [0; 0]);
    host.seconds = Some(0.25);
    assert_eq!(ticks(&host.play(2.0, &[])), frames([0.05, 0.55]));
    host.seconds = Some(0.7);
    assert_eq!(ticks(&host.play(0.2, &[])), frames([0.1]));
    host.seconds = Some(-0.5);
    assert_eq!(ticks(&host.play(1.0, &[])), frames([0.5, 0.8]));
}

#[test]
fn a_repeating_timeline_is_joined_in_its_thousandth_pass() {
    let mut host = timeline(&Kit::new(), r#""duration": 1, "repeat": 1"#);
    host.seconds = Some(1000.5);
    assert_eq!(ticks(&host.play(1.0, &[])), frames([0.3, 0.5, 0.8]));
}

#[test]
fn a_grid_in_beats_follows_the_tempo_and_the_bar() {
    let kit = Kit::new();
    let nodes = r#""drip": (kind: "loop", params: {"density": 3, "periodicity": 0, "randomness": 1}),
        "grid": (kind: "quantizer", params: {"beats": 0.5, "mode": "off"}), "soft": (kind: "transform", params: {"gain": -3})"#;
    let wires = r#"(from: "tick", to: "drip"), (from: "drip", to: "grid"), (from: "grid", to: "soft")"#;
    let file = kit.patch("tick", nodes, wires, "soft");
    for (tempo, step) in [(100.0, 14_400), (150.0, 9600)] {
        let mut host = Host::live(Some(&file));
        (host.tempo, host.seconds) = (tempo, Some(0.125));
        let ticks = ticks(&host.play(5.0, &[]));
        assert!(
            ticks.len() > 5 && ticks.iter().all(|frame| (frame - LATENCY + 6000).is_multiple_of(step)),
            "{ticks:?}"
        );
    }
}
