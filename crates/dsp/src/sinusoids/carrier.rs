//! A sinusoid between two breakpoints.
//!
//! The phase is the smoothest cubic through both breakpoints (McAulay and Quatieri, as given in section 3.3.4 of
//! Klingbeil's SPEAR thesis, 2009), which is what resynthesis plays.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4};
use std::f64::consts::TAU;

use arras_core::material::Track;
use realfft::num_complex::Complex32;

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
    #[inline(always)]
    pub fn between(track: &Track, index: usize, channel: usize, channels: usize) -> Self {
        Self::across(track, [index, index + 1], channel, channels)
    }

    /// From one breakpoint of a track to a later one, whatever lies between.
    #[inline(always)]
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
#[inline(always)]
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
