use num_complex::Complex64;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::Random;

fn noise(frames: usize) -> Vec<f32> {
    let mut random = Random::seed_from_u64(1);
    (0..frames).map(|_| random.random_range(-1.0..1.0)).collect()
}

fn stretch(clip: &Clip, ratio: f64) -> Clip {
    let sound = Sound::prepare(&Piece::Clip(clip.clone().into()), clip.rate, &Progress::default()).unwrap();
    Clip::new(clip.rate, play(&sound, 1.0, ratio))
}

fn prepare_at(rate: u32, samples: Vec<f32>) -> Sound {
    Sound::prepare(&Piece::Clip(Clip::mono(rate, samples).into()), RATE, &Progress::default()).unwrap()
}

fn sum(sounds: impl IntoIterator<Item = Vec<f32>>) -> Vec<f32> {
    sounds.into_iter().reduce(|sum, next| sum.iter().zip(next).map(|(a, b)| a + b).collect()).unwrap()
}

/// The level of all but these steady tones, each of amplitude 1, under that of one.
fn impurity_db(samples: &[f32], tones: impl IntoIterator<Item = f64>) -> f64 {
    level_db(&tones.into_iter().fold(samples.to_vec(), |rest, hz| without_tone(&rest, hz)))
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
fn one_source_keeps_its_place_among_the_channels() {
    let source = sum([noise(20_000), tone(700.0, 20_000)]);
    let out = play(&prepare_clip(vec![source.clone(), source.iter().map(|it| -0.5 * it).collect()]), 1.2, 1.7);
    assert!(out[0].iter().zip(&out[1]).all(|(left, right)| (0.5 * left + right).abs() < 1e-4));
}

#[test]
fn stretched_noise_keeps_its_width() {
    let both = noise(4 * SECOND);
    let (shared, own) = both.split_at(2 * SECOND);
    let right = shared.iter().zip(own).map(|(shared, own)| 0.6 * shared + 0.8 * own).collect();
    let out = play(&prepare_clip(vec![shared.to_vec(), right]), 1.0, 4.0);
    let product: f64 = out[0].iter().zip(&out[1]).map(|(left, right)| f64::from(left * right)).sum();
    let correlation = product / (energy(&out[0]) * energy(&out[1])).sqrt();
    assert!((correlation - 0.6).abs() < 0.06, "{correlation}");
}

#[test]
fn each_channel_keeps_its_own_pitch() {
    for tones in [[220.0, 247.0], [220.0, 223.0], [3000.0, 3040.0], [440.0, 441.0]] {
        let sound = prepare_clip(tones.map(|hz| tone(hz, SECOND)).into());
        for (pitch, stretch) in [(1.0, 2.0), (1.3, 1.0), (1.0, 0.6)] {
            for (out, source_hz) in play(&sound, pitch, stretch).iter().zip(tones) {
                let cents = 1200.0 * (hz(middle(out)) / (source_hz * pitch)).log2();
                assert!(cents.abs() < 0.5 && level_db(middle(out)).abs() < 0.2, "{tones:?} at {pitch}: {cents} cents");
            }
        }
    }
}

#[test]
fn hum_and_rumble_stay_in_tune() {
    for (fundamental, harmonics) in
        [(50.0, 4), (60.0, 20), (20.0, 1), (32.0, 3), (70.0, 6), (80.0, 6), (90.0, 6), (120.0, 6)]
    {
        let tones = (1..=harmonics).map(|number| fundamental * f64::from(number));
        let sound = prepare_clip(vec![sum(tones.clone().map(|hz| tone(hz, 4 * SECOND)))]);
        for (pitch, stretch) in [(1.0, 2.0), (1.5, 1.0), (8.0, 1.0), (0.5, 0.5)] {
            let out = play(&sound, pitch, stretch).remove(0);
            let rest = impurity_db(middle(&out), tones.clone().map(|hz| hz * pitch)) - level_db(middle(&out));
            assert!(rest < -20.0, "{fundamental} Hz at {pitch}, {stretch}: {rest} dB");
        }
    }
}

#[test]
fn only_close_steady_tones_get_long_frames() {
    let hum = || sum([50.0, 100.0, 150.0].map(|hz| tone(hz, 2 * SECOND)));
    let crossover_hz = |samples| match prepare_clip(vec![samples]).source {
        Source::Clip(source) => source.crossover.map(|it| it * f64::from(RATE)),
        Source::Tracks(_) => None,
    };
    let rumble = noise(20 * SECOND).into_iter().scan(0.0, |last, it| Some(std::mem::replace(last, 0.999 * *last + it)));
    for samples in [noise(20 * SECOND), rumble.collect(), sum([220.0, 440.0].map(|hz| tone(hz, SECOND)))] {
        assert_eq!(crossover_hz(samples), None);
    }
    assert!((250.0..400.0).contains(&crossover_hz(sum([hum(), noise(2 * SECOND)])).unwrap()));
}

#[test]
fn slowed_ultrasound_is_heard() {
    for (rate, hz_there) in [(384_000, 45_000.0), (384_000, 110_000.0), (250_000, 60_000.0), (96_000, 30_000.0)] {
        let sound = prepare_at(rate, tone(hz_there * f64::from(RATE) / f64::from(rate), rate as usize / 4));
        for (pitch, stretch) in [(0.1, 10.0), (0.1, 1.0), (0.05, 3.0)] {
            let out = play(&sound, pitch, stretch).remove(0);
            assert!((hz(middle(&out)) / (hz_there * pitch) - 1.0).abs() < 1e-4, "{hz_there} Hz at {pitch}, {stretch}");
            assert!(level_db(middle(&out)).abs() < 0.2, "{hz_there} Hz at {pitch}, {stretch}");
        }
        assert!(level_db(middle(&play(&sound, 1.0, 1.0)[0])) < -70.0);
    }
}

#[test]
fn a_clip_is_itself_again_once_the_pace_comes_back() {
    let source = noise(3 * SECOND);
    let pace_at = |block| ratios(1.0, if (100..200).contains(&block) { 2.0 } else { 1.0 });
    let out = play_from(Voice::default(), &prepare_clip(vec![source.clone()]), 0, pace_at).remove(0);
    assert_eq!(out[..6400], source[..6400]);
    assert!(out[6400..6464].iter().zip(&source[6400..]).all(|(a, b)| (a - b).abs() < 1e-3));
    assert_eq!(out[120_000..], source[120_000 - 3200..]);
}

#[test]
fn no_change_of_method_makes_a_tone_dip() {
    // Into the vocoder and out of it, through its octaves, and back onto tape at another pitch.
    let paces = [(1.0, 1.0), (1.0, 1.37), (1.0, 1.0), (3.0, 1.0), (4.5, 1.0), (1.5, 1.0), (1.25, 0.8)];
    for (source_hz, blocks) in [(440.0, 2001), (50.0, 2100), (3777.0, 1950)] {
        let sound = prepare_clip(vec![tone(source_hz, 22 * SECOND)]);
        let pace_at = |block: usize| paces[(block / blocks).min(paces.len() - 1)];
        let out = play_from(Voice::default(), &sound, 0, |block| ratios(pace_at(block).0, pace_at(block).1)).remove(0);
        for (index, samples) in out.chunks_exact(BLOCK).enumerate().take(7 * blocks) {
            let radians = TAU * source_hz * pace_at(index).0 / f64::from(RATE);
            let [before, here, after] = [30, 31, 32].map(|frame| f64::from(samples[frame]));
            let db = 20.0 * here.hypot((after - before) / (2.0 * radians.sin())).log10();
            assert!(db.abs() < 0.5, "{source_hz} Hz in block {index}: {db} dB");
        }
    }
}

#[test]
fn any_rate_and_width_can_be_stretched() {
    for (rate, channels) in [(8_000, crate::channels::MAX_CLIP_CHANNELS), (192_000, 1)] {
        let out = stretch(&Clip::new(rate, vec![tone(2000.0, rate as usize / 4); channels]), 2.0);
        assert_eq!((out.rate, out.channels.len(), out.frames()), (rate, channels, rate as usize / 2));
        assert!(level_db(middle(&out.channels[channels - 1])).abs() < 0.1);
    }
}
