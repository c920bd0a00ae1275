//! Adding one block to another at a moving gain.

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
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || {
            // The copy shows the compiler that writing `out` cannot change what is read.
            let input = *input;
            for frame in 0..BLOCK {
                out[frame] += input[frame] * (to + (from - to) * REMAINING[frame]);
            }
        },
    );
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
