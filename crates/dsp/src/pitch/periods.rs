//! The likely fundamentals of each frame.
//!
//! This departs from YIN in giving each octave of periods a window of its own length, so that a fast chirp is not judged
//! through the window of a bass, and in summing the channels' differences, so that opposite phases do not cancel.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use arras_core::material::Clip;
use arras_core::progress::{Cancelled, Progress};
use arras_core::resample::copy_padded;
use num_complex::Complex32;
use rayon::prelude::*;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::{HOP_SECONDS, Settings};

/// In a shorter window, noise too often repeats by chance.
const SHORTEST_WINDOW_SECONDS: f64 = 0.006;
/// A parabola needs a period of this many samples.
const SHORTEST_PERIOD: usize = 3;
/// Frames this far below the clip's swing, 60 dB, are silence.
const SILENCE: f32 = 1e-3;
/// Every multiple of a period repeats too. A longer period must do better than a shorter one by this much.
const MULTIPLE_PENALTY: f32 = 0.12;
const MAX_CANDIDATES: usize = 6;

#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    pub hz: f32,
    /// The share of the power that does not repeat, and the same with any penalty.
    pub noisiness: f32,
    pub cost: f32,
}

/// The periods from `shortest` to `longest` samples, and their window.
struct PeriodBand {
    shortest: usize,
    longest: usize,
    window: usize,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
}

#[derive(Default)]
struct Scratch {
    samples: Vec<f32>,
    head: Vec<f32>,
    bins: [Vec<Complex32>; 3],
    differences: Vec<f32>,
}

pub fn candidates(clip: &Clip, settings: &Settings, progress: &Progress) -> Result<Vec<Vec<Candidate>>, Cancelled> {
    let (rate, mut planner) = (f64::from(clip.rate), RealFftPlanner::new());
    let (least, least_window) =
        (((rate / settings.high_hz) as usize).max(SHORTEST_PERIOD), (SHORTEST_WINDOW_SECONDS * rate) as usize);
    let (mut period_bands, mut longest) = (Vec::new(), (rate / settings.low_hz).ceil() as usize);
    while longest >= least {
        let window = least_window.max(longest * 3 / 2);
        let shortest = if window == least_window { least } else { least.max(longest / 2) };
        let size = (window + longest + 2).next_power_of_two();
        period_bands.push(PeriodBand {
            shortest,
            longest,
            window,
            forward: planner.plan_fft_forward(size),
            inverse: planner.plan_fft_inverse(size),
        });
        longest = shortest - 1;
    }
    let swing = |samples: &Vec<f32>| samples.iter().fold(0.0f32, |most, sample| most.max((sample - samples[0]).abs()));
    let swing = clip.channels.iter().map(swing).fold(0.0, f32::max);
    let (frames, done) =
        (if swing.is_normal() { (clip.seconds() / HOP_SECONDS) as usize + 1 } else { 0 }, AtomicUsize::new(0));
    let frame = |scratch: &mut Scratch, frame: usize| {
        let (centre, mut found) = ((frame as f64 * HOP_SECONDS * rate) as i64, Vec::new());
        period_bands
            .iter()
            .rev()
            .for_each(|period_band| period_band.search(clip, (centre, swing), scratch, &mut found));
        found.retain(|candidate| (settings.low_hz..=settings.high_hz).contains(&candidate.hz.into()));
        progress.report(done.fetch_add(1, Relaxed) + 1, frames).map(|()| best(found))
    };
    (0..frames).into_par_iter().map_init(Scratch::default, frame).collect()
}

/// `found` is in order of period.
fn best(mut found: Vec<Candidate>) -> Vec<Candidate> {
    let mut least = f32::INFINITY;
    for candidate in &mut found {
        if least < candidate.noisiness + MULTIPLE_PENALTY {
            candidate.cost = candidate.noisiness.max(least) + MULTIPLE_PENALTY;
        }
        least = least.min(candidate.noisiness);
    }
    found.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    found[..found.len().min(MAX_CANDIDATES)].to_vec()
}

impl PeriodBand {
    fn search(&self, clip: &Clip, (centre, swing): (i64, f32), scratch: &mut Scratch, found: &mut Vec<Candidate>) {
        if self.measure(clip, (centre, swing), scratch) < SILENCE * SILENCE {
            return;
        }
        let differences = &scratch.differences;
        let mut sum: f32 = differences[..self.shortest].iter().sum();
        for period in self.shortest..=self.longest {
            let [before, at, after] = [period - 1, period, period + 1].map(|lag| differences[lag]);
            sum += at;
            if at < before && at <= after && sum > 0.0 {
                let shift = (before - after) / (2.0 * (before - 2.0 * at + after));
                let noisiness = (at - (before - after) * shift / 4.0).max(0.0) * period as f32 / sum;
                found.push(Candidate { hz: clip.rate as f32 / (period as f32 + shift), noisiness, cost: noisiness });
            }
        }
    }

    /// Finds the squared difference between the window and the sound at each lag. Gives the window's mean square.
    fn measure(&self, clip: &Clip, (centre, swing): (i64, f32), scratch: &mut Scratch) -> f32 {
        let Scratch { samples, head, bins: [whole_bins, head_bins, products], differences } = scratch;
        let (size, lags) = (self.forward.len(), self.longest + 2);
        let first = centre - (self.window + (self.shortest + self.longest) / 2) as i64 / 2;
        samples.resize(size, 0.0);
        [&mut *whole_bins, head_bins, products].into_iter().for_each(|bins| bins.resize(size / 2 + 1, Complex32::ZERO));
        products.fill(Complex32::ZERO);
        differences.clear();
        differences.resize(lags, 0.0);
        let mut energy = 0.0;
        for channel in &clip.channels {
            copy_padded(channel, first, samples);
            let offset = samples[..self.window].iter().sum::<f32>() / self.window as f32;
            samples.iter_mut().for_each(|sample| *sample = (*sample - offset) / swing);
            let own: f32 = samples[..self.window].iter().map(|sample| sample * sample).sum();
            let mut lagged = own;
            for (lag, difference) in differences.iter_mut().enumerate() {
                *difference += own + lagged;
                lagged += samples[lag + self.window].powi(2) - samples[lag].powi(2);
            }
            energy += own;
            head.clear();
            head.extend(&samples[..self.window]);
            head.resize(size, 0.0);
            let done = self.forward.process(samples, whole_bins).and(self.forward.process(head, head_bins));
            debug_assert!(done.is_ok());
            products
                .iter_mut()
                .zip(whole_bins.iter().zip(&*head_bins))
                .for_each(|(sum, (whole, head))| *sum += whole * head.conj());
        }
        let done = self.inverse.process(products, samples);
        debug_assert!(done.is_ok());
        differences
            .iter_mut()
            .zip(&*samples)
            .for_each(|(difference, product)| *difference -= 2.0 * product / size as f32);
        energy / self.window as f32
    }
}
