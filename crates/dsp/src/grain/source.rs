//! A recording cut into grains, with its direction laid on them.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use arras_core::material::Clip;
use arras_core::progress::{Cancelled, Progress};
use arras_core::regions::Region;

use super::cutting::{Sizes, cut};
use super::joins::Joins;
use super::profile::{Method, Profile};
use super::splice_buffer::SpliceSource;
use crate::direction::{Constraint, Direction, GuideFeatures, Marks};
use crate::features::Features;

/// The average lengths that grains may be given.
pub const GRAIN_SECONDS: RangeInclusive<f64> = 0.03..=2.0;

/// Short enough to follow syllables, and long enough to hold a drop or a crackle.
pub const USUAL_GRAIN_SECONDS: f64 = 0.15;

/// The shortest source: a few of the shortest grains.
const MIN_SOURCE_SECONDS: f64 = 0.1;

/// Grains shrink so that even a short source has about this many.
const MIN_GRAINS: usize = 12;

/// The shortest grain that can be faded into. A shorter region is lengthened to twice this.
const ENTRANCE_SECONDS: f64 = 0.01;

/// Why a recording cannot be cut into grains or segments. Its message reads on from "the clip".
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum UnusableClip {
    #[error("is too short to grow; give at least {MIN_SOURCE_SECONDS} s of sound, and a few seconds if you can")]
    Short,
    /// The clip holds nothing but an offset.
    #[error("is silent, so there is nothing to grow; give another recording, or another part of it")]
    Silent,
}

impl UnusableClip {
    pub fn of(clip: &Clip) -> Option<Self> {
        if clip.seconds() < MIN_SOURCE_SECONDS || clip.frames() < 4 * MIN_GRAINS {
            return Some(Self::Short);
        }
        clip.is_constant().then_some(Self::Silent)
    }
}

/// A recording made ready for any number of textures to draw on.
#[derive(Debug)]
pub struct Source {
    pub(super) clip: Arc<Clip>,
    /// Each channel's offset, which is left out: a crossfade would turn it into a thump.
    offsets: Vec<f32>,
    /// The frame at which each grain begins, and then the end of the last.
    pub(super) cuts: Vec<usize>,
    pub(super) joins: Joins,
    pub(super) marks: Arc<Marks>,
    pub(super) guide: Option<GuideFeatures>,
}

impl Source {
    /// `size` is the average length of a grain, within [`GRAIN_SECONDS`]. The clip is not copied.
    pub fn new(
        clip: Arc<Clip>,
        (method, size): (Method, f64),
        direction: Direction,
        progress: &Progress,
    ) -> Result<Result<Self, UnusableClip>, Cancelled> {
        if let Some(unfit) = UnusableClip::of(&clip) {
            return Ok(Err(unfit));
        }
        let (offsets, rate) = (clip.offsets(), f64::from(clip.rate));
        let needs_features = method == Method::SelfSimilarity || direction.guide.is_some();
        let features = needs_features.then(|| Features::of(&clip, &progress.stage(0.0, 0.4))).transpose()?;
        let profile = match &features {
            Some(features) if method == Method::SelfSimilarity => Profile::self_similarity(features, clip.rate),
            _ => Profile::natural(&clip, &offsets, &progress.stage(if needs_features { 0.4 } else { 0.0 }, 0.7))?,
        };

        let entrance = ((ENTRANCE_SECONDS * rate) as usize).max(4);
        let size = size.clamp(*GRAIN_SECONDS.start(), *GRAIN_SECONDS.end());
        let usual = ((size * rate) as usize).min(clip.frames() / MIN_GRAINS);
        let least = (usual / 3).max(entrance);
        // A guide is only heeded between grains, so it cannot wait for long ones.
        let most = if direction.guide.is_some() { 4 * least } else { 12 * least };
        let frames = |region: &Region| frames_of(region, &clip, 2 * entrance);
        let regions = direction.constraints.iter().flat_map(|it| &it.regions.regions);
        let edges = regions.map(frames).flat_map(|frames| [frames.start, frames.end]);
        let cuts = cut(&profile, clip.frames(), edges, Sizes { least, usual, most });

        let grain_at = |frame: usize| cuts.partition_point(|&cut| cut < frame);
        let grains_of = |constraint: &Constraint| {
            constraint.regions.regions.iter().map(frames).map(|it| grain_at(it.start)..grain_at(it.end)).collect()
        };
        let grains = direction.constraints.iter().map(grains_of).collect();
        let mut is_entrance: Vec<_> = cuts.windows(2).map(|pair| pair[1] - pair[0] >= entrance).collect();
        if !is_entrance.contains(&true) {
            // Regions have cut it all to slivers, and short fades are better than no sound.
            is_entrance.fill(true);
        }
        let joins = Joins::new(&profile, &cuts, &is_entrance, &progress.stage(0.7, 0.9))?;

        let times = cuts.windows(2).map(|pair| pair[0] as f64 / rate..pair[1] as f64 / rate);
        let guided = direction.guide.as_ref().zip(features.as_ref());
        let guide = guided.map(|(guide, ours)| GuideFeatures::new(guide, ours, times, &progress.stage(0.9, 1.0)));
        let (guide, constraints) = (guide.transpose()?, direction.constraints);
        Ok(Ok(Self { clip, offsets, cuts, joins, marks: Marks { constraints, grains, is_entrance }.into(), guide }))
    }

    pub fn channels(&self) -> usize {
        self.offsets.len()
    }

    /// The memory held, including its clip.
    pub fn bytes(&self) -> usize {
        let guide = self.guide.as_ref().map_or(0, GuideFeatures::bytes);
        self.clip.bytes() + size_of_val(&self.cuts[..]) + self.joins.bytes() + guide
    }

    pub(super) fn splice_source(&self) -> SpliceSource<'_> {
        SpliceSource { channels: &self.clip.channels, offsets: &self.offsets }
    }

    pub(super) fn grains(&self) -> usize {
        self.cuts.len() - 1
    }

    /// The grain that holds a frame. The end of the source is in the grain after the last.
    pub(super) fn grain_at(&self, frame: usize) -> usize {
        self.cuts.partition_point(|&cut| cut <= frame) - 1
    }

    pub(super) fn length(&self, grain: usize) -> usize {
        self.cuts[grain + 1] - self.cuts[grain]
    }

    /// The frames in so many seconds, and at least one.
    pub(super) fn frames_in(&self, seconds: f64) -> usize {
        ((seconds * f64::from(self.clip.rate)) as usize).max(1)
    }
}

/// At least `least` frames, unless the region lies past the clip's end.
fn frames_of(region: &Region, clip: &Clip, least: usize) -> Range<usize> {
    let start = clip.frame_at(region.start);
    if start == clip.frames() {
        return start..start;
    }
    let end = clip.frame_at(region.end).max(start + least).min(clip.frames());
    start.min(end.saturating_sub(least))..end
}
