//! Knocks on wood, by modal synthesis (van den Doel, Kry and Pai, "FoleyAutomatic", 2001).
//!
//! Each object is a plate held at its edges and stiffer along the grain. Where it is struck sets the strength of
//! each mode, and a harder blow makes a shorter contact and so a brighter sound.

use std::f64::consts::PI;

use arras_core::Random;
use arras_core::material::Clip;
use rand::{RngExt, SeedableRng};

use super::signal::{Signal, band, contact, convolve, mix, noise, ring, silence, times, with_peak};
use super::space::HALLWAY;

const RING_SECONDS: f64 = 0.5;
const HIGHEST_MODE_HZ: f64 = 12_000.0;
/// The most half waves counted along a side.
const MAX_HALF_WAVES: u32 = 24;
/// What the mounting adds to every mode's decay, in nepers a second.
const MOUNT_DECAY: f64 = 22.0;

pub struct Plate {
    /// Mode (m, n) lies at m² times the first plus n² times the second.
    stiffness_hz: (f64, f64),
    /// The share of its energy that the wood loses in a radian.
    loss_factor: f64,
    /// How long the striker stays in contact at full force.
    contact_seconds: f64,
}

/// Knuckles on a panelled door.
pub const DOOR: Plate = Plate { stiffness_hz: (34.0, 71.0), loss_factor: 0.04, contact_seconds: 0.0009 };
/// A stick on a crate.
const CRATE: Plate = Plate { stiffness_hz: (83.0, 167.0), loss_factor: 0.03, contact_seconds: 0.0005 };
/// A mallet on a block of hardwood.
pub const BLOCK: Plate = Plate { stiffness_hz: (310.0, 520.0), loss_factor: 0.02, contact_seconds: 0.0003 };

/// Times in seconds, with the object and the force.
const BLOWS: [(f64, &Plate, f64); 12] = [
    (0.4, &DOOR, 0.9),
    (0.68, &DOOR, 0.75),
    (0.95, &DOOR, 1.0),
    (1.9, &CRATE, 0.8),
    (2.5, &CRATE, 0.55),
    (3.3, &BLOCK, 0.8),
    (3.75, &BLOCK, 0.5),
    (4.1, &BLOCK, 0.7),
    (4.9, &DOOR, 0.6),
    (5.5, &CRATE, 0.9),
    (6.2, &DOOR, 0.8),
    (6.45, &DOOR, 0.95),
];

pub fn recording(random: &mut Random) -> Clip {
    let mut sound = silence(7.2);
    for (seconds, plate, force) in BLOWS {
        mix(&mut sound, seconds, &plate.knock(force, random), 1.0);
    }
    HALLWAY.record(sound, -12.0, -62.0, random)
}

impl Plate {
    /// One blow, with a peak of `force`, from 0 to 1.
    pub fn knock(&self, force: f64, random: &mut Random) -> Signal {
        let (along, across): (f64, f64) = (random.random_range(0.3..0.42), random.random_range(0.3..0.42));
        // The flaws of the wood are the same at every blow.
        let mut flaws = Random::seed_from_u64(self.stiffness_hz.0.to_bits());
        let half_waves = || (1..=MAX_HALF_WAVES).map(f64::from);
        let mut body = silence(RING_SECONDS);
        for (m, n) in half_waves().flat_map(|m| half_waves().map(move |n| (m, n))) {
            let hz = (m * m * self.stiffness_hz.0 + n * n * self.stiffness_hz.1) * flaws.random_range(0.95..1.05);
            let decay = MOUNT_DECAY + PI * hz * self.loss_factor * flaws.random_range(0.7..1.4);
            let radiation = flaws.random_range(0.4..1.0) * if flaws.random() { 1.0 } else { -1.0 };
            if hz < HIGHEST_MODE_HZ {
                ring(&mut body, hz, decay, radiation * (PI * m * along).sin() * (PI * n * across).sin());
            }
        }
        // By Hertz's law the contact time goes as the speed to the power -1/5.
        let mut sound = with_peak(convolve(&body, &contact(self.contact_seconds * force.powf(-0.2))), 1.0);
        mix(&mut sound, 0.0, &scuff(random), 0.05 * force);
        with_peak(sound, force)
    }
}

/// The tick of two rough surfaces meeting.
fn scuff(random: &mut Random) -> Signal {
    let hiss = noise(0.03, |hz| band(hz, 1200.0..6000.0, 2), random);
    hiss.iter().zip(times()).map(|(sample, time)| sample * (-time / 0.003).exp()).collect()
}
