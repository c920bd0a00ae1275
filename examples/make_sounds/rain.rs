//! Rain in a garden: tens of thousands of single drops, over the wash of those too far away to tell apart.
//!
//! Drops arrive at random, evenly over the ground, and their sizes fall off exponentially (Marshall and Palmer,
//! 1948). So most are faint and a few, large and near, stand out.

use arras_core::Random;
use arras_core::material::Clip;
use rand::RngExt;
use rand_distr::Exp1;

use super::drips::bubble;
use super::signal::{Signal, band, frames, log_uniform, master, mix, noise, ring, silence, wander};
use super::space::{WOOD, place};

const SECONDS: f64 = 10.0;
const DROPS_PER_SECOND: f64 = 5000.0;
/// The nearest and farthest of the single drops, in metres.
const REACH_METRES: (f64, f64) = (0.7, 7.0);
/// Larger drops break up as they fall. This is in units of the mean size.
const LARGEST_DROP: f64 = 4.0;
/// The share by which gusts change the rate of drops.
const GUST_DEPTH: f64 = 0.25;
/// The opening is thrown away, so that the recording starts with the echoes of earlier drops.
const LEAD_SECONDS: f64 = 0.5;

pub fn recording(random: &mut Random) -> Clip {
    let seconds = LEAD_SECONDS + SECONDS;
    let gusts: Signal = wander(seconds, 0.6, random).iter().map(|gust| 1.0 + GUST_DEPTH * gust).collect();
    let mut sound = [silence(seconds), silence(seconds)];
    let mut time = 0.0;
    while let Some(gust) = gusts.get(frames(time)) {
        let size = random.sample::<f64, _>(Exp1).min(LARGEST_DROP);
        let metres = random.random_range(REACH_METRES.0.powi(2)..REACH_METRES.1.powi(2)).sqrt();
        place(&mut sound, time, &landing(random), size.powf(1.5) / metres, random.random_range(-1.0..1.0));
        time += random.sample::<f64, _>(Exp1) / (DROPS_PER_SECOND * gust);
    }
    for side in &mut sound {
        let echoes = WOOD.reverberate(side, random);
        let wash = noise(seconds, |hz| band(hz, 120.0..9000.0, 2) * hz.powf(-0.45), random);
        let wash: Signal = wash.iter().zip(&gusts).map(|(sample, gust)| sample * gust.sqrt()).collect();
        mix(side, 0.0, &echoes, 0.4);
        mix(side, 0.0, &wash, 0.3);
        side.drain(..frames(LEAD_SECONDS));
    }
    master(&sound)
}

/// One drop, on a puddle, a leaf or a stone.
fn landing(random: &mut Random) -> Signal {
    match random.random_range(0..10) {
        0 => bubble(log_uniform(1500.0..11_000.0, random), 0.08).iter().map(|sample| 0.35 * sample).collect(),
        1..=4 => patter(log_uniform(450.0..3000.0, random), 0.35, random),
        _ => patter(log_uniform(2500.0..7500.0, random), 0.5, random),
    }
}

/// Three heavily damped modes, from `hz` up.
fn patter(hz: f64, amplitude: f64, random: &mut Random) -> Signal {
    let mut sound = silence(0.025);
    for ratio in [1.0, random.random_range(1.3..1.9), random.random_range(2.0..2.8)] {
        let decay = hz * ratio * random.random_range(0.5..1.2);
        ring(&mut sound, hz * ratio, decay, amplitude * random.random_range(-2.0..2.0));
    }
    sound
}
