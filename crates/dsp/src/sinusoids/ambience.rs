//! The ambience of a recording: the noise that lasts at each frequency, whatever comes and goes over it.
//!
//! It is a low quantile of each bin's power through time, as in noise estimation for speech. A median across
//! neighbouring bins then takes out held tones, which are not noise however long they last.

use arras_core::peaks::{Ambience, quick_length};
use arras_core::progress::{Cancelled, Progress};
use rayon::prelude::*;

use super::spectrum::{PADDING, Source, Spectrum, Window};

/// The resolution of the window, which resolves the harmonics of the lowest voices.
const AMBIENCE_HZ: f64 = 25.0;
/// Hops from one frame to the next. Closer frames would say much the same.
const STRIDE: usize = 3;
/// Frames that share one estimate, at least: 6 s, which is longer than most calls and notes.
const STRETCH_FRAMES: usize = 50;
/// The share of the time for which the ambience must be heard alone.
const QUANTILE: f32 = 0.25;
/// Bins of the window in each band: twice the resolution.
const BAND_BINS: usize = 8;

pub(super) fn measure(source: &Source, progress: &Progress) -> Result<Ambience, Cancelled> {
    let window = &Window::new(quick_length(f64::from(source.clip.rate) / AMBIENCE_HZ));
    let step = STRIDE * window.hop;
    let frames = source.region.len().div_ceil(step);
    let count = (frames / STRETCH_FRAMES).max(1);
    let each = frames.div_ceil(count);
    // The power of noise in a bin has an exponential distribution.
    let scale = window.hop as f32 / -(1.0 - QUANTILE).ln();
    let measure = |stretch: usize| {
        progress.report(stretch, count)?;
        let mut spectrum = Spectrum::new(source, window);
        let first = (stretch * each).min(frames - each);
        let mut powers = vec![0.0; spectrum.powers().len().div_ceil(PADDING) * each];
        for frame in 0..each {
            spectrum.analyze_powers((first + frame) * step);
            for (history, power) in powers.chunks_exact_mut(each).zip(spectrum.powers().iter().step_by(PADDING)) {
                history[frame] = *power;
            }
        }
        let bins: Vec<f32> = powers.chunks_exact_mut(each).map(|history| quantile(history, QUANTILE)).collect();
        let around = |at: usize| bins[at.saturating_sub(BAND_BINS)..bins.len().min(at + BAND_BINS + 1)].to_vec();
        Ok((0..bins.len()).step_by(BAND_BINS).map(|at| scale * quantile(&mut around(at), 0.5)).collect())
    };
    Ok(Ambience {
        stretches: (0..count).into_par_iter().map(measure).collect::<Result<_, _>>()?,
        stretch_samples: each * step,
        band_hz: Spectrum::new(source, window).bin_hz() * (PADDING * BAND_BINS) as f32,
    })
}

/// Powers are not negative, so they are in the order of their bits.
fn quantile(powers: &mut [f32], share: f32) -> f32 {
    let place = (share * powers.len() as f32) as usize;
    f32::from_bits(*bytemuck::cast_slice_mut::<_, u32>(powers).select_nth_unstable(place).1)
}
