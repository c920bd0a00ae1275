//! Decides which maxima become peaks, and notes what surrounds each.

use std::borrow::Cow;
use std::ops::Range;

use arras_core::material::Clip;
use arras_core::peaks::{Ambience, Frame, Peak, PeakSettings};
use arras_core::progress::{Cancelled, Progress};

use super::carrier::angle;
use super::estimate::estimate;
use super::spectrum::{Maximum, NOISE_BINS, OVERLAP, Source, Spectrum};
use super::threshold::Threshold;
use super::window_map::WindowMap;
use crate::transients::BroadOnsets;

/// A floor this many times the ambience is raised by some passing sound.
const CROWDED: f32 = 1.5;
/// The most noise, in multiples of the ambience, that a fit allows for outside a knock. More is the sound's own.
const MAX_NOISE: f32 = 2.0;
/// A knock throws a peak if it comes within this many hops of it, where the window is 17 dB down.
const KNOCK_HOPS: f32 = 1.5;

/// What is heard around the tones.
pub struct NoiseSurround {
    pub ambience: Ambience,
    /// Counted from the start of the region.
    knocks: BroadOnsets,
}

impl NoiseSurround {
    pub fn new(source: &Source, progress: &Progress) -> Result<Self, Cancelled> {
        let Source { clip, region, .. } = source;
        let part = if region.len() == clip.frames() {
            Cow::Borrowed(*clip)
        } else {
            let channels = clip.channels.iter().map(|channel| channel[region.clone()].to_vec()).collect();
            Cow::Owned(Clip::new(clip.rate, channels))
        };
        let ambience = super::ambience::measure(source, &progress.stage(0.0, 0.5))?;
        Ok(Self { ambience, knocks: BroadOnsets::find(&part, &progress.stage(0.5, 1.0))? })
    }
}

pub struct Picker<'a> {
    pub source: &'a Source<'a>,
    pub settings: &'a PeakSettings,
    pub survey: WindowMap,
    /// `None` when noise is wanted too.
    pub surroundings: Option<NoiseSurround>,
    /// Samples in a tick.
    pub hop: usize,
}

/// A peak, and its amplitude and phase in each channel as a place in a shared list.
type Candidate = (Peak, Range<usize>);

impl Picker<'_> {
    /// `levels` holds the levels of each window's latest peaks, since those of all windows count towards `max_peaks`.
    pub fn frame(&self, tick: usize, spectra: &mut [Spectrum], levels: &mut [Vec<f32>]) -> Frame {
        let room = 2 * levels.iter().map(Vec::len).sum::<usize>();
        let (mut found, mut channels) = (Vec::with_capacity(room), Vec::with_capacity(room));
        for (size_index, spectrum) in
            spectra.iter_mut().enumerate().filter(|(size_index, _)| tick.is_multiple_of(1 << size_index))
        {
            let before = found.len();
            // A peak at the very start would leave its track no time to rise from silence.
            if tick > 0 && self.survey.uses(tick, size_index) {
                self.pick(tick, size_index, spectrum, &mut found, &mut channels);
            }
            levels[size_index].clear();
            levels[size_index].extend(found[before..].iter().map(|(peak, _)| peak.level_db));
        }
        if levels.iter().map(Vec::len).sum::<usize>() > self.settings.max_peaks && !found.is_empty() {
            let mut all = levels.concat();
            let (_, first_out, _) = all.select_nth_unstable_by(self.settings.max_peaks, |a, b| b.total_cmp(a));
            found.retain(|(peak, _)| peak.level_db > *first_out);
        }
        found.sort_by(|a, b| a.0.hz.total_cmp(&b.0.hz));
        let mut frame = Frame {
            peaks: Vec::with_capacity(found.len()),
            channels: Vec::with_capacity(found.len() * self.source.clip.channels.len()),
        };
        for (peak, place) in found {
            frame.peaks.push(peak);
            frame.channels.extend_from_slice(&channels[place]);
        }
        frame
    }

    fn pick(
        &self,
        tick: usize,
        size_index: usize,
        spectrum: &mut Spectrum,
        found: &mut Vec<Candidate>,
        channels: &mut Vec<(f32, f32)>,
    ) {
        let (settings, swing, bin_hz) = (self.settings, self.source.swing, spectrum.bin_hz());
        let (threshold, centre, hop) =
            (Threshold::new(settings, spectrum.channels()), tick * self.hop, self.hop << size_index);
        let (prominence, hz) = (threshold.prominence, |maximum: &Maximum| maximum.bin as f32 * bin_hz);
        let ambient = |maximum: &Maximum| {
            self.surroundings.as_ref().map(|around| around.ambience.power(centre, hz(maximum), hop))
        };
        spectrum.analyze(centre);
        let (faintest, is_only_window) = (threshold.lowest_level(), settings.resolution_hz.is_some());
        let mut maxima = Vec::with_capacity(found.capacity());
        for maximum in spectrum.maxima_over(faintest) {
            if maximum.power > threshold.least(hz(&maximum), maximum.floor, ambient(&maximum))
                && (is_only_window || self.survey.size_index_at(tick, hz(&maximum)) == size_index)
            {
                maxima.push(maximum);
            }
        }
        if maxima.is_empty() {
            return;
        }
        spectrum.prepare_bins(centre);
        let rate = self.source.clip.rate as f32;
        let noise_scale = swing * swing * (hop * OVERLAP) as f32 / rate / NOISE_BINS;
        let reach = (KNOCK_HOPS * hop as f32) as usize;
        let window = centre.saturating_sub(reach)..centre + reach;
        let estimates = estimate(spectrum, &maxima);
        for (maximum, sinusoid) in maxima.into_iter().zip(estimates) {
            let Some(sinusoid) = sinusoid else { continue };
            if !(settings.covers(sinusoid.hz) && sinusoid.hz > 0.0 && sinusoid.hz < 0.5 * rate) {
                continue;
            }
            let first = channels.len();
            channels.extend((0..spectrum.channels()).map(|channel| {
                let value = spectrum.bin(channel, maximum.bin).windowed * sinusoid.correction;
                (value.norm_sqr().sqrt() * swing, angle(value))
            }));
            let struck = self.surroundings.as_ref().is_some_and(|around| around.knocks.strike(&window, sinusoid.hz));
            let (ambient, over_db) = (ambient(&maximum), |least: f32| 10.0 * (maximum.power / least).log10());
            let foreign =
                ambient.filter(|_| !struck).map_or(maximum.floor, |power| maximum.floor.min(MAX_NOISE * power));
            let peak = Peak {
                hz: sinusoid.hz,
                glide_hz_per_second: sinusoid.glide_hz_per_second,
                level_db: 10.0 * (maximum.power * sinusoid.correction.norm_sqr()).log10(),
                margin_db: over_db(threshold.level(hz(&maximum)).max(prominence * maximum.floor)),
                lift_db: ambient.map_or(f32::INFINITY, |power| over_db(prominence * power)),
                noise: maximum.floor * noise_scale,
                foreign_noise: foreign * noise_scale,
                size_index: size_index as u8,
                crowded: ambient.is_some_and(|power| maximum.floor > CROWDED * power),
                struck,
            };
            found.push((peak, first..channels.len()));
        }
    }
}
