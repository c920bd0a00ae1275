//! Measures a sound along the multiples of a fundamental.
//!
//! The sound is multiplied by each harmonic's own turning phase, under a Hann window that spans a whole number of cycles
//! of the fundamental. The other harmonics then fall on the window's zeros, however the pitch glides.

use std::f64::consts::{PI, TAU};

use arras_core::material::{Clip, Curve, Track, Tracks};
use arras_core::progress::{Cancelled, Progress};
use num_complex::Complex32;
use rayon::prelude::*;

/// A window is at least this many cycles and seconds long. Breakpoints are half a window apart.
const WINDOW_CYCLES: f64 = 4.0;
const WINDOW_SECONDS: f64 = 0.005;
/// The harmonics whose phases correct the fundamental. Higher ones could turn by more than half a cycle.
const SHARPENING_HARMONICS: usize = 4;
/// A harmonic that never comes within 80 dB of the strongest is left out.
const FAINTEST: f32 = 1e-4;

/// One stroke of the fundamental, with the cycles that have passed at each point.
struct PitchSegment<'a> {
    points: &'a [(f64, f64)],
    cycles: Vec<f64>,
}

impl<'a> PitchSegment<'a> {
    fn new(points: &'a [(f64, f64)]) -> Self {
        let mut cycles = vec![0.0];
        for pair in points.windows(2) {
            cycles.push(cycles[cycles.len() - 1] + (pair[1].0 - pair[0].0) * (pair[0].1 + pair[1].1) / 2.0);
        }
        Self { points, cycles }
    }

    /// The frequency and the cycles at a time. Outside the stroke its frequency holds.
    fn at(&self, time: f64) -> (f64, f64) {
        let index = self.points.partition_point(|point| point.0 <= time).saturating_sub(1);
        let ((start, hz), next) = (self.points[index], self.points.get(index + 1));
        let now =
            next.filter(|_| time > start).map_or(hz, |next| hz + (next.1 - hz) * (time - start) / (next.0 - start));
        (now, self.cycles[index] + (time - start) * (hz + now) / 2.0)
    }

    /// The times of breakpoints, from its start to its end.
    fn grid(&self) -> Vec<f64> {
        let (start, end) = (self.points[0].0, self.points[self.points.len() - 1].0);
        let hop = |time: f64| window_cycles(self.at(time).0) / self.at(time).0 / 2.0;
        let inner = std::iter::successors(Some(start), |&time| {
            Some(time + hop(time)).filter(|next| next + hop(time) / 2.0 < end)
        });
        inner.chain([end]).collect()
    }

    /// The mean frequency about each breakpoint. Jitter between them would escape any correction made at them.
    fn averaged(&self) -> Vec<(f64, f64)> {
        let grid = self.grid();
        let point = |index: usize| {
            let (from, to) = (grid[index.saturating_sub(1)], grid[(index + 1).min(grid.len() - 1)]);
            (grid[index], (self.at(to).1 - self.at(from).1) / (to - from))
        };
        (0..grid.len()).map(point).collect()
    }

    /// Each harmonic's amplitude, and its phase against the segment's, for one channel after another.
    fn measure(&self, clip: &Clip, time: f64, harmonics: usize) -> Vec<Complex32> {
        let ((hz, centre), rate) = (self.at(time), f64::from(clip.rate));
        let (half, audible) = (window_cycles(hz) / 2.0, harmonics.min((0.5 * rate / hz).ceil() as usize - 1));
        let (mut sums, mut weights) = (vec![Complex32::ZERO; clip.channels.len() * harmonics], 0.0);
        let mut turns = vec![Complex32::ZERO; audible];
        // A glide may stretch the window beyond its length at the centre's frequency.
        let reach = 1.5 * half / hz;
        for frame in clip.frame_at(time - reach)..clip.frame_at(time + reach) {
            let (now, cycles) = self.at(frame as f64 / rate);
            if (cycles - centre).abs() >= half {
                continue;
            }
            let weight = (1.0 + ((PI * (cycles - centre) / half) as f32).cos()) * now as f32;
            let (turn, mut phasor) = (Complex32::cis((-TAU * cycles.fract()) as f32), Complex32::new(weight, 0.0));
            for harmonic in &mut turns {
                phasor *= turn;
                *harmonic = phasor;
            }
            for (channel, sums) in clip.channels.iter().zip(sums.chunks_mut(harmonics)) {
                sums.iter_mut().zip(&turns).for_each(|(sum, turn)| *sum += turn * channel[frame]);
            }
            weights += weight;
        }
        sums.iter_mut().for_each(|sum| *sum *= 2.0 / weights.max(f32::MIN_POSITIVE));
        sums
    }

    fn measure_all(
        &self,
        clip: &Clip,
        grid: &[f64],
        harmonics: usize,
        progress: &Progress,
    ) -> Result<Vec<Vec<Complex32>>, Cancelled> {
        let measure = |&time: &f64| {
            progress
                .report((time * 1e3) as usize, (clip.seconds() * 1e3) as usize)
                .map(|()| self.measure(clip, time, harmonics))
        };
        grid.par_iter().map(measure).collect()
    }
}

fn window_cycles(hz: f64) -> f64 {
    (WINDOW_SECONDS * hz).ceil().max(WINDOW_CYCLES)
}

/// Corrects a curve by how fast the first harmonics' phases drift against it.
pub fn sharpen(clip: &Clip, rough: &Curve, progress: &Progress) -> Result<Curve, Cancelled> {
    let sharpen = |points: &Vec<(f64, f64)>| {
        let points = PitchSegment::new(points).averaged();
        let (course, grid) = (PitchSegment::new(&points), points.iter().map(|point| point.0).collect::<Vec<_>>());
        let measured = course.measure_all(clip, &grid, SHARPENING_HARMONICS, progress)?;
        // Between each pair of breakpoints: the error in Hz times its weight, and the weight.
        let drift = |index: usize| {
            let pairs = measured[index].iter().zip(&measured[index + 1]).map(|(from, to)| to * from.conj());
            pairs.enumerate().fold((0.0, 0.0), |(sum, weights), (place, pair)| {
                let (harmonic, weight) = ((place % SHARPENING_HARMONICS + 1) as f64, f64::from(pair.norm()));
                let error = f64::from(pair.arg()) / (TAU * harmonic * (grid[index + 1] - grid[index]));
                (sum + weight * error, weights + weight)
            })
        };
        let point = |(index, &time): (usize, &f64)| {
            let sides = (index.saturating_sub(1)..(index + 1).min(grid.len() - 1)).map(drift);
            let (sum, weights) = sides.fold((0.0, 0.0), |total, side| (total.0 + side.0, total.1 + side.1));
            let (hz, error) = (course.at(time).0, sum / weights);
            (time, if error.abs() < hz / WINDOW_CYCLES { hz + error } else { hz })
        };
        Ok(grid.iter().enumerate().map(point).collect())
    };
    Ok(Curve { strokes: rough.strokes.iter().map(sharpen).collect::<Result<_, _>>()? })
}

/// A track for each harmonic of each stroke, with the clip's phases. The curve's values are Hz, above 0.
pub fn harmonics(clip: &Clip, fundamental: &Curve, count: usize, progress: &Progress) -> Result<Tracks, Cancelled> {
    let (channels, mut tracks) = (clip.channels.len(), Vec::new());
    for points in fundamental.strokes.iter().map(|all| &all[..all.partition_point(|point| point.0 <= clip.seconds())]) {
        if points.len() < 2 {
            continue;
        }
        let course = PitchSegment::new(points);
        let grid = course.grid();
        let measured = course.measure_all(clip, &grid, count, progress)?;
        let (first, last) = (grid[0], grid[grid.len() - 1]);
        // A track rises from silence and falls to it in one more cycle at either end, or at the clip's edge.
        let margin = |time: f64| (1.0 / course.at(time).0).max(WINDOW_SECONDS / 2.0);
        let ends = [(first - margin(first)).max(0.0), (last + margin(last)).min(clip.seconds())];
        let inner = grid.iter().copied().zip(&measured).filter(|(time, _)| ends[0] < *time && *time < ends[1]);
        let inner = inner.map(|(time, values)| (time, values, 1.0));
        let rows: Vec<_> = [(ends[0], &measured[0], 0.0)]
            .into_iter()
            .chain(inner)
            .chain([(ends[1], &measured[grid.len() - 1], 0.0)])
            .collect();
        for harmonic in 0..count {
            let mut track = Track::default();
            for &(time, values, gain) in &rows {
                let ((hz, cycles), number) = (course.at(time), (harmonic + 1) as f64);
                track.times.push(time);
                track.frequencies.push((number * hz) as f32);
                for value in values.iter().skip(harmonic).step_by(count) {
                    track.amplitudes.push(gain * value.norm());
                    track.phases.push(value.arg() + (TAU * (number * cycles).fract()) as f32);
                }
            }
            tracks.push(track);
        }
    }
    let peak = |track: &Track| track.amplitudes.iter().fold(0.0f32, |peak, amplitude| peak.max(*amplitude));
    let least = FAINTEST * tracks.iter().map(peak).fold(0.0, f32::max);
    tracks.retain(|track| peak(track) > least && track.amplitudes.iter().all(|amplitude| amplitude.is_finite()));
    Ok(Tracks { channels, start: 0.0, end: clip.seconds(), tracks, noise: None })
}
