//! Panning with equal power between neighbours in a ring of speakers.

use std::f32::consts::FRAC_PI_2;

/// The two speakers that a sound lies between, with their gains. `turns` go clockwise from the front, which is midway
/// between the first speaker and the second.
pub fn ring_gains(speakers: usize, turns: f32) -> [(usize, f32); 2] {
    let place = (turns * speakers as f32 + 0.5).rem_euclid(speakers as f32);
    let (next, last) = (place.fract() * FRAC_PI_2).sin_cos();
    [(place as usize % speakers, last), ((place as usize + 1) % speakers, next)]
}
