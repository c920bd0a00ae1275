//! A church bell, as a sum of modes.
//!
//! The ratios are those of a minor-third bell (Fletcher and Rossing, "The Physics of Musical Instruments",
//! chapter 21). No casting is quite round, so each mode is a doublet: two close frequencies that beat.

use arras_core::Random;
use arras_core::material::Clip;
use arras_core::units::db_to_amplitude;
use rand::RngExt;

use super::signal::{NEPERS_IN_60_DB, Signal, contact, convolve, log_uniform, mix, ring, silence, with_peak};
use super::space::COURTYARD;

/// The pitch that is heard: A above middle C.
const PRIME_HZ: f64 = 440.0;
const RING_SECONDS: f64 = 12.0;
/// Iron on bronze.
const CONTACT_SECONDS: f64 = 0.0003;
/// The short-lived modes that make the clang of the strike.
const CLANG_MODES: usize = 220;

/// Each partial's ratio to the prime, level in dB, seconds to fall 60 dB, and beat in Hz.
const PARTIALS: [(f64, f64, f64, f64); 16] = [
    (0.5, -8.0, 12.0, 0.45),  // hum
    (1.0, -6.0, 8.0, 1.1),    // prime
    (1.19, -2.0, 7.0, 0.7),   // tierce
    (1.506, -19.0, 4.0, 2.3), // quint
    (2.0, 0.0, 5.5, 1.6),     // nominal
    (2.514, -15.0, 2.6, 3.1), // deciem
    (2.662, -13.0, 2.4, 2.0), // undeciem
    (3.011, -4.0, 3.4, 2.7),  // duodeciem
    (3.29, -21.0, 1.7, 4.3),
    (4.166, -6.0, 2.4, 3.6), // upper octave
    (4.47, -22.0, 1.2, 5.2),
    (5.433, -9.0, 1.7, 4.8),
    (6.796, -11.0, 1.2, 6.1),
    (8.215, -13.0, 0.9, 7.4),
    (9.68, -15.0, 0.7, 5.5),
    (11.17, -17.0, 0.5, 8.8),
];

pub fn recording(random: &mut Random) -> Clip {
    let mut sound = silence(10.0);
    mix(&mut sound, 0.25, &strike(random), 1.0);
    COURTYARD.record(sound, -18.0, -72.0, random)
}

/// One stroke, with a peak of 1.
pub fn strike(random: &mut Random) -> Signal {
    let mut body = silence(RING_SECONDS);
    for (ratio, level_db, decay_seconds, beat_hz) in PARTIALS {
        let (hz, decay, amplitude) = (PRIME_HZ * ratio, NEPERS_IN_60_DB / decay_seconds, db_to_amplitude(level_db));
        ring(&mut body, hz, decay, amplitude);
        ring(&mut body, hz + beat_hz, decay, amplitude * random.random_range(0.3..0.6));
    }
    for _ in 0..CLANG_MODES {
        let hz = log_uniform(1300.0..15_000.0, random);
        let decay = hz * log_uniform(0.003..0.04, random);
        ring(&mut body, hz, decay, random.random_range(-0.15..0.15));
    }
    with_peak(convolve(&body, &contact(CONTACT_SECONDS)), 1.0)
}
