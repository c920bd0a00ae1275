//! Tracks laid out for playing. Those that do not overlap in time share a lane, so the work and the state of a voice
//! grow with how many tracks sound at once, and not with how many there are.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::TAU;
use std::ops::Range;

use super::modulations::TrackModulation;
use crate::material::{Track, Vibrato};
use crate::progress::{Cancelled, Progress};

/// One frame at 192 kHz. Breakpoints crowded closer than this are thinned, which bounds the work in a block.
const CROWDED_SECONDS: f64 = 1.0 / 192_000.0;
/// The fractional part of the golden ratio, whose multiples spread most evenly round a circle.
const GOLDEN: f64 = 0.618_033_988_749_895;

/// A breakpoint, and the segment from it to the next.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Point {
    pub time: f64,
    /// 1 over the segment's duration, or 0 if the lane is silent until the next point.
    pub per_second: f64,
    pub hz: f32,
    /// The mean of the channels' slips, weighted by their power, in cycles.
    pub slip: f32,
}

/// One channel of a point.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Wave {
    pub amplitude: f32,
    /// Cycles of a cosine.
    pub phase: f32,
    /// The cycles that must be added to the integral of frequency over the segment to meet the next phase.
    pub slip: f32,
}

#[derive(Debug)]
pub(crate) struct PackedTracks {
    pub(super) channels: usize,
    /// Lane after lane. Each begins with a point at time -∞ and ends with one at +∞.
    pub(super) points: Vec<Point>,
    /// `channels` for each point.
    pub(super) waves: Vec<Wave>,
    pub(super) lanes: Vec<Range<usize>>,
    /// The first point of each track, rising.
    firsts: Vec<u32>,
    /// One for each point and one for each track. Both are empty if no track has a bandwidth or a vibrato.
    pub(super) modulations: Vec<TrackModulation>,
    pub(super) vibratos: Vec<Option<Vibrato>>,
    is_ornate: bool,
}

impl PackedTracks {
    /// Lays out the first `channels` channels of some tracks.
    pub fn new(tracks: &[Track], channels: usize, progress: &Progress) -> Result<Self, Cancelled> {
        let lanes = assign_lanes(tracks);
        let points = tracks.iter().map(|track| track.times.len()).sum::<usize>() + 2 * lanes.len();
        let (points, waves) = (Vec::with_capacity(points), Vec::with_capacity(points * channels));
        let is_ornate =
            tracks.iter().any(|track| track.vibrato.is_some() || track.bandwidths.iter().any(|share| *share > 0.0));
        let (firsts, modulations, vibratos) = Default::default();
        let mut packed = Self { channels, points, waves, lanes: Vec::new(), firsts, modulations, vibratos, is_ornate };
        for lane in lanes {
            let first = packed.points.len();
            packed.push_bound(f64::NEG_INFINITY);
            for index in lane {
                progress.report(packed.points.len(), packed.points.capacity())?;
                // Unknown phases are scattered, or tracks that start together would start with a spike.
                packed.push_track(&tracks[index], ((index as f64).powi(2) * GOLDEN).fract());
            }
            packed.push_bound(f64::INFINITY);
            packed.lanes.push(first..packed.points.len());
        }
        Ok(packed)
    }

    pub fn count(&self) -> usize {
        self.lanes.len()
    }

    pub fn channels(&self) -> usize {
        self.channels
    }

    pub fn bytes(&self) -> usize {
        let modulations = size_of_val(&self.modulations[..]) + size_of_val(&self.vibratos[..]);
        let tables = size_of_val(&self.lanes[..]) + size_of_val(&self.firsts[..]);
        size_of_val(&self.points[..]) + size_of_val(&self.waves[..]) + tables + modulations
    }

    pub fn has_bandwidth(&self) -> bool {
        self.modulations.iter().any(|track_modulation| track_modulation.bandwidth > 0.0)
    }

    /// The last point of a lane that is not after a time.
    pub(super) fn point_at(&self, lane: usize, time: f64) -> usize {
        let lane = &self.lanes[lane];
        lane.start + self.points[lane.start + 1..lane.end - 1].partition_point(|point| point.time <= time)
    }

    /// The place among all tracks of that which a point belongs to.
    pub(super) fn track_of(&self, point: usize) -> u32 {
        self.firsts.partition_point(|&first| first as usize <= point).saturating_sub(1) as u32
    }

    /// The sounding segments of a lane: their two times, and the amplitudes of the loudest channel at each.
    pub fn segments(&self, lane: usize) -> impl Iterator<Item = ([f64; 2], [f32; 2])> {
        let loudest = |index| self.waves_at(index).iter().fold(0.0f32, |peak, wave| peak.max(wave.amplitude.abs()));
        let sounding = self.lanes[lane].clone().filter(|&index| self.points[index].per_second > 0.0);
        sounding.map(move |index| ([index, index + 1].map(|at| self.points[at].time), [index, index + 1].map(loudest)))
    }

    #[inline(always)]
    pub(super) fn waves_at(&self, index: usize) -> &[Wave] {
        &self.waves[index * self.channels..][..self.channels]
    }

    fn push_bound(&mut self, time: f64) {
        self.points.push(Point { time, ..Point::default() });
        self.waves.resize(self.points.len() * self.channels, Wave::default());
        self.modulations.extend(self.is_ornate.then(TrackModulation::default));
    }

    /// `integral` is the first phase, in cycles, if the track has none of its own.
    fn push_track(&mut self, track: &Track, mut integral: f64) {
        let stride = track.amplitudes.len() / track.times.len();
        let (first, place) = (self.points.len(), self.firsts.len() as u32);
        self.firsts.push(first as u32);
        self.vibratos.extend(self.is_ornate.then_some(track.vibrato));
        for (index, (&time, &hz)) in track.times.iter().zip(&track.frequencies).enumerate() {
            let previous = self.points[first..].last().copied();
            let mut advance = 0.0;
            if let Some(previous) = previous {
                if track.times.get(index + 1).is_some_and(|next| next - previous.time < CROWDED_SECONDS) {
                    continue;
                }
                advance = (time - previous.time) * (f64::from(previous.hz) + f64::from(hz)) / 2.0;
            }
            integral = wrap(integral + advance);
            self.points.push(Point { time, hz, ..Point::default() });
            let bandwidth = track.bandwidths.get(index).copied().filter(|share| *share > 0.0).unwrap_or(0.0).min(1.0);
            self.modulations.extend(self.is_ornate.then_some(TrackModulation { bandwidth, track: place }));
            self.waves.extend((index * stride..).take(self.channels).map(|at| Wave {
                amplitude: track.amplitudes[at],
                phase: track.phases.get(at).map_or(integral, |&radians| wrap(f64::from(radians) / TAU)) as f32,
                slip: 0.0,
            }));
            if previous.is_some() {
                self.join_last_two(advance);
            }
        }
    }

    /// Makes a segment of the last two points, between which the frequency's integral is `advance` cycles.
    fn join_last_two(&mut self, advance: f64) {
        let index = self.points.len() - 2;
        let (waves, next) = self.waves[index * self.channels..].split_at_mut(self.channels);
        let weight = |wave: &Wave, next: &Wave| (f64::from(wave.amplitude) + f64::from(next.amplitude)).powi(2);
        let (mut loudest, mut loudest_slip, mut total) = (0.0, 0.0, f64::MIN_POSITIVE);
        for (wave, next) in waves.iter_mut().zip(&*next) {
            wave.slip = wrap(f64::from(next.phase) - f64::from(wave.phase) - advance) as f32;
            total += weight(wave, next);
            if weight(wave, next) > loudest {
                (loudest, loudest_slip) = (weight(wave, next), f64::from(wave.slip));
            }
        }
        // Each channel goes round the same way as the loudest, so that their differences stay small.
        let mut slip = 0.0;
        for (wave, next) in waves.iter_mut().zip(&*next) {
            wave.slip = (loudest_slip + wrap(f64::from(wave.slip) - loudest_slip)) as f32;
            slip += f64::from(wave.slip) * weight(wave, next) / total;
        }
        let seconds = self.points[index + 1].time - self.points[index].time;
        self.points[index].per_second = 1.0 / seconds.max(f64::MIN_POSITIVE);
        self.points[index].slip = slip as f32;
    }
}

/// The same angle within half a cycle of 0.
#[inline(always)]
pub(super) fn wrap(cycles: f64) -> f64 {
    cycles - cycles.round_ties_even()
}

/// The indices of the tracks in each lane. Greedy colouring of intervals uses the fewest lanes possible.
fn assign_lanes(tracks: &[Track]) -> Vec<Vec<usize>> {
    let end = |index: usize| tracks[index].times[tracks[index].times.len() - 1];
    let mut by_start: Vec<usize> = (0..tracks.len()).filter(|&index| tracks[index].times.len() > 1).collect();
    let mut by_end = by_start.clone();
    by_start.sort_by(|&a, &b| tracks[a].times[0].total_cmp(&tracks[b].times[0]));
    by_end.sort_by(|&a, &b| end(a).total_cmp(&end(b)));

    let mut lanes: Vec<Vec<usize>> = Vec::new();
    let mut lane_of = vec![None; tracks.len()];
    let mut free = BinaryHeap::new();
    let mut ending = by_end.into_iter().peekable();
    for index in by_start {
        while let Some(ended) = ending.next_if(|&other| end(other) <= tracks[index].times[0]) {
            free.extend(lane_of[ended].map(Reverse));
        }
        let Reverse(lane) = free.pop().unwrap_or(Reverse(lanes.len()));
        if lane == lanes.len() {
            lanes.push(Vec::new());
        }
        lanes[lane].push(index);
        lane_of[index] = Some(lane);
    }
    lanes
}
