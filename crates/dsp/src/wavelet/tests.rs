use std::f32::consts::TAU;
use std::sync::Arc;

use arras_core::Random;
use arras_core::material::Clip;
use rand::SeedableRng;
use realfft::RealFftPlanner;

use super::*;
use crate::wavelet::signals::{decibels, low_passed, noise, power};

const RATE: usize = 32_000;

fn texture(channels: Vec<Vec<f32>>, levels: u32, seed: u64) -> Texture {
    let source = Source::new(Arc::new(Clip::new(RATE as u32, channels)));
    Texture::new(Arc::new(source), levels, Random::seed_from_u64(seed))
}

fn grow(source: &[f32], seconds: usize, learning: LearningSettings, stretch: f64) -> Vec<f32> {
    let mut output = vec![0.0; seconds * RATE];
    texture(vec![source.to_vec()], 13, 1).fill(&mut [&mut output], &learning, stretch);
    output
}

fn loose() -> LearningSettings {
    LearningSettings { randomness: 0.9, similarity: 0.0, swap: true, ..LearningSettings::DEFAULT }
}

/// Power in the octaves from 62 Hz to 16 kHz.
fn octaves(samples: &[f32]) -> Vec<f32> {
    let fft = RealFftPlanner::<f32>::new().plan_fft_forward(2048);
    let (mut spectrum, mut sums) = (fft.make_output_vec(), vec![0.0; 8]);
    for block in samples.chunks_exact(2048) {
        let hann = |(at, sample): (usize, &f32)| sample * (1.0 - (TAU * at as f32 / 2048.0).cos());
        fft.process(&mut block.iter().enumerate().map(hann).collect::<Vec<_>>(), &mut spectrum).unwrap();
        for bin in 4..1024_usize {
            sums[bin.ilog2() as usize - 2] += spectrum[bin].norm_sqr() / (samples.len() / 2048) as f32;
        }
    }
    sums
}

#[test]
fn a_steep_spectrum_is_kept_in_every_octave() {
    let source = low_passed(&low_passed(&noise(4 * RATE, 1), 0.05), 0.05);
    for (learning, stretch) in [(LearningSettings::DEFAULT, 1.0), (loose(), 1.0), (loose(), 0.25), (loose(), 4.0)] {
        for (got, want) in octaves(&grow(&source, 16, learning, stretch)).iter().zip(octaves(&source)) {
            assert!(decibels(got / want).abs() < 1.0, "{} dB at stretch {stretch}", decibels(got / want));
        }
    }
}

#[test]
fn steady_noise_has_no_dip_or_bump() {
    let source = noise(2 * RATE, 2);
    for stretch in [0.25, 1.0, 1.1, 4.0] {
        for block in grow(&source, 10, LearningSettings::DEFAULT, stretch).chunks_exact(800).skip(1) {
            assert!(decibels(power(block) / power(&source)).abs() < 1.5, "stretch {stretch}");
        }
    }
}

#[test]
fn a_dull_sound_gains_no_clicks() {
    let source = low_passed(&low_passed(&low_passed(&noise(2 * RATE, 3), 0.05), 0.05), 0.05);
    let sharpest = |sound: &[f32]| sound.windows(3).map(|x| (x[0] - 2.0 * x[1] + x[2]).abs()).fold(0.0, f32::max);
    for learning in [LearningSettings::DEFAULT, loose()] {
        assert!(sharpest(&grow(&source, 10, learning, 1.0)) < 2.0 * sharpest(&source));
    }
}

#[test]
fn a_hum_is_roughened_without_bursts() {
    let source: Vec<f32> = (0..RATE).map(|at| 0.25 * (at as f32 * 0.06).sin()).collect();
    let grown = Clip::mono(RATE as u32, grow(&source, 10, LearningSettings::DEFAULT, 1.0));
    let level = decibels(power(&grown.channels[0]) / power(&source));
    assert!(level.abs() < 2.0 && grown.peak() < 0.6, "{level} dB, peak {}", grown.peak());
}

#[test]
fn it_does_not_loop() {
    let mut grown = grow(&noise(2 * RATE, 4), 30, LearningSettings::DEFAULT, 1.0);
    let mut planner = RealFftPlanner::<f32>::new();
    let (forward, inverse) = (planner.plan_fft_forward(grown.len()), planner.plan_fft_inverse(grown.len()));
    let mut spectrum = forward.make_output_vec();
    forward.process(&mut grown, &mut spectrum).unwrap();
    spectrum.iter_mut().for_each(|bin| *bin = bin.norm_sqr().into());
    inverse.process(&mut spectrum, &mut grown).unwrap();
    let likeness = grown[1..15 * RATE].iter().fold(0.0_f32, |most, &value| most.max(value)) / grown[0];
    assert!(likeness < 0.1, "{likeness}");
}

#[test]
fn randomness_takes_the_sound_further_from_the_recording() {
    let source = low_passed(&noise(2 * RATE, 10), 0.3);
    let with = |randomness| grow(&source, 8, LearningSettings { randomness, ..LearningSettings::DEFAULT }, 1.0);
    let faithful = with(0.0);
    let change = |randomness| {
        let difference: Vec<f32> = with(randomness).iter().zip(&faithful).map(|(new, old)| new - old).collect();
        power(&difference) / power(&source)
    };
    let changes = [0.05, 0.25, 1.0].map(change);
    // Two unrelated sounds of one power differ by twice that power.
    assert!(changes.is_sorted() && changes[1] > 0.1 && changes[2] > 1.8, "{changes:?}");
}

#[test]
fn channels_keep_their_relation() {
    let left = noise(RATE, 5);
    let channels = vec![left.iter().map(|sample| -0.5 * sample).collect(), left, noise(RATE, 6)];
    let mut output = vec![vec![0.0; 4 * RATE]; 3];
    texture(channels, 13, 1).fill(&mut output, &loose(), 1.0);
    assert!(output[0].iter().zip(&output[1]).all(|(half, whole)| (half + 0.5 * whole).abs() < 1e-4));
    let shared = output[1].iter().zip(&output[2]).map(|(a, b)| a * b).sum::<f32>() / (4 * RATE) as f32;
    assert!(shared.abs() < 0.05 * power(&output[1]));
}

#[test]
fn stretch_scales_the_pace_of_swells() {
    // Two swells a second. The joins between passages add or lose a few.
    let swell = |(at, sample): (usize, f32)| if at % (RATE / 2) < RATE / 4 { sample } else { 0.01 * sample };
    let slow: Vec<f32> = noise(8 * RATE, 7).into_iter().enumerate().map(swell).collect();
    let swells = |stretch| {
        let grown = grow(&slow, 30, LearningSettings { randomness: 0.001, ..LearningSettings::DEFAULT }, stretch);
        let loud: Vec<bool> = grown.chunks(RATE / 12).map(|block| power(block) > power(&slow)).collect();
        loud.windows(2).filter(|pair| !pair[0] && pair[1]).count() as f64
    };
    for stretch in [0.5, 1.0, 3.0] {
        let ratio = swells(stretch) * stretch / 60.0;
        assert!((0.75..1.4).contains(&ratio), "{ratio} at stretch {stretch}");
    }
}

#[test]
fn the_seed_alone_decides_the_samples() {
    let run = |seed, size| {
        let (mut texture, mut output) = (texture(vec![noise(RATE, 8)], 12, seed), vec![0.0; RATE]);
        output.chunks_mut(size).for_each(|chunk| texture.fill(&mut [chunk], &LearningSettings::DEFAULT, 1.0));
        output
    };
    assert_eq!(run(1, 1), run(1, 5000));
    assert_ne!(run(1, 5000), run(2, 5000));
}

#[test]
fn tiny_sources_and_extreme_controls_stay_in_bounds() {
    let extreme = LearningSettings { randomness: 1.0, similarity: 1.0, start_level: 15, stop_level: 1, ..loose() };
    for frames in [0, 1, 15, 16, 17, 100, 1000] {
        for (levels, stretch) in [(1, 0.0), (2, 1.0), (3, 100.0), (13, 0.7), (18, 1.0)] {
            let mut output = [vec![f32::NAN; 10_000]];
            let learning = if levels < 18 { extreme } else { loose() };
            texture(vec![noise(frames, 9)], levels, 1).fill(&mut output, &learning, stretch);
            assert!(output[0].iter().all(|sample| sample.abs() < 1.0), "{frames} frames, {levels} levels");
            assert_eq!(power(&output[0]) > 0.0, frames >= 16);
        }
    }
}

#[test]
fn silence_and_an_offset_give_silence() {
    for level in [0.0, 0.5] {
        assert!(Source::new(Arc::new(Clip::mono(8000, vec![level; RATE]))).is_silent());
        assert_eq!(power(&grow(&vec![level; RATE], 1, loose(), 1.0)), 0.0);
    }
}
