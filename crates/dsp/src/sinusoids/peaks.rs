//! The spectral peaks of a clip, after section 3.2.1 of Misra's TAPESTREA thesis (2009).
//!
//! Frames lie on a grid of *ticks*, one hop of the shortest window apart. The window on *rung* `r` is `2^r` times as
//! long as that one, and is applied at every `2^r`th tick.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::picker::{Picker, Surroundings};
use super::section::Criteria;
use super::settings::{PeakSettings, RESOLUTION_HZ};
use super::spectrum::{Source, Spectrum, Window};
use super::survey::{COARSEST_HZ, Survey, WINDOWS};
use crate::material::Clip;
use crate::progress::{Cancelled, Progress};

/// Ticks in one piece of parallel work: a whole number of the longest hop.
const BATCH_TICKS: usize = 1 << (WINDOWS - 1);
/// The shortest hop, in samples, whose spectrum has room for a peak.
const SHORTEST_HOP: usize = 4;
/// A smaller swing than this (-300 dB) is silence, and a larger one than its inverse is not sound.
const LEAST_SWING: f32 = 1e-15;
/// The most memory that the peaks of one region may take: hours of sound, at the default settings.
const MAX_BYTES: usize = 2 << 30;

/// Why there are no peaks to give.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum PeakError {
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    #[error("its peaks would take more than {} GiB of memory", MAX_BYTES >> 30)]
    TooMany,
}

/// The spectral peaks of a region of a clip, frame by frame.
#[derive(Clone, Debug)]
pub struct Peaks {
    /// The sound that they were found in.
    pub clip: Arc<Clip>,
    /// Where the analysed region begins, in seconds.
    pub start: f64,
    /// Where it ends.
    pub end: f64,
    pub(super) tick_seconds: f64,
    pub(super) rungs: usize,
    /// One for each tick.
    pub(super) frames: Vec<Frame>,
    /// `None` if there was nothing to analyse.
    pub(super) criteria: Option<Arc<Criteria>>,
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
    fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&self.peaks[..]) + size_of_val(&self.channels[..])
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Peak {
    pub hz: f32,
    pub glide_hz_per_second: f32,
    /// Of all channels together, relative to the region's swing.
    pub level_db: f32,
    /// By how much it cleared the threshold or the prominence, whichever was closer. Below 0, only a halo takes it.
    pub margin_db: f32,
    /// By how much it cleared the prominence over the ambience.
    pub lift_db: f32,
    /// The noise around it: the variance of an amplitude measured over one second, summed over the channels.
    pub noise: f32,
    /// The part of that which is no part of its own sound: the ambience, or a knock.
    pub foreign_noise: f32,
    pub rung: u8,
    /// The noise around it stands well over the ambience.
    pub crowded: bool,
    /// A knock sounds at its frequency, within its window.
    pub struck: bool,
}

impl Peaks {
    /// How many peaks there are.
    pub fn count(&self) -> usize {
        self.frames.iter().map(|frame| frame.peaks.len()).sum()
    }

    /// Each peak's time in seconds, frequency in Hz, and amplitude in its strongest channel, in order of time.
    pub fn points(&self) -> impl Iterator<Item = (f64, f32, f32)> {
        self.points_within(self.start..f64::INFINITY, 0.0)
    }

    /// The same for a stretch of time, thinned to frames that are up to `spacing` seconds apart.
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

    /// The memory that it holds, apart from the clip, which is shared.
    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.frames.iter().map(Frame::bytes).sum::<usize>()
    }

    /// The grid that the settings ask for, without frames, and the samples in one tick.
    pub(super) fn none(clip: &Arc<Clip>, settings: &PeakSettings) -> (Self, usize) {
        let rate = f64::from(clip.rate);
        let first = clip.frame_at(settings.start);
        let last = settings.end.map_or(clip.frames(), |end| clip.frame_at(end)).max(first);
        let (resolution_hz, rungs) = match settings.resolution_hz {
            Some(hz) => (hz.max(*RESOLUTION_HZ.start()).min(*RESOLUTION_HZ.end()), 1),
            None => (COARSEST_HZ, WINDOWS),
        };
        let hop = quick_length(rate / resolution_hz);
        let (start, end, tick_seconds) = (first as f64 / rate, last as f64 / rate, hop as f64 / rate);
        (Self { clip: clip.clone(), start, end, tick_seconds, rungs, frames: Vec::new(), criteria: None }, hop)
    }

    pub(super) fn time(&self, tick: usize) -> f64 {
        self.start + tick as f64 * self.tick_seconds
    }

    pub(super) fn hop_seconds(&self, rung: u8) -> f64 {
        self.tick_seconds * f64::from(1 << rung)
    }

    /// `None` if there was nothing to analyse.
    pub(super) fn source(&self) -> Option<Source<'_>> {
        let Criteria { offsets, swing, .. } = self.criteria.as_deref()?;
        Some(Source { clip: &self.clip, region: self.region(), offsets: offsets.clone(), swing: *swing })
    }

    pub(super) fn region(&self) -> Range<usize> {
        self.clip.frame_at(self.start)..self.clip.frame_at(self.end)
    }
}

/// Finds the peaks of a region of a clip. A region that is empty or silent has none.
pub fn find_peaks(clip: &Arc<Clip>, settings: &PeakSettings, progress: &Progress) -> Result<Peaks, PeakError> {
    find_peaks_within(MAX_BYTES, clip, settings, progress)
}

/// About how much memory [`find_peaks`] will give, erring low, so that work can be refused before it is begun. It is
/// judged from some excerpts, and is 0 for a region so short that all of it is soon done.
pub fn expected_bytes(clip: &Arc<Clip>, settings: &PeakSettings, progress: &Progress) -> Result<usize, PeakError> {
    const EXCERPTS: usize = 12;
    const EXCERPT_SECONDS: f64 = 1.0;
    const LEAST_SECONDS: f64 = 300.0;
    /// Allows for excerpts that are busier than the rest.
    const MARGIN: f64 = 0.85;
    let Peaks { start, end, .. } = Peaks::none(clip, settings).0;
    if end - start < LEAST_SECONDS {
        return Ok(0);
    }
    let mut bytes = 0;
    for excerpt in 0..EXCERPTS {
        let start = start + (end - start) * (excerpt as f64 + 0.5) / EXCERPTS as f64;
        let settings = PeakSettings { start, end: Some(start + EXCERPT_SECONDS), ..settings.clone() };
        bytes += find_peaks(clip, &settings, progress)?.frames.iter().map(Frame::bytes).sum::<usize>();
    }
    let expected = (MARGIN * bytes as f64 * (end - start) / (EXCERPTS as f64 * EXCERPT_SECONDS)) as usize;
    if expected > MAX_BYTES { Err(PeakError::TooMany) } else { Ok(expected) }
}

pub(super) fn find_peaks_within(
    max_bytes: usize,
    clip: &Arc<Clip>,
    settings: &PeakSettings,
    progress: &Progress,
) -> Result<Peaks, PeakError> {
    let (mut peaks, hop) = Peaks::none(clip, settings);
    let Some(source) = audible(clip, peaks.region()) else { return Ok(peaks) };

    let (rungs, ticks) = (peaks.rungs, source.region.len().div_ceil(hop));
    let windows: Vec<_> = (0..rungs).map(|rung| Window::new(hop << rung)).collect();
    if ticks * size_of::<Frame>() > max_bytes {
        return Err(PeakError::TooMany);
    }
    let (heard, surveyed) = (0.1, if rungs > 1 { 0.7 } else { 0.1 });
    let surroundings = (settings.prominence_db > 0.0).then(|| Surroundings::new(&source, &progress.stage(0.0, heard)));
    let surroundings = surroundings.transpose()?;
    let survey = Survey::new(&source, &windows, ticks, &|hz| settings.covers(hz), &progress.stage(heard, surveyed))?;
    let picker = Picker { source: &source, settings, survey, surroundings, hop };

    let (progress, done, bytes) = (progress.stage(surveyed, 1.0), AtomicUsize::new(0), AtomicUsize::new(0));
    peaks.frames = vec![Frame::default(); ticks];
    peaks.frames.par_chunks_mut(BATCH_TICKS).enumerate().try_for_each_init(
        || windows.iter().map(|window| Spectrum::new(&source, window)).collect::<Vec<_>>(),
        |spectra, (batch, frames)| {
            let mut levels = vec![Vec::new(); rungs];
            for (tick, frame) in (batch * BATCH_TICKS..).zip(frames) {
                *frame = picker.frame(tick, spectra, &mut levels);
                if bytes.fetch_add(frame.bytes(), Relaxed) + frame.bytes() > max_bytes {
                    return Err(PeakError::TooMany);
                }
                progress.report(done.fetch_add(1, Relaxed) + 1, ticks)?;
            }
            Ok(())
        },
    )?;
    let (survey, ambience) = (picker.survey, picker.surroundings.map(|around| around.ambience));
    let Source { offsets, swing, .. } = source;
    peaks.criteria = Some(Criteria { settings: settings.clone(), windows, survey, ambience, offsets, swing }.into());
    Ok(peaks)
}

/// A region of a clip, if it holds anything to analyse.
pub(super) fn audible(clip: &Clip, region: Range<usize>) -> Option<Source<'_>> {
    Some(Source::new(clip, region)).filter(|source| (LEAST_SWING..1.0 / LEAST_SWING).contains(&source.swing))
}

/// The first length from `samples` up that has only small factors, which the FFT is quick at.
pub(super) fn quick_length(samples: f64) -> usize {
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
