//! Memory for the audio thread. The system maps a page only when it is first written, which that thread must not wait for.

use std::hint::black_box;
use std::mem::MaybeUninit;

/// Zeros whose pages have all been mapped.
pub fn zeros<T: Copy + Default>(count: usize) -> Vec<T> {
    // Out of the compiler's sight, the zeros are really written.
    let mut items = black_box(Vec::with_capacity(count));
    items.resize(count, T::default());
    items
}

/// Has the pages mapped that a vector grows into, until it holds `count` items or is full.
pub fn map_spare<T>(items: &mut Vec<T>, count: usize) {
    let spare = count.saturating_sub(items.len());
    items.spare_capacity_mut().iter_mut().take(spare).for_each(|item| *item = MaybeUninit::zeroed());
    black_box(items);
}
