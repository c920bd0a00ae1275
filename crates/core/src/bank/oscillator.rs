//! The inner loop: one sinusoid over part of a block.
//!
//! Vectors run along time rather than across tracks, so a chirp of one track fills them as well as a bell of a
//! thousand does, and a breakpoint may fall on any frame. Nothing is carried from frame to frame, so nothing drifts.

use std::f32::consts::TAU;

use pulp::Simd;

use crate::vectors::{ROUNDER, polynomial};
use crate::{BLOCK, Block};

/// The minimax polynomial for the sine over a quarter cycle either way (odd powers, from the first), with its argument
/// in cycles. It errs by less than -120 dB.
const SINE: [f32; 4] = {
    let square = TAU * TAU;
    let cube = square * TAU;
    [0.999_996_6 * TAU, -0.166_648_28 * cube, 8.306_325e-3 * cube * square, -1.836_365e-4 * cube * square * square]
};

pub(super) const FRAME_NUMBERS: Block = {
    let mut numbers = [0.0; BLOCK];
    let mut frame = 0;
    while frame < BLOCK {
        numbers[frame] = frame as f32;
        frame += 1;
    }
    numbers
};

/// A cosine over the frames `from..to`. Its polynomials are in frames since `from`, lowest power first.
#[derive(Clone, Copy)]
pub(super) struct Oscillator {
    pub from: usize,
    pub to: usize,
    pub cycles: [f32; 4],
    pub amplitude: [f32; 2],
}

impl Oscillator {
    /// Adds the oscillator, with a factor for each frame, if there are any.
    #[inline(always)]
    pub fn add_times<S: Simd>(&self, simd: S, factors: Option<&Block>, out: &mut Block) {
        let Some(factors) = factors else { return self.add_to(simd, out) };
        let mut wave = [0.0; BLOCK];
        self.add_to(simd, &mut wave);
        for frame in 0..BLOCK {
            out[frame] += wave[frame] * factors[frame];
        }
    }

    #[inline(always)]
    fn add_to<S: Simd>(&self, simd: S, out: &mut Block) {
        let (out, numbers) = (S::as_mut_simd_f32s(out).0, S::as_simd_f32s(&FRAME_NUMBERS).0);
        if self.from == 0 && self.to == BLOCK {
            for (out, &frame) in out.iter_mut().zip(numbers) {
                *out = self.added(simd, frame, *out);
            }
            return;
        }
        let (from, to) = (simd.splat_f32s(self.from as f32), simd.splat_f32s(self.to as f32));
        for index in self.from / S::F32_LANES..self.to.div_ceil(S::F32_LANES) {
            let (frame, before) = (numbers[index], out[index]);
            let after = self.added(simd, simd.sub_f32s(frame, from), before);
            let inside = simd.and_m32s(simd.greater_than_or_equal_f32s(frame, from), simd.less_than_f32s(frame, to));
            out[index] = simd.select_f32s(inside, after, before);
        }
    }

    #[inline(always)]
    fn added<S: Simd>(&self, simd: S, frame: S::f32s, sum: S::f32s) -> S::f32s {
        let cycles = polynomial(simd, self.cycles, frame);
        let rounder = simd.splat_f32s(ROUNDER);
        let wrapped = simd.sub_f32s(cycles, simd.sub_f32s(simd.add_f32s(cycles, rounder), rounder));
        // The cosine of x is the sine of a quarter cycle less |x|.
        // pulp's own `abs_f32s` is not always inlined, and is then ten times as slow as all the rest.
        let magnitude = simd.and_u32s(bytemuck::cast(wrapped), simd.splat_u32s(u32::MAX >> 1));
        let angle = simd.sub_f32s(simd.splat_f32s(0.25), bytemuck::cast(magnitude));
        let scaled = simd.mul_f32s(polynomial(simd, self.amplitude, frame), angle);
        simd.mul_add_e_f32s(scaled, polynomial(simd, SINE, simd.mul_f32s(angle, angle)), sum)
    }
}

/// The cosine of so many cycles, as the oscillators have it.
#[inline(always)]
pub(super) fn cosine(cycles: f32) -> f32 {
    let angle = 0.25 - (cycles - (cycles + ROUNDER - ROUNDER)).abs();
    angle * SINE.iter().rev().fold(0.0, |sum, coefficient| sum * (angle * angle) + coefficient)
}
