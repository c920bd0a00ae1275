//! Peaks taken apart to be stored, and put together again.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Ambience, Criteria, Frame, Peak, PeakSettings, Peaks};
use crate::material::Clip;

/// Far beyond any level, glide or margin that analysis gives, and small enough to be squared.
const MOST: f32 = 1e18;

/// All that was slow to find. The rest follows from the clip and the settings.
#[derive(Clone, Debug)]
pub struct PeakParts<'a> {
    pub settings: PeakSettings,
    pub frames: Cow<'a, [Frame]>,
    /// The window that was chosen for each band, at each time.
    pub choices: Cow<'a, [u8]>,
    pub ambience: Option<Cow<'a, Ambience>>,
}

impl Peaks {
    pub fn parts(&self) -> PeakParts<'_> {
        let criteria = self.criteria.as_deref();
        let region = PeakSettings { start: self.start, end: Some(self.end), ..PeakSettings::TONAL };
        PeakParts {
            settings: criteria.map_or(region, |it| it.settings.clone()),
            frames: self.frames[..].into(),
            choices: criteria.map_or(&[][..], |it| &it.choices).into(),
            ambience: criteria.and_then(|it| it.ambience.as_ref()).map(Cow::Borrowed),
        }
    }

    /// `None` if no analysis of this clip could have given the parts.
    pub fn from_parts(clip: &Arc<Clip>, parts: PeakParts<'_>) -> Option<Self> {
        let PeakParts { settings, frames, choices, ambience } = parts;
        let (mut peaks, hop) = Self::none(clip, &settings);
        if frames.is_empty() {
            return Some(peaks);
        }
        let ticks = peaks.region().len().div_ceil(hop);
        let fits = frames.len() == ticks && frames.iter().enumerate().all(|(tick, frame)| peaks.admits(tick, frame));
        if !fits || !ambience.as_deref().is_none_or(is_whole) {
            return None;
        }
        let ambience = ambience.map(Cow::into_owned);
        peaks.frames = frames.into_owned();
        peaks.criteria =
            Some(Criteria { settings, choices: choices.into_owned(), ambience, levels: Default::default() }.into());
        Some(peaks)
    }

    fn admits(&self, tick: usize, frame: &Frame) -> bool {
        let is_peak = |peak: &Peak| {
            let is_on_grid = usize::from(peak.size_index) < self.window_sizes
                && tick > 0
                && tick.is_multiple_of(1 << peak.size_index);
            is_on_grid
                && peak.hz > 0.0
                && peak.hz < 0.5 * self.clip.rate as f32
                && [peak.glide_hz_per_second, peak.level_db, peak.margin_db].iter().all(|it| it.abs() < MOST)
                && [peak.noise, peak.foreign_noise].iter().all(|it| it.is_finite() && *it >= 0.0)
                && !peak.lift_db.is_nan()
        };
        frame.channels.len() == frame.peaks.len() * self.clip.channels.len()
            && frame.channels.iter().all(|(amplitude, phase)| (0.0..MOST).contains(amplitude) && phase.abs() < MOST)
            && frame.peaks.iter().all(is_peak)
            && frame.peaks.is_sorted_by_key(|peak| peak.hz)
    }
}

fn is_whole(ambience: &Ambience) -> bool {
    let Ambience { stretches, stretch_samples, band_hz } = ambience;
    *stretch_samples > 0 && *band_hz >= 1.0 && !stretches.is_empty() && stretches.iter().all(|bands| !bands.is_empty())
}
