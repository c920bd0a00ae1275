//! A piece made ready to play: all the slow work that can be done before any voice starts.

use std::sync::Arc;

use super::attacks::find_attacks;
use super::copies::{Copies, RateCopy};
use super::crossover::find_crossover;
use crate::bank::{BandwidthNoise, Clock, Moment, PackedTracks};
use crate::channels::{ChannelLayout, MAX_CLIP_CHANNELS};
use crate::material::{Clip, Noise, Piece, Tracks};
use crate::progress::{Cancelled, Progress};
use crate::resample::{Sinc, Spline};

/// Loudness is kept for this many equal parts of a sound. Stealing a voice needs only a rough figure.
const LOUDNESS_PARTS: usize = 256;
/// Clips up to this long get splines. They are the grains, which are played by the thousand.
const SPLINE_SECONDS: f64 = 1.0;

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
    pub copies: Copies,
    /// At the engine's rate, where it need not be a whole number.
    pub frames: f64,
    /// The clip has another rate than the engine.
    pub is_converted: bool,
    /// In cycles a frame. Under it the vocoder needs long frames.
    pub crossover: Option<f64>,
    /// One for each channel, or none if the clip is long.
    pub splines: Vec<Spline>,
    /// Frames, rising.
    pub attacks: Vec<f64>,
}

#[derive(Debug)]
pub(super) struct TracksSource {
    pub lanes: PackedTracks,
    /// The tracks' time at position 0.
    pub start: f64,
    pub end: f64,
    pub noise: Option<Arc<Noise>>,
    /// Only if a track has a bandwidth.
    bandwidth_noise: Option<Arc<BandwidthNoise>>,
}

impl TracksSource {
    /// For one block of a voice, which has been heard for so many seconds at frame 0 of it.
    pub fn moment(&self, seed: u64, block: u64, seconds: f64, rate: f64) -> Moment<'_> {
        let noise = self.bandwidth_noise.as_ref().map(|bandwidth_noise| bandwidth_noise.at(seed, block));
        Moment { noise, clock: Some(Clock { seconds, seconds_per_frame: rate.recip() }) }
    }
}

impl ClipSource {
    pub fn channels(&self) -> usize {
        self.copies[0].channels().len()
    }
}

impl Sound {
    pub fn prepare(piece: &Piece, rate: u32, progress: &Progress) -> Result<Self, Cancelled> {
        match piece {
            Piece::Tracks(tracks) => Self::of_tracks(tracks, rate, progress),
            Piece::Clip(clip) => Self::of_clip(clip, rate, progress),
        }
    }

    /// About how much memory [`prepare`](Self::prepare) takes, beyond what the piece holds.
    pub fn added_bytes(piece: &Piece, rate: u32) -> usize {
        match piece {
            Piece::Tracks(tracks) => 2 * tracks.bytes(),
            Piece::Clip(clip) => {
                let one = clip.bytes() as f64 * f64::from(rate) / f64::from(clip.rate);
                let knots = if clip.seconds() <= SPLINE_SECONDS { Spline::KNOTS_PER_FRAME } else { 0 };
                (Copies::added_bytes(clip, rate) + one * knots as f64) as usize
            }
        }
    }

    fn of_clip(clip: &Arc<Clip>, rate: u32, progress: &Progress) -> Result<Self, Cancelled> {
        let copies = Copies::new(clip, rate, progress)?;
        let (widest, played) = (copies[0].clip(), &copies[copies.octave(0)]);
        let edge = |part: usize| part * widest.frames() / LOUDNESS_PARTS;
        let peak = |part: usize| {
            let frames = edge(part)..(edge(part + 1) + 1).min(widest.frames());
            let samples = copies[0].channels().iter().flat_map(|channel| &channel[frames.clone()]);
            samples.fold(0.0f32, |peak, sample| peak.max(sample.abs()))
        };
        let loudness = greatest_to_come((0..LOUDNESS_PARTS).map(peak).collect());
        let source = ClipSource {
            frames: clip.frames() as f64 * f64::from(rate) / f64::from(clip.rate),
            is_converted: clip.rate != rate,
            crossover: find_crossover(&copies, rate),
            splines: splines(played),
            attacks: find_attacks(played.clip()),
            copies,
        };
        let (rate, frames, channels) = (f64::from(rate), source.frames, source.channels());
        Ok(Self { rate, frames, channels, loudness, source: Source::Clip(source) })
    }

    fn of_tracks(tracks: &Tracks, rate: u32, progress: &Progress) -> Result<Self, Cancelled> {
        let (channels, seconds) = (tracks.channels.min(MAX_CLIP_CHANNELS), (tracks.end - tracks.start).max(0.0));
        let lanes = PackedTracks::new(&tracks.tracks, channels, progress)?;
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
                bandwidth_noise: lanes.has_bandwidth().then(|| BandwidthNoise::shared(rate)),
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

    pub fn layout(&self) -> ChannelLayout {
        if let Source::Clip(source) = &self.source { source.copies[0].clip().layout } else { ChannelLayout::Plain }
    }

    pub fn seconds(&self) -> f64 {
        self.frames / self.rate
    }

    /// The memory that the sound holds, counting a clip that it shares with its piece.
    pub fn bytes(&self) -> usize {
        let source = match &self.source {
            Source::Clip(clip) => {
                clip.copies.bytes()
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

fn splines(copy: &RateCopy) -> Vec<Spline> {
    let channels = copy.with_margins().filter(|_| copy.clip().seconds() <= SPLINE_SECONDS);
    channels.map(|(source, margins)| Spline::new(Sinc::shared(), source, margins)).collect()
}

/// The greatest amplitude of one lane in each part of the `seconds` from `start`.
fn lane_peaks(lanes: &PackedTracks, lane: usize, start: f64, seconds: f64) -> [f32; LOUDNESS_PARTS] {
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
