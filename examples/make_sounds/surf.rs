//! Waves breaking along a beach.
//!
//! A breaker's roar is the ringing of countless bubbles, which sums to noise: whole clouds of them sound the bass as
//! it plunges, and ever smaller ones the hiss as it runs up the sand (Deane, "Sound generation and air entrainment by
//! breaking waves in the surf zone", 1997). So each octave has its own swell, and single bubbles fizz in the foam.

use arras_core::Random;
use arras_core::material::Clip;
use arras_core::units::db_to_amplitude;
use rand::RngExt;

use super::drips::bubble;
use super::signal::{Signal, band, ease, frames, log_uniform, master, noise, silence, times, wander};
use super::space::{Stereo, place};

const SECONDS: f64 = 16.0;
const FOAM_BUBBLES: usize = 9000;
/// The time for which a wave gathers before it breaks.
const GATHER_SECONDS: f64 = 1.8;

struct Wave {
    breaks_at: f64,
    size: f64,
    /// The break runs along the shore, and reaches the right this much later than the middle, in seconds.
    lag: f64,
}

/// The first broke before the recording begins.
const WAVES: [Wave; 5] = [
    Wave { breaks_at: -2.6, size: 0.8, lag: -0.2 },
    Wave { breaks_at: 2.2, size: 0.9, lag: 0.3 },
    Wave { breaks_at: 6.9, size: 0.6, lag: -0.35 },
    Wave { breaks_at: 8.4, size: 0.35, lag: 0.25 },
    Wave { breaks_at: 11.8, size: 1.0, lag: 0.2 },
];

/// Each octave's lower edge in Hz, its level at a full break, and that of the distant sea, both in dB.
const OCTAVES: [(f64, f64, f64); 9] = [
    (35.0, -9.0, -24.0),
    (70.0, -4.0, -19.0),
    (140.0, -1.0, -17.0),
    (280.0, 0.0, -16.0),
    (560.0, 0.0, -18.0),
    (1120.0, -2.0, -23.0),
    (2240.0, -6.0, -30.0),
    (4480.0, -11.0, -37.0),
    (8960.0, -17.0, -45.0),
];

pub fn recording(random: &mut Random) -> Clip {
    let mut sound = [-1.0, 1.0].map(|side| roar(side, random));
    for wave in &WAVES {
        wave.add_foam(&mut sound, random);
    }
    master(&sound)
}

/// What one microphone hears: `side` is -1 for the left and 1 for the right.
fn roar(side: f64, random: &mut Random) -> Signal {
    let mut sound = silence(SECONDS);
    let tumble = wander(SECONDS, 5.0, random);
    for (index, (low_hz, break_db, sea_db)) in OCTAVES.into_iter().enumerate() {
        let height = index as f64 / (OCTAVES.len() - 1) as f64;
        let (breaking, sea) = (db_to_amplitude(break_db), db_to_amplitude(sea_db));
        let noise = noise(SECONDS, |hz| band(hz, low_hz..2.0 * low_hz, 3), random);
        let churn = wander(SECONDS, 9.0 + 20.0 * height, random);
        for (frame, time) in times().take(frames(SECONDS)).enumerate() {
            let swell: f64 = WAVES.iter().map(|wave| wave.swell(time - side * wave.lag, height)).sum();
            let roughness = 1.0 + 0.2 * tumble[frame] + 0.25 * churn[frame];
            sound[frame] += noise[frame] * sea.hypot(breaking * swell * roughness);
        }
    }
    sound
}

impl Wave {
    /// The level of an octave, whose `height` runs from 0 for the lowest to 1. The treble comes later and lasts longer.
    fn swell(&self, time: f64, height: f64) -> f64 {
        let age = time - self.breaks_at;
        let (rise_seconds, fall_seconds) = (0.35 + 0.6 * height, 0.8 + 1.2 * height);
        let gather = 0.3 * (1.0 - 0.8 * height);
        let rise = gather * ease(1.0 + age / GATHER_SECONDS) + (1.0 - gather) * ease(age / rise_seconds);
        self.size * rise * (-(age - rise_seconds).max(0.0) / fall_seconds).exp()
    }

    /// Splashes as it breaks, then ever finer and fainter fizz as it drains.
    fn add_foam(&self, sound: &mut Stereo, random: &mut Random) {
        for _ in 0..FOAM_BUBBLES {
            let age: f64 = random.random_range(0.0..2.5) + random.random_range(0.0..3.0);
            let hz = log_uniform(500.0 + 500.0 * age..11_000.0, random);
            let gain = self.size * random.random::<f64>().powi(5) * (1200.0 / hz).sqrt() * (-age / 3.0).exp();
            if self.breaks_at + age >= 0.0 {
                place(sound, self.breaks_at + age, &bubble(hz, 0.04), 1.6 * gain, random.random_range(-1.0..1.0));
            }
        }
    }
}
