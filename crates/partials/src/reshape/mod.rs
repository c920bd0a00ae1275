//! Transformations of tracks (SPEAR, chapters 4 and 5). `docs/reshaping.md` explains the methods.
//!
//! `track` and `rule` work on one track. The rest work on whole sounds, with their noise: they read them on a grid of
//! times (`frames`), from which come the `fundamental` and the spectral `envelope`, and redraw their noise (`bands`).

mod bands;
mod envelope;
mod formants;
mod frames;
mod frequency;
mod fundamental;
mod gain;
mod layers;
mod morph;
mod notes;
mod pairing;
mod retune;
mod rule;
mod select;
#[cfg(test)]
mod tests;
mod time;
mod track;

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use arras_core::material::{Track, Tracks};
use arras_core::progress::{Cancelled, Progress};
use arras_core::units::MAX_SECONDS;
pub use envelope::{Envelope, FineStructure};
pub use formants::{Formants, impose};
pub use frequency::{FrequencyWarp, warp_frequencies};
pub use gain::{Gain, apply_gain};
pub use layers::{harmonize, merge};
pub use morph::{Morph, morph};
use rayon::prelude::*;
pub use retune::{CommonTuning, Retuning, Targets, retune};
pub use rule::{Measure, Rule, harmonic_of};
pub use select::{Harmonics, Loudest, Selection, select};
pub use time::{TimeWarp, warp_time};
pub use track::{
    amplify, close_ends, delay, flip, map_frequencies, map_times, resampled, shift, stretch, subdivide, transpose,
};

/// The most breakpoints that a transformation multiplies a sound to: about 800 MB in stereo.
pub const MAX_BREAKPOINTS: usize = 1 << 25;
/// A curve is followed in steps of this many seconds, or in longer ones where that would add more breakpoints than
/// [`MAX_ADDED`].
const FINE_SECONDS: f64 = 0.01;
const MAX_ADDED: f64 = 8e6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ReshapeError {
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    #[error("it would make more than {MAX_BREAKPOINTS} breakpoints; give it fewer partials, or a shorter sound")]
    TooManyBreakpoints,
    #[error("its sound would last more than a week; stretch it less, or give it a shorter one")]
    TooLong,
}

/// Does some work for each track, in parallel.
fn each<T: Send>(
    tracks: &[Track],
    progress: &Progress,
    work: impl Fn(usize, &Track) -> T + Sync,
) -> Result<Vec<T>, Cancelled> {
    let done = AtomicUsize::new(0);
    let work = |(index, track)| progress.report(done.fetch_add(1, Relaxed), tracks.len()).map(|()| work(index, track));
    tracks.par_iter().enumerate().map(work).collect()
}

/// Changes a copy of each track, which has breakpoints at least every `step` seconds if that is given.
fn change_each(
    tracks: &[Track],
    step: Option<f64>,
    progress: &Progress,
    change: impl Fn(usize, &mut Track) + Sync,
) -> Result<Vec<Track>, Cancelled> {
    let changed = each(tracks, progress, |index, track| {
        let mut track = track.clone();
        if let Some(step) = step {
            subdivide(&mut track, step);
        }
        change(index, &mut track);
        finished(track)
    })?;
    Ok(changed.into_iter().flatten().collect())
}

/// The track with silent ends, unless nothing of it can be heard.
fn finished(mut track: Track) -> Option<Track> {
    close_ends(&mut track);
    (track.times.len() > 1 && track.amplitudes.iter().any(|level| *level != 0.0)).then_some(track)
}

fn total_seconds(tracks: &Tracks) -> f64 {
    tracks.tracks.iter().filter_map(|track| Some(track.times.last()? - track.times.first()?)).sum()
}

/// The step at which these tracks can follow a curve.
fn fine_step(tracks: &Tracks) -> f64 {
    FINE_SECONDS.max(total_seconds(tracks) / MAX_ADDED)
}

/// How far through a sound a time is, from 0 to 1.
fn share_of(tracks: &Tracks, time: f64) -> f64 {
    ((time - tracks.start) / (tracks.end - tracks.start).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
}

/// The time that is a share of the way from `start` to `end`, and exactly either of them at 0 and 1.
fn time_between(start: f64, end: f64, share: f64) -> f64 {
    if share >= 1.0 { end } else { (start + (end - start) * share).min(end) }
}

/// Which of a sound's channels is heard in one of `wider` channels, and at what gain. One channel is spread over all
/// at the same power, as an output does; several keep their places.
fn source_channel(channels: usize, wider: usize, channel: usize) -> Option<(usize, f32)> {
    if channels == 1 {
        Some((0, (wider as f32).sqrt().recip()))
    } else {
        (channel < channels).then_some((channel, 1.0))
    }
}
