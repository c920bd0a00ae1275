//! One syllable of birdsong.
//!
//! A songbird's labia vibrate at a pitch set by muscle tension, while air pressure turns the sound on and off
//! (Mindlin and Laje, "The Physics of Birdsong", 2005). Here those two gestures drive an oscillator directly.
//! Harmonics grow with pressure, the throat keeps them weak, and turbulence adds breath around each.

use std::f64::consts::{PI, TAU};

use arras_core::Random;
use arras_core::units::db_to_amplitude;
use rand::RngExt;

use super::signal::{RATE, Signal, band, ease, frames, noise, times, wander};

/// The levels of the harmonics at full pressure, in dB.
const HARMONICS_DB: [f64; 4] = [0.0, -23.0, -31.0, -44.0];
/// Harmonics fade out over these frequencies, well before they could alias.
const CEILING_HZ: (f64, f64) = (14_000.0, 20_000.0);
const BREATH_DB: f64 = -33.0;
const ATTACK_SECONDS: f64 = 0.012;
const RELEASE_SECONDS: f64 = 0.025;

#[derive(Clone, Copy)]
pub struct Syllable {
    seconds: f64,
    /// The pitch at evenly spaced times.
    contour_khz: &'static [f64],
    /// How fast the pitch flutters, and by what fraction.
    flutter: (f64, f64),
}

impl Syllable {
    pub const fn new(seconds: f64, contour_khz: &'static [f64]) -> Self {
        Self { seconds, contour_khz, flutter: (0.0, 0.0) }
    }

    /// A slow flutter is a warble; one near 100 Hz is a buzz.
    pub const fn flutter(self, rate_hz: f64, depth: f64) -> Self {
        Self { flutter: (rate_hz, depth), ..self }
    }

    /// Sings it, never twice quite the same, with a peak near 1.
    pub fn sing(&self, pitch: f64, random: &mut Random) -> Signal {
        let seconds = self.seconds * random.random_range(0.96..1.04);
        let pitch = pitch * random.random_range(0.988..1.012);
        let (jitter, shimmer) = (wander(seconds, 130.0, random), wander(seconds, 55.0, random));
        let breath = noise(seconds, |hz| band(hz, 60.0..900.0, 2), random);
        let (flutter_hz, flutter_depth) = self.flutter;

        let mut phase = 0.0;
        let sample = |(frame, time): (usize, f64)| {
            // The flutter's own rate is unsteady, and it moves the pressure as well as the pitch.
            let flutter = flutter_depth * (TAU * flutter_hz * time + 0.5 * shimmer[frame]).sin();
            let hz = 1000.0 * pitch * self.contour_at(time / seconds) * (1.0 + flutter + 0.006 * jitter[frame]);
            phase += TAU * hz / RATE;
            let pressure = pressure_at(time, seconds) * (0.8 + 0.2 * shimmer[frame]) * (1.0 + 4.0 * flutter);
            voice(phase, hz, pressure)
                + db_to_amplitude(BREATH_DB) * breath[frame] * voice(phase + PI / 2.0, hz, pressure)
        };
        times().take(frames(seconds)).enumerate().map(sample).collect()
    }

    /// A Catmull-Rom spline through the contour.
    fn contour_at(&self, position: f64) -> f64 {
        let last = self.contour_khz.len() - 1;
        let place = position * last as f64;
        let [a, b, c, d] =
            [0, 1, 2, 3].map(|step| self.contour_khz[(place as usize + step).saturating_sub(1).min(last)]);
        let t = place.fract();
        b + 0.5 * t * (c - a + t * (2.0 * a - 5.0 * b + 4.0 * c - d + t * (3.0 * (b - c) + d - a)))
    }
}

fn pressure_at(time: f64, seconds: f64) -> f64 {
    let swell = 0.55 + 0.45 * (PI * time / seconds).sin();
    swell * ease(time / ATTACK_SECONDS) * ease((seconds - time) / RELEASE_SECONDS)
}

fn voice(phase: f64, hz: f64, pressure: f64) -> f64 {
    let harmonic = |(level_db, number): (f64, f64)| {
        let room = ease((CEILING_HZ.1 - number * hz) / (CEILING_HZ.1 - CEILING_HZ.0));
        db_to_amplitude(level_db) * pressure.powf(number.sqrt()) * room * (number * phase).sin()
    };
    HARMONICS_DB.into_iter().zip((1..).map(f64::from)).map(harmonic).sum()
}
