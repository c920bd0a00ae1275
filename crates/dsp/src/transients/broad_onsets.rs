//! When and in which bands knocks sound, so that sinusoidal analysis can be wary there.

use std::ops::Range;

use arras_core::material::Clip;
use arras_core::progress::{Cancelled, Progress};

use super::bands::Bands;
use super::{Detection, onsets};

/// The longest that a band counts as struck. What rings on after that may be a note.
const LONGEST_SECONDS: f64 = 0.15;

/// Under the detector's usual threshold, since the tones are still there to hide a knock.
const THRESHOLD_DB: f64 = 10.0;

/// A knock falls this far within this time. The sharp start of a chirp or a note does not.
const MIN_FALL_DB: f32 = 6.0;
const FALL_SECONDS: f64 = 0.07;

/// A tone can hide a knock in this many bands. They count as struck when those on both sides are.
const TONE_BANDS: usize = 2;

/// The sudden, broad rises of a clip.
pub struct BroadOnsets {
    /// The frequency at which each band ends.
    tops_hz: Vec<f32>,
    /// For each band, the frames during which it is struck, in order.
    spans: Vec<Vec<Range<usize>>>,
}

impl BroadOnsets {
    pub fn find(clip: &Clip, progress: &Progress) -> Result<Self, Cancelled> {
        let bands = Bands::measure(clip, &progress.stage(0.0, 0.8))?;
        let detection = Detection { threshold_db: Some(THRESHOLD_DB), ..Detection::DEFAULT };
        let onsets = onsets(clip, &bands, &detection, &progress.stage(0.8, 1.0))?;
        let (tops_hz, longest) = (bands.tops_hz(clip.rate), (LONGEST_SECONDS * f64::from(clip.rate)) as usize);
        let fall = (FALL_SECONDS * f64::from(clip.rate)) as usize;
        let mut spans = vec![Vec::new(); tops_hz.len()];
        for (index, &onset) in
            onsets.iter().enumerate().filter(|(_, onset)| bands.fall_db(**onset, fall) >= MIN_FALL_DB)
        {
            let limit = onsets.get(index + 1).map_or(longest, |next| longest.min(next - onset));
            let decays = bands.band_decays(onset, limit);
            let most = |near: &[usize]| near.iter().copied().max().unwrap_or(0);
            for (band, spans) in spans.iter_mut().enumerate() {
                let (below, above) = (band.saturating_sub(TONE_BANDS), decays.len().min(band + TONE_BANDS + 1));
                let frames = most(&decays[below..=band]).min(most(&decays[band..above]));
                spans.extend((frames > 0).then_some(onset..onset + frames));
            }
        }
        Ok(Self { tops_hz, spans })
    }

    /// Whether a knock sounds at this frequency during any of these frames.
    pub fn strike(&self, frames: &Range<usize>, hz: f32) -> bool {
        let spans = &self.spans[self.tops_hz.partition_point(|&top| top < hz).min(self.spans.len() - 1)];
        spans.get(spans.partition_point(|span| span.end <= frames.start)).is_some_and(|span| span.start < frames.end)
    }
}
