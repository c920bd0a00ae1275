//! Running plain code with the widest vector instructions that the processor has.

use pulp::Arch;

/// At most 256 bits, for work on single blocks. A block is not aligned for wider vectors, and a wide load stalls after
/// the narrower stores that filled it.
#[inline(always)]
pub(crate) fn narrowed(arch: Arch) -> Arch {
    #[cfg(target_arch = "x86_64")]
    if let Arch::V4(wide) = arch {
        return Arch::V3(*wide);
    }
    arch
}

/// Only what is inlined into `work` gains from them, so mark the closure and all that it calls `#[inline(always)]`.
/// The bound matters: `Arch::dispatch` would call a closure that is also `FnMut` through a shim that is not inlined.
#[inline(always)]
pub(crate) fn vectorised<T>(arch: Arch, work: impl FnOnce() -> T) -> T {
    arch.dispatch(work)
}
