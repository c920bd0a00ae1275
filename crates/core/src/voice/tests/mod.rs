//! What clips and tracks must both do, and the measurements that all the tests of voices use.

mod clips;
mod modulations;
mod tracks;

use std::f64::consts::TAU;
use std::sync::Arc;

use super::*;
use crate::material::{Clip, Piece, Track, Tracks};
use crate::progress::Progress;

const RATE: u32 = 48_000;
const SECOND: usize = RATE as usize;

fn ratios(pitch: f64, stretch: f64) -> PitchStretch {
    PitchStretch { pitch, stretch }
}

fn prepare_clip(channels: Vec<Vec<f32>>) -> Sound {
    Sound::prepare(&Piece::Clip(Arc::new(Clip::new(RATE, channels))), RATE, &Progress::default()).unwrap()
}

fn prepare_tracks(tracks: Tracks) -> Sound {
    Sound::prepare(&Piece::Tracks(Arc::new(tracks)), RATE, &Progress::default()).unwrap()
}

fn tone(hz: f64, frames: usize) -> Vec<f32> {
    (0..frames).map(|n| (TAU * hz * n as f64 / f64::from(RATE)).sin() as f32).collect()
}

/// A tone of amplitude 1, as a clip and as a track that begins at 3 seconds.
fn both_tones(hz: f64, seconds: f64) -> [Sound; 2] {
    let (start, end) = (3.0, 3.0 + seconds);
    let track = Track {
        times: vec![start, end],
        frequencies: vec![hz as f32; 2],
        amplitudes: vec![1.0; 2],
        ..Track::default()
    };
    let clip = prepare_clip(vec![tone(hz, (seconds * f64::from(RATE)).round() as usize)]);
    [clip, prepare_tracks(Tracks { channels: 1, start, end, tracks: vec![track], noise: None })]
}

/// Plays a voice to its end, at a pitch and stretch for each block.
fn play_from(
    mut voice: Voice,
    sound: &Sound,
    offset: usize,
    mut ratios: impl FnMut(usize) -> PitchStretch,
) -> Vec<Vec<f32>> {
    let mut memory = VoiceMemory::new(sound.rate as u32, 1);
    let (mut out, mut blocks) = (vec![Vec::new(); sound.channels()], vec![[9.0; BLOCK]; sound.channels()]);
    for block in 0.. {
        let rendered =
            voice.render(sound, &mut memory, ratios(block), if block == 0 { offset } else { 0 }, &mut blocks);
        assert_ne!(rendered, Rendered::NoMemory);
        let frames = if let Rendered::Ended { frames } = rendered { frames } else { BLOCK };
        for (out, block) in out.iter_mut().zip(&blocks) {
            assert!(
                block.iter().all(|sample| sample.is_finite()) && block[frames..].iter().all(|&sample| sample == 0.0)
            );
            out.extend(&block[..frames]);
        }
        if rendered != Rendered::Playing {
            break;
        }
    }
    out
}

fn play(sound: &Sound, pitch: f64, stretch: f64) -> Vec<Vec<f32>> {
    play_from(Voice::default(), sound, 0, |_| ratios(pitch, stretch))
}

fn middle(samples: &[f32]) -> &[f32] {
    &samples[samples.len() / 4..samples.len() * 3 / 4]
}

/// The frequency, from the first and the last rise through zero.
fn hz(samples: &[f32]) -> f64 {
    let rises = samples.windows(2).enumerate().filter(|(_, x)| x[0] < 0.0 && x[1] >= 0.0);
    let rises: Vec<f64> = rises.map(|(frame, x)| frame as f64 + f64::from(x[0] / (x[0] - x[1]))).collect();
    (rises.len() - 1) as f64 / (rises[rises.len() - 1] - rises[0]) * f64::from(RATE)
}

fn energy(samples: &[f32]) -> f64 {
    samples.iter().map(|&sample| f64::from(sample).powi(2)).sum()
}

/// The level in dB over that of a tone of amplitude 1.
fn level_db(samples: &[f32]) -> f64 {
    10.0 * (2.0 * energy(samples) / samples.len() as f64).log10()
}

/// The greatest second difference. For a tone it is the square of the radians a frame; a click is far above that.
fn greatest_bend(samples: &[f32]) -> f32 {
    samples.windows(3).map(|x| (x[0] - 2.0 * x[1] + x[2]).abs()).fold(0.0, f32::max)
}

#[test]
fn pitch_length_and_level_are_right_over_the_whole_range() {
    let paces = [(1.0, 2.0), (1.5, 1.0), (0.7, 0.6), (3.0, 1.0 / 3.0), (0.01, 100.0), (100.0, 0.01), (100.0, 1.0)];
    let corners = [(0.01, 1.0), (1.0, 0.01), (1.0, 100.0), (100.0, 100.0), (0.01, 0.01)];
    for (pitch, stretch) in paces.into_iter().chain(corners) {
        let source_hz = if pitch < 0.1 {
            15_000.0
        } else if pitch > 10.0 {
            150.0
        } else {
            1000.0
        };
        let seconds = if stretch < 0.1 {
            8.0
        } else if stretch > 10.0 {
            0.1
        } else {
            0.5
        };
        for (kind, sound) in both_tones(source_hz, seconds).iter().enumerate() {
            let out = play(sound, pitch, stretch).remove(0);
            let (cents, level) = (1200.0 * (hz(middle(&out)) / (source_hz * pitch)).log2(), level_db(middle(&out)));
            assert_eq!(out.len(), (seconds * stretch * f64::from(RATE)).round() as usize);
            assert!(cents.abs() < 1.0 && level.abs() < 0.2, "{kind} at {pitch}, {stretch}: {cents} cents, {level} dB");
        }
    }
}

#[test]
fn what_is_transposed_past_the_nyquist_frequency_is_silent() {
    for sound in both_tones(10_000.0, 0.5) {
        for (pitch, stretch) in [(3.0, 1.0), (3.0, 1.0 / 3.0), (4.0, 0.25), (7.0, 1.0), (50.0, 1.0)] {
            let level = level_db(middle(&play(&sound, pitch, stretch)[0]));
            assert!(level < -70.0, "at {pitch}, {stretch}: {level} dB");
        }
    }
}

#[test]
fn a_voice_begins_exactly_at_its_offset() {
    for sound in both_tones(440.0, 0.2) {
        for ratios in [ratios(1.0, 1.0), ratios(1.25, 0.8), ratios(1.3, 2.0), ratios(9.0, 0.7)] {
            let [early, late] = [0, 37].map(|offset| play_from(Voice::default(), &sound, offset, |_| ratios).remove(0));
            assert_eq!((&late[..37], late.len()), (&[0.0; 37][..], early.len() + 37));
            assert!(early.iter().zip(&late[37..]).all(|(a, b)| (a - b).abs() < 1e-3), "{ratios:?}");
            assert!(level_db(&early[..100]).abs() < 1.0, "{ratios:?}");
        }
    }
}

#[test]
fn a_voice_can_begin_part_way_through() {
    for sound in both_tones(441.0, 0.5) {
        let (whole, part) = (play(&sound, 1.0, 1.0), play_from(Voice::at(0.1), &sound, 0, |_| ratios(1.0, 1.0)));
        assert_eq!(part[0].len(), whole[0].len() - 4800);
        assert!(part[0].iter().zip(&whole[0][4800..]).all(|(a, b)| (a - b).abs() < 1e-5));
        assert_eq!(play_from(Voice::at(0.6), &sound, 0, |_| ratios(1.0, 1.0)), [[0.0; 0]]);

        let (mut voice, mut memory) = (Voice::at(0.1), VoiceMemory::new(RATE, 1));
        (0..150).for_each(|_| _ = voice.render(&sound, &mut memory, ratios(1.0, 2.0), 0, &mut [[0.0; BLOCK]]));
        assert!((voice.position(&sound) - 0.2).abs() < 1e-9);
        voice.release(&mut memory);
        assert!((voice.position(&sound) - 0.2).abs() < 1e-9);
    }
}

#[test]
fn leaps_of_pace_do_not_click() {
    let paces = [(1.0, 1.0), (1.0, 3.0), (1.0, 1.0), (2.0, 0.5), (0.5, 0.5), (5.0, 1.0), (1.0, 0.05), (1.1, 50.0)];
    for (kind, sound) in both_tones(150.0, 8.0).iter().enumerate() {
        for blocks in [1, 7, 100] {
            let pace_at = |block: usize| paces[block / blocks % paces.len()];
            let out =
                play_from(Voice::default(), sound, 0, |block| ratios(pace_at(block).0, pace_at(block).1)).remove(0);
            // A leap of 675 Hz bends the wave by 0.09, and a step in it would by up to 2.
            let bend = greatest_bend(&out[100..out.len() * 3 / 4]);
            assert!(bend < 0.12, "{kind}, every {blocks} blocks: {bend}");
            let level = level_db(middle(&out));
            assert!(level.abs() < if blocks < 100 { 1.5 } else { 0.2 }, "{kind}, every {blocks} blocks: {level} dB");
        }
    }
}

#[test]
fn a_sweep_of_pitch_through_every_octave_is_smooth() {
    let pitch = |block: usize| (3.0 - 3.5 * (block as f64 / 200.0).cos()).exp2();
    for (kind, sound) in both_tones(100.0, 2.0).iter().enumerate() {
        let out = play_from(Voice::default(), sound, 0, |block| ratios(pitch(block), 1.0)).remove(0);
        for (block, samples) in out.windows(BLOCK + 2).step_by(BLOCK).enumerate().take(1400).skip(1) {
            let radians = (TAU * 100.0 * pitch(block) / f64::from(RATE)) as f32;
            assert!(greatest_bend(samples) < 1.3 * radians * radians + 0.02 * radians, "{kind}, block {block}");
        }
    }
}

#[test]
fn tiny_sounds_and_wild_paces_are_safe() {
    for frames in [0, 1, 100] {
        for sound in both_tones(5000.0, f64::from(frames) / f64::from(RATE)) {
            for pitch in [f64::NAN, -1.0, 0.01, 1.0, 3.9, 100.0, f64::INFINITY] {
                for stretch in [0.01, 1.0, 100.0] {
                    let out = play(&sound, pitch, stretch).remove(0);
                    assert!((out.len() as f64 - f64::from(frames) * stretch).abs() < 1.0);
                    assert!(out.iter().all(|sample| sample.abs() < 2.0));
                }
            }
        }
    }
}

#[test]
fn memory_runs_out_and_comes_back() {
    for (sound, room) in both_tones(440.0, 0.01).iter().zip([384, 4096]) {
        let mut memory = VoiceMemory::new(RATE, 1);
        for _ in 0..2 {
            let mut voices = vec![Voice::default(); room + 1];
            let render = |voice: &mut Voice| voice.render(sound, &mut memory, ratios(1.0, 2.0), 0, &mut [[0.0; BLOCK]]);
            assert_eq!(voices.iter_mut().map(render).position(|rendered| rendered == Rendered::NoMemory), Some(room));
            (0..2 * voices.len()).for_each(|index| voices[index * 13 % (room + 1)].release(&mut memory));
        }
    }
}

#[test]
fn loudness_is_the_greatest_still_to_come() {
    let track = Track {
        times: vec![0.0, 0.5, 1.0],
        frequencies: vec![1000.0; 3],
        amplitudes: vec![0.0, 0.8, 0.0],
        ..Track::default()
    };
    let tracks = prepare_tracks(Tracks { channels: 1, start: 0.0, end: 1.0, tracks: vec![track], noise: None });
    for sound in [prepare_clip(play(&tracks, 1.0, 1.0)), tracks] {
        for (seconds, expected) in [(0.0, 0.8), (0.4, 0.8), (0.75, 0.4), (0.95, 0.08), (1.0, 0.0)] {
            assert!((sound.loudness_from(seconds) - expected).abs() < 0.01, "at {seconds} s");
        }
    }
}
