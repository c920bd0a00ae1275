//! Draws the grain to play next.

use std::ops::RangeInclusive;

use arras_core::Random;
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::joins::SUCCESSORS;
use super::source::Source;
use crate::direction::GuideWeights;

/// How long a crossfade may be.
pub const FADE_SECONDS: RangeInclusive<f64> = 0.005..=0.1;

/// How many grains stand in for all those that are not successors.
const SAMPLED: usize = 32;

/// What every join has of likelihood even with no damping, so that a source's unlike parts are all reached.
const MIN_LIKELIHOOD: f32 = 1e-4;

/// The power to which a grain's rest is raised, at the full penalty.
const STEEPEST_PENALTY: f64 = 8.0;

/// A grain's rest counts from this share of its due, and up to this many times its due.
const REST: RangeInclusive<f64> = 0.01..=4.0;

/// A guide may need the same few grains for long, so under one a grain has rested enough after this many seconds.
const GUIDED_REST_SECONDS: f64 = 1.5;

/// Just before a goal, a grain that ends as far from it as cuts usually are apart is e to this power less likely.
const PULL: f64 = 6.0;
const MAX_PULL: f64 = 4.0 * PULL;

/// No grain is less likely for its distance from a guide than e to the minus this, which an `f64` still holds.
const MAX_COST: f32 = 300.0;

/// How grains are chained. The settings may change at any time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ChainSettings {
    /// About how often a grain is followed by the one after it in the source, from 0 to 1.
    pub continuity: f64,
    /// From 0, where smooth joins are strongly preferred, to 1, where all are nearly as likely: Cardle's constant C.
    pub damping: f64,
    /// How much a grain is avoided for having been played lately, from 0 to 1.
    pub penalty: f64,
    /// The length of a crossfade, within [`FADE_SECONDS`].
    pub fade: f64,
}

impl ChainSettings {
    pub const DEFAULT: Self = Self { continuity: 0.7, damping: 0.1, penalty: 0.5, fade: 0.03 };
}

/// Where a chain stands.
pub struct ChainState<'a> {
    pub now: u64,
    /// The cut that the chain has reached, or the nearest.
    pub cut: usize,
    /// Whether the chain is just at that cut, and so can go on without a join.
    pub can_go_on: bool,
    /// What the constraints make of each grain.
    pub bias: &'a [f32],
    /// A cut that the chain will soon have to jump to, and how soon: from 0, far off, to 1.
    pub goal: Option<(usize, f64)>,
}

/// One chain's history, and its random stream.
pub struct Chooser {
    /// When each grain was last begun, in frames of the texture's own time.
    played: Vec<f64>,
    random: Random,
}

impl Chooser {
    pub fn new(source: &Source, now: u64, random: Random) -> Self {
        Self { played: vec![now as f64 - source.clip.frames() as f64; source.grains()], random }
    }

    pub fn note(&mut self, grain: usize, now: u64) {
        self.played[grain] = now as f64;
    }

    /// Draws one of some things that each begin with a grain, favouring those that have rested longest.
    pub fn rested<'a, T>(&mut self, among: &'a [T], now: u64, grain: impl Fn(&T) -> usize) -> Option<&'a T> {
        among.choose_weighted(&mut self.random, |it| (now as f64 - self.played[grain(it)]).max(1.0).powi(3)).ok()
    }

    /// A grain whose bias is above 0. There is always an entrance with one.
    pub fn choose(
        &mut self,
        source: &Source,
        at: &ChainState<'_>,
        chaining: &ChainSettings,
        guiding: &GuideWeights,
    ) -> usize {
        let mut appeal = self.appeal(source, at, chaining, guiding);
        let onward = appeal.get(at.cut).copied().filter(|_| at.can_go_on).unwrap_or(0.0);
        for (grain, appeal) in appeal.iter_mut().enumerate() {
            if !source.marks.is_entrance[grain] || (at.can_go_on && grain == at.cut) {
                *appeal = 0.0;
            }
        }
        let mut pool: Vec<_> =
            source.joins.successors(at.cut).map(|it| (it, std::mem::take(&mut appeal[it]))).collect();
        self.sample(&appeal, &mut pool);

        let damping = MIN_LIKELIHOOD + chaining.damping.powi(3) as f32;
        let likelihood = |from, to| f64::from(source.joins.likelihood(from, to) + damping);
        pool.iter_mut().for_each(|(grain, weight)| *weight *= likelihood(at.cut, *grain));
        // Going on competes with the jumps of a usual cut. So where all jumps are rough, as within an event, it wins.
        let usual = f64::from(source.joins.usual_sum + 2.0 * SUCCESSORS as f32 * damping);
        let continuity = chaining.continuity.clamp(1e-6, 1.0 - 1e-6);
        if onward > 0.0 {
            pool.push((at.cut, onward * usual * continuity / (1.0 - continuity)));
        }
        if let Some((goal, nearness)) = at.goal {
            let cost =
                |grain: usize| (PULL * nearness * f64::from(source.joins.remoteness(grain + 1, goal))).min(MAX_PULL);
            pool.iter_mut().for_each(|(grain, weight)| *weight *= (-cost(*grain)).exp());
        }
        pool.choose_weighted(&mut self.random, |it| it.1).map_or(0, |it| it.0)
    }

    /// How much each grain is wanted, whatever comes before it.
    fn appeal(
        &self,
        source: &Source,
        at: &ChainState<'_>,
        chaining: &ChainSettings,
        guiding: &GuideWeights,
    ) -> Vec<f64> {
        let (now, rate) = (at.now as f64, f64::from(source.clip.rate));
        let seconds = now / rate..now / rate + source.clip.seconds() / source.grains() as f64;
        let costs = source.guide.as_ref().and_then(|guide| guide.costs(seconds, guiding));
        // The smooth way into a region is through the grain before it, so that one shares the region's soft weight.
        let shared = |(grain, &own): (usize, &f32)| match at.bias.get(grain + 1) {
            Some(&next) if own == 1.0 && next > 0.0 => next,
            _ => own,
        };
        let bias: Vec<_> = at.bias.iter().enumerate().map(shared).collect();
        // A grain is due again after this many frames over its bias. Resting each for its due plays all in
        // proportion to their biases, which with none keeps the source's level and spectrum.
        let round: f64 = bias.iter().enumerate().map(|(it, &bias)| f64::from(bias) * source.length(it) as f64).sum();
        let steepness = STEEPEST_PENALTY * chaining.penalty;
        let appeal = |(&bias, played): (&f32, &f64)| {
            let (bias, age) = (f64::from(bias), now - played);
            let rest = age * bias / round;
            let rest = if costs.is_some() { (age / rate / GUIDED_REST_SECONDS).max(rest).min(1.0) } else { rest };
            bias * rest.clamp(*REST.start(), *REST.end()).powf(steepness)
        };
        let mut appeal: Vec<_> = bias.iter().zip(&self.played).map(appeal).collect();
        if let Some(costs) = costs {
            let allowed = costs.iter().zip(&bias).filter(|(_, bias)| **bias > 0.0);
            let least = allowed.fold(f32::INFINITY, |least, (cost, _)| least.min(*cost));
            for (appeal, cost) in appeal.iter_mut().zip(costs) {
                let excess = if cost > least { (cost - least).min(MAX_COST) } else { 0.0 };
                *appeal *= f64::from(-excess).exp();
            }
        }
        appeal
    }

    /// Adds grains at even steps along their summed appeal. Together they count for no more grains than the
    /// successors do, or in a long source rough joins would win by their number.
    fn sample(&mut self, appeal: &[f64], pool: &mut Vec<(usize, f64)>) {
        let step = appeal.iter().sum::<f64>() / SAMPLED as f64;
        let share = (SUCCESSORS as f64 / appeal.len().saturating_sub(SUCCESSORS) as f64).min(1.0);
        let mut place: f64 = self.random.random();
        for (grain, appeal) in appeal.iter().enumerate().filter(|(_, appeal)| **appeal > 0.0) {
            place += appeal / step;
            if place >= 1.0 {
                pool.push((grain, place.floor() * step * share));
                place = place.fract();
            }
        }
    }
}
