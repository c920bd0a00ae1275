//! The curves of fades, windows and interpolation.

use std::f64::consts::PI;
use std::ops::{Mul, Sub};

/// The cubic that is level at 0 and at 1, for an `f32` or `f64` known to lie between them.
#[inline(always)]
pub fn smooth_step<T: Copy + From<f32> + Mul<Output = T> + Sub<Output = T>>(x: T) -> T {
    x * x * (T::from(3.0) - T::from(2.0) * x)
}

/// Rises along [`smooth_step`] from 0 at 0 to 1 at 1, and is level outside them.
#[inline]
pub fn ease(x: f64) -> f64 {
    smooth_step(x.clamp(0.0, 1.0))
}

/// Rises along half a cycle of a cosine from 0 at 0 to 1 at 1, and is level outside them.
#[inline]
pub fn raised_cosine(x: f64) -> f64 {
    0.5 - 0.5 * (PI * x.clamp(0.0, 1.0)).cos()
}

/// The periodic Hann window, whose copies at half overlap sum to 1.
pub fn hann(size: usize) -> Vec<f32> {
    (0..size).map(|at| raised_cosine(2.0 * at.min(size - at) as f64 / size as f64) as f32).collect()
}

/// The cubic through four samples, at `x` of the way from the second to the third. Its gain is never above 1.
#[inline]
pub fn catmull_rom([a, b, c, d]: [f32; 4], x: f32) -> f32 {
    b + 0.5 * x * (c - a + x * (2.0 * a - 5.0 * b + 4.0 * c - d + x * (3.0 * (b - c) + d - a)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fade_and_its_mirror_sum_to_one() {
        for curve in [ease, raised_cosine] {
            assert_eq!([curve(-1.0), curve(0.0), curve(1.0), curve(2.0)], [0.0, 0.0, 1.0, 1.0]);
            assert!((curve(0.3) + curve(0.7) - 1.0).abs() < 1e-12);
        }
        assert_eq!(hann(6), [0.0, 0.25, 0.75, 1.0, 0.75, 0.25]);
    }
}
