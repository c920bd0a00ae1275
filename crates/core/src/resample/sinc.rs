//! Band-limited reading between samples, at a speed that may change at any time.
//!
//! This is interpolation by a Kaiser-windowed sinc, tabulated and linearly interpolated, as in Smith and Gossett
//! (1984). They stretch one table to lower the cutoff. Here each cutoff has a table of its own, so that the taps of
//! one output frame lie side by side and the sum is a few vector operations.

use std::f64::consts::PI;
use std::sync::LazyLock;

use pulp::{Arch, Simd, WithSimd};

use super::Margins;
use crate::BLOCK;
use crate::vectors::narrowed;

/// Taps at full bandwidth. With `KAISER_BETA` they pass up to 0.42 of the rate and stop 80 dB from 0.58.
const TAPS: usize = 32;
const KAISER_BETA: f64 = 7.9;
/// Rows of taps between one frame and the next. Interpolating 64 errs by -74 dB at the top of the passband.
const PHASE_BITS: u32 = 6;
/// Positions are fixed-point numbers with this many bits after the point.
const FRACTION_BITS: u32 = 32;
/// Cutoffs are a whole tone apart.
const KERNELS_PER_OCTAVE: usize = 6;
/// A kernel serves steps this far above its own, where its stopband folds back to 0.4 of the rate.
const OVERRUN: f64 = 1.035;
/// Samples in the widest vector, and in a cache line.
const VECTOR: usize = 16;
/// Frames that are summed together.
const GROUP: usize = 8;

/// The tables for band-limited reading.
#[derive(Debug)]
pub struct Sinc {
    kernels: Vec<Kernel>,
    pub(super) arch: Arch,
}

impl Sinc {
    /// The fastest reading, in source frames for each output frame.
    pub const MAX_STEP: f64 = 4.0;
    /// The most source frames that are read on either side of a position.
    pub const REACH: usize = TAPS / 2 * Self::MAX_STEP as usize;

    /// Up to this step nothing need be filtered out: it folds the top of the source's band no lower than 0.42.
    pub(crate) const FULL_BAND_STEP: f64 = 1.16;

    /// The one set of tables. The first call builds it, and so must not be on the audio thread.
    pub fn shared() -> &'static Self {
        static SHARED: LazyLock<Sinc> = LazyLock::new(|| Sinc::new(Arch::new()));
        &SHARED
    }

    pub(super) fn new(arch: Arch) -> Self {
        let arch = narrowed(arch);
        let lanes = arch.dispatch(CountLanes);
        let kernel = |taps: usize, step, max_step| Kernel::new(taps.next_multiple_of(lanes), step, max_step);
        let last = KERNELS_PER_OCTAVE * Self::MAX_STEP.log2() as usize;
        let lowered = (1..=last)
            .map(|index| (index as f64 / KERNELS_PER_OCTAVE as f64).exp2())
            .filter(|&step| step > Self::FULL_BAND_STEP)
            .map(|step| kernel((TAPS as f64 * step).round() as usize, step, step * OVERRUN));
        Self { kernels: [kernel(TAPS, 1.0, Self::FULL_BAND_STEP)].into_iter().chain(lowered).collect(), arch }
    }

    /// Fills `out` with the source at `position`, `position + step` and so on, taking it as silent outside its ends.
    /// `step` is kept within `0..=MAX_STEP`. A step of 1 from a whole position copies the samples unchanged.
    pub fn read(&self, source: &[f32], position: f64, step: f64, out: &mut [f32]) {
        self.read_within(source, Margins::SILENT, position, step, out);
    }

    /// As [`read`](Self::read), with margins outside the source's ends.
    pub(crate) fn read_within(&self, source: &[f32], margins: &Margins, position: f64, step: f64, out: &mut [f32]) {
        let step = step.clamp(0.0, Self::MAX_STEP);
        if step == 1.0 && position == position as i64 as f64 {
            return margins.copy_around(source, position as i64, out);
        }
        match self.kernels.iter().find(|kernel| step <= kernel.max_step) {
            Some(kernel) => self.arch.dispatch(Read { kernel, source, margins, position, step, out }),
            None => out.fill(0.0),
        }
    }
}

/// A low-pass filter at every fraction of a frame.
#[derive(Debug)]
struct Kernel {
    max_step: f64,
    taps: usize,
    /// From `aligned` on, for each phase: the taps, then their differences from those of the next phase.
    table: Vec<f32>,
    aligned: usize,
}

impl Kernel {
    /// The kernel whose cutoff is the Nyquist frequency of reading at `step`.
    fn new(taps: usize, step: f64, max_step: f64) -> Self {
        let phases = 1 << PHASE_BITS;
        let rows: Vec<_> = (0..=phases).map(|phase| row(taps, step, phase as f64 / phases as f64)).collect();
        let mut table: Vec<f32> = Vec::with_capacity(2 * taps * phases + VECTOR);
        let aligned = table.as_ptr().align_offset(VECTOR * size_of::<f32>()).min(VECTOR);
        table.resize(aligned, 0.0);
        for pair in rows.windows(2) {
            table.extend(pair[0].iter().map(|&tap| tap as f32));
            table.extend(pair[0].iter().zip(&pair[1]).map(|(tap, next)| (next - tap) as f32));
        }
        Self { max_step, taps, table, aligned }
    }
}

/// The taps for a position `fraction` past the frame under tap `taps / 2 - 1`. They sum to 1.
fn row(taps: usize, step: f64, fraction: f64) -> Vec<f64> {
    let half = (taps / 2) as f64;
    let tap = |index: usize| {
        let distance = index as f64 + 1.0 - half - fraction;
        let angle = PI * distance / step;
        let sinc = if angle == 0.0 { 1.0 } else { angle.sin() / angle };
        sinc * bessel_i0(KAISER_BETA * (1.0 - (distance / half).powi(2)).max(0.0).sqrt())
    };
    let row: Vec<f64> = (0..taps).map(tap).collect();
    let sum: f64 = row.iter().sum();
    row.iter().map(|tap| tap / sum).collect()
}

/// The modified Bessel function of order 0, by its power series. Twenty terms are ample up to `KAISER_BETA`.
fn bessel_i0(x: f64) -> f64 {
    (1..=20).rev().fold(1.0, |sum, k| 1.0 + sum * (x * x * f64::from(4 * k * k).recip()))
}

struct CountLanes;

impl WithSimd for CountLanes {
    type Output = usize;

    fn with_simd<S: Simd>(self, _: S) -> usize {
        S::F32_LANES
    }
}

struct Read<'a> {
    kernel: &'a Kernel,
    source: &'a [f32],
    margins: &'a Margins,
    position: f64,
    step: f64,
    out: &'a mut [f32],
}

impl WithSimd for Read<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        const ONE: f64 = (1u64 << FRACTION_BITS) as f64;
        let Self { kernel, source, margins, position, step, out } = self;
        let table = &kernel.table[kernel.aligned..];
        for (index, out) in out.chunks_mut(BLOCK).enumerate() {
            let position = position + (index * BLOCK) as f64 * step;
            let (start, step) = (((position - position.floor()) * ONE) as u64, (step * ONE).round() as u64);
            let first = (position.floor() as i64).saturating_sub(kernel.taps as i64 / 2 - 1);
            let length = ((start + step * (out.len() as u64 - 1)) >> FRACTION_BITS) as usize + kernel.taps;
            let mut padded;
            let window = match usize::try_from(first).ok().and_then(|first| source.get(first..)?.get(..length)) {
                Some(inside) => inside,
                None => {
                    padded = [0.0; BLOCK * Sinc::MAX_STEP as usize + 2 * Sinc::REACH];
                    margins.copy_around(source, first, &mut padded[..length]);
                    &padded[..length]
                }
            };
            // Naming the commonest length lets its loop be unrolled.
            match kernel.taps {
                TAPS => convolve(simd, table, TAPS, window, start, step, out),
                taps => convolve(simd, table, taps, window, start, step, out),
            }
        }
    }
}

#[inline(always)]
fn convolve<S: Simd>(simd: S, table: &[f32], taps: usize, window: &[f32], start: u64, step: u64, out: &mut [f32]) {
    const BLEND_BITS: u32 = FRACTION_BITS - PHASE_BITS;
    let table = &table[..(2 * taps) << PHASE_BITS];
    // A pass of its own lets the blends be worked out as vectors.
    let mut blends = [0.0; BLOCK];
    let mut fraction = start as u32;
    for blend in &mut blends {
        *blend = (fraction % (1 << BLEND_BITS)) as i32 as f32 / (1 << BLEND_BITS) as f32;
        fraction = fraction.wrapping_add(step as u32);
    }
    let (mut position, Some(last)) = (start, window.len().checked_sub(taps)) else { return };
    for (out, blends) in out.chunks_mut(GROUP).zip(blends.as_chunks::<GROUP>().0) {
        let mut sums = [simd.splat_f32s(0.0); GROUP];
        for (sum, &blend) in sums.iter_mut().zip(blends) {
            let row = &table[(position as u32 >> BLEND_BITS) as usize * 2 * taps..][..2 * taps];
            // The frames that only fill up the last group would lie beyond the window.
            let samples = &window[((position >> FRACTION_BITS) as usize).min(last)..][..taps];
            let (weights, slopes) = (S::as_simd_f32s(&row[..taps]).0, S::as_simd_f32s(&row[taps..]).0);
            let blend = simd.splat_f32s(blend);
            for ((&weight, &slope), &sample) in weights.iter().zip(slopes).zip(S::as_simd_f32s(samples).0) {
                *sum = simd.mul_add_e_f32s(simd.mul_add_e_f32s(slope, blend, weight), sample, *sum);
            }
            position = position.wrapping_add(step);
        }
        let totals = totals(simd, sums);
        match out.first_chunk_mut() {
            Some(whole) => *whole = totals,
            None => out.iter_mut().zip(totals).for_each(|(out, total)| *out = total),
        }
    }
}

/// The sum of each vector's lanes. Eight of them together take fewer steps than each alone.
#[inline(always)]
fn totals<S: Simd>(simd: S, vectors: [S::f32s; GROUP]) -> [f32; GROUP] {
    #[cfg(target_arch = "x86_64")]
    if let Some(&pulp::x86::V3 { avx, .. }) = (&simd as &dyn std::any::Any).downcast_ref() {
        let [a, b, c, d, e, f, g, h] = bytemuck::cast(vectors);
        let first = avx._mm256_hadd_ps(avx._mm256_hadd_ps(a, b), avx._mm256_hadd_ps(c, d));
        let second = avx._mm256_hadd_ps(avx._mm256_hadd_ps(e, f), avx._mm256_hadd_ps(g, h));
        let (straight, crossed) =
            (avx._mm256_blend_ps::<0xF0>(first, second), avx._mm256_permute2f128_ps::<0x21>(first, second));
        return bytemuck::cast(avx._mm256_add_ps(straight, crossed));
    }
    let mut totals = [0.0; GROUP];
    for (total, vector) in totals.iter_mut().zip(vectors) {
        *total = simd.reduce_sum_f32s(vector);
    }
    totals
}
