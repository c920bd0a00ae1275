//! Adjusts a texture's gain so that its loudness is the guide's. Choosing grains cannot make steady rain swell.

use std::collections::VecDeque;

use arras_core::shapes::hann;

use super::{GuideFeatures, GuideWeights};
use crate::features::HOP;

/// Hops on either side over which both powers are averaged. That is quick enough for syllables, and too slow to
/// flatten the source's own grain.
const REACH: usize = 4;

/// The most gain (24 dB). More would only bring up a recording's hiss.
const MAX_GAIN: f32 = 16.0;

/// No gain takes a sample past this, unless it was there already.
const CEILING: f32 = 0.98;

pub struct Leveller {
    rate: f64,
    hop: usize,
    /// The frame of the texture's own time that is given out next.
    time: u64,
    /// The sound from there on. Add to its end.
    pub input: Vec<Vec<f32>>,
    /// The power and the peak of each hop about the end of the next.
    measures: VecDeque<(f32, f32)>,
    window: Vec<f32>,
    gain: Option<f32>,
}

impl Leveller {
    pub fn new(rate: u32, channels: usize, time: u64) -> Self {
        let (rate, input) = (f64::from(rate), vec![Vec::new(); channels]);
        // The odd points of a window twice the size lie at the middles of the hops.
        let window = hann(4 * REACH).into_iter().skip(1).step_by(2).collect();
        Self { rate, hop: ((HOP * rate) as usize).max(1), time, input, measures: VecDeque::new(), window, gain: None }
    }

    /// Moves as much of the input to `output` as has enough after it to be judged by.
    pub fn drain(&mut self, guide: &GuideFeatures, guiding: &GuideWeights, output: &mut [Vec<f32>]) {
        let mut done = 0;
        while self.input[0].len() >= done + (REACH + 1) * self.hop {
            if self.measures.is_empty() {
                self.measures = (0..2 * REACH).map(|at| self.measure(at.saturating_sub(REACH) * self.hop)).collect();
            }
            self.measures.pop_front();
            self.measures.push_back(self.measure(done + REACH * self.hop));
            self.time += self.hop as u64;

            let to = self.next_gain(guide, guiding);
            let from = self.gain.replace(to).unwrap_or(to);
            let step = (to - from) / self.hop as f32;
            for (output, input) in output.iter_mut().zip(&self.input) {
                let samples = input[done..done + self.hop].iter().enumerate();
                output.extend(samples.map(|(at, sample)| sample * (from + step * at as f32)));
            }
            done += self.hop;
        }
        self.input.iter_mut().for_each(|channel| drop(channel.drain(..done)));
    }

    fn measure(&self, start: usize) -> (f32, f32) {
        let samples = self.input.iter().flat_map(|channel| &channel[start..start + self.hop]);
        let (energy, peak) = samples.fold((0.0, 0.0_f32), |(sum, peak), it| (sum + it * it, peak.max(it.abs())));
        (energy / (self.hop * self.input.len()) as f32, peak)
    }

    /// The gain at the end of the next hop.
    fn next_gain(&self, guide: &GuideFeatures, guiding: &GuideWeights) -> f32 {
        let seconds = self.time as f64 / self.rate;
        let (mut wanted, mut found) = (f32::MIN_POSITIVE, f32::MIN_POSITIVE);
        for (at, (weight, (power, _))) in self.window.iter().zip(&self.measures).enumerate() {
            wanted += weight * guide.power(seconds + (at as f64 + 0.5 - REACH as f64) * HOP);
            found += weight * power;
        }
        let amount = guiding.follow * guiding.loudness.max(0.0) * guide.hold(seconds);
        let peak = self.measures[REACH - 1].1.max(self.measures[REACH].1);
        (wanted / found).sqrt().min(MAX_GAIN).powf(amount as f32).min((CEILING / peak).max(1.0))
    }
}
