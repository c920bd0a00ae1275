//! The median of a window that slides along a row.

use std::ops::Range;

/// The medians of the `2 * reach + 1` values around each of `places`. The row is mirrored at its ends.
///
/// `sorted` is scratch space. The row must not be empty.
pub fn medians<'a>(
    row: &'a [f32],
    reach: usize,
    places: Range<usize>,
    sorted: &'a mut Vec<f32>,
) -> impl Iterator<Item = f32> + 'a {
    // Indices here are `reach` more than the row's, so that the window of a place starts at that place.
    let value = move |index: usize| match row.get(index.wrapping_sub(reach)) {
        Some(&value) => value,
        None => {
            let folded = (index as isize - reach as isize).rem_euclid(2 * row.len() as isize) as usize;
            row[folded.min(2 * row.len() - 1 - folded)]
        }
    };
    let width = 2 * reach + 1;
    sorted.clear();
    sorted.extend((places.start..places.start + width).map(value));
    sorted.sort_unstable_by(f32::total_cmp);
    places.map(move |place| {
        let median = sorted[reach];
        replace(sorted, value(place), value(place + width));
        median
    })
}

/// Swaps one value of a sorted list for another, and moves only those that lie between the two.
fn replace(sorted: &mut [f32], old: f32, new: f32) {
    let from = sorted.partition_point(|&value| value < old);
    let to = sorted.partition_point(|&value| value < new);
    if to > from {
        sorted.copy_within(from + 1..to, from);
        sorted[to - 1] = new;
    } else {
        sorted.copy_within(to..from, to + 1);
        sorted[to] = new;
    }
}

#[cfg(test)]
mod tests {
    use arras_core::Random;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn it_agrees_with_sorting_each_window() {
        let mut random = Random::seed_from_u64(1);
        for (length, reach) in [(1, 3), (2, 9), (50, 1), (50, 8), (50, 70)] {
            let row: Vec<f32> = (0..length).map(|_| f32::from(random.random_range(0..12u8))).collect();
            let mirrored = row.iter().chain(row.iter().rev()).cycle().copied();
            let expected = (length / 3..length).map(|place| {
                let mut window: Vec<f32> =
                    mirrored.clone().skip(2 * length * reach + place - reach).take(2 * reach + 1).collect();
                window.sort_by(f32::total_cmp);
                window[reach]
            });
            assert!(medians(&row, reach, length / 3..length, &mut Vec::new()).eq(expected), "{length}, {reach}");
        }
    }
}
