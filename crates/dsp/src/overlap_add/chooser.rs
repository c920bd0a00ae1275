//! Chooses each segment: it draws many at random, and narrows them down by one rule after another.

use std::iter::repeat_n;
use std::ops::Range;
use std::sync::Arc;

use arras_core::Random;
use arras_core::units::db_to_amplitude;
use rand::RngExt;

use super::distance::Distance;
use super::running_sum::RunningSum;
use super::source::Source;

/// Segments drawn at each step.
const CANDIDATES: usize = 128;

/// The size that the study's listeners liked best for a random choice, in seconds.
const BEST_RANDOM_SIZE: f64 = 2.0;

/// The source is at least this many sizes long, so that the longest segment still has places to start from.
const MIN_SIZES: f64 = 4.0;

/// No crossfade is shorter, in seconds, unless the segment is. The opening fades in over as long.
const MIN_FADE: f64 = 0.005;

/// Two readings of a recording that are closer than this, in seconds, sound together as a comb filter.
const COMB: f64 = 0.03;

/// How often each part was heard is counted in this many cells.
const HEARD_CELLS: usize = 512;

/// The count fades over this many lengths of the source, so an old debt is not paid back in a burst.
const MEMORY: f64 = 30.0;

/// How many more times than the least heard candidate another may have been heard, at an evenness of one half.
const SLACK: f64 = 1.0;

/// The share of the candidates that is left at full continuity.
const MIN_SHARE: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ChoiceSettings {
    /// The middle length of a segment, in seconds. Without it, the study's best for the way of choosing.
    pub size: Option<f64>,
    /// From 0 to 1. Lengths run from `size` divided by one more than this, to `size` multiplied by it.
    pub size_randomness: f64,
    /// From 0 to 1: the share of a segment that lies in its crossfades.
    pub overlap: f64,
    /// The least seconds between the starts of two segments in a row, as far as the source allows.
    pub min_distance: f64,
    /// The range of the segments' gains, in dB.
    pub level_variation: f64,
    /// From 0 to 1: how strictly the parts that have been heard least come first.
    pub evenness: f64,
    /// From 0 to 1: how closely a segment must match the loudness and treble of what it fades from.
    pub continuity: f64,
    /// With `None`, the choice is random.
    pub distance: Option<Distance>,
    /// From 0 to 1: the share of the candidates, nearest first by `distance`, that are close enough.
    pub randomness: f64,
}

impl ChoiceSettings {
    pub const DEFAULT: Self = Self {
        size: None,
        size_randomness: 0.5,
        overlap: 0.6,
        min_distance: 0.5,
        level_variation: 0.0,
        evenness: 0.8,
        continuity: 0.7,
        distance: None,
        randomness: 0.1,
    };
}

/// A stretch of the source, in frames.
#[derive(Clone, Copy, Debug)]
pub(super) struct Segment {
    pub start: usize,
    /// How long the segment plays before the next begins. Its fade in lies within this.
    pub hop: usize,
    /// How long the segment then fades out for.
    pub tail: usize,
    pub gain: f32,
}

impl Segment {
    pub fn frames(&self) -> Range<usize> {
        self.start..self.start + self.hop + self.tail
    }

    /// From the middle of its fade in to the middle of its fade out.
    fn heard(&self, fade_in: usize) -> Range<usize> {
        self.start + fade_in / 2..self.start + self.hop + self.tail / 2
    }
}

pub(super) struct Chooser {
    source: Arc<Source>,
    random: Random,
    heard: RunningSum,
}

impl Chooser {
    pub fn new(source: Arc<Source>, random: Random) -> Self {
        let heard = RunningSum::new(source.clip.frames() / HEARD_CELLS + 1, repeat_n(0.0, HEARD_CELLS));
        Self { source, random, heard }
    }

    /// A silent segment for the first one to fade in from.
    pub fn opening(&self) -> Segment {
        Segment { start: 0, hop: 0, tail: self.source.frames_in(MIN_FADE) as usize, gain: 0.0 }
    }

    /// The source must be usable.
    pub fn next(&mut self, last: &Segment, choosing: &ChoiceSettings) -> Segment {
        let mut candidates = self.draw(last.tail, choosing);
        if last.hop > 0 {
            self.narrow(&mut candidates, last, choosing);
        }
        let chosen = candidates[self.random.random_range(0..candidates.len())];
        let heard = chosen.heard(last.tail);
        self.heard.count(1.0 - heard.len() as f64 / (MEMORY * self.source.clip.frames() as f64), heard);
        chosen
    }

    fn draw(&mut self, fade_in: usize, choosing: &ChoiceSettings) -> Vec<Segment> {
        let frames = self.source.clip.frames();
        let size = choosing.size.unwrap_or_else(|| choosing.distance.map_or(BEST_RANDOM_SIZE, Distance::best_size));
        let size = self.source.frames_in(size).min(frames as f64 / MIN_SIZES);
        let spread = 1.0 + choosing.size_randomness;
        let size = self.random.random_range(size / spread..=size * spread);
        let tail = (choosing.overlap * size / 2.0).max(self.source.frames_in(MIN_FADE)).min(size / 2.0) as usize;
        let least_hop = fade_in.max(1);
        let hop = (size as usize - tail).max(least_hop);
        let gain = self.gain(choosing.level_variation);
        // A segment may hang over an end of the source, and is cut short there. Or the ends would seldom be heard.
        let candidate = |_| {
            let end = self.random.random_range(least_hop..=frames - tail + hop - least_hop);
            let start = end.saturating_sub(hop);
            Segment { start, hop: end.min(frames - tail) - start, tail, gain }
        };
        (0..CANDIDATES).map(candidate).collect()
    }

    /// Even in dB, and with a mean square of 1.
    fn gain(&mut self, range_db: f64) -> f32 {
        let half = range_db / 2.0;
        let exponent = db_to_amplitude(2.0 * half).ln();
        let mean_square = if exponent > 0.0 { exponent.sinh() / exponent } else { 1.0 };
        (db_to_amplitude(half * self.random.random_range(-1.0..=1.0)) / mean_square.sqrt()) as f32
    }

    fn narrow(&self, candidates: &mut Vec<Segment>, last: &Segment, choosing: &ChoiceSettings) {
        let (source, join) = (&self.source, last.start + last.hop);
        let shortfall = |it: &Segment, from: usize, seconds: f64| {
            (source.frames_in(seconds) - it.start.abs_diff(from) as f64).max(0.0)
        };
        keep_within(candidates, 0.0, |it| shortfall(it, join, COMB));
        // A distance that the source has no room for would leave only its two ends.
        let min_distance = choosing.min_distance.min(source.clip.seconds() / MIN_SIZES);
        keep_within(candidates, 0.0, |it| shortfall(it, last.start, min_distance));
        let slack = SLACK * (1.0 - choosing.evenness) / choosing.evenness;
        keep_within(candidates, slack, |it| self.heard.mean(it.heard(last.tail)));
        keep_best(candidates, MIN_SHARE.powf(choosing.continuity), |it| source.contrast([join, it.start], last.tail));
        if let Some(distance) = choosing.distance {
            keep_best(candidates, choosing.randomness, |it| distance.after(last, it.start, source));
        }
    }
}

/// Keeps the candidates whose cost is within `slack` of the lowest.
fn keep_within(candidates: &mut Vec<Segment>, slack: f64, cost: impl Fn(&Segment) -> f64) {
    let most = candidates.iter().map(&cost).fold(f64::INFINITY, f64::min) + slack;
    candidates.retain(|it| cost(it) <= most);
}

/// Keeps a share of the candidates, and at least one, by lowest cost.
fn keep_best(candidates: &mut Vec<Segment>, share: f64, cost: impl Fn(&Segment) -> f64) {
    let mut costed: Vec<_> = candidates.drain(..).map(|it| (cost(&it), it)).collect();
    costed.sort_by(|a, b| a.0.total_cmp(&b.0));
    let count = ((share * costed.len() as f64).ceil() as usize).max(1);
    candidates.extend(costed.into_iter().take(count).map(|(_, it)| it));
}
