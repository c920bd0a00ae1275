//! Making, changing and mixing audio.

mod blend;
pub mod bus;
pub mod convolver;
pub mod delay;
pub mod filter;
pub mod input;
pub mod noise;
pub mod oscillator;
pub mod output;
pub mod reverb;

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2};

use arras_core::mix::add_ramped;
use arras_core::{BLOCK, Block};
use arras_graph::{Port, PortType};

const FAMILY: &str = "Signals";
const INPUTS: &[Port] = &[Port::new("in", PortType::Audio).many()];
const OUTPUTS: &[Port] = &[Port::new("audio", PortType::Audio)];

/// Adds a mono sound midway between the sides, at a gain that ramps from before to now.
fn add_centred(out: &mut [Block], block: &Block, gains: [f64; 2]) {
    let [before, now] = gains.map(|gain| (gain * if out.len() > 1 { FRAC_1_SQRT_2 } else { 1.0 }) as f32);
    out.iter_mut().take(2).for_each(|side| add_ramped(side, block, before, now));
}

/// Crosses from a dry sound to a wet one. They are taken to be unrelated and of like power, which is then kept.
fn mix_wet(dry: &mut Block, wet: &Block, mix: [f64; 2]) {
    let mut mixed = [0.0; BLOCK];
    for (block, shares) in [(&*dry, mix.map(|mix| 1.0 - mix)), (wet, mix)] {
        let [before, now] = shares.map(|share| (share * FRAC_PI_2).sin() as f32);
        add_ramped(&mut mixed, block, before, now);
    }
    *dry = mixed;
}
