//! How well each cut of a source joins each other, without a table of them all.

use arras_core::progress::{Cancelled, Progress};
use rayon::prelude::*;

use super::profile::{Method, Profile, Row, distance};

/// How many successors each grain keeps.
pub const SUCCESSORS: usize = 16;

/// Each cut is compared with this many grains: those nearest to it in level. So the work is linear in a long source.
const SEARCHED: usize = 1024;

/// Joins are all good in a source whose moments differ by less than this, in squared dB.
const MIN_SCALE: f32 = 1.0;

/// The distance, beside that between two cuts taken at random, at which a join is about a third as likely as a perfect one.
const WIDTH: f32 = 0.2;

#[derive(Debug)]
pub struct Joins {
    method: Method,
    /// `parts` rows for each cut.
    contexts: Vec<Row>,
    parts: usize,
    /// The median distance between cuts.
    scale: f32,
    /// For each cut, the grains that best follow it, apart from the one that does in the source.
    successors: Vec<Vec<u32>>,
    /// The median over cuts of the summed [`Self::likelihood`] of their successors.
    pub usual_sum: f32,
}

impl Joins {
    /// Only grains that are entrances become successors.
    pub fn new(
        profile: &Profile,
        cuts: &[usize],
        is_entrance: &[bool],
        progress: &Progress,
    ) -> Result<Self, Cancelled> {
        let count = cuts.len();
        let contexts: Vec<_> = (0..count).flat_map(|at| profile.context(cuts, at)).collect();
        let (method, parts) = (profile.method, contexts.len() / count);
        let mut joins = Self { method, contexts, parts, scale: 1.0, successors: Vec::new(), usual_sum: 0.0 };
        let apart =
            [5, 3, 2].into_iter().flat_map(|share| (0..count).map(move |at| (at, (at + count / share) % count)));
        joins.scale = median(apart.map(|(from, to)| joins.distance(from, to)).collect()).max(MIN_SCALE);

        let levels: Vec<f32> = (0..count).map(|at| joins.context(at).iter().flatten().sum()).collect();
        let mut by_level: Vec<_> = (0..count - 1).filter(|&grain| is_entrance[grain]).collect();
        by_level.sort_by(|&a, &b| levels[a].total_cmp(&levels[b]));
        let nearest = |from: usize| {
            progress.report(from, count)?;
            let place = by_level.partition_point(|&grain| levels[grain] < levels[from]);
            let first = place.saturating_sub(SEARCHED / 2).min(by_level.len().saturating_sub(SEARCHED));
            let others = by_level[first..].iter().take(SEARCHED).filter(|&&to| to != from);
            let mut found: Vec<_> = others.map(|&to| (joins.distance(from, to), to as u32)).collect();
            if found.len() > SUCCESSORS {
                found.select_nth_unstable_by(SUCCESSORS, |a, b| a.0.total_cmp(&b.0));
            }
            Ok(found.iter().take(SUCCESSORS).map(|(_, to)| *to).collect())
        };
        joins.successors = (0..count).into_par_iter().map(nearest).collect::<Result<_, _>>()?;
        let sum = |from| joins.successors(from).map(|to| joins.likelihood(from, to)).sum();
        joins.usual_sum = median((0..count).map(sum).collect());
        Ok(joins)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.contexts[..])
            + self.successors.len() * (size_of::<Vec<u32>>() + SUCCESSORS * size_of::<u32>())
    }

    pub fn successors(&self, cut: usize) -> impl Iterator<Item = usize> {
        self.successors[cut].iter().map(|&grain| grain as usize)
    }

    /// How smooth a jump from one cut to another is, from 0 to 1. As in Cardle, it is an inverse power of the distance
    /// for natural grains, and an exponential for those of self-similarity.
    pub fn likelihood(&self, from: usize, to: usize) -> f32 {
        let distance = self.distance(from, to) / (self.scale * WIDTH);
        match self.method {
            Method::Natural => (1.0 + distance / 2.0).powi(-3),
            Method::SelfSimilarity => (-distance).exp(),
        }
    }

    /// How far apart two cuts sound, where 1 is usual.
    pub fn remoteness(&self, from: usize, to: usize) -> f32 {
        (self.distance(from, to) / self.scale).sqrt()
    }

    fn context(&self, cut: usize) -> &[Row] {
        &self.contexts[cut * self.parts..][..self.parts]
    }

    fn distance(&self, from: usize, to: usize) -> f32 {
        self.context(from).iter().zip(self.context(to)).map(|(a, b)| distance(a, b)).sum()
    }
}

fn median(mut values: Vec<f32>) -> f32 {
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f32::total_cmp).1
}
