//! Gathers the breakpoints that any reader finds into valid tracks. Memory grows only with what has been read.

use std::collections::HashMap;

use arras_core::material::Track;
use arras_core::memory;

use super::fault::{Fault, Place};
use super::{MAX_SECONDS, check_size};

/// Memory is looked at once in so many breakpoints, since a small file can stand for a great many.
const WATCHED: usize = 1 << 16;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Breakpoint {
    pub time: f64,
    pub frequency: f64,
    pub amplitude: f64,
    pub phase: Option<f64>,
    pub bandwidth: f64,
}

#[derive(Default)]
pub(crate) struct Collector {
    tracks: Vec<Track>,
    breakpoints: usize,
}

impl Collector {
    /// Starts a partial, and gives its number.
    pub fn begin(&mut self) -> usize {
        self.tracks.push(Track::default());
        self.tracks.len() - 1
    }

    /// Of two breakpoints at one time, which rounding leaves in some files, the first is kept.
    pub fn add(&mut self, partial: usize, point: Breakpoint, place: Place) -> Result<(), Fault> {
        let Breakpoint { time, frequency, amplitude, phase, bandwidth } = point;
        self.breakpoints += 1;
        check_size(self.tracks.len(), self.breakpoints)?;
        if self.breakpoints.is_multiple_of(WATCHED) {
            // Either list may double before the next look.
            memory::require(2 * (size_of_val(&self.tracks[..]) + self.tracks[partial].bytes()))?;
        }
        let time = place.time(time)?;
        let (frequency, amplitude) =
            (place.finite("a frequency", frequency)?, place.finite("an amplitude", amplitude)?);
        let phase = phase.map(|phase| place.finite("a phase", phase)).transpose()?;
        let bandwidth = place.finite("a bandwidth", bandwidth)?.clamp(0.0, 1.0);
        let track = &mut self.tracks[partial];
        match track.times.last() {
            Some(&last) if time < last => Err(place.damaged(format!("a partial goes back from {last} s to {time} s"))),
            Some(&last) if time == last => Ok(()),
            _ => {
                if bandwidth > 0.0 || !track.bandwidths.is_empty() {
                    track.bandwidths.resize(track.times.len(), 0.0);
                    track.bandwidths.push(bandwidth);
                }
                track.times.push(time);
                track.frequencies.push(frequency);
                track.amplitudes.push(amplitude);
                track.phases.extend(phase);
                Ok(())
            }
        }
    }

    pub fn finish(mut self) -> Vec<Track> {
        for track in self.tracks.iter_mut().filter(|track| track.phases.len() < track.times.len()) {
            track.phases = Vec::new();
        }
        self.tracks
    }
}

/// Follows partials through frames that name them by index.
#[derive(Default)]
pub(crate) struct Links {
    frames: u64,
    /// By the bits of an index: its partial, and the last frame that it was in.
    partials: HashMap<u64, (usize, u64)>,
}

impl Links {
    pub fn next_frame(&mut self) {
        self.frames += 1;
    }

    /// Unless partials `may_skip` frames, an index that has missed one has been given to a new partial.
    pub fn partial(&mut self, index: f64, may_skip: bool, collector: &mut Collector) -> usize {
        let partial = match self.partials.get(&index.to_bits()) {
            Some(&(partial, seen)) if may_skip || seen + 1 >= self.frames => partial,
            _ => collector.begin(),
        };
        self.partials.insert(index.to_bits(), (partial, self.frames));
        partial
    }
}

impl Place {
    pub fn time(self, time: f64) -> Result<f64, Fault> {
        if !(-MAX_SECONDS..=MAX_SECONDS).contains(&time) {
            return Err(self.damaged(format!("a time is {time:?} s, and must be within {MAX_SECONDS} s of 0")));
        }
        Ok(time)
    }

    pub fn finite(self, name: &str, value: f64) -> Result<f32, Fault> {
        Some(value as f32).filter(|it| it.is_finite()).ok_or_else(|| self.damaged(format!("{name} is {value:?}")))
    }
}
