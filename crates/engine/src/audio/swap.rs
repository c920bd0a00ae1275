//! Hands all that is playing from one schedule to the next.

use std::mem::swap;
use std::sync::atomic::Ordering::Relaxed;

use super::pool::VoicePool;
use super::{Asset, Schedule, edit_blocks};

/// For each entry of the schedule before, its index in this one, if it survives.
#[derive(Debug, Default)]
pub struct IndexMap {
    pub steps: Vec<Option<usize>>,
    pub links: Vec<Option<usize>>,
    pub stream_wires: Vec<Option<usize>>,
    pub assets: Vec<Option<usize>>,
    /// Each new signal that goes on from an old step, which may sound beside it: the old index and the new.
    pub successors: Vec<(usize, usize)>,
}

fn pairs(moves: &[Option<usize>]) -> impl Iterator<Item = (usize, usize)> {
    moves.iter().enumerate().filter_map(|(old, new)| Some((old, (*new)?)))
}

impl Schedule {
    /// Boxes are swapped, never dropped: what is left in `old` is freed with it, on another thread.
    pub(super) fn take_over(&mut self, old: &mut Self, pool: &mut VoicePool) {
        let blocks = edit_blocks(self.rate);
        for (was, index) in old.states.iter().enumerate().map(|(was, _)| (was, self.moves.steps[was])) {
            let index = index.filter(|&index| self.steps[index].buffer.is_some());
            let moves = index.map(|_| &self.moves);
            let instances = pool.relocate(old.states[was].instances, moves, &mut old.assets);
            if let Some(index) = index {
                self.states[index].instances = instances;
            }
        }
        self.states.iter_mut().for_each(|state| state.began = pool.frame);
        for (was, index) in pairs(&self.moves.steps).chain(self.moves.successors.iter().copied()) {
            self.states[index].began = old.states[was].began;
            self.params.carry(self.steps[index].params.clone(), &old.params, old.steps[was].params.clone(), blocks);
        }
        for (was, index) in pairs(&self.moves.steps) {
            let (state, old_state) = (&mut self.states[index], &mut old.states[was]);
            (state.event_count, state.has_panicked) = (old_state.event_count, old_state.has_panicked);
            self.meters[index].has_panicked.store(state.has_panicked, Relaxed);
            state.heard.carry(old_state.heard);
            if self.steps[index].seed == old.steps[was].seed {
                swap(&mut state.random, &mut old_state.random);
            }
            match (&mut state.processor, &mut old_state.processor) {
                (Some(wider), Some(old)) => wider.take_over(old.as_mut()),
                (processor @ None, old) => swap(processor, old),
                (Some(_), None) => {}
            }
        }
        for (was, index) in pairs(&self.moves.stream_wires) {
            self.params.carry(self.stream_wires[index].clone(), &old.params, old.stream_wires[was].clone(), blocks);
        }
        for (was, index) in pairs(&self.moves.links) {
            let (link, old_link) = (&mut self.links[index], &old.links[was]);
            self.params.carry(link.params.clone(), &old.params, old_link.params.clone(), blocks);
            link.fade.carry(old_link.fade);
            link.last_piece = old_link.last_piece;
        }
        for (was, index) in pairs(&self.moves.assets) {
            if matches!(self.assets[index], Asset::Carried) {
                swap(&mut self.assets[index], &mut old.assets[was]);
            }
        }
    }
}
