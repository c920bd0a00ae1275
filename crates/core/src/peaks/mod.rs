//! The spectral peaks of a clip, as the sinusoidal analysis gives them.
//!
//! Frames lie on a grid of *ticks*, one hop of the shortest window apart. The window of *size index* `r` is `2^r` times
//! as long as that one, and is applied at every `2^r`th tick.

mod parts;
mod settings;
mod tracking;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

pub use parts::PeakParts;
pub use settings::{PeakSettings, RESOLUTION_HZ};
pub use tracking::{Method, TrackSettings};

use crate::material::Clip;

/// The resolution of the shortest window: 5 ms, for the quickest birds.
pub const COARSEST_HZ: f64 = 800.0;
/// Windows to choose from, each twice as long as the last. The longest resolves 12.5 Hz.
pub const WINDOWS: usize = 7;
/// The shortest hop, in samples, whose spectrum has room for a peak.
const SHORTEST_HOP: usize = 4;

/// The spectral peaks of a region of a clip, frame by frame.
#[derive(Clone, Debug)]
pub struct Peaks {
    /// The sound that the peaks were found in.
    pub clip: Arc<Clip>,
    /// Where the analysed region begins, in seconds.
    pub start: f64,
    /// Where the region ends.
    pub end: f64,
    pub tick_seconds: f64,
    pub window_sizes: usize,
    /// One for each tick.
    pub frames: Vec<Frame>,
    /// `None` if there was nothing to analyse.
    pub criteria: Option<Arc<Criteria>>,
}

/// The peaks at one tick.
#[derive(Clone, Debug, Default)]
pub struct Frame {
    /// From low to high.
    pub peaks: Vec<Peak>,
    /// The amplitude and phase of each peak in each channel.
    pub channels: Vec<(f32, f32)>,
}

impl Frame {
    pub fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&self.peaks[..]) + size_of_val(&self.channels[..])
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Peak {
    pub hz: f32,
    pub glide_hz_per_second: f32,
    /// The level of all channels together, relative to the region's swing.
    pub level_db: f32,
    /// The peak's margin over the threshold or the prominence, whichever was closer. Below 0, only a halo takes it.
    pub margin_db: f32,
    /// By how much the peak cleared the prominence over the ambience.
    pub lift_db: f32,
    /// The noise around the peak: the variance of an amplitude measured over one second, summed over the channels.
    pub noise: f32,
    /// The part of `noise` that is not the peak's own sound: the ambience, or a knock.
    pub foreign_noise: f32,
    pub size_index: u8,
    /// The noise around the peak stands well over the ambience.
    pub crowded: bool,
    /// A knock sounds at its frequency, within its window.
    pub struck: bool,
}

impl Peaks {
    pub fn count(&self) -> usize {
        self.frames.iter().map(|frame| frame.peaks.len()).sum()
    }

    /// Each peak's time in seconds, frequency in Hz, and amplitude in its strongest channel, in order of time.
    pub fn points(&self) -> impl Iterator<Item = (f64, f32, f32)> {
        self.points_within(self.start..f64::INFINITY, 0.0)
    }

    /// As [`points`](Self::points), for a stretch of time, thinned to frames that are up to `spacing` seconds apart.
    pub fn points_within(&self, times: Range<f64>, spacing: f64) -> impl Iterator<Item = (f64, f32, f32)> {
        // At a multiple of a power of two, all the windows up to that one were applied.
        let step = 1_usize << ((spacing / self.tick_seconds) as u32).max(1).ilog2();
        let tick = |time: f64| (((time - self.start) / self.tick_seconds).ceil() as usize).min(self.frames.len());
        (tick(times.start).next_multiple_of(step)..tick(times.end)).step_by(step).flat_map(move |tick| {
            let frame = &self.frames[tick];
            frame.peaks.iter().zip(frame.channels.chunks(self.clip.channels.len())).map(move |(peak, channels)| {
                (self.time(tick), peak.hz, channels.iter().fold(0.0, |most, channel| channel.0.max(most)))
            })
        })
    }

    /// The memory held, apart from the clip, which is shared.
    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.frames.iter().map(Frame::bytes).sum::<usize>()
    }

    /// The grid that the settings ask for, without frames, and the samples in one tick.
    pub fn none(clip: &Arc<Clip>, settings: &PeakSettings) -> (Self, usize) {
        let rate = f64::from(clip.rate);
        let first = clip.frame_at(settings.start);
        let last = settings.end.map_or(clip.frames(), |end| clip.frame_at(end)).max(first);
        let (resolution_hz, window_sizes) = match settings.resolution_hz {
            Some(hz) => (hz.max(*RESOLUTION_HZ.start()).min(*RESOLUTION_HZ.end()), 1),
            None => (COARSEST_HZ, WINDOWS),
        };
        let hop = quick_length(rate / resolution_hz);
        let (start, end, tick_seconds) = (first as f64 / rate, last as f64 / rate, hop as f64 / rate);
        (Self { clip: clip.clone(), start, end, tick_seconds, window_sizes, frames: Vec::new(), criteria: None }, hop)
    }

    pub fn time(&self, tick: usize) -> f64 {
        self.start + tick as f64 * self.tick_seconds
    }

    pub fn hop_seconds(&self, size_index: u8) -> f64 {
        self.tick_seconds * f64::from(1 << size_index)
    }

    pub fn region(&self) -> Range<usize> {
        self.clip.frame_at(self.start)..self.clip.frame_at(self.end)
    }
}

/// What the peaks were judged by.
#[derive(Debug)]
pub struct Criteria {
    pub settings: PeakSettings,
    /// The window that was chosen for each band, at each time.
    pub choices: Vec<u8>,
    pub ambience: Option<Ambience>,
    /// The mean of each channel, and the largest swing from it. Stored peaks leave these to be measured again.
    pub levels: OnceLock<Option<(Vec<f32>, f32)>>,
}

/// The ambience of each stretch of a region.
#[derive(Clone, Debug)]
pub struct Ambience {
    /// For each band, the mean power that noise gives a bin, times the hop in samples. That product suits any window.
    pub stretches: Vec<Vec<f32>>,
    pub stretch_samples: usize,
    pub band_hz: f32,
}

impl Ambience {
    /// The mean power that the ambience gives a bin of a window with this `hop`, `centre` samples into the region.
    pub fn power(&self, centre: usize, hz: f32, hop: usize) -> f32 {
        let bands = &self.stretches[(centre / self.stretch_samples).min(self.stretches.len() - 1)];
        bands[((hz / self.band_hz + 0.5) as usize).min(bands.len() - 1)] / hop as f32
    }
}

/// One frame as the analysis saw it. Levels are in dB of full scale, for the mean power of the channels.
#[derive(Clone, Debug, Default)]
pub struct Section {
    /// From low to high. Each band is seen through the window that was chosen for it.
    pub bins: Vec<SectionBin>,
    /// The frequency and level of each peak.
    pub peaks: Vec<(f32, f32)>,
}

#[derive(Clone, Copy, Debug)]
pub struct SectionBin {
    pub hz: f32,
    pub level_db: f32,
    /// `None` where no peaks were looked for.
    pub threshold_db: Option<f32>,
}

/// The first length from `samples` up that has only small factors, which the FFT is quick at.
pub fn quick_length(samples: f64) -> usize {
    let is_quick = |mut length: usize| {
        for factor in [2, 3, 5] {
            while length.is_multiple_of(factor) {
                length /= factor;
            }
        }
        length == 1
    };
    let mut length = (samples.round() as usize).max(SHORTEST_HOP);
    while !is_quick(length) {
        length += 1;
    }
    length
}
