//! The spectral peaks of a clip, after section 3.2.1 of Misra's TAPESTREA thesis (2009).

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use arras_core::material::Clip;
use arras_core::peaks::{Criteria, Frame, PeakSettings, Peaks, WINDOWS};
use arras_core::progress::{Cancelled, Progress};
use rayon::prelude::*;

use super::picker::{NoiseSurround, Picker};
use super::spectrum::{Source, Spectrum, Window};
use super::window_map::WindowMap;

/// Ticks in one piece of parallel work: a whole number of the longest hop.
const BATCH_TICKS: usize = 1 << (WINDOWS - 1);
/// A smaller swing than this (-300 dB) is silence, and a larger one than its inverse is not sound.
const MIN_SWING: f32 = 1e-15;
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

/// Finds the peaks of a region of a clip. A region that is empty or silent has none.
pub fn find_peaks(clip: &Arc<Clip>, settings: &PeakSettings, progress: &Progress) -> Result<Peaks, PeakError> {
    find_peaks_within(MAX_BYTES, clip, settings, progress)
}

/// About how much memory [`find_peaks`] will give, erring low, so that work can be refused before it is begun. It is
/// judged from some excerpts, and is 0 for a region so short that all of it is soon done.
pub fn expected_bytes(clip: &Arc<Clip>, settings: &PeakSettings, progress: &Progress) -> Result<usize, PeakError> {
    const EXCERPTS: usize = 12;
    const EXCERPT_SECONDS: f64 = 1.0;
    const MIN_SECONDS: f64 = 300.0;
    /// Allows for excerpts that are busier than the rest.
    const MARGIN: f64 = 0.85;
    let Peaks { start, end, .. } = Peaks::none(clip, settings).0;
    if end - start < MIN_SECONDS {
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

    let (window_sizes, ticks) = (peaks.window_sizes, source.region.len().div_ceil(hop));
    let windows: Vec<_> = (0..window_sizes).map(|size_index| Window::new(hop << size_index)).collect();
    if ticks * size_of::<Frame>() > max_bytes {
        return Err(PeakError::TooMany);
    }
    let (heard, surveyed) = (0.1, if window_sizes > 1 { 0.7 } else { 0.1 });
    let surroundings = (settings.prominence_db > 0.0).then(|| NoiseSurround::new(&source, &progress.stage(0.0, heard)));
    let surroundings = surroundings.transpose()?;
    let survey = WindowMap::new(&source, &windows, ticks, &|hz| settings.covers(hz), &progress.stage(heard, surveyed))?;
    let picker = Picker { source: &source, settings, survey, surroundings, hop };

    let (progress, done, bytes) = (progress.stage(surveyed, 1.0), AtomicUsize::new(0), AtomicUsize::new(0));
    peaks.frames = vec![Frame::default(); ticks];
    peaks.frames.par_chunks_mut(BATCH_TICKS).enumerate().try_for_each_init(
        || windows.iter().map(|window| Spectrum::new(&source, window)).collect::<Vec<_>>(),
        |spectra, (batch, frames)| {
            let mut levels = vec![Vec::new(); window_sizes];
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
    peaks.criteria = Some(
        Criteria {
            settings: settings.clone(),
            choices: survey.choices().into(),
            ambience,
            levels: Some((offsets, swing)).into(),
        }
        .into(),
    );
    Ok(peaks)
}

/// The sound that some peaks were found in, unless there was nothing to analyse.
pub(super) fn source_of(peaks: &Peaks) -> Option<Source<'_>> {
    let measure = || audible(&peaks.clip, peaks.region()).map(|source| (source.offsets, source.swing));
    let (offsets, swing) = peaks.criteria.as_ref()?.levels.get_or_init(measure).clone()?;
    Some(Source { clip: &peaks.clip, region: peaks.region(), offsets, swing })
}

/// A region of a clip, if it holds anything to analyse.
fn audible(clip: &Clip, region: Range<usize>) -> Option<Source<'_>> {
    Some(Source::new(clip, region)).filter(|source| (MIN_SWING..1.0 / MIN_SWING).contains(&source.swing))
}
