//! Gives a buffer to each unit whose audio is read. It is free for another once its last reader has run.

use std::collections::HashMap;

use super::{Part, Plan};
use crate::node::signal::Layout;

#[derive(Clone, Default)]
pub struct Seating {
    /// One for each unit of a sorted plan.
    pub seats: Vec<Seat>,
    /// The channels of each buffer.
    pub widths: Vec<usize>,
}

#[derive(Clone)]
pub struct Seat {
    pub buffer: Option<usize>,
    pub is_mono: bool,
    /// The buffers that it reads.
    pub reads: Vec<usize>,
}

impl Seating {
    /// The channels of a unit's buffer, if it has one.
    pub(super) fn width(&self, unit: usize) -> usize {
        self.seats[unit].buffer.map_or(0, |buffer| self.widths[buffer])
    }

    pub(super) fn new(plan: &Plan) -> Self {
        let (places, most) = (plan.places(), plan.channels());
        let mut last_reader = vec![None; plan.units.len()];
        for (reader, unit) in plan.units.iter().enumerate().filter(|(_, unit)| matches!(unit.part, Part::Signal(..))) {
            let sources = unit.sources().map(|source| places[&source]);
            let sounding = sources.filter(|&source| !matches!(plan.units[source].part, Part::Notes(_)));
            sounding.for_each(|source| last_reader[source] = Some(reader));
        }

        let mut seating = Self::default();
        let (mut carried, mut free) = (Vec::<usize>::new(), HashMap::<usize, Vec<usize>>::new());
        for (index, unit) in plan.units.iter().enumerate() {
            let sources: Vec<_> = unit.sources().map(|source| places[&source]).collect();
            let least = match &unit.part {
                Part::Signal(Layout::Spread, _) => 2,
                Part::Template(template) => template.channels(),
                _ => 1,
            };
            let own = unit.assets().iter().map(|asset| asset.channels);
            let channels = sources.iter().map(|&source| carried[source]).chain(own).fold(least, usize::max);
            carried.push(channels);
            let width = unit.speakers().or(last_reader[index].map(|_| channels.max(2).min(most)));
            let buffer = width.map(|width| {
                free.entry(width).or_default().pop().unwrap_or_else(|| {
                    seating.widths.push(width);
                    seating.widths.len() - 1
                })
            });
            let mut reads = Vec::new();
            for &source in sources.iter().filter(|_| matches!(unit.part, Part::Signal(..))) {
                let Some(buffer) = seating.seats[source].buffer else { continue };
                reads.push(buffer);
                if last_reader[source].take_if(|reader| *reader == index).is_some() {
                    free.entry(seating.widths[buffer]).or_default().push(buffer);
                }
            }
            seating.seats.push(Seat { buffer, is_mono: channels == 1, reads });
        }
        seating
    }
}
