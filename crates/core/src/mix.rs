//! Adding one block to another at a moving gain.

use crate::vectors::{narrowed, vectorised};
use crate::{BLOCK, Block};

/// How much of a ramp is still to come after each frame.
const REMAINING: Block = {
    let mut remaining = [0.0; BLOCK];
    let mut frame = 0;
    while frame < BLOCK {
        remaining[frame] = (BLOCK - 1 - frame) as f32 / BLOCK as f32;
        frame += 1;
    }
    remaining
};

/// Adds `input` to `out` at a gain that leaves `from`, the last gain of the block before, and is `to` on the last frame.
#[inline]
pub fn add_ramped(out: &mut Block, input: &Block, from: f32, to: f32) {
    add_ramped_to_each(std::array::from_mut(out), input, [from], [to]);
}

/// As [`add_ramped`], for several blocks, with gains for each.
#[inline]
pub fn add_ramped_to_each<const N: usize>(outs: &mut [Block; N], input: &Block, from: [f32; N], to: [f32; N]) {
    vectorised(
        narrowed(pulp::Arch::new()),
        #[inline(always)]
        || {
            for ((out, from), to) in outs.iter_mut().zip(from).zip(to) {
                add(out, input, from, to);
            }
        },
    );
}

#[inline(always)]
fn add(out: &mut Block, input: &Block, from: f32, to: f32) {
    if from == to {
        out.iter_mut().zip(input).for_each(|(out, input)| *out += input * to);
    } else {
        for frame in 0..BLOCK {
            out[frame] += input[frame] * (to + (from - to) * REMAINING[frame]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gain_ends_on_its_target() {
        let mut out = [1.0; BLOCK];
        add_ramped(&mut out, &[2.0; BLOCK], 0.0, 64.0);
        assert_eq!(out, std::array::from_fn(|frame| 3.0 + 2.0 * frame as f32));
    }

    #[test]
    fn a_gain_of_one_changes_nothing() {
        let (mut out, input) = ([0.0; BLOCK], std::array::from_fn(|frame| (frame as f32).sin()));
        add_ramped(&mut out, &input, 1.0, 1.0);
        assert_eq!(out, input);
    }
}
