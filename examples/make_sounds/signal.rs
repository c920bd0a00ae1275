//! The few operations that all the models share.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use arras_core::Random;
use arras_core::material::Clip;
use arras_core::units::db_to_amplitude;
use rand::RngExt;
use rand_distr::StandardNormal;
use realfft::RealFftPlanner;
use realfft::num_complex::Complex64;

pub const RATE: f64 = 48_000.0;
/// The natural logarithm of 1,000: a decay rate is this over the time taken to fall 60 dB.
pub const NEPERS_IN_60_DB: f64 = 6.907_755;
/// A mode is followed until it has fallen 100 dB, below what 16 bits hold.
const AUDIBLE_NEPERS: f64 = 11.5;
/// Every recording peaks here, which leaves room to mix and transpose it.
const PEAK_DB: f64 = -3.0;
/// Long enough to keep a file's ends from clicking, short enough to leave a texture steady.
const EDGE_SECONDS: f64 = 0.01;

pub type Signal = Vec<f64>;

pub fn frames(seconds: f64) -> usize {
    (seconds * RATE).round() as usize
}

pub fn silence(seconds: f64) -> Signal {
    vec![0.0; frames(seconds)]
}

/// The time of each frame, without end.
pub fn times() -> impl Iterator<Item = f64> {
    (0..).map(|frame: u32| f64::from(frame) / RATE)
}

/// Adds `sound` from a time on, as far as it fits.
pub fn mix(into: &mut [f64], seconds: f64, sound: &[f64], gain: f64) {
    for (sum, sample) in into.iter_mut().skip(frames(seconds)).zip(sound) {
        *sum += gain * sample;
    }
}

pub fn with_peak(signal: Signal, peak: f64) -> Signal {
    let gain = peak / signal.iter().fold(0.0, |most, sample| sample.abs().max(most));
    signal.into_iter().map(|sample| sample * gain).collect()
}

/// Rises smoothly from 0 at 0 to 1 at 1, and is level outside.
pub fn ease(position: f64) -> f64 {
    0.5 - 0.5 * (PI * position.clamp(0.0, 1.0)).cos()
}

pub fn log_uniform(range: Range<f64>, random: &mut Random) -> f64 {
    random.random_range(range.start.ln()..range.end.ln()).exp()
}

/// The gain of a band whose skirts fall 6 dB an octave for each `order`.
pub fn band(hz: f64, edges_hz: Range<f64>, order: i32) -> f64 {
    ((1.0 + (edges_hz.start / hz).powi(2 * order)) * (1.0 + (hz / edges_hz.end).powi(2 * order))).sqrt().recip()
}

/// Gaussian noise of unit power, whose spectrum has the shape of `gain_at` a frequency in Hz.
pub fn noise(seconds: f64, gain_at: impl Fn(f64) -> f64, random: &mut Random) -> Signal {
    let size = frames(seconds).next_power_of_two();
    let mut bins = vec![Complex64::default(); size / 2 + 1];
    for (index, bin) in bins.iter_mut().enumerate().take(size / 2).skip(1) {
        let gain = gain_at(index as f64 * RATE / size as f64);
        *bin = gain * Complex64::new(random.sample(StandardNormal), random.sample(StandardNormal));
    }
    let mut signal = from_spectrum(bins);
    signal.truncate(frames(seconds));
    let rms = (signal.iter().map(|sample| sample * sample).sum::<f64>() / signal.len() as f64).sqrt();
    signal.into_iter().map(|sample| sample / rms).collect()
}

/// A smooth random curve within ±1 that takes a new direction `turns_hz` times a second.
pub fn wander(seconds: f64, turns_hz: f64, random: &mut Random) -> Signal {
    let points: Vec<f64> = (0..(seconds * turns_hz) as usize + 3).map(|_| random.random_range(-1.0..1.0)).collect();
    let offset: f64 = random.random();
    let at = |position: f64| {
        let (from, to) = (points[position as usize], points[position as usize + 1]);
        from + (to - from) * ease(position.fract())
    };
    times().take(frames(seconds)).map(|time| at(time * turns_hz + offset)).collect()
}

/// Adds one mode of vibration, struck at the first frame. `decay` is in nepers a second.
pub fn ring(into: &mut [f64], hz: f64, decay: f64, amplitude: f64) {
    let turn = Complex64::new(-decay / RATE, TAU * hz / RATE).exp();
    let mut phasor = Complex64::from(amplitude);
    for sum in into.iter_mut().take(frames(AUDIBLE_NEPERS / decay)) {
        *sum += phasor.im;
        phasor *= turn;
    }
}

/// The force of an elastic impact, after Hertz. A longer contact gives a duller sound.
pub fn contact(seconds: f64) -> Signal {
    times().take(frames(seconds)).map(|time| (PI * time / seconds).sin().powf(1.5)).collect()
}

pub fn convolve(first: &[f64], second: &[f64]) -> Signal {
    let length = first.len() + second.len() - 1;
    let size = length.next_power_of_two();
    let (first, second) = (spectrum(first, size), spectrum(second, size));
    let mut signal = from_spectrum(first.iter().zip(&second).map(|(a, b)| a * b / size as f64).collect());
    signal.truncate(length);
    signal
}

/// Sets the level, softens the ends, and makes the clip.
pub fn master(channels: &[Signal]) -> Clip {
    let peak = channels.iter().flatten().fold(0.0, |most, sample| sample.abs().max(most));
    let gain = db_to_amplitude(PEAK_DB) / peak;
    let finish = |signal: &Signal| {
        let seconds = signal.len() as f64 / RATE;
        let edge = |time: f64| ease(time.min(seconds - time) / EDGE_SECONDS);
        signal.iter().zip(times()).map(|(sample, time)| (sample * gain * edge(time)) as f32).collect()
    };
    Clip::new(RATE as u32, channels.iter().map(finish).collect())
}

fn spectrum(signal: &[f64], size: usize) -> Vec<Complex64> {
    let fft = RealFftPlanner::new().plan_fft_forward(size);
    let (mut padded, mut bins) = (signal.to_vec(), fft.make_output_vec());
    padded.resize(size, 0.0);
    fft.process(&mut padded, &mut bins).expect("the buffers have the plan's sizes");
    bins
}

fn from_spectrum(mut bins: Vec<Complex64>) -> Signal {
    let fft = RealFftPlanner::new().plan_fft_inverse(2 * (bins.len() - 1));
    let mut signal = fft.make_output_vec();
    fft.process(&mut bins, &mut signal).expect("the first and last bins are real");
    signal
}
