//! Drops falling into water, after van den Doel's "Physically Based Models for Liquid Sounds" (2005).
//!
//! The impact itself is a faint tick. The "plink" comes a moment later, from a trapped bubble that rings at
//! Minnaert's frequency and rises in pitch as it nears the surface.

use std::f64::consts::TAU;

use arras_core::Random;
use arras_core::material::Clip;
use rand::RngExt;

use super::signal::{Signal, band, ease, frames, log_uniform, mix, noise, silence, times};
use super::space::CELLAR;

/// A bubble is followed until it has fallen about 70 dB.
const RING_NEPERS: f64 = 8.0;
/// The time that a bubble takes to pinch off.
const PINCH_SECONDS: f64 = 0.0004;

/// Three leaks, each with its own size of drop: times in seconds, with the bubble's pitch in Hz and the gain.
const DROPS: [(f64, f64, f64); 14] = [
    (0.4, 950.0, 1.0),
    (1.05, 1600.0, 0.6),
    (1.6, 620.0, 0.9),
    (2.1, 1020.0, 0.85),
    (2.5, 1750.0, 0.5),
    (3.3, 1500.0, 0.65),
    (3.75, 900.0, 0.95),
    (4.4, 680.0, 0.8),
    (4.75, 1900.0, 0.45),
    (5.45, 1080.0, 0.8),
    (5.9, 1650.0, 0.6),
    (6.5, 580.0, 1.0),
    (6.95, 980.0, 0.75),
    (7.3, 1550.0, 0.5),
];

pub fn recording(random: &mut Random) -> Clip {
    let mut sound = silence(8.0);
    for (seconds, hz, gain) in DROPS {
        mix(&mut sound, seconds, &drip(hz, random), gain);
    }
    CELLAR.record(sound, -13.0, -62.0, random)
}

/// An impact, its bubble, and the spray that falls back. The peak is near 1.
pub fn drip(hz: f64, random: &mut Random) -> Signal {
    let mut sound = silence(0.3);
    let hiss = noise(0.02, |hz| band(hz, 1500.0..9000.0, 2), random);
    let tick: Signal = hiss.iter().zip(times()).map(|(sample, time)| sample * (-time / 0.0012).exp()).collect();
    mix(&mut sound, 0.0, &tick, 0.12);
    mix(&mut sound, random.random_range(0.008..0.02), &bubble(hz, random.random_range(0.12..0.26)), 1.0);
    for _ in 0..random.random_range(1..4) {
        let spray = bubble(log_uniform(2500.0..7000.0, random), 0.06);
        mix(&mut sound, random.random_range(0.03..0.14), &spray, random.random_range(0.02..0.08));
    }
    sound
}

/// `rise` is the share by which the pitch climbs for each neper of decay: near 0 when deep, 0.1 or more when shallow.
pub fn bubble(hz: f64, rise: f64) -> Signal {
    // Heat loss and radiation, in nepers a second.
    let decay = 0.043 * hz + 0.0014 * hz.powf(1.5);
    let sample = |time: f64| {
        let cycles = hz * time * (1.0 + rise * decay * time / 2.0);
        ease(time / PINCH_SECONDS) * (-decay * time).exp() * (TAU * cycles).sin()
    };
    times().take(frames(RING_NEPERS / decay)).map(sample).collect()
}
