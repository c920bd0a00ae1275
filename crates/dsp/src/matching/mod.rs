//! Finds what is like an example, in a sound or in a motion (Cardle, *Automated Sound Editing*, 2004, section 3.3.3.2).
//!
//! The example is slid along the whole, and the places where it fits best are taken in order of their similarity,
//! unless they overlap a better one.

mod motion;
mod sound;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

pub use motion::{MotionSearch, similar_movements};
pub use sound::similar_sounds;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Match {
    /// Seconds.
    pub start: f64,
    pub end: f64,
    /// 1 for a perfect copy, and 0 or less for something unrelated.
    pub similarity: f64,
    /// Which of the examples the match is like.
    pub example: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Keep {
    /// All that are at least this similar.
    Above(f64),
    /// This many of the best.
    Best(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Selection {
    pub keep: Keep,
    /// The share of the shorter of two matches that may lie within the other, below 1.
    pub overlap: f64,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Found {
    /// In order of time.
    pub matches: Vec<Match>,
    /// The similarity of the best that was left out.
    pub next_best: Option<f64>,
}

/// The places that fit better than those on either side. A level stretch counts once.
fn peaks(fits: &[Match]) -> impl Iterator<Item = Match> {
    let is_peak = |&(at, fit): &(usize, &Match)| {
        let before = at.checked_sub(1).map(|before| &fits[before]);
        before.is_none_or(|it| it.similarity < fit.similarity)
            && fits.get(at + 1).is_none_or(|it| it.similarity <= fit.similarity)
    };
    fits.iter().enumerate().filter(is_peak).map(|(_, fit)| *fit)
}

/// `known` are the examples themselves, where they lie in what is searched. They are kept, and not counted.
fn select(known: Vec<Match>, mut candidates: Vec<Match>, selection: Selection) -> Found {
    let longest = known.iter().chain(&candidates).map(|it| it.end - it.start).fold(0.0, f64::max);
    // The bits of times that are not negative order as the times do.
    let key = |seconds: f64| seconds.max(0.0).abs().to_bits();
    let mut taken: BTreeMap<_, _> =
        known.into_iter().enumerate().map(|(order, it)| ((key(it.start), order), it)).collect();
    let (mut next_best, examples) = (None, taken.len());
    candidates.sort_by(|a, b| b.similarity.total_cmp(&a.similarity));
    for new in candidates {
        let crowds = |old: &Match| {
            let shorter = (old.end - old.start).min(new.end - new.start);
            old.end.min(new.end) - old.start.max(new.start) > selection.overlap * shorter
        };
        if taken.range((key(new.start - longest), 0)..=(key(new.end), usize::MAX)).any(|(_, old)| crowds(old)) {
            continue;
        }
        let is_kept = match selection.keep {
            Keep::Above(threshold) => new.similarity >= threshold,
            Keep::Best(count) => taken.len() - examples < count,
        };
        if !is_kept {
            next_best = Some(new.similarity);
            break;
        }
        taken.insert((key(new.start), taken.len()), new);
    }
    Found { matches: taken.into_values().collect(), next_best }
}
