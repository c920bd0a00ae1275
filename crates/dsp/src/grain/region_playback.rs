//! Brings a required sound in on time.
//!
//! Its region is chosen as soon as it is foreseen, and the chain drifts towards grains that join well to what precedes
//! that region. The last jump lands ahead of the region by just the time that is left, so the sound arrives as it did
//! in the recording, with no join near its attack.

use std::ops::Range;

use super::choice::Chooser;
use super::source::Source;
use crate::direction::{Director, RequiredStart};

/// The chain makes its last jump at the end of a grain that falls within this many seconds of the required start.
const LEAD_SECONDS: f64 = 0.3;

/// If no grain has ended this many seconds before the required start, the chain jumps from within a grain.
const LAST_LEAD_SECONDS: f64 = 0.08;

/// A region that a curve requires is played as recorded for up to this long. After that it is a texture of its own.
const MAX_INTACT_SECONDS: f64 = 5.0;

pub struct RegionPlayback {
    pub entrance: RequiredStart,
    /// The frames of the source that answer the demand.
    pub frames: Range<usize>,
    /// Whether the chain is already on its way there.
    pub is_launched: bool,
}

impl RegionPlayback {
    /// None if the rules leave nothing to answer with.
    pub fn plan(entrance: RequiredStart, source: &Source, director: &Director, chooser: &mut Chooser) -> Option<Self> {
        let answers = director.answers(entrance);
        let grains = chooser.rested(&answers, entrance.time, |grains| grains.start)?;
        let (start, end) = (source.cuts[grains.start], source.cuts[grains.end]);
        let end = if entrance.is_call() { end } else { end.min(start + source.frames_in(MAX_INTACT_SECONDS)) };
        Some(Self { entrance, frames: start..end, is_launched: false })
    }

    /// The cut that the last jump will land near, and how near its time is, from 0 to 1.
    pub fn goal(&self, source: &Source, now: u64, horizon: u64) -> (usize, f64) {
        let landing = self.frames.start.saturating_sub(source.frames_in(LAST_LEAD_SECONDS));
        (source.grain_at(landing), 1.0 - self.entrance.time.saturating_sub(now) as f64 / horizon as f64)
    }

    /// The frame to jump to, if now is the time to lead in, with a fade of `fade` frames before it.
    pub fn lead_in(
        &self,
        source: &Source,
        director: &Director,
        now: u64,
        fade: usize,
        is_at_cut: bool,
    ) -> Option<usize> {
        let left = (self.entrance.time - now) as usize;
        let lead = source.frames_in(if is_at_cut { LEAD_SECONDS } else { LAST_LEAD_SECONDS });
        if left > lead || director.next_edge() < self.entrance.time {
            return None;
        }
        let first = source.grain_at(self.frames.start.checked_sub(left + fade)?);
        // Another of the constraint's regions on the way would be heard as an early start.
        let is_clear = |grain| director.rules().allows(grain) && !director.is_marked(self.entrance, grain);
        (first..source.grain_at(self.frames.start)).all(is_clear).then_some(self.frames.start - left)
    }
}
