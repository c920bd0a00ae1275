use std::f64::consts::TAU;

use pulp::Arch;

use super::*;
use crate::material::{Track, Tracks};
use crate::progress::Progress;

const RATE: u32 = 48_000;

fn steady(from: f64, to: f64, hz: f32) -> Track {
    Track {
        times: vec![from, to],
        frequencies: vec![hz; 2],
        amplitudes: vec![1.0; 2],
        phases: vec![0.0; 2],
        ..Track::default()
    }
}

/// A stereo tone with vibrato and a swell: its amplitude and its phase in radians.
fn vibrato(time: f64, channel: usize) -> (f64, f64) {
    ((0.2 + time) / (1 + channel) as f64, TAU * 3000.0 * time + 20.0 * (TAU * 5.0 * time).sin() + channel as f64)
}

fn vibrato_track() -> Track {
    let times: Vec<f64> = (0..=160).map(|index| 0.010_01 + f64::from(index) * 0.003_1).collect();
    let waves = || times.iter().flat_map(|&time| [vibrato(time, 0), vibrato(time, 1)]);
    Track {
        frequencies: times.iter().map(|time| (3000.0 + 100.0 * (TAU * 5.0 * time).cos()) as f32).collect(),
        amplitudes: waves().map(|wave| wave.0 as f32).collect(),
        phases: waves().map(|wave| (wave.1 % TAU) as f32).collect(),
        times,
        ..Track::default()
    }
}

fn assert_is_vibrato(channels: &[Vec<f32>], first_frame: usize) {
    for (channel, samples) in channels.iter().enumerate() {
        for (frame, &sample) in samples.iter().enumerate() {
            let time = (first_frame + frame) as f64 / f64::from(RATE);
            let (amplitude, phase) = vibrato(time, channel);
            let ideal = if (0.010_01..0.506_01).contains(&time) { amplitude * phase.cos() } else { 0.0 };
            assert!((f64::from(sample) - ideal).abs() < 2e-5, "frame {frame}: {sample} for {ideal}");
        }
    }
}

fn synthesize_track_into(track: &Track, rate: u32, first_frame: usize, out: &mut [Vec<f32>]) {
    let lanes = PackedTracks::new(std::slice::from_ref(track), out.len(), &Progress::default()).unwrap();
    super::offline::add_lanes(Arch::new(), &lanes, None, rate, first_frame, out);
}

#[test]
fn stored_phases_give_back_the_waveform() {
    let tracks = Tracks { channels: 2, start: 0.01, end: 0.6, tracks: vec![vibrato_track()], noise: None };
    let clip = synthesize(&tracks, RATE, 30_001, &Progress::default()).unwrap();
    assert_eq!(clip.frames(), 30_001);
    assert_is_vibrato(&clip.channels, 0);

    let mut part = vec![vec![0.0; 1001]; 2];
    synthesize_track_into(&tracks.tracks[0], RATE, 7777, &mut part);
    assert_is_vibrato(&part, 7777);
}

#[test]
fn every_instruction_set_gives_the_waveform() {
    let lanes = PackedTracks::new(&[vibrato_track()], 2, &Progress::default()).unwrap();
    let mut sets = vec![Arch::Scalar, Arch::new()];
    #[cfg(target_arch = "x86_64")]
    sets.extend(pulp::x86::V3::try_new().map(Arch::V3));
    sets.dedup_by_key(|arch| std::mem::discriminant(arch));
    for arch in sets {
        let mut out = vec![vec![0.0; 30_000]; 2];
        offline::add_lanes(arch, &lanes, None, RATE, 0, &mut out);
        assert_is_vibrato(&out, 0);
    }
}

#[test]
fn a_glide_without_phases_is_the_integral_of_its_frequency() {
    let track = Track { frequencies: vec![100.0, 20_000.0], phases: vec![], ..steady(0.0, 1.0, 0.0) };
    let mut out = [vec![0.0; RATE as usize]];
    synthesize_track_into(&track, RATE, 0, &mut out);
    for (frame, &sample) in out[0].iter().enumerate() {
        let time = frame as f64 / f64::from(RATE);
        assert!((f64::from(sample) - (TAU * time * (100.0 + 9950.0 * time)).cos()).abs() < 1e-4, "frame {frame}");
    }
}

#[test]
fn tracks_share_lanes_and_still_sum() {
    let start = |index: u32| f64::from(index) * 0.010_01;
    let tracks: Vec<_> = (0..30).rev().map(|n| steady(start(n), start(n) + 0.025, 200.0 * (n + 1) as f32)).collect();
    assert_eq!(PackedTracks::new(&tracks, 1, &Progress::default()).unwrap().count(), 3);
    let mut sum = [vec![0.0; 20_000]];
    tracks.iter().for_each(|track| synthesize_track_into(track, RATE, 0, &mut sum));
    let clip = synthesize(
        &Tracks { channels: 1, start: 0.0, end: 1.0, tracks, noise: None },
        RATE,
        20_000,
        &Progress::default(),
    );
    assert!(clip.unwrap().channels[0].iter().zip(&sum[0]).all(|(a, b)| (a - b).abs() < 1e-5));
}

#[test]
fn tracks_that_cannot_sound_are_silent() {
    let point = Track { times: vec![0.0], frequencies: vec![440.0], amplitudes: vec![1.0], ..Track::default() };
    let tracks = vec![
        Track::default(),
        point,
        steady(0.0, 1.0, 25_000.0),
        steady(0.0, 1.0, f32::MAX),
        steady(1e-300, 2e-300, 1.0),
    ];
    let clip =
        synthesize(&Tracks { channels: 1, start: 0.0, end: 1.0, tracks, noise: None }, RATE, 100, &Progress::default());
    assert_eq!(clip.unwrap().channels, [[0.0; 100]]);
}
