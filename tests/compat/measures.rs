//! What is measured of a sound, as text, and how near two measurements must be.

use arras_core::material::Clip;
use realfft::RealFftPlanner;

const LEVEL_SECONDS: f64 = 0.25;
/// Thirds of an octave from 1 kHz: 50 Hz to 16 kHz.
const BANDS: std::ops::RangeInclusive<i32> = -13..=12;
const FLOOR_DB: f64 = -40.0;
const TOLERANCE_DB: f64 = 1.0;
const CENTROID_TOLERANCE: f64 = 0.01;

/// Three lines for each channel, each as `channel N NAME: values`.
pub fn of(clip: &Clip) -> String {
    let rate = f64::from(clip.rate);
    let lines = clip.channels.iter().zip(1..).flat_map(|(samples, number)| {
        let mut samples: Vec<f64> = samples.iter().map(|&sample| sample.into()).collect();
        let mean_square = |part: &[f64]| part.iter().map(|sample| sample * sample).sum::<f64>() / part.len() as f64;
        let levels = in_db(samples.chunks((LEVEL_SECONDS * rate) as usize).map(mean_square));

        let (fft, frames) = (RealFftPlanner::new().plan_fft_forward(samples.len()), samples.len() as f64);
        let mut spectrum = fft.make_output_vec();
        fft.process(&mut samples, &mut spectrum).unwrap();
        let bin = |(bin, value): (usize, &realfft::num_complex::Complex<f64>)| {
            (bin as f64 * rate / frames, 2.0 * value.norm_sqr() / (frames * frames))
        };
        let powers: Vec<_> = spectrum.iter().enumerate().map(bin).collect();
        let sum = |weight: &dyn Fn(f64) -> f64| powers.iter().map(|&(hz, power)| weight(hz) * power).sum::<f64>();
        // The bands are overlapping triangles, so a partial on an edge does not jump from one to the next.
        let share = |hz: f64, band: i32| (1.0 - (3.0 * (hz / 1000.0).log2() - f64::from(band)).abs()).max(0.0);
        let bands = in_db(BANDS.map(|band| sum(&|hz| share(hz, band))));
        let centroid = format!("{:.1}", sum(&|hz| hz) / sum(&|_| 1.0));
        [("levels", levels), ("bands", bands), ("centroid", centroid)]
            .map(|(name, values)| format!("channel {number} {name}: {values}\n"))
    });
    lines.collect()
}

fn in_db(powers: impl Iterator<Item = f64>) -> String {
    let levels: Vec<_> = powers.map(|power| 10.0 * power.log10()).collect();
    let floor = levels.iter().copied().fold(f64::NEG_INFINITY, f64::max) + FLOOR_DB;
    levels.iter().map(|level| format!("{:.1}", level.max(floor))).collect::<Vec<_>>().join(" ")
}

/// The lines of `found` that are not near those of `expected`. A silent channel is near nothing.
pub fn differences(expected: &str, found: &str) -> Vec<String> {
    if expected.lines().count() != found.lines().count() {
        return vec!["the number of channels has changed".into()];
    }
    let values = |line: &str| -> Vec<f64> {
        line.split_once(": ").unwrap().1.split(' ').map(|value| value.parse().unwrap()).collect()
    };
    let is_near = |&(old, new): &(&str, &str)| {
        let tolerance = |value: f64| if new.contains("centroid") { CENTROID_TOLERANCE * value } else { TOLERANCE_DB };
        let (old, new) = (values(old), values(new));
        old.len() == new.len() && old.iter().zip(new).all(|(&old, new)| (old - new).abs() <= tolerance(old))
    };
    let changed = expected.lines().zip(found.lines()).filter(|pair| !is_near(pair));
    changed.map(|(old, new)| format!("expected {old}\n   found {new}")).collect()
}
