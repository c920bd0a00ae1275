//! A patch that another program steers.

use arras::{Options, Patch, Performance};

use crate::support::{Scratch, frequency};

const PATCH: &str = r#"(format: 1, nodes: {
    "hum": (kind: "oscillator", params: {"frequency": 300}),
    "tone": (kind: "loader", params: {"file": "tone.wav"}),
    "hit": (kind: "pad"),
    "out": (kind: "output", params: {"channels": 1}),
}, wires: [(from: "hum", to: "out"), (from: "tone", to: "hit"), (from: "hit", to: "out")])"#;

fn next(performance: &mut Performance) -> Vec<f32> {
    let mut samples = vec![9.0; 9600];
    samples.chunks_mut(801).for_each(|tick| performance.fill(tick));
    samples
}

#[test]
fn a_performance_sounds_as_a_render_and_can_be_steered() {
    let scratch = Scratch::new();
    let patch = Patch::parse(PATCH, scratch.path("")).unwrap();
    let mut performance = patch.perform(48_000).unwrap();
    let rendered = patch.render(&Options::default().seconds(1.0)).unwrap();
    assert!(next(&mut performance) == rendered.channels[0][..9600]);

    performance.set("hum.frequency", 500).unwrap();
    assert!(performance.set("tone.file", "gone.wav").unwrap_err().to_string().contains("gone.wav"));
    assert!((frequency(&next(&mut performance)[4800..], 48_000) - 500.0).abs() < 1.0);

    performance.set("hum.gain", -120).unwrap();
    assert!(next(&mut performance)[4800..].iter().all(|sample| sample.abs() < 1e-4));
    performance.start("hit").unwrap();
    assert!(next(&mut performance).iter().any(|sample| sample.abs() > 0.1));
    performance.stop("hit").unwrap();
    assert!(next(&mut performance)[4800..].iter().all(|sample| sample.abs() < 1e-4));
    assert!(performance.start("hot").is_err() && patch.perform(5).is_err());
}
