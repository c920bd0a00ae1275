//! Running plain code with the widest vector instructions that the processor has.

use pulp::{Arch, Simd};

/// Adding this and taking it away rounds to a whole number: at 1.5 × 2²³, an `f32` has no bits left for a fraction.
pub const ROUNDER: f32 = 12_582_912.0;

/// At most 256 bits, for work on single blocks. A block is not aligned for wider vectors, and a wide load stalls after
/// the narrower stores that filled it.
#[inline(always)]
pub fn narrowed(arch: Arch) -> Arch {
    #[cfg(target_arch = "x86_64")]
    if let Arch::V4(wide) = arch {
        return Arch::V3(*wide);
    }
    arch
}

/// Only what is inlined into `work` gains from them, so mark the closure and all that it calls `#[inline(always)]`.
/// The bound matters: `Arch::dispatch` would call a closure that is also `FnMut` through a shim that is not inlined.
#[inline(always)]
pub fn vectorised<T>(arch: Arch, work: impl FnOnce() -> T) -> T {
    arch.dispatch(work)
}

/// The lowest power comes first.
#[inline(always)]
pub fn polynomial<S: Simd, const N: usize>(simd: S, coefficients: [f32; N], x: S::f32s) -> S::f32s {
    let mut sum = simd.splat_f32s(coefficients[N - 1]);
    for power in (0..N - 1).rev() {
        sum = simd.mul_add_e_f32s(sum, x, simd.splat_f32s(coefficients[power]));
    }
    sum
}
