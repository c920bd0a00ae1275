//! A look-ahead peak limiter, which keeps the device's output within full scale.
//!
//! The gain that each frame needs is held, and then averaged over the look-ahead. The average reaches the held value
//! just as the delayed frame comes out, so the gain is never too high and never jumps. All channels share it.

use crate::units::db_to_amplitude;

/// Long enough that the gain's fall is not heard as a click, short enough not to be felt as latency.
const LOOK_AHEAD_SECONDS: f64 = 0.0015;
/// Half a cycle of 20 Hz, so that the gain does not ripple between the crests of a low tone.
const HOLD_SECONDS: f64 = 0.025;
const RELEASE_DB_PER_SECOND: f64 = 60.0;
/// A gain of 1 in fixed point. Whole numbers keep the running sum exact, so the gain comes back to exactly 1.
const UNITY: u64 = 1 << 40;
/// A gain that rounds to 0 in fixed point. Going lower would only slow the recovery.
const MUTED: f64 = 0.5 / UNITY as f64;

/// Below full scale the limiter only delays the sound, by [`Limiter::latency_frames`].
#[derive(Debug)]
pub struct Limiter {
    channels: usize,
    /// Rings of the latest frames and of the gains held at each, in which `oldest` is replaced next.
    frames: Vec<f32>,
    gains: Vec<u64>,
    oldest: usize,
    gain_sum: u64,
    held: f64,
    hold_frames: usize,
    hold_left: usize,
    /// The factors by which the gain recovers in one frame, and in the whole look-ahead.
    release: f64,
    release_ahead: f64,
}

impl Limiter {
    pub fn new(rate: u32, channels: usize) -> Self {
        let rate = f64::from(rate.max(1));
        let length = (LOOK_AHEAD_SECONDS * rate).ceil() as usize;
        let release = db_to_amplitude(RELEASE_DB_PER_SECOND / rate);
        Self {
            channels,
            frames: vec![0.0; length * channels],
            gains: vec![UNITY; length],
            oldest: 0,
            gain_sum: UNITY * length as u64,
            held: 1.0,
            hold_frames: (HOLD_SECONDS * rate).ceil() as usize,
            hold_left: 0,
            release,
            release_ahead: release.powi(length as i32),
        }
    }

    pub fn latency_frames(&self) -> usize {
        self.gains.len()
    }

    /// Takes one sample of each channel, and gives back an earlier frame. Samples that are not finite become 0.
    pub fn process(&mut self, frame: &mut [f32]) {
        let gain = self.gain_sum as f64 / (UNITY * self.gains.len() as u64) as f64;
        let mut peak = 0.0f32;
        for (sample, delayed) in frame.iter_mut().zip(&mut self.frames[self.oldest * self.channels..][..self.channels])
        {
            let input = if sample.is_finite() { *sample } else { 0.0 };
            peak = peak.max(input.abs());
            *sample = (f64::from(std::mem::replace(delayed, input)) * gain) as f32;
        }
        self.hold(1.0 / f64::from(peak.max(1.0)));
        let held = (self.held * UNITY as f64) as u64;
        self.gain_sum = self.gain_sum + held - std::mem::replace(&mut self.gains[self.oldest], held);
        self.oldest = (self.oldest + 1) % self.gains.len();
    }

    fn hold(&mut self, needed: f64) {
        // A peak restarts the hold even if the gain is low enough now, when it could recover too far before it comes out.
        if needed < (self.held * self.release_ahead).min(1.0) {
            self.held = self.held.min(needed).max(MUTED);
            self.hold_left = self.hold_frames;
        } else if self.hold_left > 0 {
            self.hold_left -= 1;
        } else {
            self.held = (self.held * self.release).min(1.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// The output for a mono input, with the latency taken out.
    fn limited(input: &[f32]) -> Vec<f32> {
        let mut limiter = Limiter::new(48_000, 1);
        let mut out = [input, &vec![0.0; limiter.latency_frames()]].concat();
        out.chunks_mut(1).for_each(|frame| limiter.process(frame));
        out.split_off(limiter.latency_frames())
    }

    #[test]
    fn an_overload_is_turned_down_smoothly_and_the_rest_is_untouched() {
        let level = |n: usize| if (4800..9600).contains(&n) { 4.0 } else { 1.0 };
        let tone = |n: usize| (std::f64::consts::TAU * n as f64 / 480.0).sin() as f32;
        let input: Vec<f32> = (0..48_000).map(|n| level(n) * tone(n)).collect();
        let out = limited(&input);
        assert_eq!(out[..4700], input[..4700]);
        assert_eq!(out[24_000..], input[24_000..]);
        assert!((5400..9600).all(|n| (out[n] - tone(n)).abs() < 1e-5), "a steady overload is not distorted");
        assert!(out.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.055), "no step beyond the input's own");
    }

    #[test]
    fn nothing_passes_full_scale() {
        let mut random = crate::Random::seed_from_u64(1);
        let mut input: Vec<f32> = (0..200_000).map(|_| 0.05 / random.random_range(-1.0f32..1.0)).collect();
        input.extend([f32::NAN, f32::INFINITY, f32::MAX, -1e20, 0.5]);
        assert!(limited(&input).iter().all(|sample| sample.abs() <= 1.0));
    }
}
