//! The immutable values that analysis takes and gives. Only clips have a sample rate: all else is in seconds and Hz.

mod any;

use std::sync::Arc;

pub use any::Material;

use crate::channels::{ChannelLayout, Channels};

/// Recorded sound.
#[derive(Clone, Debug, PartialEq)]
pub struct Clip {
    /// Frames a second.
    pub rate: u32,
    /// At least one, all of the same length, and every sample finite. They may be empty.
    pub channels: Vec<Vec<f32>>,
    pub layout: ChannelLayout,
}

impl Clip {
    pub fn new(rate: u32, channels: Vec<Vec<f32>>) -> Self {
        Self { rate, channels, layout: ChannelLayout::Plain }
    }

    pub fn mono(rate: u32, samples: Vec<f32>) -> Self {
        Self::new(rate, vec![samples])
    }

    /// Other samples, at its rate and in its layout.
    pub fn with_samples(&self, channels: Vec<Vec<f32>>) -> Self {
        Self { channels, ..*self }
    }

    /// So many frames of silence, at its rate and in its channels.
    pub fn silence_like(&self, frames: usize) -> Self {
        self.with_samples(vec![vec![0.0; frames]; self.channels.len()])
    }

    pub fn channel_set(&self) -> Channels {
        Channels::new(self.channels.len(), self.layout)
    }

    pub fn silence(rate: u32, channels: usize, frames: usize) -> Self {
        Self::new(rate, vec![vec![0.0; frames]; channels])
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

    /// Whether the clip is silent, apart from any offset.
    pub fn is_constant(&self) -> bool {
        self.channels.iter().all(|channel| channel.iter().all(|&sample| sample == channel[0]))
    }

    /// The mean of each channel.
    pub fn offsets(&self) -> Vec<f32> {
        let sum = |channel: &[f32]| channel.iter().map(|&sample| f64::from(sample)).sum::<f64>();
        self.channels.iter().map(|channel| (sum(channel) / self.frames().max(1) as f64) as f32).collect()
    }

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
    /// The share of the energy that is noise, from 0 to 1, one for each time. Empty when there is none.
    pub bandwidths: Vec<f32>,
    pub vibrato: Option<Vibrato>,
}

impl Track {
    pub fn bytes(&self) -> usize {
        let values = self.frequencies.len() + self.amplitudes.len() + self.phases.len() + self.bandwidths.len();
        size_of::<Self>() + size_of_val(&self.times[..]) + values * size_of::<f32>()
    }
}

/// A swing of a track's frequency that is added as it plays. Its times are the listener's, whatever the stretch,
/// and are counted from the start of the voice.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Vibrato {
    /// Hz.
    pub rate: f32,
    /// Cents, to either side.
    pub depth: f32,
    /// The seconds before the vibrato begins.
    pub delay: f32,
    /// The seconds that the vibrato then takes to reach its depth.
    pub rise: f32,
    /// Cycles of a sine, at the start of the voice.
    pub phase: f32,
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
    /// The noise that plays with the tracks, from `start` to `end`, in as many channels as they have.
    pub noise: Option<Arc<Noise>>,
}

impl Tracks {
    pub fn breakpoints(&self) -> usize {
        self.tracks.iter().map(|track| track.times.len()).sum()
    }

    pub fn bytes(&self) -> usize {
        self.tracks.iter().map(Track::bytes).sum::<usize>() + self.noise.as_deref().map_or(0, Noise::bytes)
    }
}

/// Noise as the power in bands of frequency through time. It has no phases, so it stretches without limit.
#[derive(Clone, Debug, PartialEq)]
pub struct Noise {
    /// The time of the first frame, and between frames, in seconds. The first and last frames hold outside them.
    pub start: f64,
    pub hop: f64,
    /// Hz, strictly rising: one more than there are bands, and at least two.
    pub edges: Vec<f32>,
    pub channels: usize,
    /// Mean squares, for at least one frame. That of band `b` is at `(frame * channels + channel) * bands + b`.
    pub powers: Vec<f32>,
    /// How each band of each channel correlates with the first channel, from -1 to 1, laid out as one frame is.
    pub coherence: Vec<f32>,
}

impl Noise {
    pub fn bands(&self) -> usize {
        self.edges.len() - 1
    }

    /// The power in each band of a channel at a time.
    pub fn powers_at(&self, time: f64, channel: usize) -> impl Iterator<Item = f32> {
        let (bands, last) = (self.bands(), self.powers.len() / (self.channels * self.bands()) - 1);
        let place = ((time - self.start) / self.hop).clamp(0.0, last as f64);
        let row = |frame: usize| &self.powers[(frame.min(last) * self.channels + channel) * bands..][..bands];
        let share = place.fract() as f32;
        row(place as usize).iter().zip(row(place as usize + 1)).map(move |(from, to)| from + (to - from) * share)
    }

    pub fn bytes(&self) -> usize {
        (self.edges.len() + self.powers.len() + self.coherence.len()) * size_of::<f32>()
    }
}

/// A number through time, such as a fundamental in Hz. It is linear within each stroke, and has no value between them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Curve {
    /// Each has at least two points, of seconds and a value. Times rise strictly through them all.
    pub strokes: Vec<Vec<(f64, f64)>>,
}

impl Curve {
    pub fn points(&self) -> usize {
        self.strokes.iter().map(Vec::len).sum()
    }
}

/// Numbers that move together through time, such as the joints of an animation.
#[derive(Clone, Debug, PartialEq)]
pub struct Motion {
    /// Seconds from one frame to the next, above 0. The first is at time 0.
    pub hop: f64,
    /// One for each column.
    pub names: Vec<String>,
    /// At least one, all of the same length of at least two frames, and every value finite.
    pub columns: Vec<Vec<f32>>,
}

impl Motion {
    /// Some of the columns, over the frames nearest to a stretch of time. Gives nothing if that leaves too little.
    pub fn part(&self, columns: &[usize], seconds: std::ops::Range<f64>) -> Option<Self> {
        let [first, last] =
            [seconds.start, seconds.end].map(|at| ((at / self.hop).round() as usize).min(self.frames() - 1));
        (first < last && !columns.is_empty()).then(|| Self {
            hop: self.hop,
            names: columns.iter().map(|&column| self.names[column].clone()).collect(),
            columns: columns.iter().map(|&column| self.columns[column][first..=last].to_vec()).collect(),
        })
    }

    pub fn is_still(&self) -> bool {
        self.columns.iter().all(|column| column.iter().all(|value| *value == column[0]))
    }

    pub fn frames(&self) -> usize {
        self.columns.first().map_or(0, Vec::len)
    }

    /// The time of its last frame.
    pub fn seconds(&self) -> f64 {
        self.frames().saturating_sub(1) as f64 * self.hop
    }
}

/// The sound of one event.
#[derive(Clone, Debug, PartialEq)]
pub enum Piece {
    Clip(Arc<Clip>),
    Tracks(Arc<Tracks>),
}

impl Piece {
    pub fn channel_set(&self) -> Channels {
        if let Self::Clip(clip) = self { clip.channel_set() } else { self.channels().into() }
    }

    /// The piece's own time at its beginning.
    pub fn start(&self) -> f64 {
        match self {
            Self::Clip(_) => 0.0,
            Self::Tracks(tracks) => tracks.start,
        }
    }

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
    /// When the piece begins among its events, in seconds.
    pub time: f64,
    /// Where the piece begins in the recording, which differs once it has been moved.
    pub source_time: f64,
    pub piece: Piece,
}

impl Event {
    /// An event at its time in the recording.
    pub fn new(time: f64, piece: Piece) -> Self {
        Self { time, source_time: time, piece }
    }
}

/// Pieces cut from one recording, in order of time.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Events {
    pub events: Vec<Event>,
}
