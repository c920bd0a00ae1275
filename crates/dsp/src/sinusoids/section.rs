//! One frame as the analysis saw it: its spectrum, the threshold that was applied to it, and the peaks that passed.

use arras_core::peaks::{Criteria, Peaks, Section, SectionBin};
use arras_core::units::amplitude_to_db;

use super::spectrum::{Spectrum, Window};
use super::threshold::Threshold;
use super::window_map::WindowMap;

/// The frame nearest to a time, if that is within the region and the region is not silent.
pub fn section(peaks: &Peaks, time: f64) -> Option<Section> {
    let criteria = peaks.criteria.as_deref().filter(|_| (peaks.start..=peaks.end).contains(&time))?;
    let Criteria { settings, choices, .. } = criteria;
    let source = super::peaks::source_of(peaks)?;
    let (swing, hop) = (source.swing, Peaks::none(&peaks.clip, settings).1);
    let survey = WindowMap::of_choices(choices, peaks.frames.len(), peaks.window_sizes)?;
    let (channels, last) = (peaks.clip.channels.len(), peaks.frames.len().checked_sub(1)?);
    let threshold = Threshold::new(settings, channels);
    let db = |power: f32| amplitude_to_db(((power / channels as f32).sqrt() * swing).into()) as f32;
    let nearest = |size_index: usize| {
        let hops = ((time - peaks.start) / peaks.hop_seconds(size_index as u8)).round() as usize;
        hops.min(last >> size_index) << size_index
    };
    let mut section = Section::default();
    for size_index in (0..peaks.window_sizes).filter(|&size_index| survey.uses(nearest(0), size_index)) {
        let window = &Window::new(hop << size_index);
        let (tick, serves) = (nearest(size_index), |hz: f32| survey.size_index_at(nearest(0), hz) == size_index);
        let (mut spectrum, centre) = (Spectrum::new(&source, window), tick * hop);
        spectrum.analyze(centre);
        let bins =
            spectrum.powers().iter().enumerate().map(|(bin, power)| (bin, (*power, spectrum.floor(bin)))).skip(1);
        let bins = bins.map(|(bin, powers)| (bin as f32 * spectrum.bin_hz(), powers)).filter(|bin| serves(bin.0));
        section.bins.extend(bins.map(|(hz, (power, floor))| {
            let ambient = criteria.ambience.as_ref().map(|it| it.power(centre, hz, window.hop));
            let threshold_db = settings.covers(hz).then(|| db(threshold.least(hz, floor, ambient)));
            SectionBin { hz, level_db: db(power), threshold_db }
        }));
        let found = peaks.frames[tick]
            .peaks
            .iter()
            .filter(|peak| usize::from(peak.size_index) == size_index && serves(peak.hz));
        section.peaks.extend(found.map(|peak| (peak.hz, peak.level_db + db(1.0))));
    }
    section.bins.sort_by(|one, other| one.hz.total_cmp(&other.hz));
    Some(section)
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use arras_core::material::Clip;
    use arras_core::peaks::PeakSettings;
    use arras_core::progress::Progress;

    use super::*;
    use crate::sinusoids::find_peaks;
    use crate::sinusoids::tests::noise;

    fn section(samples: Vec<f32>, settings: &PeakSettings) -> Section {
        let clip = Clip::new(16_000, vec![samples; 2]);
        let peaks = find_peaks(&clip.into(), settings, &Progress::default()).unwrap();
        assert!(super::section(&peaks, settings.start - 0.01).is_none());
        super::section(&peaks, 0.6).unwrap()
    }

    #[test]
    fn a_tone_has_its_level_and_the_threshold_its_tilt() {
        let tone = (0..16_000).map(|frame| 0.5 * (TAU * (frame % 16) as f32 / 16.0).sin());
        let settings =
            PeakSettings { start: 0.25, threshold_db: -40.0, tilt_db: -6.0, high_hz: 5000.0, ..PeakSettings::TONAL };
        let Section { bins, peaks } = section(tone.collect(), &settings);
        let [(hz, db)] = peaks[..] else { panic!("{peaks:?}") };
        assert!((hz - 1000.0).abs() < 0.1 && (db + 6.02).abs() < 0.1, "{peaks:?}");
        let at = |hz: f32| bins[bins.partition_point(|bin| bin.hz < hz - 0.1)];
        assert!((at(1000.0).level_db + 6.02).abs() < 0.1);
        assert!((at(4000.0).threshold_db.unwrap() + 6.02 + 40.0 + 12.0).abs() < 0.1);
        assert_eq!(at(6000.0).threshold_db, None);
    }

    #[test]
    fn in_noise_the_peaks_are_the_maxima_above_the_threshold() {
        let settings = PeakSettings { resolution_hz: Some(50.0), prominence_db: 3.0, ..PeakSettings::TONAL };
        let Section { bins, peaks } = section(noise(16_000, 0.1, 1), &settings);
        let maxima = bins.windows(3).filter(|it| it[1].level_db > it[0].level_db.max(it[2].level_db)).map(|it| it[1]);
        let (above, below): (Vec<SectionBin>, Vec<_>) =
            maxima.partition(|bin| bin.threshold_db.is_some_and(|least| bin.level_db > least));
        assert!(peaks.len() > 10 && below.len() > 10);
        // Some maxima are too unlike a sinusoid to be measured.
        assert!((peaks.len()..peaks.len() * 5 / 4).contains(&above.len()), "{} and {}", above.len(), peaks.len());
        assert!(peaks.iter().all(|peak| above.iter().any(|bin| (bin.hz - peak.0).abs() < 25.0)));
    }
}
