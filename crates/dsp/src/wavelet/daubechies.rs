//! The periodic wavelet transform with Daubechies' wavelet of five vanishing moments.
//!
//! A tree is laid out as a heap: index 0 holds the scaled mean, level `l` fills `2^l..2^(l + 1)` in order of time,
//! and the children of node `n` are `2n` and `2n + 1`.

/// The scaling filter, from Daubechies' *Ten Lectures on Wavelets*, table 6.1.
const LOW_PASS: [f32; 10] = [
    0.160_102_4,
    0.603_829_26,
    0.724_308_55,
    0.138_428_15,
    -0.242_294_9,
    -0.032_244_87,
    0.077_571_49,
    -0.006_241_49,
    -0.012_580_752,
    0.003_335_725_3,
];

/// The energy of the low-pass filter centres near its tap 1, and that of the high-pass near its tap 7. Starting them
/// so many samples early puts each node at the same time as its children.
const LOW_LEAD: usize = 1;
const HIGH_LEAD: usize = 7;

/// Samples of each parity that the filters reach beyond the signal.
const PADDING: usize = (LOW_PASS.len() + HIGH_LEAD - LOW_LEAD) / 2;

/// Turns samples into their tree. The length is a power of two.
pub fn forward(signal: &mut [f32]) {
    let mut phases = [Vec::new(), Vec::new()];
    for level in (0..signal.len().ilog2()).rev() {
        let half = 1 << level;
        let signal = &mut signal[..2 * half];
        for (parity, phase) in phases.iter_mut().enumerate() {
            phase.clear();
            phase.extend((0..half + PADDING).map(|at| signal[wrapped(at, parity, half)]));
        }
        signal.fill(0.0);
        let (smooth, detail) = signal.split_at_mut(half);
        for (tap, low) in LOW_PASS.into_iter().enumerate() {
            add_scaled(smooth, &phases[tap % 2][(tap + HIGH_LEAD - LOW_LEAD) / 2..], low);
            add_scaled(detail, &phases[tap % 2][tap / 2..], high_pass(tap));
        }
    }
}

/// Turns a tree back into samples. The transform is orthogonal, so this is the transpose of [`forward`].
pub fn inverse(tree: &mut [f32]) {
    let mut phases = [Vec::new(), Vec::new()];
    for level in 0..tree.len().ilog2() {
        let half = 1 << level;
        let tree = &mut tree[..2 * half];
        for phase in &mut phases {
            phase.clear();
            phase.resize(half + PADDING, 0.0);
        }
        let (smooth, detail) = tree.split_at(half);
        for (tap, low) in LOW_PASS.into_iter().enumerate() {
            add_scaled(&mut phases[tap % 2][(tap + HIGH_LEAD - LOW_LEAD) / 2..], smooth, low);
            add_scaled(&mut phases[tap % 2][tap / 2..], detail, high_pass(tap));
        }
        tree.fill(0.0);
        for (parity, phase) in phases.iter().enumerate() {
            for (at, value) in phase.iter().enumerate() {
                tree[wrapped(at, parity, half)] += value;
            }
        }
    }
}

fn high_pass(tap: usize) -> f32 {
    let mirrored = LOW_PASS[LOW_PASS.len() - 1 - tap];
    if tap.is_multiple_of(2) { mirrored } else { -mirrored }
}

/// Where a padded even or odd sample lies in a periodic signal of `2 * half` samples.
fn wrapped(at: usize, parity: usize, half: usize) -> usize {
    (2 * at + parity).wrapping_sub(HIGH_LEAD) & (2 * half - 1)
}

fn add_scaled(sums: &mut [f32], values: &[f32], gain: f32) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += gain * value;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wavelet::signals::{noise, power};

    #[test]
    fn the_transform_keeps_energy_and_inverts() {
        for levels in [1, 2, 3, 10] {
            let signal = noise(1 << levels, 1);
            let mut tree = signal.clone();
            forward(&mut tree);
            assert!((power(&tree) / power(&signal) - 1.0).abs() < 1e-5);
            inverse(&mut tree);
            assert!(tree.iter().zip(&signal).all(|(got, want)| (got - want).abs() < 1e-5));
        }
    }

    #[test]
    fn five_moments_vanish_and_the_sixth_does_not() {
        let detail_of = |degree| {
            let mut tree: Vec<f32> = (0..32).map(|at| ((at - 16) as f32 / 4.0).powi(degree)).collect();
            forward(&mut tree);
            tree[16 + 9].abs()
        };
        assert!((0..5).all(|degree| detail_of(degree) < 1e-5));
        assert!(detail_of(5) > 1e-2);
    }

    #[test]
    fn a_click_lies_under_the_same_branch_at_every_level() {
        let mut tree = vec![0.0; 1024];
        tree[600] = 1.0;
        forward(&mut tree);
        for level in 4..10 {
            let nodes = &tree[1 << level..2 << level];
            let strongest = (0..nodes.len()).max_by(|&a, &b| nodes[a].abs().total_cmp(&nodes[b].abs())).unwrap();
            assert!(strongest.abs_diff(600 >> (10 - level)) <= 1, "level {level}: node {strongest}");
        }
    }
}
