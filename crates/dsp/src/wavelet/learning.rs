//! Grows a new wavelet tree from the top down, giving each node the children of a source node with a like context.

use arras_core::Random;
use rand::RngExt;

/// How many nodes compete for each place: those nearest to where the node came from. They share the most ancestors with
/// it, so they hold the likeliest winners. Levels up to 6 are searched whole.
const MAX_CANDIDATES: usize = 64;

/// A longer match than this only happens where everything matches, and so decides nothing.
const MAX_PREDECESSORS: usize = 32;

/// Which half of a node's context narrows the candidates first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Ancestors,
    Predecessors,
}

/// The controls of TAPESTREA's table 3.8, but for the size of the tree. They may change from one tree to the next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LearningSettings {
    /// The share of coefficients that are small enough to count as alike, from 0 to 1.
    pub randomness: f64,
    /// The share of a level that is compared as predecessors, from 0 to 1.
    pub similarity: f64,
    /// The first level whose children are chosen. It and those above it are copied.
    pub start_level: u32,
    /// The last level whose children are chosen; each brings its whole subtree. It is never before `start_level`.
    pub stop_level: u32,
    pub order: Order,
    /// Whether the halves of the copied levels change places, one time in two.
    pub swap: bool,
}

impl LearningSettings {
    /// TAPESTREA's defaults.
    pub const DEFAULT: Self =
        Self { randomness: 0.25, similarity: 0.3, start_level: 1, stop_level: 9, order: Order::Ancestors, swap: false };
}

/// Learns from a tree, and gives for each node of the new tree the index of the source node that it copies.
pub(super) fn learn(source: &[f32], learning: &LearningSettings, random: &mut Random) -> Vec<usize> {
    let mut origins: Vec<usize> = (0..source.len()).collect();
    let last_parents = source.len().ilog2().saturating_sub(2);
    if last_parents == 0 {
        return origins;
    }
    let start = learning.start_level.clamp(1, last_parents);
    let stop = learning.stop_level.clamp(start, last_parents);
    if learning.swap && random.random() {
        for level in 1..=start {
            origins[1 << level..2 << level].rotate_left(1 << (level - 1));
        }
    }

    let mut search = Search {
        source,
        grown: origins[..2 << start].iter().map(|&origin| source[origin]).collect(),
        tolerance: tolerance(&source[1..2 << stop], learning.randomness),
        candidates: Vec::with_capacity(MAX_CANDIDATES),
        survivors: [Candidate::default(); MAX_CANDIDATES],
    };
    for node in 1 << start..2 << stop {
        let winner = search.choose(node, origins[node], learning, random);
        for child in 0..2 {
            origins[2 * node + child] = 2 * winner + child;
            search.grown.push(source[2 * winner + child]);
        }
    }
    for node in 4 << stop..source.len() {
        origins[node] = 2 * origins[node / 2] + node % 2;
    }
    origins
}

/// The width of the interval about zero that holds the given share of the coefficients.
fn tolerance(coefficients: &[f32], share: f64) -> f32 {
    let mut sizes: Vec<f32> = coefficients.iter().map(|value| value.abs()).collect();
    let rank = (share.clamp(0.0, 1.0) * (sizes.len() - 1) as f64) as usize;
    2.0 * *sizes.select_nth_unstable_by(rank, f32::total_cmp).1
}

#[derive(Clone, Copy, Default)]
struct Candidate {
    node: usize,
    /// The summed differences of the ancestors compared so far.
    distance: f32,
}

struct Search<'a> {
    source: &'a [f32],
    /// The new tree, as far as it has grown.
    grown: Vec<f32>,
    tolerance: f32,
    candidates: Vec<Candidate>,
    survivors: [Candidate; MAX_CANDIDATES],
}

impl Search<'_> {
    /// Draws one of the source nodes whose context matches that of the new tree's `node` the furthest.
    fn choose(&mut self, node: usize, origin: usize, learning: &LearningSettings, random: &mut Random) -> usize {
        let width = 1 << node.ilog2();
        let count = MAX_CANDIDATES.min(width);
        let first = origin.saturating_sub(count / 2).clamp(width, 2 * width - count);
        self.candidates.clear();
        self.candidates.extend((first..first + count).map(|node| Candidate { node, distance: 0.0 }));

        let predecessors = ((learning.similarity * width as f64) as usize).min(MAX_PREDECESSORS);
        if learning.order == Order::Ancestors {
            self.match_ancestors(node);
            self.match_predecessors(node, predecessors);
        } else {
            self.match_predecessors(node, predecessors);
            self.match_ancestors(node);
        }
        self.candidates[random.random_range(0..self.candidates.len())].node
    }

    fn match_ancestors(&mut self, node: usize) {
        let source = self.source;
        for up in 0..node.ilog2() {
            let (wanted, allowed) = (self.grown[node >> up], self.tolerance * (up + 1) as f32);
            let undecided = self.narrow(|candidate| {
                candidate.distance += (source[candidate.node >> up] - wanted).abs();
                candidate.distance <= allowed
            });
            if !undecided {
                break;
            }
        }
    }

    fn match_predecessors(&mut self, node: usize, count: usize) {
        let (source, tolerance, width) = (self.source, self.tolerance, 1 << node.ilog2());
        for back in 1..=count.min(node - width) {
            let wanted = self.grown[node - back];
            // The transform is periodic, so a level's last node precedes its first.
            let before = |node: usize| width | ((node - back) & (width - 1));
            if !self.narrow(|candidate| (source[before(candidate.node)] - wanted).abs() <= tolerance) {
                break;
            }
        }
    }

    /// Keeps the candidates that pass, unless none does. Says whether a further test could still narrow them.
    fn narrow(&mut self, mut passes: impl FnMut(&mut Candidate) -> bool) -> bool {
        let mut kept = 0;
        for mut candidate in self.candidates.iter().copied() {
            // Passing is as good as random, so storing every candidate is quicker than branching.
            let passed = passes(&mut candidate);
            self.survivors[kept] = candidate;
            kept += usize::from(passed);
        }
        if kept > 0 {
            self.candidates.clear();
            self.candidates.extend_from_slice(&self.survivors[..kept]);
        }
        kept > 1
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;
    use crate::wavelet::signals::noise;

    fn origins(learning: LearningSettings, seed: u64) -> Vec<usize> {
        learn(&noise(4096, seed), &learning, &mut Random::seed_from_u64(seed))
    }

    /// How many nodes, over twenty trees, took children other than their own.
    fn departures(learning: LearningSettings) -> usize {
        let count = |tree: Vec<usize>| (1..2048).filter(|&node| tree[2 * node] != 2 * tree[node]).count();
        (0..20).map(|seed| count(origins(learning, seed))).sum()
    }

    #[test]
    fn only_levels_from_start_to_stop_choose_their_children() {
        let tree = origins(
            LearningSettings { randomness: 1.0, start_level: 4, stop_level: 7, ..LearningSettings::DEFAULT },
            1,
        );
        let chooses = |level: &u32| (1 << level..2 << level).any(|node: usize| tree[2 * node] != 2 * tree[node]);
        assert_eq!((0..11).filter(chooses).collect::<Vec<_>>(), [4, 5, 6, 7]);
        assert!((1..4096_usize).all(|node| tree[node].ilog2() == node.ilog2()));
    }

    #[test]
    fn randomness_loosens_the_choice_and_similarity_tightens_it() {
        let with = |randomness, similarity| {
            departures(LearningSettings { randomness, similarity, ..LearningSettings::DEFAULT })
        };
        assert!(with(0.001, 0.3) < with(0.25, 0.3) && with(0.25, 0.3) < with(0.9, 0.3));
        assert!(with(0.25, 1.0) < with(0.25, 0.02) && with(0.25, 0.02) < with(0.25, 0.0));
    }

    #[test]
    fn the_order_decides_between_a_like_ancestry_and_a_like_past() {
        // New node 6 has the ancestry of source node 6, and follows a 9 as source node 5 does.
        let source = [0.0, 0.0, 1.0, 2.0, 9.0, 4.0, 5.0, 6.0];
        let mut search = Search {
            source: &source,
            grown: vec![0.0, 0.0, 1.0, 2.0, 0.0, 9.0, 5.0, 6.0],
            tolerance: 0.1,
            candidates: Vec::new(),
            survivors: [Candidate::default(); MAX_CANDIDATES],
        };
        for (order, winner) in [(Order::Ancestors, 6), (Order::Predecessors, 5)] {
            let learning = LearningSettings { order, ..LearningSettings::DEFAULT };
            assert_eq!(search.choose(6, 6, &learning, &mut Random::seed_from_u64(0)), winner);
        }
    }

    #[test]
    fn swap_exchanges_the_first_level_about_half_the_time() {
        let swaps = |swap| {
            (0..100).filter(move |&seed| origins(LearningSettings { swap, ..LearningSettings::DEFAULT }, seed)[2] == 3)
        };
        assert_eq!(swaps(false).count(), 0);
        assert!((35..=65).contains(&swaps(true).count()));
    }
}
