//! Sound that follows motion, heard through the gallery's patches. Their sounds and motions have known times.

use std::path::Path;

use arras_core::material::Clip;
use arras_core::progress::Progress;
use arras_graph::Patch;
use arras_nodes::library;
use arras_render::{RenderOptions, render_to_clip};

use super::measure::{frames, rms};

/// When the heels of `walk.bvh` land.
const HEELS: [f64; 18] =
    [1.0, 1.7, 2.4, 3.05, 3.65, 4.2, 4.72, 5.22, 7.5, 7.98, 8.46, 8.96, 9.5, 10.08, 10.7, 11.38, 12.1, 12.85];
/// One frame of that animation.
const TOLERANCE: f64 = 1.0 / 30.0;

fn render(text: &str, seconds: f64, node: Option<&str>) -> Clip {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("patches");
    let options = RenderOptions { seconds: Some(seconds), node: node.map(String::from), ..Default::default() };
    let patch = Patch::from_ron(text).unwrap().into();
    let (clip, report) = render_to_clip(library(), patch, &folder, &options, &Progress::default()).unwrap();
    assert_eq!(report.warnings, []);
    clip
}

#[track_caller]
fn assert_times(found: &[f64], wanted: &[f64]) {
    let is_near = found.len() == wanted.len() && found.iter().zip(wanted).all(|(a, b)| (a - b).abs() <= TOLERANCE);
    assert!(is_near, "{found:?} is not {wanted:?}");
}

/// The times at which the sound first passes a level, after a fifth of a second under it.
fn outbursts(samples: &[f32], level: f32) -> Vec<f64> {
    let loud: Vec<_> = (0..samples.len()).filter(|&frame| samples[frame].abs() > level).collect();
    let firsts = loud.chunk_by(|before, after| after - before < frames(0.2)).map(|burst| burst[0]);
    firsts.map(|frame| frame as f64 / frames(1.0) as f64).collect()
}

#[test]
fn each_step_of_a_walk_gets_one_footstep_and_the_breeze_goes_on_between() {
    let patch = include_str!("../../patches/footsteps.ron");
    for method in ["grain_texture", "wavelet_texture"] {
        let sound = render(&patch.replace("grain_texture", method), 20.0, None).channels.remove(0);
        assert_times(&outbursts(&sound, 0.05), &HEELS);
        assert!(rms(&sound[frames(6.0)..frames(7.0)]) > 0.002, "{method}");
    }
    assert_times(&outbursts(&render(patch, 20.0, Some("right.events")).channels[0], 0.05), &HEELS);
}

#[test]
fn a_transferred_soundtrack_knocks_where_the_new_motion_does_and_rests_where_it_rests() {
    let sound = render(include_str!("../../patches/sawing.ron"), 15.0, None);
    // Only the knocks have much under 300 Hz.
    let mut bass = sound.channels[0].clone();
    for _ in 0..3 {
        (1..bass.len()).for_each(|frame| bass[frame] = 0.96 * bass[frame - 1] + 0.04 * bass[frame]);
    }
    assert_times(&outbursts(&bass, 0.04), &[4.3, 7.2, 8.6, 11.5]);
    let level = |from: f64, to: f64| rms(&sound.channels[0][frames(from)..frames(to)]);
    assert!(level(5.2, 6.1).max(level(12.5, 15.0)) < 0.1 * level(0.6, 3.7));
}
