use std::f64::consts::TAU;

use arras_core::Random;
use rand::{RngExt, SeedableRng};

use super::*;

fn tone(rate: u32, seconds: usize) -> Vec<f32> {
    (0..rate as usize * seconds).map(|at| 0.1 * (TAU * 440.0 * at as f64 / f64::from(rate)).sin() as f32).collect()
}

/// Two clicks a second, each with the same spectrum level at any rate.
fn clicks(rate: u32, seconds: usize) -> Vec<f32> {
    let rate = rate as usize;
    (0..rate * seconds).map(|at| if at % (rate / 2) == rate / 4 { rate as f32 / 8000.0 } else { 0.0 }).collect()
}

fn noise(frames: usize) -> Vec<f32> {
    let mut random = Random::seed_from_u64(1);
    (0..frames).map(|_| random.random_range(-0.5..0.5)).collect()
}

fn mix(a: &[f32], gain: f32, b: &[f32]) -> Vec<f32> {
    a.iter().zip(b).map(|(a, b)| a + gain * b).collect()
}

fn level_db(samples: &[f32]) -> f32 {
    10.0 * samples.iter().map(|x| x * x).sum::<f32>().log10()
}

fn run(clip: &Clip, settings: &Settings) -> Layers {
    separate(clip, settings, &Progress::default()).unwrap()
}

#[test]
fn a_tone_and_clicks_are_parted_at_any_rate() {
    for rate in [8000, 44_100, 192_000] {
        let (tone, clicks) = (tone(rate, 2), clicks(rate, 2));
        let layers = run(&Clip::mono(rate, mix(&tone, 1.0, &clicks)), &Settings::DEFAULT);
        // The tone's own start and end are abrupt, and so percussive.
        let middle = rate as usize / 10..rate as usize * 19 / 10;
        for (layer, truth, least_db) in [(layers.harmonic, tone, 25.0), (layers.percussive, clicks, 12.0)] {
            let error = mix(&layer.channels[0], -1.0, &truth);
            let ratio = level_db(&truth[middle.clone()]) - level_db(&error[middle.clone()]);
            assert!(ratio > least_db, "{ratio} dB at {rate}");
        }
    }
}

#[test]
fn noise_goes_to_the_residual_as_the_margin_grows_and_the_layers_sum_to_it() {
    // This is several tiles long, so with no margin a seam between them would show in the residual.
    let clip = Clip::mono(8000, noise(300_000));
    let residual_db = [0.0, 6.0, 20.0].map(|margin_db| {
        let Layers { harmonic, percussive, residual } = run(&clip, &Settings { margin_db, ..Settings::DEFAULT });
        let sum = mix(&mix(&residual.channels[0], 1.0, &percussive.channels[0]), 1.0, &harmonic.channels[0]);
        assert!(mix(&sum, -1.0, &clip.channels[0]).iter().all(|error| error.abs() < 2e-7));
        level_db(&residual.channels[0]) - level_db(&clip.channels[0])
    });
    assert!(residual_db[0] < -110.0 && residual_db[1] > -3.0 && residual_db[2] > -0.1, "{residual_db:?}");
}

#[test]
fn the_result_does_not_depend_on_threads_or_on_where_tiles_fall() {
    let samples = noise(300_000);
    let on = |threads: usize, samples: &[f32]| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| run(&Clip::mono(8000, samples.to_vec()), &Settings::DEFAULT))
    };
    let whole = on(1, &samples);
    assert!(whole == on(3, &samples));
    let shift = 100 * Transform::new(Settings::DEFAULT.window * 8000.0).hop();
    let later = on(1, &samples[shift..]).harmonic;
    let error = mix(&whole.harmonic.channels[0][shift + 4000..], -1.0, &later.channels[0][4000..]);
    assert!(error.iter().all(|error| error.abs() < 1e-5));
}

#[test]
fn channels_share_one_mask_and_level_changes_nothing() {
    let left = mix(&mix(&tone(8000, 1), 1.0, &clicks(8000, 1)), 0.01, &noise(8000));
    let mono = run(&Clip::mono(8000, left.clone()), &Settings::DEFAULT).harmonic;
    for level in [1e-15, 1.0, 1e30] {
        let gains = [level, -level, 0.25 * level];
        let channels = gains.map(|gain| left.iter().map(|x| gain * x).collect()).into();
        let harmonic = run(&Clip::new(8000, channels), &Settings::DEFAULT).harmonic;
        for (channel, gain) in harmonic.channels.iter().zip(gains) {
            assert!(mix(&mono.channels[0], -1.0 / gain, channel).iter().all(|error| error.abs() < 1e-4), "{gain}");
        }
    }
}

#[test]
fn it_reports_progress_and_can_be_cancelled() {
    let (clip, progress) = (Clip::mono(8000, noise(8000)), Progress::default());
    separate(&clip, &Settings::DEFAULT, &progress).unwrap();
    assert_eq!(progress.fraction(), 1.0);
    progress.cancel();
    assert_eq!(separate(&clip, &Settings::DEFAULT, &progress), Err(Cancelled));
}
