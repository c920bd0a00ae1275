//! Flushes denormal numbers to zero, since arithmetic on them can be a hundred times slower.

/// Runs `work` with the processor flushing, and then puts its mode back.
#[allow(unsafe_code)]
pub fn flushed<T>(work: impl FnOnce() -> T) -> T {
    // SAFETY: the compiler assumes the default mode, so a result that it works out ahead may be a denormal where the
    // processor would give 0. No index, length or pointer in the engine depends on telling those two apart.
    unsafe { no_denormals::no_denormals(work) }
}
