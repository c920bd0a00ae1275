//! Gathers the breakpoints that any reader finds into valid tracks. Memory grows only with what has been read.

use arras_dsp::material::Track;

use super::fault::{Fault, Place};
use super::{MAX_SECONDS, check_size};

#[derive(Clone, Copy, Debug)]
pub(super) struct Breakpoint {
    pub time: f64,
    pub frequency: f64,
    pub amplitude: f64,
    pub phase: Option<f64>,
}

#[derive(Default)]
pub(super) struct Collector {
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
        let Breakpoint { time, frequency, amplitude, phase } = point;
        self.breakpoints += 1;
        check_size(self.tracks.len(), self.breakpoints)?;
        if !(-MAX_SECONDS..=MAX_SECONDS).contains(&time) {
            return Err(place.damaged(format!("a time is {time:?} s, and must be within {MAX_SECONDS} s of 0")));
        }
        let finite = |name: &str, value: f64| match value as f32 {
            narrow if narrow.is_finite() => Ok(narrow),
            _ => Err(place.damaged(format!("{name} is {value:?}"))),
        };
        let (frequency, amplitude) = (finite("a frequency", frequency)?, finite("an amplitude", amplitude)?);
        let phase = phase.map(|phase| finite("a phase", phase)).transpose()?;
        let track = &mut self.tracks[partial];
        match track.times.last() {
            Some(&last) if time < last => Err(place.damaged(format!("a partial goes back from {last} s to {time} s"))),
            Some(&last) if time == last => Ok(()),
            _ => {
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
