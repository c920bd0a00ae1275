//! Models a residue as the power in bands through time: the stochastic part of Serra's sines plus noise (1989).
//!
//! The bands are evenly spaced on Glasberg and Moore's scale of auditory filters. The model departs from Serra's in
//! keeping how far the channels agree, and in averaging narrow bands for longer, since their chance ups and downs would
//! become slow swells when stretched.

use std::f64::consts::TAU;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use arras_core::material::{Clip, Noise, Track, Tracks};
use arras_core::progress::{Cancelled, Progress};
use arras_core::resample::copy_padded;
use arras_core::shapes::hann;
use rayon::prelude::*;
use realfft::RealFftPlanner;

/// The window's length, to the nearest power of two. Frames overlap by half.
const WINDOW_SECONDS: f64 = 0.021;
/// A band is averaged until its width times the time reaches this, which leaves its power about 1.5 dB unsteady.
const STEADY_PRODUCT: f64 = 8.0;
/// Frames in one parallel job. It is fixed, so that the result does not depend on the number of threads.
const JOB_FRAMES: usize = 256;
/// The fades of a frozen moment.
const FROZEN_EDGE_SECONDS: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    /// The most bands. None is narrower than one bin.
    pub bands: usize,
    /// Seconds over which each band is averaged, at the least.
    pub smoothing: f64,
    /// A factor on the samples.
    pub amplitude: f64,
}

/// Models the clip between two times. If `channels` is more than it has, its channels are used again.
pub fn model(
    clip: &Clip,
    (start, end): (f64, f64),
    channels: usize,
    settings: &Settings,
    progress: &Progress,
) -> Result<Noise, Cancelled> {
    let rate = f64::from(clip.rate);
    let size = ((WINDOW_SECONDS * rate).log2().round().exp2() as usize).max(16);
    let (hop, region) = (size / 2, clip.frame_at(start)..clip.frame_at(end.max(start)));
    let edges = band_edges(settings.bands, hop, rate / size as f64);
    let (bands, frames) = (edges.len() - 1, region.len() / hop + 1);
    let window = hann(size);
    let sources: Vec<_> = clip.channels.iter().cycle().take(channels).map(|samples| &samples[region.clone()]).collect();
    let offsets: Vec<_> = sources.iter().map(|source| mean(source)).collect();
    let forward = RealFftPlanner::new().plan_fft_forward(size);

    let (mut powers, done) = (vec![0.0f32; frames * channels * bands], AtomicUsize::new(0));
    let jobs = powers.par_chunks_mut(JOB_FRAMES * channels * bands).enumerate().map(|(job, powers)| {
        let (mut samples, mut bins, mut lead) =
            (forward.make_input_vec(), forward.make_output_vec(), forward.make_output_vec());
        let mut cross = vec![0.0f64; channels * bands];
        for (row, powers) in powers.chunks_mut(bands).enumerate() {
            let (channel, first) = (row % channels, ((job * JOB_FRAMES + row / channels) * hop) as i64 - hop as i64);
            copy_padded(sources[channel], first, &mut samples);
            // At the ends only part of the window has sound under it.
            let mut weight = 0.0;
            for (at, (sample, window)) in (first..).zip(samples.iter_mut().zip(&window)) {
                let window = if (0..region.len() as i64).contains(&at) { *window } else { 0.0 };
                (*sample, weight) = ((*sample - offsets[channel]) * window, weight + window * window);
            }
            let done = forward.process(&mut samples, &mut bins);
            debug_assert!(done.is_ok());
            if channel == 0 {
                lead.copy_from_slice(&bins);
            }
            let scale = 2.0 * settings.amplitude.powi(2) as f32 / (size as f32 * weight.max(1.0));
            for (band, power) in powers.iter_mut().enumerate() {
                let within = || (edges[band]..edges[band + 1]).map(|bin| (bins[bin], lead[bin]));
                *power = (scale * within().map(|(bin, _)| bin.norm_sqr()).sum::<f32>()).min(f32::MAX / 1e6);
                cross[channel * bands + band] +=
                    f64::from(scale * within().map(|(bin, lead)| (bin * lead.conj()).re).sum::<f32>());
            }
        }
        progress.report(done.fetch_add(1, Relaxed) + 1, frames.div_ceil(JOB_FRAMES)).map(|()| cross)
    });
    let crosses = jobs.collect::<Result<Vec<_>, _>>()?;

    let (width, hop) = (channels * bands, hop as f64 / rate);
    let total = |column: usize| powers.iter().skip(column).step_by(width).map(|&power| f64::from(power)).sum::<f64>();
    let coherence = |column: usize| {
        let coherence =
            crosses.iter().map(|cross| cross[column]).sum::<f64>() / (total(column) * total(column % bands)).sqrt();
        if coherence.is_finite() { coherence.clamp(-1.0, 1.0) as f32 } else { 0.0 }
    };
    let coherence = (0..width).map(coherence).collect();
    let edges: Vec<_> = edges.iter().map(|&bin| ((bin as f64 - 0.5) * rate / size as f64) as f32).collect();
    for column in 0..width {
        let seconds =
            settings.smoothing.max(STEADY_PRODUCT / f64::from(edges[column % bands + 1] - edges[column % bands]));
        smooth(&mut powers[column..], width, (seconds / hop / 2.0) as usize);
    }
    Ok(Noise { start: region.start as f64 / rate, hop, edges, channels, powers, coherence })
}

fn mean(samples: &[f32]) -> f32 {
    (samples.iter().map(|&sample| f64::from(sample)).sum::<f64>() / samples.len().max(1) as f64) as f32
}

/// The first bin of each band, and then the end of the last. Bin 0 and bin `bins`, at half the rate, are left out.
fn band_edges(bands: usize, bins: usize, bin_hz: f64) -> Vec<usize> {
    /// Below this frequency auditory filters have nearly one width, and above it they grow in proportion.
    const KNEE_HZ: f64 = 229.0;
    let top = (bins as f64 * bin_hz / KNEE_HZ).ln_1p();
    let edge = |band: usize| (KNEE_HZ * (top * band as f64 / bands as f64).exp_m1() / bin_hz).round() as usize;
    let mut edges: Vec<_> = (0..=bands).map(|band| edge(band).clamp(1, bins)).collect();
    edges.dedup();
    edges
}

/// Replaces every `stride`th value by the mean of those within `reach` of it.
fn smooth(values: &mut [f32], stride: usize, reach: usize) {
    let mut sums = vec![0.0];
    sums.extend(values.iter().step_by(stride).scan(0.0, |sum, &value| {
        *sum += f64::from(value);
        Some(*sum)
    }));
    for (index, value) in values.iter_mut().step_by(stride).enumerate() {
        let (from, to) = (index.saturating_sub(reach), (index + reach + 1).min(sums.len() - 1));
        *value = ((sums[to] - sums[from]) / (to - from) as f64) as f32;
    }
}

/// The tracks and noise as they are at one time, held from 0 for so many seconds.
pub fn freeze(tracks: &Tracks, time: f64, seconds: f64) -> Tracks {
    let (channels, edge) = (tracks.channels, FROZEN_EDGE_SECONDS.min(seconds / 3.0));
    let hold = |track: &Track| {
        let after = track.times.partition_point(|&at| at <= time);
        let (before, end) = (after.checked_sub(1)?, *track.times.get(after)?);
        let share = ((time - track.times[before]) / (end - track.times[before])) as f32;
        let between = |values: &[f32], from: usize, to: usize| values[from] + (values[to] - values[from]) * share;
        let hz = between(&track.frequencies, before, after);
        let levels = (0..channels)
            .map(|channel| between(&track.amplitudes, before * channels + channel, after * channels + channel));
        let (times, silence) = (vec![0.0, edge, seconds - edge, seconds], || std::iter::repeat_n(0.0, channels));
        // The differences between the channels' phases are the image.
        let first = track.phases.get(before * channels..after * channels).unwrap_or_default();
        let phases = times
            .iter()
            .flat_map(|at| first.iter().map(move |phase| phase + (TAU * (f64::from(hz) * at).fract()) as f32));
        let amplitudes = silence().chain(levels.clone()).chain(levels).chain(silence()).collect();
        let bandwidths =
            if track.bandwidths.is_empty() { Vec::new() } else { vec![between(&track.bandwidths, before, after); 4] };
        Some(Track {
            phases: phases.collect(),
            times,
            frequencies: vec![hz; 4],
            amplitudes,
            bandwidths,
            vibrato: track.vibrato,
        })
    };
    let noise = tracks.noise.as_deref().map(|noise| {
        let powers = (0..channels).flat_map(|channel| noise.powers_at(time, channel)).collect();
        Noise { powers, edges: noise.edges.clone(), coherence: noise.coherence.clone(), ..*noise }.into()
    });
    Tracks { channels, start: 0.0, end: seconds, tracks: tracks.tracks.iter().filter_map(hold).collect(), noise }
}
