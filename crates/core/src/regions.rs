//! Marked stretches of a recording, and the times at which a texture is asked for them.

use std::ops::Range;
use std::sync::Arc;

use crate::material::{Clip, Event, Events, Piece};
use crate::shapes::raised_cosine;

/// Long enough to hide a cut, and short enough to keep an attack that was marked with a little room.
const EDGE_SECONDS: f64 = 0.003;

#[derive(Clone, Debug, PartialEq)]
pub struct Region {
    /// Seconds in the clip. `start` is not after `end`, and both lie within it.
    pub start: f64,
    pub end: f64,
    /// May be empty.
    pub label: String,
}

/// A call for some of the regions, over a stretch of a texture's own time.
#[derive(Clone, Debug, PartialEq)]
pub struct Call {
    pub start: f64,
    /// May be infinite.
    pub end: f64,
    /// From -1 (never) to 1 (only these).
    pub weight: f64,
    /// The indices of the regions that answer it.
    pub regions: Range<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Regions {
    /// The clip that the regions were marked in.
    pub clip: Arc<Clip>,
    /// In order of their starts. They may overlap.
    pub regions: Vec<Region>,
    /// In order of their starts. Only regions that have been tied to a motion have any.
    pub calls: Vec<Call>,
}

impl Regions {
    /// Puts regions in order and holds them within the clip. Those that lie wholly outside it are left out.
    pub fn new(clip: Arc<Clip>, mut regions: Vec<Region>) -> Self {
        let seconds = clip.seconds();
        regions.retain(|region| region.start <= region.end && region.start <= seconds && region.end >= 0.0);
        regions.iter_mut().for_each(|it| (it.start, it.end) = (it.start.max(0.0), it.end.min(seconds)));
        regions.sort_by(|a, b| a.start.total_cmp(&b.start));
        Self { clip, regions, calls: Vec::new() }
    }

    /// The samples that [`Self::events`] would make, which overlapping regions can take far past the clip's own.
    pub fn samples(&self) -> usize {
        self.regions.iter().map(|region| self.frames(region).len() * self.clip.channels.len()).sum()
    }

    /// The sound of each region that has any length.
    pub fn events(&self) -> Events {
        let edge = EDGE_SECONDS * f64::from(self.clip.rate);
        let cut = |frames: Range<usize>| {
            let gain = |at: usize| raised_cosine((at.min(frames.len() - 1 - at) as f64 + 0.5) / edge) as f32;
            let faded = |all: &Vec<f32>| all[frames.clone()].iter().enumerate().map(|(at, it)| it * gain(at)).collect();
            let piece = self.clip.with_samples(self.clip.channels.iter().map(faded).collect());
            Event::new(frames.start as f64 / f64::from(self.clip.rate), Piece::Clip(piece.into()))
        };
        let frames = self.regions.iter().map(|region| self.frames(region));
        Events { events: frames.filter(|frames| !frames.is_empty()).map(cut).collect() }
    }

    /// The memory held, apart from the clip, which is shared.
    pub fn bytes(&self) -> usize {
        self.regions.iter().map(|region| size_of::<Region>() + region.label.len()).sum::<usize>()
            + self.calls.len() * size_of::<Call>()
    }

    fn frames(&self, region: &Region) -> Range<usize> {
        self.clip.frame_at(region.start)..self.clip.frame_at(region.end)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn regions_are_held_within_their_clip_and_cut_out_with_soft_edges() {
        let spans = [(0.8, 1.5), (2.0, 3.0), (-1.0, 0.25), (0.5, 0.5)];
        let marked = spans.map(|(start, end)| Region { start, end, label: String::new() });
        let regions = Regions::new(Clip::mono(8000, vec![1.0; 8000]).into(), marked.into());
        assert_eq!(
            regions.regions.iter().map(|it| (it.start, it.end)).collect::<Vec<_>>(),
            [(0.0, 0.25), (0.5, 0.5), (0.8, 1.0)]
        );
        let events = regions.events().events;
        assert_eq!(
            events.iter().map(|it| (it.time, it.piece.seconds())).collect::<Vec<_>>(),
            [(0.0, 0.25), (0.8, 0.2)]
        );
        let Piece::Clip(first) = &events[0].piece else { panic!("a region is a clip") };
        assert!(first.channels[0][0] < 0.01 && first.channels[0][1999] < 0.01 && first.channels[0][100] == 1.0);
    }
}
