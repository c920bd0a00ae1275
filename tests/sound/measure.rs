//! Measures sound.

use std::f64::consts::TAU;

use realfft::RealFftPlanner;

use super::studio::RATE;

pub fn frames(seconds: f64) -> usize {
    (seconds * f64::from(RATE)).round() as usize
}

pub fn rms(samples: &[f32]) -> f64 {
    (samples.iter().map(|&sample| f64::from(sample).powi(2)).sum::<f64>() / samples.len() as f64).sqrt()
}

pub fn peak(samples: &[f32]) -> f64 {
    samples.iter().fold(0.0, |peak, &sample| f64::max(peak, sample.abs().into()))
}

pub fn cents(ratio: f64) -> f64 {
    1200.0 * ratio.log2()
}

/// Of the strongest peak in the spectrum.
pub fn frequency(samples: &[f32]) -> f64 {
    let size = 4 * samples.len().next_power_of_two();
    let hann = |frame: usize| 1.0 - (TAU * frame as f64 / samples.len() as f64).cos();
    let mut padded: Vec<_> =
        samples.iter().enumerate().map(|(frame, &sample)| f64::from(sample) * hann(frame)).collect();
    padded.resize(size, 0.0);
    let fft = RealFftPlanner::new().plan_fft_forward(size);
    let mut spectrum = fft.make_output_vec();
    fft.process(&mut padded, &mut spectrum).unwrap();
    let top =
        (1..spectrum.len() - 1).max_by(|&a, &b| spectrum[a].norm_sqr().total_cmp(&spectrum[b].norm_sqr())).unwrap();
    let [a, b, c] = [top - 1, top, top + 1].map(|bin| spectrum[bin].norm().ln());
    (top as f64 + (a - c) / (2.0 * (a - 2.0 * b + c))) * f64::from(RATE) / size as f64
}

/// The power from `low` to `high` Hz, in dB.
pub fn band_db(samples: &[f32], low: f64, high: f64) -> f64 {
    let fft = RealFftPlanner::new().plan_fft_forward(samples.len());
    let mut bins = fft.make_output_vec();
    fft.process(&mut samples.to_vec(), &mut bins).unwrap();
    let [low, high] = [low, high].map(|hz| (hz * samples.len() as f64 / f64::from(RATE)) as usize);
    10.0 * (bins[low..high].iter().map(|bin| f64::from(bin.norm_sqr())).sum::<f64>() * 2.0
        / (samples.len() as f64).powi(2))
    .log10()
}

/// The frames that are not silent.
pub fn clicks(samples: &[f32]) -> Vec<usize> {
    (0..samples.len()).filter(|&frame| samples[frame] != 0.0).collect()
}

pub fn intervals(frames: &[usize]) -> Vec<f64> {
    frames.windows(2).map(|pair| (pair[1] - pair[0]) as f64).collect()
}

pub fn mean_and_deviation(values: &[f64]) -> (f64, f64) {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    (mean, (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64).sqrt())
}

/// The most that any sample departs from a steady tone through the two before it. A jump of 0.1 gives 0.1.
pub fn roughness(samples: &[f32], hz: f64) -> f64 {
    let twice_cos = 2.0 * (TAU * hz / f64::from(RATE)).cos();
    let error = |three: &[f32]| (f64::from(three[2]) - twice_cos * f64::from(three[1]) + f64::from(three[0])).abs();
    samples.windows(3).map(error).fold(0.0, f64::max)
}

#[track_caller]
pub fn assert_near(found: f64, wanted: f64, tolerance: f64) {
    assert!((found - wanted).abs() <= tolerance, "found {found}, but wanted {wanted} ± {tolerance}");
}
