//! A track while it is being fitted: its breakpoints, and what is known about each.

use std::f64::consts::TAU;
use std::ops::Range;

use arras_core::material::Track;
use arras_core::peaks::Peaks;

use super::carrier::{Carrier, wrap};
use super::chain::Junction;
use super::residue::Residue;

/// Why a breakpoint is there.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Peak,
    /// The breakpoint lies in a gap between peaks.
    Bridge,
    /// The silent first or last breakpoint.
    Silence,
}

#[derive(Clone, Copy)]
pub struct Evidence {
    pub origin: Origin,
    /// The place in the chain of the peak that the breakpoint belongs with.
    pub link: usize,
    /// That peak's foreign noise.
    pub noise: f32,
    /// That peak's hop, in seconds.
    pub hop: f32,
    /// Whether that peak was struck by a knock.
    pub struck: bool,
}

/// Part or all of a track.
pub struct TrackFragment {
    pub track: Track,
    pub channels: usize,
    /// One for each breakpoint.
    pub evidence: Vec<Evidence>,
}

impl TrackFragment {
    /// Breakpoints at the peaks of `chain[part]`, and once a hop in the gaps between them.
    pub fn new(peaks: &Peaks, chain: &[Junction], part: Range<usize>) -> Self {
        let channels = peaks.clip.channels.len();
        // Each end gains up to two breakpoints, and gaps a few more.
        let room = part.len() + part.len() / 4 + 4;
        let track = Track {
            times: Vec::with_capacity(room),
            frequencies: Vec::with_capacity(room),
            amplitudes: Vec::with_capacity(room * channels),
            phases: Vec::with_capacity(room * channels),
            ..Track::default()
        };
        let mut draft = Self { track, channels, evidence: Vec::with_capacity(room) };
        // Each peak is in another frame. Fetched in a short loop, many are on their way from memory at once.
        let fetch = |link: &Junction| {
            let first = peaks.frames[link.tick as usize].channels[link.index as usize * channels];
            (*link.peak(peaks), [first])
        };
        let fetched: Vec<_> = chain[part.clone()].iter().map(fetch).collect();
        for (place, (peak, first)) in part.clone().zip(&fetched) {
            let link = chain[place];
            let hop = peaks.hop_seconds(peak.size_index) as f32;
            let values = match channels {
                1 => first,
                _ => &peaks.frames[link.tick as usize].channels[link.index as usize * channels..][..channels],
            };
            let evidence =
                Evidence { origin: Origin::Peak, link: place, noise: peak.foreign_noise, hop, struck: peak.struck };
            draft.insert(draft.len(), peaks.time(link.tick as usize), peak.hz, values, evidence);
            if place > part.start {
                draft.bridge(link.hops_to(chain[place - 1], peaks));
            }
        }
        draft
    }

    pub fn len(&self) -> usize {
        self.evidence.len()
    }

    /// `values` holds an amplitude and a phase for each channel.
    #[inline]
    pub fn insert(&mut self, index: usize, time: f64, hz: f32, values: &[(f32, f32)], evidence: Evidence) {
        self.track.times.insert(index, time);
        self.track.frequencies.insert(index, hz);
        for (place, (amplitude, phase)) in (index * self.channels..).zip(values) {
            self.track.amplitudes.insert(place, *amplitude);
            self.track.phases.insert(place, *phase);
        }
        self.evidence.insert(index, evidence);
    }

    /// Divides the last segment into equal parts, without changing its sound.
    fn bridge(&mut self, parts: u32) {
        for left in (2..=parts).rev() {
            let index = self.len() - 2;
            let (times, share) = (&self.track.times, 1.0 / left as f32);
            let time = times[index] + (times[index + 1] - times[index]) / f64::from(left);
            let values: Vec<_> = (0..self.channels)
                .map(|channel| {
                    let [from, to] = self.amplitudes(index, channel);
                    (from + (to - from) * share, radians(self.carrier(index, channel).part(time, 0.0).turns[0]))
                })
                .collect();
            let strongest = (0..self.channels).max_by(|a, b| values[*a].0.total_cmp(&values[*b].0)).unwrap_or(0);
            let hz = self.carrier(index, strongest).part(time, 0.0).turns[1] as f32;
            self.insert(index + 1, time, hz, &values, Evidence { origin: Origin::Bridge, ..self.evidence[index] });
        }
    }

    #[inline(always)]
    fn carrier(&self, segment: usize, channel: usize) -> Carrier {
        Carrier::between(&self.track, segment, channel, self.channels)
    }

    /// The amplitudes at the two ends of a segment.
    #[inline(always)]
    fn amplitudes(&self, segment: usize, channel: usize) -> [f32; 2] {
        let place = segment * self.channels + channel;
        [self.track.amplitudes[place], self.track.amplitudes[place + self.channels]]
    }

    /// The squared amplitudes of a breakpoint, summed over the channels.
    pub fn power(&self, index: usize) -> f32 {
        self.track.amplitudes[index * self.channels..][..self.channels].iter().map(|a| a * a).sum()
    }

    /// The carrier of each segment, and its amplitudes times a gain.
    pub fn segments(&self, channel: usize, gain: f32) -> impl Fn(usize) -> (Carrier, [f32; 2]) {
        #[inline(always)]
        move |segment| {
            let [from, to] = self.amplitudes(segment, channel);
            (self.carrier(segment, channel), [gain * from, gain * to])
        }
    }

    pub fn subtract_from(&self, residues: &mut [Residue]) {
        for (channel, residue) in residues.iter_mut().enumerate() {
            residue.add(self.len() - 1, self.segments(channel, -1.0));
        }
    }

    /// The breakpoints that belong with some of the chain's peaks.
    pub fn keep(self, links: Range<usize>) -> Track {
        let [from, to] = [links.start, links.end].map(|link| self.evidence.partition_point(|each| each.link < link));
        if to - from == self.len() {
            return self.track;
        }
        Track {
            times: self.track.times[from..to].to_vec(),
            frequencies: self.track.frequencies[from..to].to_vec(),
            amplitudes: self.track.amplitudes[from * self.channels..to * self.channels].to_vec(),
            phases: self.track.phases[from * self.channels..to * self.channels].to_vec(),
            ..Track::default()
        }
    }
}

/// A phase within ±π.
pub fn radians(turns: f64) -> f32 {
    (wrap(turns) * TAU) as f32
}
