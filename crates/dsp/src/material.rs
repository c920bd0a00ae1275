//! The immutable values that analysis takes and gives. Only clips have a sample rate: all else is in seconds and Hz.

use std::sync::Arc;

/// Recorded sound.
#[derive(Clone, Debug, PartialEq)]
pub struct Clip {
    /// Frames a second.
    pub rate: u32,
    /// At least one, all of the same length, and every sample finite. They may be empty.
    pub channels: Vec<Vec<f32>>,
}

impl Clip {
    pub fn mono(rate: u32, samples: Vec<f32>) -> Self {
        Self { rate, channels: vec![samples] }
    }

    pub fn silence(rate: u32, channels: usize, frames: usize) -> Self {
        Self { rate, channels: vec![vec![0.0; frames]; channels] }
    }

    pub fn frames(&self) -> usize {
        self.channels.first().map_or(0, Vec::len)
    }

    pub fn seconds(&self) -> f64 {
        self.frames() as f64 / f64::from(self.rate)
    }

    /// The frame nearest to a time, kept within `0..=frames`.
    pub fn frame_at(&self, seconds: f64) -> usize {
        ((seconds * f64::from(self.rate)).round() as usize).min(self.frames())
    }

    /// The largest magnitude of any sample.
    pub fn peak(&self) -> f32 {
        self.channels.iter().flatten().fold(0.0, |peak, sample| peak.max(sample.abs()))
    }

    /// The mean of each channel.
    pub fn offsets(&self) -> Vec<f32> {
        let sum = |channel: &[f32]| channel.iter().map(|&sample| f64::from(sample)).sum::<f64>();
        self.channels.iter().map(|channel| (sum(channel) / self.frames().max(1) as f64) as f32).collect()
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        self.frames() * self.channels.len() * size_of::<f32>()
    }
}

/// One sinusoid through time. Between breakpoints its amplitude is linear, and outside them it is silent,
/// so a track that should not click starts and ends at amplitude 0.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Track {
    /// Seconds, strictly rising.
    pub times: Vec<f64>,
    /// Hz, one for each time.
    pub frequencies: Vec<f32>,
    /// Peak amplitudes: that of breakpoint `i` in channel `c` is at `i * channels + c`.
    pub amplitudes: Vec<f32>,
    /// Radians of a cosine, laid out as `amplitudes` are. Empty when they are not known.
    pub phases: Vec<f32>,
}

/// A set of sinusoids, with the times of the clip that they were found in.
#[derive(Clone, Debug, PartialEq)]
pub struct Tracks {
    /// At least 1.
    pub channels: usize,
    /// The time at which playing begins: the start of the analysed region. No breakpoint is earlier.
    pub start: f64,
    /// The time at which playing ends. No breakpoint is later.
    pub end: f64,
    pub tracks: Vec<Track>,
}

impl Tracks {
    pub fn breakpoints(&self) -> usize {
        self.tracks.iter().map(|track| track.times.len()).sum()
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        self.tracks.len() * size_of::<Track>() + self.breakpoints() * (12 + 8 * self.channels)
    }
}

/// The sound of one event.
#[derive(Clone, Debug, PartialEq)]
pub enum Piece {
    Clip(Arc<Clip>),
    Tracks(Arc<Tracks>),
}

impl Piece {
    pub fn seconds(&self) -> f64 {
        match self {
            Self::Clip(clip) => clip.seconds(),
            Self::Tracks(tracks) => tracks.end - tracks.start,
        }
    }

    pub fn channels(&self) -> usize {
        match self {
            Self::Clip(clip) => clip.channels.len(),
            Self::Tracks(tracks) => tracks.channels,
        }
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        match self {
            Self::Clip(clip) => clip.bytes(),
            Self::Tracks(tracks) => tracks.bytes(),
        }
    }
}

/// A piece cut from a recording.
#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    /// Where in the recording the piece begins, in seconds.
    pub time: f64,
    pub piece: Piece,
}

/// Pieces cut from one recording, in order of time.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Events {
    pub events: Vec<Event>,
}
