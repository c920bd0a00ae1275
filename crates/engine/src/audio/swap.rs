//! Hands all that is playing from one schedule to the next.

use std::mem::swap;
use std::sync::atomic::Ordering::Relaxed;

use super::stage::Stage;
use super::{Asset, Schedule, edit_blocks};

/// For each entry of the schedule before, its index in this one, if it survives.
#[derive(Debug, Default)]
pub struct Moves {
    pub steps: Vec<Option<usize>>,
    pub links: Vec<Option<usize>>,
    pub leads: Vec<Option<usize>>,
    pub assets: Vec<Option<usize>>,
    /// Each new signal that goes on from an old step, which may sound beside it: the old index and the new.
    pub successors: Vec<(usize, usize)>,
}

fn pairs(moves: &[Option<usize>]) -> impl Iterator<Item = (usize, usize)> {
    moves.iter().enumerate().filter_map(|(old, new)| Some((old, (*new)?)))
}

impl Schedule {
    /// Boxes are swapped, never dropped: what is left in `old` is freed with it, on another thread.
    pub(super) fn take_over(&mut self, old: &mut Self, stage: &mut Stage) {
        let blocks = edit_blocks(self.rate);
        for (was, index) in old.memories.iter().enumerate().map(|(was, _)| (was, self.moves.steps[was])) {
            let index = index.filter(|&index| self.steps[index].buffer.is_some());
            let moves = index.map(|_| &self.moves);
            let performance = stage.relocate(old.memories[was].performance, moves, &mut old.assets);
            if let Some(index) = index {
                self.memories[index].performance = performance;
            }
        }
        self.memories.iter_mut().for_each(|memory| memory.began = stage.frame);
        for (was, index) in pairs(&self.moves.steps).chain(self.moves.successors.iter().copied()) {
            self.memories[index].began = old.memories[was].began;
            self.knobs.carry(self.steps[index].knobs.clone(), &old.knobs, old.steps[was].knobs.clone(), blocks);
        }
        for (was, index) in pairs(&self.moves.steps) {
            let (memory, old_memory) = (&mut self.memories[index], &mut old.memories[was]);
            (memory.tally, memory.has_panicked) = (old_memory.tally, old_memory.has_panicked);
            self.meters[index].has_panicked.store(memory.has_panicked, Relaxed);
            memory.heard.carry(old_memory.heard);
            if self.steps[index].seed == old.steps[was].seed {
                swap(&mut memory.random, &mut old_memory.random);
            }
            match (&mut memory.processor, &mut old_memory.processor) {
                (Some(wider), Some(old)) => wider.take_over(old.as_mut()),
                (processor @ None, old) => swap(processor, old),
                (Some(_), None) => {}
            }
        }
        for (was, index) in pairs(&self.moves.leads) {
            self.knobs.carry(self.leads[index].clone(), &old.knobs, old.leads[was].clone(), blocks);
        }
        for (was, index) in pairs(&self.moves.links) {
            let (link, old_link) = (&mut self.links[index], &old.links[was]);
            self.knobs.carry(link.knobs.clone(), &old.knobs, old_link.knobs.clone(), blocks);
            link.fade.carry(old_link.fade);
            link.last_piece = old_link.last_piece;
        }
        for (was, index) in pairs(&self.moves.assets) {
            if matches!(self.assets[index], Asset::Inherited) {
                swap(&mut self.assets[index], &mut old.assets[was]);
            }
        }
    }
}
