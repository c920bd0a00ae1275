//! Changes to single tracks. Whole sounds are tested through their nodes.

use std::f64::consts::TAU;

use arras_core::bank::synthesize;

use super::*;

/// A track that rises from `hz` to twice that in a second, and has the phases of that glide.
fn glide(hz: f32) -> Track {
    let times = vec![1.0, 1.25, 1.5, 2.0];
    Track {
        frequencies: times.iter().map(|&time| hz * time as f32).collect(),
        amplitudes: vec![0.0, 0.5, 0.5, 0.0],
        phases: times.iter().map(|time| (TAU * (f64::from(hz) * time * time / 2.0).fract()) as f32).collect(),
        bandwidths: Vec::new(),
        vibrato: None,
        times,
    }
}

fn changed(change: impl Fn(&mut Track)) -> Track {
    let mut track = glide(100.0);
    change(&mut track);
    track
}

#[test]
fn frequencies_and_times_move_by_their_formulas_and_leave_no_phases() {
    assert_eq!(changed(|track| transpose(track, 2.0)), Track { phases: Vec::new(), ..glide(200.0) });
    assert_eq!(changed(|track| flip(track, 100.0, 300.0)).frequencies, [300.0, 275.0, 250.0, 200.0]);
    assert_eq!(changed(|track| stretch(track, 1.5, 2.0)).times, [0.5, 1.0, 1.5, 2.5]);
    assert_eq!(changed(|track| shift(track, -130.0)).amplitudes, [0.0, 0.0, 0.5, 0.0]);
    assert_eq!(changed(|track| map_times(track, |time| time.max(1.25))).frequencies, [100.0, 150.0, 200.0]);
}

#[test]
fn a_track_that_is_subdivided_and_delayed_has_the_same_waveform() {
    let samples = |track: Track| {
        let tracks = Tracks { channels: 1, start: 0.0, end: 3.0, tracks: vec![track], noise: None };
        synthesize(&tracks, 4000, 12_000, &Progress::default()).unwrap().channels.remove(0)
    };
    let moved = changed(|track| {
        subdivide(track, 0.013);
        delay(track, 0.5);
    });
    assert!(moved.times.windows(2).all(|pair| pair[1] - pair[0] <= 0.013));
    assert!(samples(glide(100.0)).iter().zip(&samples(moved)[2000..]).all(|(a, b)| (a - b).abs() < 1e-3));
}

#[test]
fn a_harmonic_is_known_by_keeping_its_ratio_while_both_sound() {
    let number = |track: &Track| harmonic_of(track, &glide(100.0), 0.1);
    assert_eq!([100.0, 305.0, 350.0].map(|hz| number(&glide(hz))), [Some(1), Some(3), None]);
    assert_eq!(number(&Track { frequencies: vec![400.0; 4], ..glide(100.0) }), None);
    assert_eq!(number(&changed(|track| delay(track, 0.9))), None);
}
