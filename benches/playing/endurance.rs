//! Hours of rendering to nowhere: the time and memory of each, and whether a beat and a tone keep time.

use std::f64::consts::TAU;
use std::path::Path;
use std::time::Instant;

use arras_core::BLOCK;
use arras_core::material::Clip;
use arras_engine::Renderer;
use arras_graph::Patch;

use crate::{FOLDER, RATE, gallery_patch, resident_megabytes, start};

const HOUR: usize = 3600;
const TONE_HZ: f64 = 997.0;
/// Seven beats a second fall between frames, and on every whole second.
const CLOCK: &str = r#"(format: 1, nodes: {
    "click": (kind: "loader", params: {"file": "click.wav"}),
    "beat": (kind: "loop", params: {"density": 7, "periodicity": 1, "randomness": 1}),
    "tone": (kind: "oscillator", params: {"frequency": 997}),
    "out": (kind: "output"),
}, wires: [
    (from: "click", to: "beat"),
    (from: "beat", to: "out", params: {"channel": 1, "width": 1}),
    (from: "tone", to: "out", params: {"channel": 2, "width": 1}),
])"#;

pub fn run(name: &str, hours: usize) {
    let folder = tempfile::tempdir().unwrap();
    let click = (0..1000).map(|frame| f32::from(frame == 500) / 2.0).collect();
    arras_formats::sound::write(&folder.path().join("click.wav"), &Clip::mono(RATE, click), None).unwrap();
    let mut clock = start(&Patch::from_ron(CLOCK).unwrap().into(), folder.path());
    let mut patch = start(&gallery_patch(name), Path::new(FOLDER));
    play(&mut patch, 1);
    play(&mut clock, 1);
    let first = read_clock(&play(&mut clock, 1));
    println!("hour  seconds     MB   level dB  beat, frames late  tone, cycles ahead");
    for hour in 1..=hours {
        let began = Instant::now();
        let power = |samples: Vec<f32>| samples.iter().map(|x| f64::from(x * x)).sum::<f64>() / samples.len() as f64;
        let level = 10.0 * ((0..HOUR).map(|_| power(play(&mut patch, 1))).sum::<f64>() / HOUR as f64).log10();
        let (seconds, megabytes) = (began.elapsed().as_secs_f64(), resident_megabytes().unwrap_or(f64::NAN));
        let (beat, cycles) = read_clock(&play(&mut clock, HOUR));
        println!("{hour:4} {seconds:8.1} {megabytes:6.1} {level:10.1} {:18} {:19.6}", beat - first.0, cycles - first.1);
    }
}

/// Gives the last second.
fn play(renderer: &mut Renderer, seconds: usize) -> Vec<f32> {
    let mut samples = vec![0.0; RATE as usize * renderer.channels()];
    for _ in 0..seconds {
        for block in samples.chunks_mut(BLOCK * renderer.channels()) {
            renderer.serve();
            renderer.pull(block);
        }
    }
    samples
}

/// The frame of the first click in a second, and the phase of the tone in cycles.
fn read_clock(samples: &[f32]) -> (i64, f64) {
    let frames = samples.as_chunks::<2>().0;
    let beat = frames.iter().position(|[click, _]| *click > 0.1).expect("the beat goes on");
    let (mut along, mut across) = (0.0, 0.0);
    for (frame, [_, tone]) in frames.iter().enumerate() {
        let (sin, cos) = (TAU * TONE_HZ * frame as f64 / f64::from(RATE)).sin_cos();
        (along, across) = (along + f64::from(*tone) * sin, across + f64::from(*tone) * cos);
    }
    (beat as i64, across.atan2(along) / TAU)
}
