//! Puts dry sounds in a place: reverberation, the quiet of the air, and a pair of microphones.
//!
//! A place's response is a few distinct echoes and then decaying noise, as in Moorer's "About This Reverberation
//! Business" (1979).

use std::f64::consts::FRAC_PI_4;

use arras_core::Random;
use arras_core::material::Clip;
use arras_core::units::db_to_amplitude;
use rand::RngExt;

use super::signal::{NEPERS_IN_60_DB, RATE, Signal, band, convolve, ease, frames, master, mix, noise, silence, times};

/// Sound crosses a pair of microphones 17 cm apart in this time.
const CROSSING_SECONDS: f64 = 0.0005;
/// The edges of three bands in Hz, each with its level and its share of the decay time: air soaks up the treble.
const BANDS: [(f64, f64, f64, f64); 3] =
    [(80.0, 1500.0, 0.5, 1.0), (1500.0, 5000.0, 0.7, 0.8), (5000.0, 12_000.0, 0.6, 0.5)];
const ECHOES: usize = 9;

pub type Stereo = [Signal; 2];

pub struct Space {
    /// The time that the bass takes to fall 60 dB.
    pub decay_seconds: f64,
    /// The delay of the first echo.
    pub gap_seconds: f64,
}

pub const WOOD: Space = Space { decay_seconds: 0.9, gap_seconds: 0.012 };
pub const HALLWAY: Space = Space { decay_seconds: 0.4, gap_seconds: 0.005 };
pub const CELLAR: Space = Space { decay_seconds: 0.8, gap_seconds: 0.008 };
pub const COURTYARD: Space = Space { decay_seconds: 1.2, gap_seconds: 0.018 };

impl Space {
    /// The reverberation alone, with about the energy of the sound. Each call stands for another microphone.
    pub fn reverberate(&self, dry: &[f64], random: &mut Random) -> Signal {
        convolve(dry, &self.response(random))
    }

    /// A mono recording of a sound whose peak is near 1, with reverberation and background noise at these levels.
    pub fn record(&self, mut sound: Signal, wet_db: f64, air_db: f64, random: &mut Random) -> Clip {
        let wet = self.reverberate(&sound, random);
        let air = air(sound.len() as f64 / RATE, random);
        mix(&mut sound, 0.0, &wet, db_to_amplitude(wet_db));
        mix(&mut sound, 0.0, &air, db_to_amplitude(air_db));
        master(&[sound])
    }

    fn response(&self, random: &mut Random) -> Signal {
        let mut response = silence(self.gap_seconds + self.decay_seconds);
        for (low_hz, high_hz, level, share) in BANDS {
            let decay = NEPERS_IN_60_DB / (self.decay_seconds * share);
            let envelope = |time: f64| ease(time / (2.0 * self.gap_seconds)) * (-decay * time).exp();
            let noise = noise(self.decay_seconds, |hz| band(hz, low_hz..high_hz, 3), random);
            let tail: Signal = noise.iter().zip(times()).map(|(sample, time)| sample * envelope(time)).collect();
            mix(&mut response, self.gap_seconds, &tail, level * (decay / RATE).sqrt());
        }
        for _ in 0..ECHOES {
            let path: f64 = random.random_range(1.0..6.0);
            response[frames(self.gap_seconds * path)] += random.random_range(-0.6..0.6) / path;
        }
        response
    }
}

/// What a microphone hears when nothing happens: a low murmur, and pink hiss. It has unit power.
pub fn air(seconds: f64, random: &mut Random) -> Signal {
    noise(seconds, |hz| band(hz, 45.0..14_000.0, 2) * (hz.sqrt().recip() + 10.0 / hz), random)
}

/// Adds a sound from a direction between -1 (left) and 1 (right). The far microphone hears it later and softer.
pub fn place(into: &mut Stereo, seconds: f64, sound: &[f64], gain: f64, pan: f64) {
    let (right, left) = ((pan + 1.0) * FRAC_PI_4).sin_cos();
    mix(&mut into[0], seconds + pan.max(0.0) * CROSSING_SECONDS, sound, gain * left);
    mix(&mut into[1], seconds - pan.min(0.0) * CROSSING_SECONDS, sound, gain * right);
}
