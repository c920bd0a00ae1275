//! A sound as the partials that it has at evenly spaced times, the first at its start and the last at its end.

use arras_core::material::{Clip, Tracks};
use arras_core::progress::{Cancelled, Progress};
use arras_core::resample::copy_padded;
use arras_core::shapes::hann;
use rayon::prelude::*;
use realfft::RealFftPlanner;

use super::track::Place;
use super::{time_between, total_seconds};

/// The time between frames, unless they would pass one of the limits below. Then they are further apart.
pub(super) const HOP_SECONDS: f64 = 0.01;
const MAX_FRAMES: f64 = 120_000.0;
const MAX_PEAKS: f64 = 8e6;
/// A clip's window, to the nearest power of two. It resolves the harmonics of a low voice.
const WINDOW_SECONDS: f64 = 0.043;
/// Noise has a peak in about every fourth bin under a Hann window.
const BINS_PER_PEAK: f64 = 4.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Peak {
    /// The index of the peak's track. In a clip it is 0.
    pub track: u32,
    pub hz: f32,
    /// Above 0.
    pub level: f32,
}

pub(super) struct Frames {
    start: f64,
    end: f64,
    /// At least two frames, each in order of frequency.
    pub rows: Vec<Vec<Peak>>,
}

impl Frames {
    pub fn of_tracks(tracks: &Tracks, progress: &Progress) -> Result<Self, Cancelled> {
        Self::with_hops(tracks, Self::hops(&[tracks], HOP_SECONDS), progress)
    }

    /// How many hops to divide each of some sounds into, for none to be longer than `hop` if the limits allow.
    pub fn hops(sounds: &[&Tracks], hop: f64) -> usize {
        let seconds = |sound: &&Tracks| (sound.end - sound.start).max(f64::MIN_POSITIVE);
        let at_once = sounds.iter().map(|sound| total_seconds(sound) / seconds(sound)).sum();
        hops_within_limits(sounds.iter().map(seconds).fold(0.0, f64::max) / hop, at_once)
    }

    pub fn with_hops(tracks: &Tracks, hops: usize, progress: &Progress) -> Result<Self, Cancelled> {
        let mut frames = Self { start: tracks.start, end: tracks.end, rows: vec![Vec::new(); hops + 1] };
        for (index, track) in tracks.tracks.iter().enumerate() {
            progress.report(index, tracks.tracks.len())?;
            let &[start, .., end] = &track.times[..] else { continue };
            for frame in frames.place(start).ceil() as usize..=frames.place(end) as usize {
                let place = Place::of(track, frames.time(frame));
                let (hz, level) = (place.read(&track.frequencies, 1, 0), place.level(track));
                if hz > 0.0 && level > 0.0 && level.is_finite() {
                    frames.rows[frame].push(Peak { track: index as u32, hz, level });
                }
            }
        }
        frames.rows.par_iter_mut().for_each(|row| row.sort_by(|a, b| a.hz.total_cmp(&b.hz)));
        Ok(frames)
    }

    /// Every maximum of the clip's spectrum counts as a partial.
    pub fn of_clip(clip: &Clip, progress: &Progress) -> Result<Self, Cancelled> {
        let rate = f64::from(clip.rate);
        let size = ((WINDOW_SECONDS * rate).log2().round().exp2() as usize).max(16);
        let hops = hops_within_limits(clip.seconds() / HOP_SECONDS, size as f64 / 2.0 / BINS_PER_PEAK);
        let (window, forward) = (hann(size), RealFftPlanner::<f32>::new().plan_fft_forward(size));
        let row = |frame: usize| {
            progress.report(frame, hops)?;
            let first = (frame as f64 / hops as f64 * clip.frames() as f64) as i64 - size as i64 / 2;
            let (mut samples, mut bins) = (forward.make_input_vec(), forward.make_output_vec());
            let mut powers = vec![0.0f32; bins.len()];
            for channel in &clip.channels {
                copy_padded(channel, first, &mut samples);
                samples.iter_mut().zip(&window).for_each(|(sample, weight)| *sample *= weight * 4.0 / size as f32);
                let done = forward.process(&mut samples, &mut bins);
                debug_assert!(done.is_ok());
                powers.iter_mut().zip(&bins).for_each(|(power, bin)| *power += bin.norm_sqr());
            }
            Ok(maxima(&powers, (rate / size as f64) as f32))
        };
        let rows = (0..=hops).into_par_iter().map(row).collect::<Result<_, Cancelled>>()?;
        Ok(Self { start: 0.0, end: clip.seconds(), rows })
    }

    pub fn hop(&self) -> f64 {
        ((self.end - self.start) / (self.rows.len() - 1) as f64).max(f64::MIN_POSITIVE)
    }

    /// How far through the sound a frame is, from 0 to 1.
    pub fn share(&self, frame: usize) -> f64 {
        frame as f64 / (self.rows.len() - 1) as f64
    }

    pub fn time(&self, frame: usize) -> f64 {
        time_between(self.start, self.end, self.share(frame))
    }

    /// A time as a number of frames, kept within them.
    pub fn place(&self, time: f64) -> f64 {
        ((time - self.start) / self.hop()).clamp(0.0, (self.rows.len() - 1) as f64)
    }
}

pub(super) fn power(row: &[Peak]) -> f64 {
    row.iter().map(|peak| f64::from(peak.level).powi(2)).sum()
}

fn hops_within_limits(wanted: f64, peaks_at_once: f64) -> usize {
    (wanted.ceil().min(MAX_FRAMES).min(MAX_PEAKS / peaks_at_once.max(1.0)) as usize).max(1)
}

/// Each maximum is the top of a parabola through the logarithms of three bins.
fn maxima(powers: &[f32], bin_hz: f32) -> Vec<Peak> {
    let tops = powers.windows(3).enumerate().filter(|(_, three)| three[1] > three[0] && three[1] >= three[2]);
    let peak = |(below, three): (usize, &[f32])| {
        let [left, top, right] = [0, 1, 2].map(|at| (three[at] / three[1]).max(1e-6).ln());
        let offset = 0.5 * (left - right) / (left - 2.0 * top + right);
        let level = (three[1] * (-0.25 * (left - right) * offset).exp()).sqrt();
        Peak { track: 0, hz: (below as f32 + 1.0 + offset) * bin_hz, level }
    };
    tops.map(peak).filter(|peak| peak.level.is_normal()).collect()
}
