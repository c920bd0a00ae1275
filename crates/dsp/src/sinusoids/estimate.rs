//! Measures the sinusoid behind a spectral maximum, allowing for its glide and decay.
//!
//! Frequency reassignment assumes a steady sinusoid. The distribution derivative method extends it, with the same three
//! windows, to `exp(a + b t + c t²)` with complex coefficients: every bin gives one linear equation in `b` and `c`.
//! Here the equations of all channels are solved together, so the channels share a frequency and differ only in `a`.
//! Time is in windows from the centre of the frame.

use std::array;
use std::f32::consts::{PI, TAU};
use std::sync::LazyLock;

use arras_core::vectors::vectorised;
use pulp::Arch;
use realfft::num_complex::Complex32;

use super::spectrum::{Maximum, PADDING, Spectrum};

/// Bins on each side of a maximum that give equations: the upper half of the main lobe.
const REACH: usize = 2;
/// A frame that ends before a sinusoid's onset reaches its centre has its reassigned time later than this. Leaving
/// such peaks out keeps the track from beginning early.
const LATEST: f32 = 0.16;
/// The limit of the reassigned time at endings. It is looser, because a quick decay also moves that time.
const EARLIEST: f32 = -0.22;
/// A maximum whose frequency is reassigned by more window bins than this is a side lobe.
const FARTHEST_BINS: f32 = 1.2;
/// The steepest change of level that is believed, in nepers a window.
const STEEPEST_DECAY: f32 = 6.0;
/// The steepest glide that is believed, in window bins a window. Steeper ones spread far beyond `REACH`.
const STEEPEST_GLIDE: f32 = 16.0;
/// The power over the floor at which glide and decay are half trusted. Below it they are mostly noise.
const TRUSTED_PROMINENCE: f32 = 10.0;
/// Points at which the window is sampled to integrate over it: enough for the steepest glide.
const POINTS: usize = 12;
/// Maxima that are solved at once, and the numbers in the equations of each.
const BATCH: usize = 16;
const TERMS: usize = 9;

/// The Hann window at those points, scaled to sum to 1.
static WEIGHTS: LazyLock<[f32; POINTS]> =
    LazyLock::new(|| array::from_fn(|i| (PI * (i as f32 + 0.5) / POINTS as f32).sin().powi(2) * 2.0 / POINTS as f32));

/// A sinusoid at the centre of a frame.
pub struct Estimate {
    pub hz: f32,
    pub glide_hz_per_second: f32,
    /// Turns a channel's value at the maximum's bin into that channel's complex amplitude.
    pub correction: Complex32,
}

/// Gives `None` for a side lobe, and for a sound that lies at the rim of the window.
pub fn estimate(spectrum: &Spectrum, maxima: &[Maximum]) -> Vec<Option<Estimate>> {
    let (weights, bin_hz) = (*WEIGHTS, spectrum.bin_hz());
    let window_hz = bin_hz * PADDING as f32;
    let mut estimates = Vec::with_capacity(maxima.len());
    vectorised(
        Arch::new(),
        #[inline(always)]
        || {
            for maxima in maxima.chunks(BATCH) {
                // With each term in a row of its own, and no branch, the maxima of a batch are solved side by side.
                let (mut terms, mut solutions) = ([[1.0; BATCH]; TERMS], [[0.0; BATCH]; 4]);
                for (place, maximum) in maxima.iter().enumerate() {
                    let equations = equations(spectrum, *maximum);
                    for term in 0..TERMS {
                        terms[term][place] = equations[term];
                    }
                }
                for place in 0..BATCH {
                    let mut equations = [0.0; TERMS];
                    for term in 0..TERMS {
                        equations[term] = terms[term][place];
                    }
                    [solutions[0][place], solutions[1][place], solutions[2][place], solutions[3][place]] =
                        solve(equations, &weights);
                }
                for (place, maximum) in maxima.iter().enumerate() {
                    let response = Complex32::new(solutions[2][place], solutions[3][place]);
                    // A model that the window would all but cancel cannot be what made this maximum.
                    estimates.push((response.norm_sqr() > 0.1).then(|| Estimate {
                        hz: maximum.bin as f32 * bin_hz + solutions[0][place] / TAU * window_hz,
                        glide_hz_per_second: solutions[1][place] / TAU * window_hz * window_hz,
                        correction: response.inv(),
                    }));
                }
            }
        },
    );
    estimates
}

/// The normal equations of `b windowed + 2c timed = j ω windowed - sloped`, with ω counted from the maximum, and how
/// far they are trusted.
#[inline(always)]
fn equations(spectrum: &Spectrum, maximum: Maximum) -> [f32; TERMS] {
    let (mut windowed_power, mut timed_power) = (0.0_f32, 0.0);
    let [mut cross, mut on_windowed, mut on_timed] = [Complex32::ZERO; 3];
    for channel in 0..spectrum.channels() {
        for step in 0..2 * REACH + 1 {
            let bin = spectrum.bin(channel, maximum.bin + step - REACH);
            let omega = (step as f32 - REACH as f32) * TAU / PADDING as f32;
            let target = Complex32::new(-bin.windowed.im, bin.windowed.re) * omega - bin.sloped;
            windowed_power += bin.windowed.norm_sqr();
            timed_power += bin.timed.norm_sqr();
            cross += bin.windowed.conj() * bin.timed;
            on_windowed += bin.windowed.conj() * target;
            on_timed += bin.timed.conj() * target;
        }
    }
    let trust = maximum.power / (maximum.power + TRUSTED_PROMINENCE * maximum.floor);
    [windowed_power, timed_power, cross.re, cross.im, on_windowed.re, on_windowed.im, on_timed.re, on_timed.im, trust]
}

/// The frequency and the glide in radians, and the two parts of the window's response. That is 0 if they are refused.
#[inline(always)]
fn solve(terms: [f32; TERMS], weights: &[f32; POINTS]) -> [f32; 4] {
    let [windowed_power, timed_power, .., trust] = terms;
    let scale = 1.0 / windowed_power;
    let scaled = |term: usize| Complex32::new(terms[term], terms[term + 1]) * scale;
    let (cross, on_windowed, on_timed) = (scaled(2), scaled(4), scaled(6));
    let (reassigned_time, reassigned_bins) = (cross.re, on_windowed.im / TAU);
    let is_near = (EARLIEST..=LATEST).contains(&reassigned_time) & (reassigned_bins.abs() <= FARTHEST_BINS);
    let spread = (timed_power * scale - cross.norm_sqr()).max(f32::EPSILON);
    let bend = (on_timed - cross.conj() * on_windowed) * (trust / spread);
    let glide = bend.im.clamp(-TAU * STEEPEST_GLIDE, TAU * STEEPEST_GLIDE);
    let slope = on_windowed - cross * Complex32::new(0.0, glide);
    let slope = Complex32::new((slope.re * trust).clamp(-STEEPEST_DECAY, STEEPEST_DECAY), slope.im);
    let response = response(slope, glide, weights) * f32::from(is_near);
    [slope.im, glide, response.re, response.im]
}

/// What the window makes of `exp(slope t + j glide t² / 2)`.
#[inline(always)]
fn response(slope: Complex32, glide: f32, weights: &[f32; POINTS]) -> Complex32 {
    // Outwards from the centre, by recurrence. The points lie 1, 3, 5... half steps to either side, where each pair
    // sums to a hyperbolic cosine, and the glide's phase goes as 1, 9, 25...
    let half_step = 0.5 / POINTS as f32;
    let mut pair = hyperbolic_cosine(slope * half_step) * 2.0;
    let (mut inner, stride) = (pair, pair * pair - 2.0);
    let angle = 0.5 * glide * half_step * half_step;
    let square = angle * angle;
    let mut chirp = Complex32::new(1.0 - square * (0.5 - square / 24.0), angle - angle * square / 6.0);
    let fourfold = (chirp * chirp) * (chirp * chirp);
    let eightfold = fourfold * fourfold;
    let (mut turn, mut sum) = (eightfold, Complex32::ZERO);
    for weight in &weights[POINTS / 2..] {
        sum += pair * chirp * weight;
        (inner, pair) = (pair, pair * stride - inner);
        chirp *= turn;
        turn *= eightfold;
    }
    sum
}

/// Computed by its series, which is good to 1e-7 for the steepest slope that is believed.
#[inline(always)]
fn hyperbolic_cosine(value: Complex32) -> Complex32 {
    let (square, mut sum) = (value * value, Complex32::ONE);
    for factor in [1.0 / 90.0, 1.0 / 56.0, 1.0 / 30.0, 1.0 / 12.0, 1.0 / 2.0] {
        sum = sum * square * factor + 1.0;
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_response_is_the_sum_over_the_window() {
        for (slope, glide) in
            [(Complex32::ZERO, 0.0), (Complex32::new(-1.0, 3.0), 20.0), (Complex32::new(6.0, -29.0), -100.0)]
        {
            let point = |(index, weight): (usize, &f32)| {
                let time = (index as f32 + 0.5) / POINTS as f32 - 0.5;
                (slope * time + Complex32::new(0.0, 0.5 * glide * time * time)).exp() * weight
            };
            let expected: Complex32 = WEIGHTS.iter().enumerate().map(point).sum();
            assert!((response(slope, glide, &WEIGHTS) - expected).norm() < 1e-5, "{slope} {glide}");
        }
    }
}
