//! A piece made ready to play: all the slow work that can be done before any voice starts.

use std::sync::Arc;

use super::attacks::find_attacks;
use super::{MAX_CHANNELS, Pace};
use crate::bank::{Clock, Hiss, Lanes, Moment};
use crate::material::{Clip, Noise, Piece, Tracks};
use crate::progress::{Cancelled, Progress};
use crate::resample::{Sinc, Spline, convert_rate};

/// Loudness is kept for this many equal parts of a sound. Stealing a voice needs only a rough figure.
const LOUDNESS_PARTS: usize = 256;
/// The highest octave copy, at which the highest pitch reads fewer than two frames for each that it plays.
pub(super) const TOP_OCTAVE: usize = (Pace::MAX as u32).ilog2() as usize;
/// Clips up to this long get splines. They are the grains, which are played by the thousand.
const SPLINE_SECONDS: f64 = 1.0;
/// Frames decimated between one report of progress and the next.
const REPORT_FRAMES: usize = 1 << 16;

/// A piece made ready to play at one rate.
#[derive(Debug)]
pub struct Sound {
    pub(super) source: Source,
    pub(super) rate: f64,
    pub(super) frames: f64,
    channels: usize,
    /// The greatest amplitude in each part or after it.
    loudness: Vec<f32>,
}

#[derive(Debug)]
pub(super) enum Source {
    Clip(ClipSource),
    Tracks(TracksSource),
}

#[derive(Debug)]
pub(super) struct ClipSource {
    /// The clip at the engine's rate, then at half that rate, and so on.
    octaves: Vec<Arc<Clip>>,
    /// One for each channel, or none if the clip is long.
    pub splines: Vec<Spline>,
    /// Frames, rising.
    pub attacks: Vec<f64>,
}

#[derive(Debug)]
pub(super) struct TracksSource {
    pub lanes: Lanes,
    /// The tracks' time at position 0.
    pub start: f64,
    pub end: f64,
    pub noise: Option<Arc<Noise>>,
    /// Only if a track has a bandwidth.
    hiss: Option<Arc<Hiss>>,
}

impl TracksSource {
    /// For one block of a voice, which has been heard for so many seconds at frame 0 of it.
    pub fn moment(&self, seed: u64, block: u64, seconds: f64, rate: f64) -> Moment<'_> {
        let noise = self.hiss.as_ref().map(|hiss| hiss.at(seed, block));
        Moment { noise, clock: Some(Clock { seconds, seconds_per_frame: rate.recip() }) }
    }
}

impl ClipSource {
    pub fn frames(&self) -> f64 {
        self.octaves[0].frames() as f64
    }

    pub fn channels(&self, octave: usize) -> &[Vec<f32>] {
        let channels = &self.octaves[octave].channels;
        &channels[..channels.len().min(MAX_CHANNELS)]
    }
}

impl Sound {
    pub fn prepare(piece: &Piece, rate: u32, progress: &Progress) -> Result<Self, Cancelled> {
        match piece {
            Piece::Tracks(tracks) => Self::of_tracks(tracks, rate, progress),
            Piece::Clip(clip) => {
                let clip = if clip.rate == rate {
                    clip.clone()
                } else {
                    convert_rate(clip, rate, &progress.stage(0.0, 0.5))?.into()
                };
                let mut octaves = vec![clip];
                for octave in 0..TOP_OCTAVE {
                    // Each octave is half the work of the one before.
                    let left = 0.5f32.powi(octave as i32 + 1);
                    octaves.push(halve(&octaves[octave], &progress.stage(1.0 - left, 1.0 - left / 2.0))?.into());
                }
                let splines = splines(&octaves[0]);
                Ok(Self::of_copies(octaves, splines))
            }
        }
    }

    /// About how much memory [`prepare`](Self::prepare) takes, beyond what the piece holds.
    pub fn added_bytes(piece: &Piece, rate: u32) -> usize {
        match piece {
            Piece::Tracks(tracks) => 2 * tracks.bytes(),
            Piece::Clip(clip) => {
                let one = clip.bytes() as f64 * f64::from(rate) / f64::from(clip.rate);
                let knots = if clip.seconds() <= SPLINE_SECONDS { Spline::KNOTS_PER_FRAME } else { 0 };
                (one * (1 + usize::from(clip.rate != rate) + knots) as f64) as usize
            }
        }
    }

    /// A sound that can only be played at its own pitch, which needs no octave copies.
    pub(super) fn for_stretching(clip: &Clip) -> Self {
        Self::of_copies(vec![Arc::new(clip.clone())], Vec::new())
    }

    fn of_copies(octaves: Vec<Arc<Clip>>, splines: Vec<Spline>) -> Self {
        let clip = octaves[0].clone();
        let source = ClipSource { attacks: find_attacks(&clip), octaves, splines };
        let edge = |part: usize| part * clip.frames() / LOUDNESS_PARTS;
        let peak = |part: usize| {
            let frames = edge(part)..(edge(part + 1) + 1).min(clip.frames());
            let samples = source.channels(0).iter().flat_map(|channel| &channel[frames.clone()]);
            samples.fold(0.0f32, |peak, sample| peak.max(sample.abs()))
        };
        Self {
            rate: f64::from(clip.rate),
            frames: source.frames(),
            channels: source.channels(0).len(),
            loudness: greatest_to_come((0..LOUDNESS_PARTS).map(peak).collect()),
            source: Source::Clip(source),
        }
    }

    fn of_tracks(tracks: &Tracks, rate: u32, progress: &Progress) -> Result<Self, Cancelled> {
        let (channels, seconds) = (tracks.channels.min(MAX_CHANNELS), (tracks.end - tracks.start).max(0.0));
        let lanes = Lanes::new(&tracks.tracks, channels, progress)?;
        let mut power = [0.0; LOUDNESS_PARTS];
        for lane in 0..lanes.count() {
            let peaks = lane_peaks(&lanes, lane, tracks.start, seconds);
            power.iter_mut().zip(peaks).for_each(|(power, peak)| *power += peak * peak);
        }
        if let Some(noise) = &tracks.noise {
            for (part, power) in power.iter_mut().enumerate() {
                // A sinusoid's mean square is half its amplitude squared.
                *power +=
                    2.0 * noise.powers_at(tracks.start + seconds * part as f64 / LOUDNESS_PARTS as f64, 0).sum::<f32>();
            }
        }
        Ok(Self {
            source: Source::Tracks(TracksSource {
                hiss: lanes.has_bandwidth().then(|| Hiss::shared(rate)),
                lanes,
                start: tracks.start,
                end: tracks.end,
                noise: tracks.noise.clone(),
            }),
            rate: f64::from(rate),
            frames: seconds * f64::from(rate),
            channels,
            loudness: greatest_to_come(power.map(f32::sqrt).to_vec()),
        })
    }

    pub fn channels(&self) -> usize {
        self.channels
    }

    pub fn seconds(&self) -> f64 {
        self.frames / self.rate
    }

    /// The memory that it holds, counting a clip that it shares with its piece.
    pub fn bytes(&self) -> usize {
        let source = match &self.source {
            Source::Clip(clip) => {
                clip.octaves.iter().map(|octave| octave.bytes()).sum::<usize>()
                    + clip.splines.iter().map(Spline::bytes).sum::<usize>()
                    + size_of_val(&clip.attacks[..])
            }
            Source::Tracks(tracks) => tracks.lanes.bytes(),
        };
        source + size_of_val(&self.loudness[..])
    }

    /// The greatest amplitude at this time or later. Tracks that sound together count as one of their total power.
    pub fn loudness_from(&self, seconds: f64) -> f32 {
        let part = (seconds / self.seconds() * LOUDNESS_PARTS as f64) as usize;
        self.loudness.get(part).copied().unwrap_or(0.0)
    }
}

fn splines(clip: &Clip) -> Vec<Spline> {
    let channels = if clip.seconds() <= SPLINE_SECONDS { MAX_CHANNELS } else { 0 };
    clip.channels.iter().take(channels).map(|source| Spline::new(Sinc::shared(), source)).collect()
}

/// The clip at half its rate.
fn halve(clip: &Clip, progress: &Progress) -> Result<Clip, Cancelled> {
    let mut half = Clip::silence(clip.rate / 2, clip.channels.len().min(MAX_CHANNELS), clip.frames().div_ceil(2));
    let frames = half.frames();
    for first in (0..frames).step_by(REPORT_FRAMES) {
        progress.report(first, frames)?;
        for (source, out) in clip.channels.iter().zip(&mut half.channels) {
            Sinc::shared().read(source, 2.0 * first as f64, 2.0, &mut out[first..frames.min(first + REPORT_FRAMES)]);
        }
    }
    Ok(half)
}

/// The greatest amplitude of one lane in each part of the `seconds` from `start`.
fn lane_peaks(lanes: &Lanes, lane: usize, start: f64, seconds: f64) -> [f32; LOUDNESS_PARTS] {
    let mut peaks = [0.0f32; LOUDNESS_PARTS];
    for (times, [first, last]) in lanes.segments(lane) {
        let [from, to] = times.map(|time| (time - start) / seconds * LOUDNESS_PARTS as f64);
        let at = |edge: usize| first + (last - first) * ((edge as f64 - from) / (to - from)).clamp(0.0, 1.0) as f32;
        for (part, peak) in peaks.iter_mut().enumerate().take(to.ceil() as usize).skip(from as usize) {
            *peak = peak.max(at(part)).max(at(part + 1));
        }
    }
    peaks
}

fn greatest_to_come(mut peaks: Vec<f32>) -> Vec<f32> {
    for part in (1..peaks.len()).rev() {
        peaks[part - 1] = peaks[part - 1].max(peaks[part]);
    }
    peaks
}
