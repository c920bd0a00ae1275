//! A courtyard, with something for each kind of analysis to find: birds and a bell for tracks, knocks and drips for
//! transients, and a breeze and a brook for the background.

use arras_core::Random;
use arras_core::material::Clip;
use arras_core::units::db_to_amplitude;
use rand::RngExt;

use super::drips::{bubble, drip};
use super::knocks::{BLOCK, DOOR};
use super::signal::{Signal, band, log_uniform, master, mix, noise, silence, wander};
use super::space::{COURTYARD, Stereo, air, place};
use super::{bell, birds};

const SECONDS: f64 = 12.0;
const BROOK_BUBBLES: usize = 9000;

pub fn recording(random: &mut Random) -> Clip {
    // The time in seconds, the sound, its level in dB, its direction, and the level of its reverberation in dB.
    let events = [
        (0.5, birds::chirp(random), -8.0, -0.5, -18.0),
        (1.2, DOOR.knock(0.9, random), 0.0, 0.55, -14.0),
        (1.5, DOOR.knock(0.75, random), 0.0, 0.55, -14.0),
        (1.8, DOOR.knock(1.0, random), 0.0, 0.55, -14.0),
        (2.4, birds::blackbird(random), -9.0, -0.6, -14.0),
        (4.2, drip(950.0, random), -5.0, 0.25, -16.0),
        (4.7, drip(1500.0, random), -8.0, 0.35, -16.0),
        (5.3, bell::strike(random), -2.0, -0.15, -10.0),
        (7.2, birds::robin(random), -10.0, 0.65, -13.0),
        (9.1, BLOCK.knock(0.8, random), -2.0, -0.7, -14.0),
        (9.45, BLOCK.knock(0.65, random), -2.0, -0.7, -14.0),
        (9.9, birds::great_tit(random), -17.0, -0.3, -9.0),
        (11.4, drip(720.0, random), -5.0, 0.25, -16.0),
    ];
    let mut sound = background(random);
    let mut into_walls = silence(SECONDS);
    for (seconds, event, level_db, pan, wet_db) in events {
        place(&mut sound, seconds, &event, db_to_amplitude(level_db), pan);
        mix(&mut into_walls, seconds, &event, db_to_amplitude(level_db + wet_db));
    }
    for side in &mut sound {
        mix(side, 0.0, &COURTYARD.reverberate(&into_walls, random), 1.0);
    }
    master(&sound)
}

fn background(random: &mut Random) -> Stereo {
    let breeze = wander(SECONDS, 0.45, random);
    let mut sound = [(); 2].map(|()| {
        let mut side = silence(SECONDS);
        mix(&mut side, 0.0, &air(SECONDS, random), db_to_amplitude(-40.0));
        mix(&mut side, 0.0, &leaves(&breeze, random), db_to_amplitude(-46.0));
        side
    });
    for _ in 0..BROOK_BUBBLES {
        let hz = log_uniform(450.0..5000.0, random);
        let gain = db_to_amplitude(-31.0) * random.random::<f64>().powi(3) * (1000.0 / hz).sqrt();
        place(&mut sound, random.random_range(0.0..SECONDS), &bubble(hz, 0.1), gain, random.random_range(-0.5..0.9));
    }
    sound
}

/// A rustle that swells with the breeze.
fn leaves(breeze: &[f64], random: &mut Random) -> Signal {
    let hiss = noise(SECONDS, |hz| band(hz, 900.0..7000.0, 2) / hz.sqrt(), random);
    let flutter = wander(SECONDS, 35.0, random);
    let gains = breeze.iter().zip(flutter).map(|(breeze, flutter)| (1.0 + 0.4 * breeze) * (1.0 + 0.25 * flutter));
    hiss.iter().zip(gains).map(|(sample, gain)| sample * gain).collect()
}
