use super::*;
use crate::bank::synthesize;

/// 500 Hz in stereo, a quarter cycle apart, with stored phases that run 5 Hz fast.
fn slipping() -> Tracks {
    let times: Vec<f64> = (0..=100).map(|index| f64::from(index) / 200.0).collect();
    let phases =
        times.iter().flat_map(|time| [0.0, 0.25].map(|lag| (TAU * (505.0 * time - lag).fract()) as f32)).collect();
    let track = Track { times, frequencies: vec![500.0; 101], amplitudes: vec![1.0; 202], phases, ..Track::default() };
    Tracks { channels: 2, start: 0.0, end: 0.5, tracks: vec![track], noise: None }
}

#[test]
fn untransformed_tracks_follow_their_stored_phases() {
    let out = play(&prepare_tracks(slipping()), 1.0, 1.0);
    let offline = synthesize(&slipping(), RATE, SECOND / 2, &Progress::default()).unwrap();
    assert!(out.concat().iter().zip(offline.channels.concat()).all(|(a, b)| (a - b).abs() < 1e-5));
    assert!((hz(&out[0]) - 505.0).abs() < 0.1);
    assert!((hz(&play(&prepare_tracks(slipping()), 2.0, 0.5)[0]) - 1010.0).abs() < 0.2);
}

#[test]
fn transformed_tracks_follow_their_frequencies_and_keep_the_channels_apart() {
    for (pitch, stretch) in [(1.5, 1.0), (1.0, 20.0), (10.0, 0.02)] {
        let out = play(&prepare_tracks(slipping()), pitch, stretch);
        for (frame, (left, right)) in out[0].iter().zip(&out[1]).enumerate() {
            let (sin, cos) = (TAU * 500.0 * pitch * frame as f64 / f64::from(RATE)).sin_cos();
            assert!((left - cos as f32).hypot(right - sin as f32) < 1e-3, "at {pitch}, {stretch}: frame {frame}");
        }
    }
}

#[test]
fn a_change_of_pace_keeps_the_phase() {
    let out =
        play_from(Voice::default(), &prepare_tracks(slipping()), 0, |block| ratios(1.0, [1.0, 3.0, 0.4][block % 3]));
    assert!(greatest_bend(&out[0][..out[0].len() - 2]) < 0.006);
}

#[test]
fn every_one_of_many_tracks_sounds() {
    let track = |index: u16| Track {
        times: vec![0.0, 1.0],
        frequencies: vec![100.0 * f32::from(index + 1); 2],
        amplitudes: vec![0.1; 2],
        ..Track::default()
    };
    let sound = prepare_tracks(Tracks {
        channels: 1,
        start: 0.0,
        end: 1.0,
        tracks: (0..100).map(track).collect(),
        noise: None,
    });
    assert!(level_db(&play(&sound, 1.5, 1.0)[0]).abs() < 0.01);
}

#[test]
fn a_rising_track_fades_out_before_it_aliases() {
    // Transposed, it rises 4 kHz a second from 21 kHz, so it meets the Nyquist frequency at frame 36,000.
    let track = Track {
        times: vec![0.0, 1.0],
        frequencies: vec![2100.0, 2500.0],
        amplitudes: vec![1.0; 2],
        ..Track::default()
    };
    let out = play(
        &prepare_tracks(Tracks { channels: 1, start: 0.0, end: 1.0, tracks: vec![track], noise: None }),
        10.0,
        1.0,
    );
    let level_at = |frame: usize| level_db(&out[0][frame - 500..frame + 500]);
    assert!(level_at(23_000).abs() < 0.1 && (level_at(30_240) + 6.0).abs() < 0.2 && level_at(35_500) < -24.0);
    assert!(out[0][36_000 + BLOCK..].iter().all(|&sample| sample == 0.0));
}

/// A bank is made by inverse FFT only if it is large, so its quarters are played by oscillators.
#[test]
fn a_large_bank_sounds_as_its_parts_do() {
    let track = |index: usize| {
        let (hz, late) = (40.0 + 71.3 * index as f32, f64::from(index as u8 % 7) * 0.013);
        let glide = [0.0, 3.0, -12.0, 400.0][index % 4];
        Track {
            times: vec![late, 0.2 + late, 0.5 - late],
            frequencies: vec![hz, hz + glide, hz + 2.0 * glide],
            amplitudes: vec![0.0, 0.3, 1.0, 0.5, 0.1, 0.9],
            phases: (0..6).map(|at| ((index * index + at * 5) % 11) as f32 * 0.5).collect(),
            ..Track::default()
        }
    };
    let played = |indices: std::ops::Range<usize>, pitch: fn(usize) -> f64| {
        let tracks = Tracks { channels: 2, start: 0.0, end: 0.5, tracks: indices.map(track).collect(), noise: None };
        play_from(Voice::default(), &prepare_tracks(tracks), 5, |block| ratios(pitch(block), 1.0)).concat()
    };
    let pitches: [fn(usize) -> f64; 2] = [|_| 1.0, |block| if block < 101 { 0.9 } else { 1.1 }];
    for pitch in pitches {
        let whole = played(0..320, pitch);
        let mut rest = whole.clone();
        for quarter in 0..4 {
            let part = played(80 * quarter..80 * (quarter + 1), pitch);
            rest.iter_mut().zip(part).for_each(|(rest, sample)| *rest -= sample);
        }
        let error_db = level_db(&rest) - level_db(&whole);
        // Rounding alone would leave less than the lower limit, and show that no transform was used.
        assert!((-120.0..-85.0).contains(&error_db), "{error_db} dB");
    }
}
