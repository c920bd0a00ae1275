//! A sinusoid between two breakpoints, and the vectorised loop that compares it with a residue and adds it to one.
//!
//! The phase is the smoothest cubic through both breakpoints (McAulay and Quatieri, as given in section 3.3.4 of
//! Klingbeil's SPEAR thesis, 2009), which is what resynthesis plays.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4};
use std::f64::consts::TAU;

use pulp::{Arch, Simd, WithSimd};
use realfft::num_complex::Complex32;

use crate::material::Track;

/// The most lanes in a vector. A residue has this many spare samples at its end, so that no loop needs a scalar tail.
const LANES: usize = 16;
const LANE_NUMBERS: [f32; LANES] = [0., 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15.];
/// Samples after which the phase is worked out afresh in double precision. It keeps the error under -75 dB.
const RUN: usize = 1024;
/// Adding this to a small `f32` and taking it away again rounds to a whole number.
const ROUNDER: f32 = 1.5 * (1 << 23) as f32;
/// `cos(2πx)` and `sin(2πx) / x` as polynomials in `x²`, for `x` within ±1/2, good to 2e-6.
const COSINE: [f32; 6] = [0.999_999_44, -19.739_034, 64.930_61, -85.295_97, 58.912_556, -21.282_1];
const SINE: [f32; 6] = [6.283_183, -41.341_42, 81.596_19, -76.580_12, 41.205_395, -12.271_262];

/// One channel of a sinusoid over a span of time.
#[derive(Clone, Copy)]
pub struct Carrier {
    pub start: f64,
    pub seconds: f64,
    /// The phase in turns, as a polynomial in the seconds since `start`.
    pub turns: [f64; 4],
}

impl Carrier {
    /// From breakpoint `index` of a track to the next.
    pub fn between(track: &Track, index: usize, channel: usize, channels: usize) -> Self {
        Self::across(track, [index, index + 1], channel, channels)
    }

    /// From one breakpoint of a track to a later one, whatever lies between.
    pub fn across(track: &Track, [index, next]: [usize; 2], channel: usize, channels: usize) -> Self {
        let (start, seconds) = (track.times[index], track.times[next] - track.times[index]);
        let (hz, next_hz) = (f64::from(track.frequencies[index]), f64::from(track.frequencies[next]));
        let phase = |index: usize| f64::from(track.phases[index * channels + channel]) * (1.0 / TAU);
        // How far the phase ends from where a straight glide would take it.
        let miss = wrap(phase(next) - phase(index) - 0.5 * (hz + next_hz) * seconds);
        let rate = 1.0 / seconds;
        let (square, cube) = ((0.5 * (next_hz - hz) + 3.0 * miss * rate) * rate, -2.0 * miss * rate * rate * rate);
        Self { start, seconds, turns: [phase(index), hz, square, cube] }
    }

    /// The same curve, with its polynomial counted from `start`.
    #[inline(always)]
    pub fn part(&self, start: f64, seconds: f64) -> Self {
        let (t, [a, b, c, d]) = (start - self.start, self.turns);
        let turns = [wrap(a + t * (b + t * (c + t * d))), b + t * (2.0 * c + 3.0 * d * t), c + 3.0 * d * t, d];
        Self { start, seconds, turns }
    }
}

/// The distance from the nearest whole number. Unlike `round`, it needs no call into the system's library.
pub fn wrap(turns: f64) -> f64 {
    const WIDE_ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;
    turns - ((turns + WIDE_ROUNDER) - WIDE_ROUNDER)
}

/// What `value.arg()` gives, to 2.5e-6 radians, with no branch and no call into the system's library.
#[inline]
pub fn angle(value: Complex32) -> f32 {
    /// `atan(x) / x` as a polynomial in `x²`, for `x` up to 1.
    const ARCTANGENT: [f32; 6] = [0.999_977_26, -0.332_623_47, 0.193_543_46, -0.116_432_87, 0.052_653_32, -0.011_721_2];
    let (across, up) = (value.re.abs(), value.im.abs());
    let ratio = across.min(up) / across.max(up).max(f32::MIN_POSITIVE);
    let eighth = ratio * ARCTANGENT.iter().rev().fold(0.0, |sum, coefficient| sum * (ratio * ratio) + coefficient);
    let quarter = FRAC_PI_4 + (FRAC_PI_4 - eighth).copysign(up - across - f32::MIN_POSITIVE);
    (FRAC_PI_2 - (FRAC_PI_2 - quarter).copysign(value.re)).copysign(value.im)
}

/// A stretch of one channel, from which tracks are taken away.
pub struct Residue {
    samples: Vec<f32>,
    first_frame: usize,
    rate: f64,
    period: f64,
    arch: Arch,
}

impl Residue {
    pub fn new(mut samples: Vec<f32>, first_frame: usize, rate: u32) -> Self {
        samples.extend([0.0; LANES]);
        Self { samples, first_frame, rate: f64::from(rate), period: f64::from(rate).recip(), arch: Arch::new() }
    }

    /// Adds the carrier, with an amplitude that runs straight from the first value to the second.
    pub fn add(&mut self, carrier: &Carrier, amplitudes: [f32; 2]) {
        let arch = self.arch;
        arch.dispatch(Sweep::<false> { residue: self, carrier, amplitudes });
    }

    /// Does as [`Self::add`], and gives what was there before along the carrier: the integral over time of its complex
    /// amplitude, weighted by a falling ramp and by a rising one.
    pub fn measure_and_add(&mut self, carrier: &Carrier, amplitudes: [f32; 2]) -> [Complex32; 2] {
        let arch = self.arch;
        arch.dispatch(Sweep::<true> { residue: self, carrier, amplitudes })
    }

    /// The first sample at or after a time.
    #[inline(always)]
    fn index(&self, time: f64) -> usize {
        (((time * self.rate - self.first_frame as f64).ceil() as i64).max(0) as usize).min(self.samples.len() - LANES)
    }
}

struct Sweep<'a, const MEASURE: bool> {
    residue: &'a mut Residue,
    carrier: &'a Carrier,
    amplitudes: [f32; 2],
}

impl<const MEASURE: bool> WithSimd for Sweep<'_, MEASURE> {
    type Output = [Complex32; 2];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self { residue, carrier, amplitudes: [from, to] } = self;
        let (first, end) = (residue.index(carrier.start), residue.index(carrier.start + carrier.seconds));
        let (period, lanes) = (residue.period, size_of::<S::f32s>() / size_of::<f32>());
        let (zero, one, rounder) = (simd.splat_f32s(0.0), simd.splat_f32s(1.0), simd.splat_f32s(ROUNDER));
        let (amplitude, swell) = (simd.splat_f32s(from), simd.splat_f32s(to - from));
        let per_second = (carrier.seconds as f32).recip();
        let ramp_step = simd.splat_f32s(period as f32 * per_second);
        let mut sums = [zero; 4];
        let mut at = first;
        while at < end {
            let count = RUN.min(end - at);
            let time = (residue.first_frame + at) as f64 * period;
            let [a, b, c, d] = carrier.part(time, 0.0).turns;
            let turns = [a as f32, (b * period) as f32, (c * period * period) as f32, (d * period.powi(3)) as f32];
            let ramp_start = simd.splat_f32s((time - carrier.start) as f32 * per_second);
            let mut n = S::as_simd_f32s(&LANE_NUMBERS).0[0];
            for samples in S::as_mut_simd_f32s(&mut residue.samples[at..at + count.next_multiple_of(lanes)]).0 {
                let inside = simd.max_f32s(zero, simd.min_f32s(one, simd.sub_f32s(simd.splat_f32s(count as f32), n)));
                let phase = polynomial(simd, &turns, n);
                let x = simd.sub_f32s(phase, simd.sub_f32s(simd.add_f32s(phase, rounder), rounder));
                let square = simd.mul_f32s(x, x);
                let cosine = simd.mul_f32s(polynomial(simd, &COSINE, square), inside);
                let ramp = simd.mul_add_e_f32s(n, ramp_step, ramp_start);
                if MEASURE {
                    let sine = simd.mul_f32s(polynomial(simd, &SINE, square), simd.mul_f32s(x, inside));
                    let (along, across) = (simd.mul_f32s(*samples, cosine), simd.mul_f32s(*samples, sine));
                    sums[0] = simd.add_f32s(sums[0], along);
                    sums[1] = simd.add_f32s(sums[1], across);
                    sums[2] = simd.mul_add_e_f32s(along, ramp, sums[2]);
                    sums[3] = simd.mul_add_e_f32s(across, ramp, sums[3]);
                }
                *samples = simd.mul_add_e_f32s(simd.mul_add_e_f32s(ramp, swell, amplitude), cosine, *samples);
                n = simd.add_f32s(n, simd.splat_f32s(lanes as f32));
            }
            at += count;
        }
        let scale = 2.0 * period as f32;
        let whole = Complex32::new(simd.reduce_sum_f32s(sums[0]), -simd.reduce_sum_f32s(sums[1])) * scale;
        let rising = Complex32::new(simd.reduce_sum_f32s(sums[2]), -simd.reduce_sum_f32s(sums[3])) * scale;
        [whole - rising, rising]
    }
}

#[inline(always)]
fn polynomial<S: Simd, const N: usize>(simd: S, coefficients: &[f32; N], x: S::f32s) -> S::f32s {
    let mut sum = simd.splat_f32s(coefficients[N - 1]);
    for power in (0..N - 1).rev() {
        sum = simd.mul_add_e_f32s(sum, x, simd.splat_f32s(coefficients[power]));
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_angle_is_the_library_s_all_round_the_circle() {
        for step in -3141..=3141 {
            let value = Complex32::from_polar(1e-9, step as f32 / 1000.0);
            assert!((angle(value) - value.arg()).abs() < 2.5e-6, "{value}");
        }
        assert_eq!(angle(Complex32::ZERO), 0.0);
    }
}
