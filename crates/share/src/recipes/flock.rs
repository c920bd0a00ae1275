//! The settings of a new flock: a loose, lively cloud of one event, as loud as the recording that it is from.

use arras_core::bank::synthesize;
use arras_core::material::{Clip, Event, Events, Piece, Tracks};
use arras_core::progress::Progress;
use arras_core::units::amplitude_to_db;
use arras_formats::sound::{loudness, mean_loudness};
use arras_graph::{NodeKey, Patch, Settings};
use arras_partials::picking::loudest;

const DENSITY: f64 = 8.0;
const RANDOMNESS: f64 = 1.6;
/// How much of a long recording is measured, around the event; and of a long event.
const RECORDING_SECONDS: f64 = 60.0;
const EVENT_SECONDS: f64 = 10.0;
/// The rate at which tracks are measured.
const RATE: u32 = 48_000;
/// The gain is within this range, and leaves the loudest event this far under full scale, where two can meet.
const GAINS_DB: [f64; 2] = [-60.0, 24.0];
const HEADROOM_DB: f64 = 3.0;

pub fn settings(gain_db: f64) -> Settings {
    let settings = [("density", DENSITY), ("periodicity", 0.0), ("randomness", RANDOMNESS), ("gain", gain_db)];
    settings.map(|(param, value)| (param.to_owned(), value.into())).into()
}

/// The node at the head of the first wires that lead to one.
pub fn recording_of(patch: &Patch, node: NodeKey) -> NodeKey {
    let upstream = |&node: &NodeKey| patch.wires_into(node).next().map(|(_, wire)| wire.from.node);
    // A file may hold a cycle.
    std::iter::successors(Some(node), upstream).take(patch.nodes().len()).last().unwrap_or(node)
}

/// The gain of a flock of one event, or else of the loudest. Without a recording, it is as loud as that event.
pub fn gain_db(events: &Events, index: Option<usize>, recording: Option<&Clip>) -> Option<f64> {
    let Event { time, piece, .. } = events.events.get(index.or_else(|| loudest(events))?)?;
    let event = opening(piece)?;
    let Some(event_lufs) = mean_loudness(&event) else { return Some(0.0) };
    let wanted = recording.and_then(|clip| {
        let start = (time - RECORDING_SECONDS / 2.0).min(clip.seconds() - RECORDING_SECONDS).max(0.0);
        loudness(clip, clip.frame_at(start)..clip.frame_at(start + RECORDING_SECONDS))
    });
    // Events add by their energies. Each has an amplitude and a stretch of RANDOMNESS to a power from -1 to 1.
    let mean_of = |power: f64| (power * RANDOMNESS.ln()).sinh() / (power * RANDOMNESS.ln());
    let flock_lufs = event_lufs + 10.0 * (DENSITY * piece.seconds() * mean_of(2.0) * mean_of(1.0)).log10();
    let most = -HEADROOM_DB - amplitude_to_db(f64::from(event.peak()) * RANDOMNESS);
    let gain = (wanted.unwrap_or(event_lufs) - flock_lufs).min(most).clamp(GAINS_DB[0], GAINS_DB[1]);
    Some((2.0 * gain).round() / 2.0 + 0.0)
}

fn opening(piece: &Piece) -> Option<Clip> {
    match piece {
        Piece::Clip(clip) => {
            let channels = clip.channels.iter().map(|channel| channel[..clip.frame_at(EVENT_SECONDS)].to_vec());
            Some(clip.with_samples(channels.collect()))
        }
        Piece::Tracks(tracks) => {
            let mut tracks = Tracks::clone(tracks);
            let start = tracks.start;
            tracks.tracks.iter_mut().flat_map(|track| &mut track.times).for_each(|time| *time -= start);
            let frames = piece.seconds().min(EVENT_SECONDS) * f64::from(RATE);
            synthesize(&tracks, RATE, frames as usize, &Progress::default()).ok()
        }
    }
}
