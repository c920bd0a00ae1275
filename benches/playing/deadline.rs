//! The audio thread's share of each callback's time.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use arras_core::BLOCK;
use arras_graph::Patch;

use crate::{FOLDER, RATE, gallery_patch, start};

const FRAMES: usize = 128;
/// A patch does the same work in each run, so a callback's least time is free of what else the machine was doing.
const RUNS: usize = 3;

/// 200 voices, each four seconds long, transposed and stretched.
const VOCODERS: &str = r#"(format: 1, nodes: {
    "rain": (kind: "loader", params: {"file": "sounds/rain.flac", "end": 2, "channel": 1}),
    "crowd": (kind: "loop", params: {"density": 50, "periodicity": 1, "randomness": 1, "pitch": 1.1, "stretch": 2}),
    "out": (kind: "output"),
}, wires: [(from: "rain", to: "crowd"), (from: "crowd", to: "out")])"#;

pub fn run() {
    let files = std::fs::read_dir(FOLDER).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<_> = files.filter_map(|file| Some(file.strip_suffix(".ron")?.to_owned())).collect();
    names.sort();
    println!("Share of the time of {FRAMES} frames at {RATE} Hz\n{:28}   mean slowest", "");
    for name in names {
        report(&name, &gallery_patch(&name), 0..60);
    }
    report("200 vocoder voices", &Patch::from_ron(VOCODERS).unwrap().into(), 4..10);
}

fn report(name: &str, patch: &Arc<Patch>, seconds: std::ops::Range<usize>) {
    let [first, end] = [seconds.start, seconds.end].map(|second| second * RATE as usize / FRAMES);
    let mut least = vec![f64::INFINITY; end];
    for _ in 0..RUNS {
        let mut renderer = start(patch, Path::new(FOLDER));
        let mut samples = vec![0.0; BLOCK * renderer.channels()];
        for least in &mut least {
            let mut spent = 0.0;
            for _ in 0..FRAMES / BLOCK {
                renderer.serve();
                let began = Instant::now();
                renderer.pull(&mut samples);
                spent += began.elapsed().as_secs_f64();
            }
            *least = least.min(100.0 * spent * f64::from(RATE) / FRAMES as f64);
        }
        assert_eq!(renderer.stolen(), 0);
    }
    let shares = &least[first..];
    let (mean, slowest) =
        (shares.iter().sum::<f64>() / shares.len() as f64, shares.iter().copied().fold(0.0, f64::max));
    println!("{name:28} {mean:5.1}% {slowest:6.1}%");
}
