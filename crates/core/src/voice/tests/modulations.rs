//! Bandwidth and vibrato, in voices, in scrubs and offline.

use realfft::RealFftPlanner;

use super::*;
use crate::bank::{synthesize, synthesize_tones};
use crate::material::Vibrato;

const HZ: f64 = 5000.0;

/// Steady tracks of amplitude 1, all alike.
fn steady(seconds: f64, count: usize, bandwidths: [f32; 2], vibrato: Option<Vibrato>) -> Tracks {
    let (times, frequencies, amplitudes) = (vec![0.0, seconds], vec![HZ as f32; 2], vec![1.0; 2]);
    let track = Track { times, frequencies, amplitudes, phases: vec![0.0; 2], bandwidths: bandwidths.into(), vibrato };
    Tracks { channels: 1, start: 0.0, end: seconds, tracks: vec![track; count], noise: None }
}

fn scrub(sound: &Sound, frames: usize, seconds: impl Fn(usize) -> f64) -> Vec<Vec<f32>> {
    let mut memory = VoiceMemory::new(RATE, 1);
    let mut scrub = Scrub::new(sound, &mut memory);
    let (mut out, mut blocks) = (vec![Vec::new(); sound.channels()], vec![[9.0; BLOCK]; sound.channels()]);
    for block in 0..frames / BLOCK {
        scrub.render(sound, &mut memory, seconds(block), &mut blocks);
        out.iter_mut().zip(&blocks).for_each(|(out, block)| out.extend(block));
    }
    out
}

/// The power within each distance of a frequency, as a share of that of a tone of amplitude 1.
fn power_within<const N: usize>(samples: &[f32], hz: f64, distances: [f64; N]) -> [f64; N] {
    let fft = RealFftPlanner::new().plan_fft_forward(samples.len());
    let mut bins = fft.make_output_vec();
    fft.process(&mut samples.to_vec(), &mut bins).unwrap();
    let size = samples.len() as f64;
    distances.map(|distance| {
        let [low, high] = [hz - distance, hz + distance].map(|hz| (hz * size / f64::from(RATE)).round() as usize);
        bins[low..=high].iter().map(|bin| 4.0 * f64::from(bin.norm_sqr()) / (size * size)).sum()
    })
}

#[test]
fn a_bandwidth_moves_that_share_of_the_energy_into_a_band_about_the_track() {
    for share in [0.1, 0.5, 1.0] {
        let tracks = steady(6.0, 1, [share as f32; 2], None);
        let offline = synthesize(&tracks, RATE, 6 * SECOND, &Progress::default()).unwrap().channels;
        let sound = prepare_tracks(tracks);
        let held = scrub(&sound, 6 * SECOND, |_| 1.0);
        for (out, hz) in [(offline, HZ), (play(&sound, 1.0, 1.0), HZ), (play(&sound, 2.0, 3.0), 2.0 * HZ), (held, HZ)] {
            let [tone, inner, band, all] = power_within(&out[0][SECOND..5 * SECOND], hz, [1.0, 250.0, 1000.0, 4000.0]);
            assert!((all - 1.0).abs() < 0.06 && (tone - (1.0 - share)).abs() < 0.02, "{share}: {tone} of {all}");
            // The integrals of the Chebyshev response to 250 Hz and past 1000 Hz, over its whole.
            assert!(((inner - tone) / share - 0.43).abs() < 0.04, "{share}: {inner}");
            assert!((0.001..0.003).contains(&((all - band) / share)), "{share}: {}", all - band);
        }
    }
}

#[test]
fn a_bandwidth_is_linear_between_breakpoints_and_the_tones_leave_its_noise_out() {
    let tones = synthesize_tones(&steady(1.0, 1, [0.0, 0.8], None), RATE, SECOND, &Progress::default()).unwrap();
    for (frame, &sample) in tones.channels[0].iter().enumerate() {
        let time = frame as f64 / f64::from(RATE);
        assert!((f64::from(sample) - (1.0 - 0.8 * time).sqrt() * (TAU * HZ * time).cos()).abs() < 1e-4, "{frame}");
    }
}

#[test]
fn noise_is_set_by_the_seed_and_differs_between_tracks_and_through_time() {
    let tracks = steady(4.0, 4, [1.0; 2], None);
    let offline = synthesize(&tracks, RATE, 4 * SECOND, &Progress::default()).unwrap().channels.remove(0);
    let sound = prepare_tracks(tracks);
    let [first, second] = [0, 1].map(|seed| play_from(Voice::default().seeded(seed), &sound, 0, |_| ratios(1.0, 1.0)));
    assert!(first[0].iter().zip(&offline).all(|(a, b)| (a - b).abs() < 1e-3));
    // Four that agreed would be 12 dB up.
    assert!((level_db(&offline) - 6.02).abs() < 0.3, "{}", level_db(&offline));
    let likeness = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| f64::from(a * b)).sum::<f64>() / energy(a);
    assert!(likeness(&first[0], &second[0]).abs() < 0.1);
    // The envelope does not come round again after one period of the table.
    let envelope: Vec<f32> = offline.chunks(BLOCK).map(|block| energy(block) as f32 / 128.0 - 1.0).collect();
    assert!(likeness(&envelope[SECOND.next_power_of_two() / BLOCK..], &envelope).abs() < 0.15);
}

#[test]
fn a_vibrato_keeps_its_rate_and_depth_at_any_stretch_and_in_a_scrub() {
    let vibrato = Vibrato { rate: 6.0, depth: 50.0, delay: 0.2, rise: 0.3, phase: 0.25 };
    let mut tracks = steady(1.0, 1, [0.0; 2], Some(vibrato));
    // Breakpoints that fall within blocks must not disturb it.
    let times: Vec<f64> = (0..=331).map(|index| f64::from(index) / 331.0).collect();
    tracks.tracks[0] = Track {
        frequencies: vec![2000.0; 332],
        amplitudes: vec![1.0; 332],
        times,
        vibrato: Some(vibrato),
        ..Track::default()
    };
    let sound = prepare_tracks(tracks);
    let held = scrub(&sound, SECOND, |_| 0.5);
    for (out, pitch) in
        [(play(&sound, 1.0, 1.0), 1.0), (play(&sound, 1.0, 4.0), 1.0), (play(&sound, 0.5, 2.0), 0.5), (held, 1.0)]
    {
        for (index, samples) in out[0].chunks_exact(SECOND / 200).enumerate().skip(3) {
            let time = (index as f64 + 0.5) / 200.0;
            let wanted = 50.0 * crate::shapes::ease((time - 0.2) / 0.3) * (TAU * 6.0 * time).cos();
            let cents = 1200.0 * (hz(samples) / (2000.0 * pitch)).log2();
            assert!((cents - wanted).abs() < 1.5, "at {time} s: {cents} cents for {wanted}");
        }
        let fastest = TAU * 2060.0 * pitch / f64::from(RATE);
        assert!(f64::from(greatest_bend(&out[0][SECOND / 50..])) < 1.01 * fastest * fastest);
    }
}

#[test]
fn a_scrub_that_leaps_between_tracks_never_clicks_and_keeps_the_image() {
    let track = |index: u16| Track {
        times: vec![f64::from(index) / 10.0, f64::from(index + 1) / 10.0],
        frequencies: vec![200.0 + 20.0 * f32::from(index); 2],
        amplitudes: [0.5, 1.0].repeat(2),
        phases: [std::f32::consts::PI, 0.0].repeat(2),
        ..Track::default()
    };
    let tracks = (0..10).filter(|index| index % 4 != 3).map(track).collect();
    let sound = prepare_tracks(Tracks { channels: 2, start: 0.0, end: 1.0, tracks, noise: None });
    let out = scrub(&sound, SECOND, |block| (block as f64 * 0.37).fract());
    assert!(level_db(&out[1]) > -6.0 && greatest_bend(&out[1]) < 0.007, "{}", greatest_bend(&out[1]));
    assert!(out[0].iter().zip(&out[1]).all(|(left, right)| (2.0 * left + right).abs() < 1e-4));
}
