use std::f64::consts::TAU;

use pulp::Arch;

use super::*;
use crate::material::Clip;
use crate::progress::{Cancelled, Progress};

fn tone(cycles_per_frame: f64, frames: usize) -> Vec<f32> {
    (0..frames).map(|n| (TAU * cycles_per_frame * n as f64).sin() as f32).collect()
}

fn greatest_error(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max)
}

#[test]
fn a_converted_tone_keeps_its_length_and_phase_to_its_very_ends() {
    for (from, to) in [(44_100, 48_000), (48_000, 44_100), (8_000, 192_000), (192_000, 8_000), (11_127, 48_000)] {
        let clip = Clip::mono(from, tone(1000.0 / f64::from(from), from as usize));
        let out = convert_rate(&clip, to, &Progress::default()).unwrap();
        let ideal = tone(1000.0 / f64::from(to), to as usize);
        assert_eq!((out.rate, out.frames()), (to, to as usize));
        let error = greatest_error(&out.channels[0], &ideal);
        assert!(error < 1e-4, "{from} to {to}: {error}");
    }
}

#[test]
fn conversion_takes_tiny_clips_and_can_be_cancelled() {
    let progress = Progress::default();
    for (frames, expected) in [(0, 0), (1, 1), (100, 17)] {
        let out = convert_rate(&Clip::silence(48_000, 3, frames), 8_000, &progress).unwrap();
        assert_eq!(out, Clip::silence(8_000, 3, expected));
    }
    progress.cancel();
    assert_eq!(convert_rate(&Clip::silence(48_000, 1, 100), 8_000, &progress), Err(Cancelled));
}

#[test]
fn every_instruction_set_reads_the_ideal_tone() {
    for sinc in [Sinc::shared(), &Sinc::new(Arch::Scalar)] {
        for step in [0.01f64, 0.5, 1.0, 1.1, 1.17, 1.5, 2.0, 3.3, 4.0] {
            let frequency = 0.35 / step.max(1.0);
            let mut out = [0.0; 300];
            sinc.read(&tone(frequency, 2000), 100.3, step, &mut out);
            let ideal: Vec<_> =
                (0..300).map(|n| (TAU * frequency * (100.3 + f64::from(n) * step)).sin() as f32).collect();
            let error = greatest_error(&out, &ideal);
            assert!(error < 5e-4, "step {step}: {error}");
        }
    }
}

#[test]
fn a_spline_reads_as_its_source_does() {
    let source = tone(0.42, 1000);
    for sinc in [Sinc::shared(), &Sinc::new(Arch::Scalar)] {
        let spline = Spline::new(sinc, &source, Margins::SILENT);
        for step in [0.01, 0.5, 0.9, Sinc::FULL_BAND_STEP] {
            for (position, frames) in [(100.3, 64), (900.7, 64), (500.0, 17), (1e30, 64)] {
                let (mut direct, mut quick) = (vec![1.0; frames], vec![2.0; frames]);
                sinc.read(&source, position, step, &mut direct);
                spline.read(position, step, &mut quick);
                let error = greatest_error(&direct, &quick);
                assert!(error < 5e-4, "step {step} from {position}: {error}");
            }
        }
    }
}

#[test]
fn what_would_alias_is_removed() {
    for step in [1.25, 1.3, 1.46, 2.0, 2.9, 4.0] {
        let mut out = [0.0; 300];
        Sinc::shared().read(&tone(0.61 / step, 2000), 100.3, step, &mut out);
        let left = greatest_error(&out, &[0.0; 300]);
        assert!(left < 3e-4, "step {step}: {left}");
    }
}

#[test]
fn the_source_is_silent_outside_its_ends() {
    let source = tone(0.1, 50);
    let padded = [&[0.0; 500], &source[..], &[0.0; 500]].concat();
    for step in [0.7, 1.0, 4.0] {
        let (mut bare, mut expected) = ([1.0; 200], [1.0; 200]);
        Sinc::shared().read(&source, -70.0, step, &mut bare);
        Sinc::shared().read(&padded, 430.0, step, &mut expected);
        assert!(greatest_error(&bare, &expected) < 1e-6);
        for far in [-1e30, 1e30] {
            Sinc::shared().read(&source, far, step, &mut bare);
            assert_eq!(bare, [0.0; 200]);
        }
    }
}
