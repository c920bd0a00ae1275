//! Chooses among events by their time, loudness or length.

use std::ops::RangeInclusive;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use arras_core::material::{Clip, Event, Events, Piece, Tracks};
use arras_core::progress::{Cancelled, Progress};
use arras_core::units::db_to_amplitude;
use rayon::prelude::*;

/// Loudness is the greatest mean power over this many cells: 50 ms, so that neither one sharp sample nor a long
/// tail decides it.
const WINDOW_CELLS: usize = 10;
const CELL_SECONDS: f64 = 0.005;

/// Tracks longer than this many cells, which is over an hour, are measured in longer cells.
const MAX_CELLS: f64 = 1e6;

/// What comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Earliest,
    Latest,
    Loudest,
    Quietest,
    Longest,
    Shortest,
}

/// When the picked events sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timing {
    /// The earliest at time 0, and the others at their old distances from it.
    AtOnce,
    Original,
    /// Each as the one before it ends, in the order in which they were counted.
    InTurn,
}

/// Events that pass the limits are put in order, and a run of them is taken.
#[derive(Clone, Debug, PartialEq)]
pub struct Criteria {
    /// When an event may begin, in seconds.
    pub times: RangeInclusive<f64>,
    pub lengths: RangeInclusive<f64>,
    /// The least loudness, relative to the loudest event of all.
    pub threshold_db: Option<f64>,
    pub order: Order,
    pub skip: usize,
    pub count: usize,
    pub timing: Timing,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Picking {
    pub picked: Events,
    /// All the others, at their own times.
    pub rest: Events,
    /// How many passed the limits.
    pub eligible: usize,
}

/// The index of the event that [`Order::Loudest`] puts first.
pub fn loudest(events: &Events) -> Option<usize> {
    let powers: Vec<_> = events.events.par_iter().map(|event| greatest_power(&event.piece)).collect();
    (0..powers.len()).min_by(|&a, &b| powers[b].total_cmp(&powers[a]))
}

pub fn pick(events: &Events, choice: &Criteria, progress: &Progress) -> Result<Picking, Cancelled> {
    let (events, done) = (&events.events, AtomicUsize::new(0));
    let needs_powers = choice.threshold_db.is_some() || matches!(choice.order, Order::Loudest | Order::Quietest);
    let measure = |event: &Event| {
        progress.report(done.fetch_add(1, Relaxed) + 1, events.len())?;
        Ok(if needs_powers { greatest_power(&event.piece) } else { 0.0 })
    };
    let powers = events.par_iter().map(measure).collect::<Result<Vec<f64>, Cancelled>>()?;
    let loudest = powers.iter().copied().fold(0.0, f64::max);
    let least = choice.threshold_db.map_or(0.0, |db| loudest * db_to_amplitude(db).powi(2));

    let passes = |&index: &usize| {
        let Event { time, piece, .. } = &events[index];
        choice.times.contains(time) && choice.lengths.contains(&piece.seconds()) && powers[index] >= least
    };
    let key = |index: usize| match choice.order {
        Order::Earliest => index as f64,
        Order::Latest => -(index as f64),
        Order::Loudest => -powers[index],
        Order::Quietest => powers[index],
        Order::Longest => -events[index].piece.seconds(),
        Order::Shortest => events[index].piece.seconds(),
    };
    let mut ranked: Vec<usize> = (0..events.len()).filter(passes).collect();
    ranked.sort_by(|&a, &b| key(a).total_cmp(&key(b)));
    let mut chosen: Vec<usize> = ranked.iter().copied().skip(choice.skip).take(choice.count).collect();
    let copy = |index: &usize| events[*index].clone();
    let in_turn: Vec<Event> = chosen.iter().map(copy).collect();
    chosen.sort_unstable();
    let rest = (0..events.len()).filter(|index| chosen.binary_search(index).is_err()).map(|index| copy(&index));

    let mut picked = if choice.timing == Timing::InTurn { in_turn } else { chosen.iter().map(copy).collect() };
    let (first, mut end) = (picked.first().map_or(0.0, |event| event.time), 0.0);
    for event in &mut picked {
        event.time = match choice.timing {
            Timing::AtOnce => event.time - first,
            Timing::Original => event.time,
            Timing::InTurn => end,
        };
        end += event.piece.seconds();
    }
    Ok(Picking { picked: Events { events: picked }, rest: Events { events: rest.collect() }, eligible: ranked.len() })
}

/// The mean power of a piece's channels, in its loudest window.
fn greatest_power(piece: &Piece) -> f64 {
    let cells = match piece {
        Piece::Clip(clip) => clip_powers(clip),
        Piece::Tracks(tracks) => track_powers(tracks),
    };
    let sums = cells.windows(WINDOW_CELLS.min(cells.len()).max(1)).map(|window| window.iter().sum());
    sums.fold(0.0, f64::max) / (WINDOW_CELLS * piece.channels()) as f64
}

fn clip_powers(clip: &Clip) -> Vec<f64> {
    let frames = ((CELL_SECONDS * f64::from(clip.rate)) as usize).max(1);
    let mut cells = vec![0.0; clip.frames().div_ceil(frames)];
    for (channel, offset) in clip.channels.iter().zip(clip.offsets()) {
        for (cell, samples) in cells.iter_mut().zip(channel.chunks(frames)) {
            *cell += samples.iter().map(|&sample| f64::from(sample - offset).powi(2)).sum::<f64>() / frames as f64;
        }
    }
    cells
}

/// Each track is read at the middle of each cell. A sinusoid's power is half of the square of its amplitude.
fn track_powers(tracks: &Tracks) -> Vec<f64> {
    let step = CELL_SECONDS.max((tracks.end - tracks.start) / MAX_CELLS);
    let place = |time: f64| (time - tracks.start) / step - 0.5;
    let mut cells = vec![0.0; place(tracks.end).ceil() as usize];
    for track in &tracks.tracks {
        let amplitudes = || track.amplitudes.chunks(tracks.channels);
        for (times, (first, last)) in track.times.windows(2).zip(amplitudes().zip(amplitudes().skip(1))) {
            let (from, to) = (place(times[0]), place(times[1]));
            for (index, cell) in cells.iter_mut().enumerate().take(to.ceil() as usize).skip(from.ceil() as usize) {
                let along = ((index as f64 - from) / (to - from)) as f32;
                *cell += first.iter().zip(last).map(|(a, b)| 0.5 * f64::from(a + (b - a) * along).powi(2)).sum::<f64>();
            }
        }
    }
    cells
}

#[cfg(test)]
mod tests {
    use arras_core::bank::synthesize;
    use arras_core::material::Track;

    use super::*;

    #[test]
    fn tracks_and_their_sound_are_equally_loud() {
        let track = |hz: f32, amplitude: f32| Track {
            times: vec![0.0, 0.1, 0.3, 1.0],
            frequencies: vec![hz; 4],
            amplitudes: [0.0, 1.0, 1.0, 0.0].iter().flat_map(|level| [level * amplitude, 0.0]).collect(),
            ..Track::default()
        };
        let tracks = Tracks {
            channels: 2,
            start: 0.0,
            end: 1.0,
            tracks: vec![track(400.0, 0.6), track(1000.0, 0.8)],
            noise: None,
        };
        let clip = synthesize(&tracks, 16_000, 16_000, &Progress::default()).unwrap();
        for piece in [Piece::Tracks(tracks.into()), Piece::Clip(clip.into())] {
            assert!((greatest_power(&piece) - 0.25).abs() < 0.002, "{}", greatest_power(&piece));
        }
    }
}
