//! The promises that each material makes to the code that uses it. Nothing that breaks one is written or read.

use arras_core::channels::MAX_CLIP_CHANNELS;
use arras_core::material::{Clip, Curve, Material, Motion, Noise, Piece, Track, Tracks};
use arras_core::regions::Regions;
use arras_core::units::MAX_SECONDS;

use crate::sound::MAX_RATE;

/// How far rounding may have put a breakpoint or a region outside its bounds.
const SLACK_SECONDS: f64 = 1e-6;

/// The promise that is broken, if any is.
type Kept = Result<(), &'static str>;

/// Every rule. A reader applies the same ones part by part.
pub(super) fn check(material: &Material) -> Kept {
    let all_tracks = |set: &Tracks| set.tracks.iter().try_for_each(|it| track(it, set)).and_then(|()| setting(set));
    material.clip().map_or(Ok(()), |it| clip(it))?;
    match material {
        Material::Tracks(tracks) => all_tracks(tracks)?,
        Material::Events(events) => events.events.iter().try_for_each(|event| match &event.piece {
            Piece::Clip(piece) => clip(piece),
            Piece::Tracks(tracks) => all_tracks(tracks),
        })?,
        _ => {}
    }
    whole(material)
}

/// The rules of a material, apart from those of the clips and tracks in it.
pub(super) fn whole(material: &Material) -> Kept {
    match material {
        Material::Clip(_) | Material::Peaks(_) | Material::Tracks(_) => Ok(()),
        Material::Events(events) => {
            let times = || events.events.iter().map(|event| event.time);
            let are_timed = events.events.iter().all(|event| is_time(event.time) && is_time(event.source_time));
            require(are_timed && times().is_sorted(), "the times of its events are out of order or range")
        }
        Material::Curve(it) => curve(it),
        Material::Regions(it) => regions(it),
        Material::Motion(it) => motion(it),
    }
}

pub(super) fn clip(clip: &Clip) -> Kept {
    require((1..=MAX_RATE).contains(&clip.rate), "a clip's rate is out of range")?;
    require((1..=MAX_CLIP_CHANNELS).contains(&clip.channels.len()), "a clip has no channels, or too many")?;
    require(clip.channels.iter().all(|it| it.len() == clip.frames()), "a clip's channels differ in length")?;
    require(clip.channels.iter().all(|it| are_finite(it)), "a sample is not a number")
}

/// The rules of a set of tracks, apart from those of each track.
pub(super) fn setting(set: &Tracks) -> Kept {
    require((1..=MAX_CLIP_CHANNELS).contains(&set.channels), "tracks have no channels, or too many")?;
    require(is_time(set.start) && is_time(set.end) && set.start <= set.end, "tracks start or end out of range")?;
    set.noise.as_deref().map_or(Ok(()), |it| noise(it, set.channels))
}

pub(super) fn track(track: &Track, set: &Tracks) -> Kept {
    let Track { times, frequencies, amplitudes, phases, bandwidths, vibrato } = track;
    let (points, values) = (times.len(), times.len().saturating_mul(set.channels));
    let fits = points > 0 && frequencies.len() == points && amplitudes.len() == values;
    let fits = fits && [0, values].contains(&phases.len()) && [0, points].contains(&bandwidths.len());
    require(fits, "a track's lists differ in length")?;
    let is_within = times[0] >= set.start - SLACK_SECONDS && times[points - 1] <= set.end + SLACK_SECONDS;
    require(is_within && times.is_sorted_by(|a, b| a < b), "a track's times are out of order or range")?;
    let is_finite = [frequencies, amplitudes, phases].iter().all(|values| are_finite(values));
    let is_finite = is_finite && vibrato.is_none_or(|it| are_finite(&[it.rate, it.depth, it.delay, it.rise, it.phase]));
    require(is_finite, "a track holds a value that is not a number")?;
    require(bandwidths.iter().all(|share| (0.0..=1.0).contains(share)), "a bandwidth is out of range")
}

fn noise(noise: &Noise, channels: usize) -> Kept {
    let Noise { start, hop, edges, powers, coherence, .. } = noise;
    let are_edges = edges.iter().all(|hz| (0.0..=MAX_RATE as f32).contains(hz)) && edges.is_sorted_by(|a, b| a < b);
    require(are_edges && edges.len() > 1, "the bands of its noise are out of order or range")?;
    let row = noise.bands() * channels;
    let fits = noise.channels == channels && coherence.len() == row;
    require(fits && !powers.is_empty() && powers.len().is_multiple_of(row), "its noise lacks some bands")?;
    require(is_time(*start) && is_time(*hop) && *hop > 0.0, "the times of its noise are out of range")?;
    let are_powers = powers.iter().all(|power| power.is_finite() && *power >= 0.0);
    require(are_powers && coherence.iter().all(|it| it.abs() <= 1.0), "a level of its noise is out of range")
}

fn curve(curve: &Curve) -> Kept {
    let points = || curve.strokes.iter().flatten();
    require(curve.strokes.iter().all(|stroke| stroke.len() > 1), "a stroke of its curve has too few points")?;
    require(points().all(|(time, value)| is_time(*time) && value.is_finite()), "a point of its curve is out of range")?;
    require(points().is_sorted_by(|a, b| a.0 < b.0), "the points of its curve are out of order")
}

fn regions(Regions { clip, regions, calls }: &Regions) -> Kept {
    let are_within = regions.iter().all(|it| [0.0, it.start, it.end, clip.seconds() + SLACK_SECONDS].is_sorted());
    require(are_within && regions.is_sorted_by_key(|it| it.start), "its regions are out of order or range")?;
    let are_timed =
        calls.iter().all(|it| is_time(it.start) && (is_time(it.end) || it.end == f64::INFINITY) && it.start <= it.end);
    require(are_timed && calls.is_sorted_by_key(|it| it.start), "its calls are out of order or range")?;
    let are_answered = calls.iter().all(|it| it.weight.abs() <= 1.0 && regions.get(it.regions.clone()).is_some());
    require(are_answered, "a call's weight or regions are out of range")
}

fn motion(motion: &Motion) -> Kept {
    let Motion { hop, names, columns } = motion;
    let fits = names.len() == columns.len() && columns.iter().all(|column| column.len() == motion.frames());
    require(fits && motion.frames() > 1, "the columns of its motion differ in length")?;
    require(*hop > 0.0 && is_time(motion.seconds()), "the times of its motion are out of range")?;
    require(columns.iter().all(|column| are_finite(column)), "its motion holds a value that is not a number")
}

fn require(is_kept: bool, otherwise: &'static str) -> Kept {
    if is_kept { Ok(()) } else { Err(otherwise) }
}

/// Twice the limit of other files leaves room for their fades, and for a delay.
fn is_time(seconds: f64) -> bool {
    seconds.abs() <= 2.0 * MAX_SECONDS
}

fn are_finite(values: &[f32]) -> bool {
    // Without an early exit, the loop is vectorised.
    values.iter().fold(true, |all, value| all & value.is_finite())
}
