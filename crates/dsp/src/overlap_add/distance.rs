//! The five ways in which TAPESTREA's listening study measured how well one segment would follow another.

use super::chooser::Segment;
use super::source::Source;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Distance {
    /// The last hop's waveform against that of the hop before the candidate, at equal power.
    EuclideanHop,
    /// The waveforms that would overlap, at equal power, with more weight towards the end.
    WeightedOverlap,
    /// As `WeightedOverlap`, but with the waveforms at their own powers.
    WeightedOverlapNoPower,
    /// The last segment's power against the candidate's.
    PowerOnly,
    /// The last segment's power against that of the segment a hop before the candidate.
    PowerOnlyNext,
}

impl Distance {
    pub const ALL: [Self; 5] =
        [Self::EuclideanHop, Self::WeightedOverlap, Self::WeightedOverlapNoPower, Self::PowerOnly, Self::PowerOnlyNext];

    /// The size of segment that the study's listeners liked best, in seconds: table 4.2, at 44.1 kHz.
    pub fn best_size(self) -> f64 {
        let frames = match self {
            Self::EuclideanHop | Self::WeightedOverlap => 8192.0,
            Self::WeightedOverlapNoPower => 2048.0,
            Self::PowerOnly | Self::PowerOnlyNext => 4096.0,
        };
        frames / 44_100.0
    }

    /// How far a segment that starts at a frame is from following `last`.
    pub(super) fn after(self, last: &Segment, start: usize, source: &Source) -> f64 {
        let (hop, frames) = (last.hop, last.frames().len());
        let power = |start: usize| source.power(start..source.clip.frames().min(start + frames));
        let difference = |starts: [usize; 2], count, gains: [f64; 2], ramp| {
            let (samples, offset) = (&source.clip.channels[source.strongest], source.offsets[source.strongest]);
            let [old, new] = starts.map(|start| &samples[start..start + count]);
            f64::from(squared_difference(old, new, offset, gains.map(|power| power.sqrt().recip() as f32), ramp))
        };
        // Nothing comes a hop before the recording's opening, so as much is compared as there is.
        let (before, lead) = (start.saturating_sub(hop), start.min(hop));
        let overlap = [last.start + hop, start];
        match self {
            Self::EuclideanHop if lead == 0 => f64::INFINITY,
            Self::EuclideanHop => {
                difference([last.start + hop - lead, before], lead, [power(last.start), power(before)], false)
            }
            Self::WeightedOverlap => difference(overlap, last.tail, [power(last.start), power(start)], true),
            Self::WeightedOverlapNoPower => difference(overlap, last.tail, [power(last.start); 2], true),
            Self::PowerOnly => (power(last.start) - power(start)).abs(),
            Self::PowerOnlyNext => (power(last.start) - power(before)).abs(),
        }
    }
}

/// The mean square of the difference, weighted by a ramp from 0 to 1 if asked. Eight sums let the compiler vectorise it.
fn squared_difference(old: &[f32], new: &[f32], offset: f32, gains: [f32; 2], ramp: bool) -> f32 {
    let (old, new) = (old.as_chunks::<8>().0, new.as_chunks::<8>().0);
    let (mut sums, count) = ([0.0_f32; 8], old.len().max(1) as f32);
    let (mut weight, step) = if ramp { (0.0, count.recip()) } else { (1.0, 0.0) };
    for (old, new) in old.iter().zip(new) {
        weight += step;
        for lane in 0..8 {
            let difference = (old[lane] - offset) * gains[0] - (new[lane] - offset) * gains[1];
            sums[lane] += weight * difference * difference;
        }
    }
    sums.iter().sum::<f32>() / (8.0 * count)
}
