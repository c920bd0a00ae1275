//! Tracks turned back into the very samples that they were found in, so that they can be subtracted from them.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use pulp::Arch;
use rayon::prelude::*;

use super::{BandwidthNoise, Moment, PackedTracks, Sweep, Tuning};
use crate::BLOCK;
use crate::material::{Clip, Tracks};
use crate::progress::{Cancelled, Progress};

/// Frames in one parallel job. It is fixed, so that the result does not depend on the number of threads.
const JOB_FRAMES: usize = 128 * BLOCK;
/// Cycles a frame. All that analysis can find below the Nyquist frequency has to come back whole.
const FADE_FROM: f32 = 0.4995;
/// The share of the work that laying out the lanes takes.
const LAYOUT_SHARE: f32 = 0.2;

/// The sum of the tracks, with the noise of their bandwidths and with frame 0 at time 0. Only voices add vibrato.
pub fn synthesize(tracks: &Tracks, rate: u32, frames: usize, progress: &Progress) -> Result<Clip, Cancelled> {
    sum(tracks, (rate, frames), true, progress)
}

/// As [`synthesize`], but without the noise, which could never cancel that of a recording.
pub fn synthesize_tones(tracks: &Tracks, rate: u32, frames: usize, progress: &Progress) -> Result<Clip, Cancelled> {
    sum(tracks, (rate, frames), false, progress)
}

fn sum(tracks: &Tracks, (rate, frames): (u32, usize), has_noise: bool, progress: &Progress) -> Result<Clip, Cancelled> {
    let lanes = PackedTracks::new(&tracks.tracks, tracks.channels, &progress.stage(0.0, LAYOUT_SHARE))?;
    let bandwidth_noise = (has_noise && lanes.has_bandwidth()).then(|| BandwidthNoise::shared(rate));
    let mut clip = Clip::silence(rate, tracks.channels, frames);
    let mut jobs: Vec<Vec<&mut [f32]>> = (0..frames.div_ceil(JOB_FRAMES)).map(|_| Vec::new()).collect();
    for channel in &mut clip.channels {
        jobs.iter_mut().zip(channel.chunks_mut(JOB_FRAMES)).for_each(|(job, chunk)| job.push(chunk));
    }
    let (progress, done, total) = (progress.stage(LAYOUT_SHARE, 1.0), AtomicUsize::new(0), jobs.len());
    jobs.into_par_iter().enumerate().try_for_each(|(index, mut out)| {
        add_lanes(Arch::new(), &lanes, bandwidth_noise.as_deref(), rate, index * JOB_FRAMES, &mut out);
        progress.report(done.fetch_add(1, Relaxed) + 1, total)
    })?;
    Ok(clip)
}

/// With a `bandwidth_noise`, `first_frame` is a whole number of blocks.
pub(super) fn add_lanes(
    arch: Arch,
    lanes: &PackedTracks,
    bandwidth_noise: Option<&BandwidthNoise>,
    rate: u32,
    first_frame: usize,
    out: &mut [impl AsMut<[f32]>],
) {
    let frames = out.first_mut().map_or(0, |channel| channel.as_mut().len());
    let tuning = Tuning { seconds_per_frame: 1.0 / f64::from(rate), cycle_ratio: 1.0 };
    let time_at = |frame: usize| (first_frame + frame) as f64 / f64::from(rate);
    let mut cursors: Vec<_> = (0..lanes.count()).map(|lane| lanes.seek(lane, time_at(0), tuning)).collect();
    let mut blocks = vec![[0.0; BLOCK]; out.len()];
    for frame in (0..frames).step_by(BLOCK) {
        let sweep = Sweep { time: time_at(frame), from: 0, to: BLOCK, tuning, previous: tuning, fade_from: FADE_FROM };
        blocks.fill([0.0; BLOCK]);
        let noise =
            bandwidth_noise.map(|bandwidth_noise| bandwidth_noise.at(0, ((first_frame + frame) / BLOCK) as u64));
        lanes.add(arch, &sweep, &Moment { noise, clock: None }, &mut cursors, &mut blocks);
        for (channel, block) in out.iter_mut().zip(&blocks) {
            channel.as_mut()[frame..].iter_mut().zip(block).for_each(|(out, sample)| *out += sample);
        }
    }
}
