//! Measures the sinusoid behind a spectral maximum, allowing for its glide and decay.
//!
//! Frequency reassignment assumes a steady sinusoid. The distribution derivative method extends it, with the same three
//! windows, to `exp(a + b t + c t²)` with complex coefficients: every bin gives one linear equation in `b` and `c`.
//! Here the equations of all channels are solved together, so the channels share a frequency and differ only in `a`.
//! Time is in windows from the centre of the frame.

use std::array;
use std::f32::consts::{PI, TAU};
use std::sync::LazyLock;

use realfft::num_complex::Complex32;

use super::spectrum::{Maximum, PADDING, Spectrum};

/// Bins on each side of a maximum that give equations: the upper half of the main lobe.
const REACH: usize = 2;
/// A frame that ends before a sinusoid's onset reaches its centre has its reassigned time later than this. Leaving
/// such peaks out keeps the track from beginning early.
const LATEST: f32 = 0.16;
/// The same for endings. It is looser, because a quick decay also moves the reassigned time.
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
pub fn estimate(spectrum: &Spectrum, maximum: Maximum) -> Option<Estimate> {
    // The normal equations of `b windowed + 2c timed = j ω windowed - sloped`, with ω counted from the maximum.
    let (mut windowed_power, mut timed_power) = (0.0_f32, 0.0);
    let [mut cross, mut on_windowed, mut on_timed] = [Complex32::ZERO; 3];
    for channel in 0..spectrum.channels() {
        for step in 0..=2 * REACH {
            let bin = spectrum.bin(channel, maximum.bin + step - REACH);
            let omega = (step as f32 - REACH as f32) * TAU / PADDING as f32;
            let target = bin.windowed * Complex32::new(0.0, omega) - bin.sloped;
            windowed_power += bin.windowed.norm_sqr();
            timed_power += bin.timed.norm_sqr();
            cross += bin.windowed.conj() * bin.timed;
            on_windowed += bin.windowed.conj() * target;
            on_timed += bin.timed.conj() * target;
        }
    }
    let scale = 1.0 / windowed_power;
    let (cross, on_windowed) = (cross * scale, on_windowed * scale);
    let (reassigned_time, reassigned_bins) = (cross.re, on_windowed.im / TAU);
    if !((EARLIEST..=LATEST).contains(&reassigned_time) && reassigned_bins.abs() <= FARTHEST_BINS) {
        return None;
    }
    let trust = maximum.power / (maximum.power + TRUSTED_PROMINENCE * maximum.floor);
    let spread = (timed_power * scale - cross.norm_sqr()).max(f32::EPSILON);
    let bend = (on_timed * scale - cross.conj() * on_windowed) * (trust / spread);
    let glide = bend.im.clamp(-TAU * STEEPEST_GLIDE, TAU * STEEPEST_GLIDE);
    let slope = on_windowed - cross * Complex32::new(0.0, glide);
    let slope = Complex32::new((slope.re * trust).clamp(-STEEPEST_DECAY, STEEPEST_DECAY), slope.im);

    let window_hz = spectrum.bin_hz() * PADDING as f32;
    let response = response(slope, glide);
    // A model that the window would all but cancel cannot be what made this maximum.
    (response.norm_sqr() > 0.1).then(|| Estimate {
        hz: maximum.bin as f32 * spectrum.bin_hz() + slope.im / TAU * window_hz,
        glide_hz_per_second: glide / TAU * window_hz * window_hz,
        correction: response.inv(),
    })
}

/// What the window makes of `exp(slope t + j glide t² / 2)`.
fn response(slope: Complex32, glide: f32) -> Complex32 {
    let half_step = 0.5 / POINTS as f32;
    // Outwards from the centre, by recurrence: the glide's phase at points 1, 3, 5... half steps out goes as 1, 9, 25...
    let mut later = (slope * half_step).exp();
    let mut earlier = later.inv();
    let (forward, backward) = (later * later, earlier * earlier);
    let mut chirp = Complex32::cis(0.5 * glide * half_step * half_step);
    let eightfold = chirp.powu(8);
    let mut turn = eightfold;
    let mut sum = Complex32::ZERO;
    for weight in &WEIGHTS[POINTS / 2..] {
        sum += (later + earlier) * chirp * weight;
        later *= forward;
        earlier *= backward;
        chirp *= turn;
        turn *= eightfold;
    }
    sum
}
