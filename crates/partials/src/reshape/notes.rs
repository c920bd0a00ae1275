//! Divides a line of pitch into notes, by joining the most alike neighbours first (Ward's method).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::rule::Moment;

/// Pitches that are less than a quarter tone apart are one note.
pub(super) const SAME_OCTAVES: f64 = 1.0 / 24.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Note {
    /// The index of the note's first moment, and one past that of its last.
    pub first: usize,
    pub past: usize,
    /// The mean of the logarithm to base 2 of its frequency.
    pub octaves: f64,
    weight: f64,
    seconds: f64,
}

impl Note {
    /// The cost of joining this note to the next, unless they must stay apart. The number's bits order as it does.
    fn cost(&self, next: &Self, shortest: f64) -> Option<u64> {
        let interval = (self.octaves - next.octaves).abs();
        let cost = interval * interval * self.weight * next.weight / (self.weight + next.weight);
        (interval < SAME_OCTAVES || self.seconds.min(next.seconds) < shortest).then_some(cost.to_bits())
    }

    fn joined(&self, next: &Self) -> Self {
        let weight = self.weight + next.weight;
        let octaves = self.octaves + (next.octaves - self.octaves) * next.weight / weight;
        Self { first: self.first, past: next.past, octaves, weight, seconds: self.seconds + next.seconds }
    }
}

/// No note is shorter than `shortest` seconds, unless it is the only one.
pub(super) fn notes(moments: &[Moment], shortest: f64) -> Vec<Note> {
    let note = |(first, at): (usize, &Moment)| {
        Some(Note { first, past: first + 1, octaves: at.hz.max(1.0).log2(), weight: at.weight(), seconds: at.seconds })
    };
    // Each note is kept at the index of its first moment, and `firsts` leads there from its last.
    let mut notes: Vec<Option<Note>> = moments.iter().enumerate().map(note).collect();
    let mut firsts: Vec<usize> = (0..notes.len()).collect();
    let pair = |notes: &[Option<Note>], first: usize| {
        let note = notes[first]?;
        let next = (*notes.get(note.past)?)?;
        Some((note.cost(&next, shortest)?, note, next))
    };
    // Among equal costs the shortest pair goes first, so that a steady pitch is joined evenly.
    let offer = |notes: &[Option<Note>], first: usize| {
        pair(notes, first).map(|(cost, _, next)| Reverse((cost, next.past - first, first)))
    };
    let mut offers: BinaryHeap<_> = (0..notes.len()).filter_map(|first| offer(&notes, first)).collect();
    while let Some(Reverse((cost, length, first))) = offers.pop() {
        let is_current = |pair: &(u64, Note, Note)| pair.0 == cost && pair.2.past - first == length;
        let Some((_, note, next)) = pair(&notes, first).filter(is_current) else { continue };
        (notes[first], notes[next.first], firsts[next.past - 1]) = (Some(note.joined(&next)), None, first);
        offers.extend(offer(&notes, first));
        offers.extend(first.checked_sub(1).and_then(|last| offer(&notes, firsts[last])));
    }
    notes.into_iter().flatten().collect()
}
