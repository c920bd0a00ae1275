//! The quick way to read between samples, for a source that is short enough to be kept at four times its rate.
//!
//! At that rate four taps do the work of the sinc's 32. They are the cubic O-MOMS of Blu, Thévenaz and Unser (2001): a
//! B-spline plus 1/42 of its second derivative.

use pulp::{Arch, Scalar, Simd, WithSimd};

use super::{Margins, Sinc, copy_padded};
use crate::{BLOCK, Block};

const TAPS: usize = 4;
/// Positions within a block are fixed-point numbers with this many bits after the point.
const FRACTION_BITS: u32 = 23;
const FRACTION_MASK: u32 = (1 << FRACTION_BITS) - 1;
const ONE: f64 = (1 << FRACTION_BITS) as f64;
/// A window holds the taps of every such position, so no index needs a check.
const WINDOW: usize = (1 << (u32::BITS - FRACTION_BITS)) + TAPS;

/// The frames of each margin that have knots too.
const MARGIN: usize = 4;

/// One channel of a clip, which can be read at any step up to [`Sinc::FULL_BAND_STEP`].
#[derive(Debug)]
pub(crate) struct Spline {
    knots: Vec<f32>,
    arch: Arch,
}

impl Spline {
    pub const KNOTS_PER_FRAME: usize = 4;

    pub fn new(sinc: &Sinc, source: &[f32], margins: &Margins) -> Self {
        let mut knots = vec![0.0; Self::KNOTS_PER_FRAME * (source.len() + 2 * MARGIN)];
        sinc.read_within(source, margins, -(MARGIN as f64), 1.0 / Self::KNOTS_PER_FRAME as f64, &mut knots);
        // At its knots the spline smooths by [4, 13, 4] / 21. This pole, run each way, undoes that.
        let pole = (105f32.sqrt() - 13.0) / 8.0;
        let sharpen = |last: f32, knot: &mut f32| {
            *knot = (1.0 - pole) * *knot + pole * last;
            *knot
        };
        knots.iter_mut().fold(0.0, sharpen);
        knots.iter_mut().rev().fold(0.0, sharpen);
        // So that the last blocks of a grain find a whole window.
        knots.resize(knots.len() + WINDOW, 0.0);
        Self { knots, arch: sinc.arch }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.knots[..])
    }

    /// Gives what [`Sinc::read`] does from the source. `out` is a block at most.
    #[inline]
    pub fn read(&self, position: f64, step: f64, out: &mut [f32]) {
        let scale = Self::KNOTS_PER_FRAME as f64 * ONE;
        let (position, step) = (((position + MARGIN as f64) * scale) as i64, (step * scale + 0.5) as u32);
        let (first, mut padded) = ((position >> FRACTION_BITS) - 1, None);
        let inside = usize::try_from(first).ok().and_then(|first| self.knots.get(first..)?.first_chunk());
        let window = inside.unwrap_or_else(|| self.pad(first, &mut padded));
        self.arch.dispatch(Read { window, start: position as u32 & FRACTION_MASK, step, out });
    }

    #[cold]
    fn pad<'a>(&self, first: i64, room: &'a mut Option<[f32; WINDOW]>) -> &'a [f32; WINDOW] {
        let padded = room.insert([0.0; WINDOW]);
        copy_padded(&self.knots, first, padded);
        padded
    }
}

struct Read<'a> {
    window: &'a [f32; WINDOW],
    start: u32,
    step: u32,
    out: &'a mut [f32],
}

impl WithSimd for Read<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { window, start, step, out } = self;
        let mut part = None;
        let is_whole = out.len() >= BLOCK;
        let block = if is_whole { out.first_chunk_mut() } else { None }.unwrap_or_else(|| part.insert([0.0; BLOCK]));
        fill(simd, window, start, step, block);
        if let Some(part) = &part {
            out.copy_from_slice(&part[..out.len()]);
        }
    }
}

#[inline(always)]
fn fill<S: Simd>(simd: S, window: &[f32; WINDOW], start: u32, step: u32, out: &mut Block) {
    let mut position = start;
    let mut next_taps = || -> [f32; TAPS] {
        let first = (position >> FRACTION_BITS) as usize;
        position = position.wrapping_add(step);
        [window[first], window[first + 1], window[first + 2], window[first + 3]]
    };
    #[cfg(target_arch = "x86_64")]
    if let Some(&simd) = (&simd as &dyn std::any::Any).downcast_ref::<pulp::x86::V3>() {
        let pulp::x86::V3 { avx, avx2, .. } = simd;
        let steps =
            avx2._mm256_mullo_epi32(avx._mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), avx._mm256_set1_epi32(step as i32));
        let mut positions = avx2._mm256_add_epi32(steps, avx._mm256_set1_epi32(start as i32));
        for out in out.as_chunks_mut::<8>().0 {
            // Eight rows of taps are transposed into a vector for each tap.
            let mut rows = [avx._mm256_setzero_ps(); 4];
            rows.iter_mut().for_each(|row| *row = avx._mm256_castps128_ps256(bytemuck::cast(next_taps())));
            rows.iter_mut().for_each(|row| *row = avx._mm256_insertf128_ps::<1>(*row, bytemuck::cast(next_taps())));
            let [a, b, c, d] = rows;
            let low = (avx._mm256_unpacklo_ps(a, b), avx._mm256_unpacklo_ps(c, d));
            let high = (avx._mm256_unpackhi_ps(a, b), avx._mm256_unpackhi_ps(c, d));
            let columns = bytemuck::cast([
                avx._mm256_shuffle_ps::<0x44>(low.0, low.1),
                avx._mm256_shuffle_ps::<0xEE>(low.0, low.1),
                avx._mm256_shuffle_ps::<0x44>(high.0, high.1),
                avx._mm256_shuffle_ps::<0xEE>(high.0, high.1),
            ]);
            let parts = avx2._mm256_and_si256(positions, avx._mm256_set1_epi32(FRACTION_MASK as i32));
            *out = bytemuck::cast(between(simd, columns, bytemuck::cast(avx._mm256_cvtepi32_ps(parts))));
            positions = avx2._mm256_add_epi32(positions, avx._mm256_set1_epi32(step.wrapping_mul(8) as i32));
        }
        return;
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = simd;
    for (frame, out) in out.iter_mut().enumerate() {
        let part = start.wrapping_add(step.wrapping_mul(frame as u32)) & FRACTION_MASK;
        *out = between(Scalar::new(), next_taps(), part as f32);
    }
}

/// The spline between its second tap and its third. `part` is the fraction of a fixed-point position.
#[inline(always)]
fn between<S: Simd>(simd: S, [a, b, c, d]: [S::f32s; TAPS], part: S::f32s) -> S::f32s {
    let fraction = simd.mul_f32s(part, simd.splat_f32s(ONE.recip() as f32));
    let (before, slope, after) = (simd.sub_f32s(b, a), simd.sub_f32s(c, b), simd.sub_f32s(d, c));
    let mut sum = simd.mul_add_e_f32s(slope, fraction, b);
    let rest = simd.sub_f32s(simd.splat_f32s(1.0), fraction);
    for (bend, near) in [(simd.sub_f32s(slope, before), rest), (simd.sub_f32s(after, slope), fraction)] {
        let curve =
            simd.mul_add_e_f32s(simd.mul_f32s(near, near), simd.splat_f32s(1.0 / 6.0), simd.splat_f32s(1.0 / 42.0));
        sum = simd.mul_add_e_f32s(bend, simd.mul_f32s(near, curve), sum);
    }
    sum
}
