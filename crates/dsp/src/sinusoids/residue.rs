//! The vectorised loop that compares carriers with a stretch of sound, and adds them to it.
//!
//! All the carriers of a track are first laid out as runs, and then swept. So the long chain of latencies that sets up
//! one run overlaps those of the next, and the loop reads only whole, aligned vectors.

use arras_core::vectors::{ROUNDER, polynomial};
use bytemuck::{Pod, Zeroable};
use pulp::{Arch, Simd, WithSimd};
use realfft::num_complex::Complex32;

use super::carrier::Carrier;

/// The most lanes in a vector.
const LANES: usize = 16;
const LANE_NUMBERS: [f32; LANES] = [0., 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15.];
/// Samples after which the phase is worked out afresh in double precision. It keeps the error under -75 dB.
const RUN: usize = 1024;
/// `cos(2πx)` and `sin(2πx) / x` as polynomials in `x²`, for `x` within ±1/2, good to 2e-6.
const COSINE: [f32; 6] = [0.999_999_44, -19.739_034, 64.930_61, -85.295_97, 58.912_556, -21.282_1];
const SINE: [f32; 6] = [6.283_183, -41.341_42, 81.596_19, -76.580_12, 41.205_395, -12.271_262];

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Line([f32; LANES]);

/// A stretch of one channel, from which tracks are taken away.
pub struct Residue {
    lines: Vec<Line>,
    frames: usize,
    first_frame: usize,
    rate: f64,
    strokes: Vec<CarrierRun>,
    measures: Vec<[Complex32; 2]>,
    arch: Arch,
}

/// Up to [`RUN`] samples of a carrier. Its polynomials are in the samples since `first`.
struct CarrierRun {
    carrier: usize,
    first: usize,
    count: usize,
    turns: [f32; 4],
    /// How far along the carrier the run is, from 0 to 1.
    ramp: [f32; 2],
    amplitude: [f32; 2],
}

impl Residue {
    /// `read` fills in the samples.
    pub fn new(first_frame: usize, frames: usize, rate: u32, read: impl FnOnce(&mut [f32])) -> Self {
        let mut lines = vec![Line::zeroed(); frames.div_ceil(LANES)];
        read(&mut bytemuck::cast_slice_mut(&mut lines)[..frames]);
        let (strokes, measures) = Default::default();
        Self { lines, frames, first_frame, rate: rate.into(), strokes, measures, arch: Arch::new() }
    }

    /// Adds so many carriers, each with an amplitude that runs straight from the first value to the second.
    pub fn add(&mut self, count: usize, carrier: impl Fn(usize) -> (Carrier, [f32; 2])) {
        let arch = self.arch;
        arch.dispatch(Sweep::<_, false> { residue: self, count, carrier });
    }

    /// Does as [`Self::add`], and gives what was there before along each carrier: the integral over time of its complex
    /// amplitude, weighted by a falling ramp and by a rising one.
    pub fn measure_and_add(
        &mut self,
        count: usize,
        carrier: impl Fn(usize) -> (Carrier, [f32; 2]),
    ) -> &[[Complex32; 2]] {
        let arch = self.arch;
        self.measures.clear();
        self.measures.resize(count, [Complex32::ZERO; 2]);
        arch.dispatch(Sweep::<_, true> { residue: self, count, carrier });
        &self.measures
    }

    /// The first sample at or after a time.
    #[inline(always)]
    fn index(&self, time: f64) -> usize {
        (((time * self.rate - self.first_frame as i64 as f64).ceil() as i64).max(0) as usize).min(self.frames)
    }

    #[inline(always)]
    fn lay_out(&mut self, place: usize, (carrier, [from, to]): (Carrier, [f32; 2]), period: f64) {
        let (mut first, end) = (self.index(carrier.start), self.index(carrier.start + carrier.seconds));
        let per_second = (carrier.seconds as f32).recip();
        while first < end {
            let (count, time) = (RUN.min(end - first), (self.first_frame + first) as i64 as f64 * period);
            let [a, b, c, d] = carrier.part(time, 0.0).turns;
            let turns = [a as f32, (b * period) as f32, (c * period * period) as f32, (d * period.powi(3)) as f32];
            let ramp = [(time - carrier.start) as f32 * per_second, period as f32 * per_second];
            let amplitude = [from + (to - from) * ramp[0], (to - from) * ramp[1]];
            self.strokes.push(CarrierRun { carrier: place, first, count, turns, ramp, amplitude });
            first += count;
        }
    }
}

struct Sweep<'a, F, const MEASURE: bool> {
    residue: &'a mut Residue,
    count: usize,
    carrier: F,
}

impl<F: Fn(usize) -> (Carrier, [f32; 2]), const MEASURE: bool> WithSimd for Sweep<'_, F, MEASURE> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { residue, count, carrier } = self;
        let period = residue.rate.recip();
        residue.strokes.clear();
        for place in 0..count {
            residue.lay_out(place, carrier(place), period);
        }
        let vectors: &mut [S::f32s] = bytemuck::cast_slice_mut(&mut residue.lines);
        for stroke in &residue.strokes {
            let sums = stroke.sweep::<S, MEASURE>(simd, vectors);
            if MEASURE {
                let scale = 2.0 * period as f32;
                let whole = Complex32::new(simd.reduce_sum_f32s(sums[0]), -simd.reduce_sum_f32s(sums[1])) * scale;
                let timed = Complex32::new(simd.reduce_sum_f32s(sums[2]), -simd.reduce_sum_f32s(sums[3])) * scale;
                let (rising, measure) = (whole * stroke.ramp[0] + timed * stroke.ramp[1], &mut residue.measures);
                measure[stroke.carrier][0] += whole - rising;
                measure[stroke.carrier][1] += rising;
            }
        }
    }
}

impl CarrierRun {
    /// Gives the sums of the samples along the carrier and across it, and the same weighted by their numbers.
    #[inline(always)]
    fn sweep<S: Simd, const MEASURE: bool>(&self, simd: S, vectors: &mut [S::f32s]) -> [S::f32s; 4] {
        let (zero, count) = (simd.splat_f32s(0.0), simd.splat_f32s(self.count as i32 as f32));
        let (lanes, rounder) = (simd.splat_f32s(S::F32_LANES as f32), simd.splat_f32s(ROUNDER));
        let lead = simd.splat_f32s((self.first % S::F32_LANES) as i32 as f32);
        let (mut n, mut sums) = (simd.sub_f32s(S::as_simd_f32s(&LANE_NUMBERS).0[0], lead), [zero; 4]);
        for samples in &mut vectors[self.first / S::F32_LANES..(self.first + self.count).div_ceil(S::F32_LANES)] {
            let is_inside = simd.and_m32s(simd.greater_than_or_equal_f32s(n, zero), simd.less_than_f32s(n, count));
            let phase = polynomial(simd, self.turns, n);
            let x = simd.sub_f32s(phase, simd.sub_f32s(simd.add_f32s(phase, rounder), rounder));
            let square = simd.mul_f32s(x, x);
            let cosine = polynomial(simd, COSINE, square);
            if MEASURE {
                let heard = simd.select_f32s(is_inside, *samples, zero);
                let along = simd.mul_f32s(heard, cosine);
                let across = simd.mul_f32s(simd.mul_f32s(heard, x), polynomial(simd, SINE, square));
                sums[0] = simd.add_f32s(sums[0], along);
                sums[1] = simd.add_f32s(sums[1], across);
                sums[2] = simd.mul_add_e_f32s(along, n, sums[2]);
                sums[3] = simd.mul_add_e_f32s(across, n, sums[3]);
            }
            let amplitude = simd.select_f32s(is_inside, polynomial(simd, self.amplitude, n), zero);
            *samples = simd.mul_add_e_f32s(amplitude, cosine, *samples);
            n = simd.add_f32s(n, lanes);
        }
        sums
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    #[test]
    fn a_glide_is_measured_and_cancelled_between_its_ends_and_nowhere_else() {
        const RATE: f64 = 8000.0;
        let carrier = Carrier { start: 107.3 / RATE, seconds: 2500.0 / RATE, turns: [0.1, 1000.0, 300.0, 0.0] };
        let sample = |frame: usize| {
            let time = frame as f64 / RATE - carrier.start;
            (0.5 * (TAU * (0.1 + time * (1000.0 + 300.0 * time))).cos()) as f32
        };
        let read = |samples: &mut [f32]| samples.iter_mut().zip(100..).for_each(|(out, frame)| *out = sample(frame));
        for arch in [Arch::new(), arras_core::vectors::narrowed(Arch::new()), Arch::Scalar] {
            let mut residue = Residue { arch, ..Residue::new(100, 2600, RATE as u32, read) };
            for measure in residue.measure_and_add(1, |_| (carrier, [-0.5; 2]))[0] {
                assert!((measure / carrier.seconds as f32 - 0.25).norm() < 1e-3, "{measure}");
            }
            for (left, frame) in bytemuck::cast_slice::<_, f32>(&residue.lines)[..2600].iter().zip(100..) {
                assert!(if (108..2608).contains(&frame) { left.abs() < 1e-4 } else { *left == sample(frame) });
            }
        }
    }
}
