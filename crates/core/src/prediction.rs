//! Linear prediction by Burg's method, whose predictors are always stable.

use num_traits::Float;

/// The weights that best predict a value from those before it, nearest first. There are at most `HISTORY` values.
/// `least_error`, a share of their energy, keeps a stage from fitting the rounding errors of the earlier ones.
pub fn burg<T: Float, const ORDER: usize, const HISTORY: usize>(values: &[T], least_error: T) -> [T; ORDER] {
    let count = values.len();
    let mut forward = [T::zero(); HISTORY];
    forward[..count].copy_from_slice(values);
    let mut backward = forward;
    let least = least_error * dot(values, values) + T::min_positive_value();
    let mut weights = [T::zero(); ORDER];
    for stage in 0..ORDER.min(count / 3) {
        let (forward, backward) = (&mut forward[stage + 1..count], &mut backward[..count - stage - 1]);
        let shared = dot(forward, backward);
        let reflection = (shared + shared) / (dot(forward, forward) + dot(backward, backward) + least);
        for (forward, backward) in forward.iter_mut().zip(backward) {
            (*forward, *backward) = (*forward - reflection * *backward, *backward - reflection * *forward);
        }
        let before = weights;
        (0..stage).for_each(|lag| weights[lag] = weights[lag] - reflection * before[stage - 1 - lag]);
        weights[stage] = reflection;
    }
    weights
}

/// Keeps four sums, which lets the compiler vectorise it.
pub fn dot<T: Float>(a: &[T], b: &[T]) -> T {
    let ((a_fours, a_rest), (b_fours, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [T::zero(); 4];
    for (a, b) in a_fours.iter().zip(b_fours) {
        (0..4).for_each(|lane| sums[lane] = sums[lane] + a[lane] * b[lane]);
    }
    let rest = a_rest.iter().zip(b_rest).fold(T::zero(), |sum, (&a, &b)| sum + a * b);
    sums.into_iter().fold(T::zero(), T::add) + rest
}
