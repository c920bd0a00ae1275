//! Places the cuts between grains.

use std::collections::BTreeSet;

use super::profile::Profile;

/// Lengths of grains, in frames.
#[derive(Clone, Copy)]
pub struct Sizes {
    /// Only the edges of regions make shorter ones.
    pub least: usize,
    pub usual: usize,
    /// At least four times the least.
    pub most: usize,
}

/// The frames at which grains begin, and then the end of the last. They rise, and include all of `edges`.
///
/// The best of the profile's local peaks are taken until grains have the usual size on average. A stretch with no good
/// peak stays whole, up to the greatest size.
pub fn cut(profile: &Profile, frames: usize, edges: impl Iterator<Item = usize>, sizes: Sizes) -> Vec<usize> {
    let scores = profile.scores(sizes.usual);
    let frame = |row: usize| (row as f64 * profile.hop).round() as usize;
    let mut cuts: BTreeSet<_> = edges.chain([0, frames]).collect();

    let is_peak = |&row: &usize| scores[row] >= scores[row - 1] && scores[row] >= scores[row + 1];
    let mut peaks: Vec<_> = (1..scores.len() - 1).filter(is_peak).collect();
    peaks.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
    let enough = cuts.len() + frames / sizes.usual;
    for at in peaks.into_iter().map(frame) {
        if cuts.len() < enough && cuts.range((at + 1).saturating_sub(sizes.least)..at + sizes.least).next().is_none() {
            cuts.insert(at);
        }
    }

    let mut grains: Vec<_> = cuts.iter().zip(cuts.iter().skip(1)).map(|(&start, &end)| (start, end)).collect();
    while let Some((start, end)) = grains.pop() {
        if end - start > sizes.most {
            let [first, last] = [3 * start + end, start + 3 * end].map(|sum| sum as f64 / 4.0 / profile.hop);
            let middle = first.ceil() as usize..(last.ceil() as usize).min(scores.len());
            let at = middle.max_by(|&a, &b| scores[a].total_cmp(&scores[b])).map_or(start.midpoint(end), frame);
            cuts.insert(at);
            grains.extend([(start, at), (at, end)]);
        }
    }
    cuts.into_iter().collect()
}
