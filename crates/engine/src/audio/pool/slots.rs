//! The storage of instances, and the lists that they are linked into.

use std::ops::{Deref, DerefMut};

use arras_core::resident;

use super::INSTANCES;
use super::instance::Instance;

/// The instances that sound into one buffer, in order of starting.
#[derive(Clone, Copy, Debug, Default)]
pub struct InstanceList {
    pub(super) first: Option<usize>,
    last: Option<usize>,
    /// The `newest_id` of the list's step when it last ran. A finished list restarts only for a newer id.
    pub(super) newest_id: u64,
}

/// Dereferences to a slice of all slots, live or not. Neither list ever outgrows its capacity.
pub struct InstanceSlots {
    slots: Vec<Instance>,
    free: Vec<usize>,
    /// How many more instances may start in this block.
    pub budget: usize,
}

impl Deref for InstanceSlots {
    type Target = [Instance];

    fn deref(&self) -> &[Instance] {
        &self.slots
    }
}

impl DerefMut for InstanceSlots {
    fn deref_mut(&mut self) -> &mut [Instance] {
        &mut self.slots
    }
}

impl InstanceSlots {
    pub fn new() -> Self {
        Self { slots: Vec::with_capacity(INSTANCES), free: Vec::with_capacity(INSTANCES), budget: INSTANCES }
    }

    pub fn make_resident(&mut self) {
        resident::map_spare(&mut self.slots, usize::MAX);
        resident::map_spare(&mut self.free, usize::MAX);
    }

    pub fn clear(&mut self) {
        self.slots.clear();
        self.free.clear();
    }

    pub fn room(&self) -> usize {
        self.budget.min(INSTANCES - self.slots.len() + self.free.len())
    }

    /// Adds an instance to the end of a list. There must be [`room`](Self::room).
    pub fn push(&mut self, list: &mut InstanceList, instance: Instance) -> usize {
        self.budget -= 1;
        let index = self.free.pop().unwrap_or_else(|| {
            self.slots.push(instance);
            self.slots.len() - 1
        });
        self[index] =
            Instance { children: 0, next: None, keeper: index, first_kept: None, next_kept: None, ..instance };
        if let Some(parent) = instance.parent {
            self[parent].children += 1;
        }
        match list.last.replace(index) {
            Some(last) => self[last].next = Some(index),
            None => list.first = Some(index),
        }
        index
    }

    /// `before` is the instance that precedes it in the list.
    pub fn remove(&mut self, list: &mut InstanceList, before: Option<usize>, index: usize) {
        let Instance { next, parent, .. } = self[index];
        match before {
            Some(before) => self[before].next = next,
            None => list.first = next,
        }
        if next.is_none() {
            list.last = before;
        }
        if let Some(parent) = parent {
            self[parent].children -= 1;
            self.unkeep(self[parent].keeper, |kept, _| kept == index);
        }
        self[index].is_live = false;
        self.free.push(index);
    }

    /// Puts an instance among those that a keeper can end: its endless children, or its notes.
    pub fn keep(&mut self, keeper: usize, index: usize) {
        self[index].next_kept = self[keeper].first_kept.replace(index);
    }

    /// Takes the first instance that is `wanted` out of those that a keeper keeps.
    pub fn unkeep(&mut self, keeper: usize, wanted: impl Fn(usize, &Instance) -> bool) -> Option<usize> {
        let (mut before, mut index) = (None::<usize>, self[keeper].first_kept?);
        while !wanted(index, &self[index]) {
            (before, index) = (Some(index), self[index].next_kept?);
        }
        let next = self[index].next_kept;
        match before {
            Some(before) => self[before].next_kept = next,
            None => self[keeper].first_kept = next,
        }
        Some(index)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio::pool::instance::Body;

    fn order(slots: &InstanceSlots, list: InstanceList) -> Vec<usize> {
        std::iter::successors(list.first, |&index| slots[index].next).map(|index| slots[index].step).collect()
    }

    #[test]
    fn a_list_keeps_its_order_as_slots_are_freed_and_used_again() {
        let (mut slots, mut list) = (InstanceSlots::new(), InstanceList::default());
        let child = |step, parent| Instance { parent, ..Instance::new(step, 0.0, Body::Score) };
        let root = slots.push(&mut list, child(0, None));
        let [first, second] = [1, 2].map(|step| slots.push(&mut list, child(step, Some(root))));
        slots.keep(root, first);
        slots.remove(&mut list, Some(root), first);
        assert_eq!((slots[root].children, slots[root].first_kept), (1, None));
        assert_eq!(slots.push(&mut list, child(3, Some(root))), first);
        assert_eq!(order(&slots, list), [0, 2, 3]);
        slots.remove(&mut list, Some(second), first);
        slots.push(&mut list, child(4, None));
        assert_eq!((order(&slots, list), slots.room()), (vec![0, 2, 4], INSTANCES - 5));
    }
}
