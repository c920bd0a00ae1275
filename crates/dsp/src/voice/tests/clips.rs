use num_complex::Complex64;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::Random;

fn noise(frames: usize) -> Vec<f32> {
    let mut random = Random::seed_from_u64(1);
    (0..frames).map(|_| random.random_range(-1.0..1.0)).collect()
}

/// A second of silence with a burst of noise, which dies in a few milliseconds, at each of some frames.
fn knocks(at: &[usize]) -> Vec<f32> {
    let mut samples = vec![0.0; SECOND];
    for &first in at {
        for (frame, sample) in noise(1000).into_iter().enumerate() {
            samples[first + frame] = sample * (frame as f32 / -100.0).exp();
        }
    }
    samples
}

/// What is left when the steady tone that fits best is taken away.
fn without_tone(samples: &[f32], hz: f64) -> Vec<f32> {
    let period = f64::from(RATE) / hz;
    let samples = &samples[..((samples.len() as f64 / period).floor() * period).round() as usize];
    let wave = |frame: usize| Complex64::cis(TAU * frame as f64 / period);
    let sum: Complex64 =
        samples.iter().enumerate().map(|(frame, &sample)| wave(frame).conj() * f64::from(sample)).sum();
    let fit = sum * 2.0 / samples.len() as f64;
    samples.iter().enumerate().map(|(frame, sample)| sample - (fit * wave(frame)).re as f32).collect()
}

#[test]
fn an_untransformed_clip_is_played_bit_for_bit() {
    let channels = vec![noise(1001), tone(440.0, 1001)];
    assert_eq!(play(&prepare_clip(channels.clone()), 1.0, 1.0), channels);
}

#[test]
fn a_clip_of_another_rate_keeps_its_pitch() {
    let piece = Piece::Clip(Arc::new(Clip::mono(RATE / 2, tone(1000.0, SECOND / 2))));
    let out = play(&Sound::prepare(&piece, RATE, &Progress::default()).unwrap(), 1.0, 1.0).remove(0);
    assert_eq!(out.len(), SECOND);
    assert!((hz(middle(&out)) - 500.0).abs() < 0.01);
}

#[test]
fn tape_is_the_same_wave_at_another_speed() {
    let sounds = [SECOND, 3 * SECOND].map(|frames| prepare_clip(vec![tone(170.0, frames)]));
    for (sound, pitch) in
        sounds.iter().flat_map(|sound| [0.3f32, 1.1, 1.9, 2.0, 13.0, 100.0].map(|pitch| (sound, pitch)))
    {
        let out = play(sound, f64::from(pitch), f64::from(1.0 / pitch)).remove(0);
        let ideal = tone(170.0 * f64::from(pitch), out.len());
        assert!(middle(&out).iter().zip(middle(&ideal)).all(|(a, b)| (a - b).abs() < 1e-3), "pitch {pitch}");
    }
}

#[test]
fn a_stretched_tone_stays_pure() {
    let sound = prepare_clip(vec![tone(443.0, SECOND)]);
    for (pitch, stretch) in [(1.0, 0.5), (1.0, 7.3), (1.5, 1.0), (0.6, 1.0)] {
        let out = play(&sound, pitch, stretch).remove(0);
        let rest = without_tone(middle(&out), 443.0 * pitch);
        assert!(level_db(&rest) < -60.0, "at {pitch}, {stretch}: {} dB", level_db(&rest));
    }
}

#[test]
fn stretched_noise_keeps_its_level() {
    let clip = Clip::mono(RATE, noise(SECOND));
    for ratio in [0.25, 0.8, 1.5, 4.0] {
        let out = stretch(&clip, ratio).channels.remove(0);
        let change = level_db(middle(&out)) - level_db(&clip.channels[0]);
        assert_eq!(out.len(), (SECOND as f64 * ratio) as usize);
        assert!(change.abs() < 0.5, "at {ratio}: {change} dB");
    }
}

#[test]
fn attacks_stay_sharp_and_on_time() {
    let at = [0, 14_000, 31_111];
    let sound = prepare_clip(vec![knocks(&at)]);
    for (pitch, stretch) in [(1.0, 0.5), (1.0, 1.5), (1.0, 8.0), (0.75, 1.0), (2.5, 2.0)] {
        let out = play(&sound, pitch, stretch).remove(0);
        let knock = |first: &usize| {
            let first = ((*first as f64 * stretch) as usize).saturating_sub(48);
            energy(&out[first..first + 48 + (400.0 / pitch) as usize]) / energy(&out)
        };
        let shares: Vec<f64> = at.iter().map(knock).collect();
        assert!(shares.iter().all(|share| (share - 1.0 / 3.0).abs() < 0.01), "at {pitch}, {stretch}: {shares:?}");
    }
}

#[test]
fn an_attack_just_after_the_start_is_heard_once() {
    let clip = Clip::mono(RATE, knocks(&[300]));
    for ratio in [0.5, 4.0] {
        let out = stretch(&clip, ratio).channels.remove(0);
        let error: Vec<f32> = out.iter().zip(&clip.channels[0]).map(|(a, b)| a - b).collect();
        assert!(energy(&error) < 1e-5 * energy(&out), "at {ratio}");
    }
}

#[test]
fn a_tone_runs_on_through_an_attack() {
    let mixed = knocks(&[20_000]).iter().zip(tone(443.0, SECOND)).map(|(knock, tone)| 0.3 * knock + tone).collect();
    let out = stretch(&Clip::mono(RATE, mixed), 2.3).channels.remove(0);
    assert!(middle(&out).chunks_exact(1083).all(|chunk| level_db(chunk).abs() < 0.3));
}

#[test]
fn the_channels_keep_their_relation() {
    let (a, b) = (noise(20_000), tone(700.0, 20_000));
    let sum = a.iter().zip(&b).map(|(a, b)| b - 0.5 * a).collect();
    let out = play(&prepare_clip(vec![a, b, sum]), 1.2, 1.7);
    assert!((0..out[0].len()).all(|n| (out[1][n] - 0.5 * out[0][n] - out[2][n]).abs() < 1e-4));
    assert!(level_db(middle(&out[1])).abs() < 0.5);
}

#[test]
fn a_clip_is_itself_again_once_the_pace_comes_back() {
    let source = noise(SECOND);
    let pace_at = |block| pace(1.0, if (100..200).contains(&block) { 2.0 } else { 1.0 });
    let out = play_from(Voice::default(), &prepare_clip(vec![source.clone()]), 0, pace_at).remove(0);
    assert_eq!(out[..6400], source[..6400]);
    assert!(out[6400..6464].iter().zip(&source[6400..]).all(|(a, b)| (a - b).abs() < 1e-3));
    assert_eq!(out[20_000..], source[20_000 - 3200..]);
}

#[test]
fn any_rate_and_width_can_be_stretched() {
    for (rate, channels) in [(8_000, MAX_CHANNELS), (192_000, 1)] {
        let out = stretch(&Clip { rate, channels: vec![tone(2000.0, rate as usize / 4); channels] }, 2.0);
        assert_eq!((out.rate, out.channels.len(), out.frames()), (rate, channels, rate as usize / 2));
        assert!(level_db(middle(&out.channels[channels - 1])).abs() < 0.1);
    }
}
