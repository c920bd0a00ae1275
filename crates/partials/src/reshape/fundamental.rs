//! The fundamental of a sound, from its partials.
//!
//! A candidate is a loud partial divided by a whole number. It scores for the partials that lie on its harmonics, and
//! most for those on neighbouring ones, since half of the true fundamental has none of those. The path through the
//! frames pays for each leap.

use arras_core::material::{Curve, Tracks};
use arras_core::progress::{Cancelled, Progress};
use rayon::prelude::*;

use super::frames::{Frames, HOP_SECONDS, Peak, power};

/// The loudest partials of a frame are used, and the loudest few of those are divided by each number up to a limit.
const HEARD: usize = 24;
const DIVIDED: usize = 3;
const MAX_DIVISOR: usize = 20;
const CANDIDATES: usize = 6;
const LOWEST_HZ: f64 = 25.0;
/// How far a partial may be from a harmonic, as a fraction of the fundamental.
const TOLERANCE: f64 = 0.2;
/// A harmonic's worth is its number to one of these powers. High ones that stand alone are often met by chance.
const WITH_NEIGHBOUR: f64 = -0.1;
const ALONE: f64 = -0.5;
/// A frame is pitched if harmonics hold half of its power, and it is within 40 dB of the loudest.
const PITCHED_SHARE: f64 = 0.5;
const FAINTEST_POWER: f64 = 1e-4;
/// A leap of this many octaves begins another note. It costs what two loud frames can score, and as much again
/// for each octave.
const LEAP: f64 = 0.25;
const LEAP_COST: f64 = 2.0;
/// Pitch that lasts less than this is chance.
const SHORTEST_SECONDS: f64 = 0.025;

#[derive(Clone, Copy)]
struct Candidate {
    octaves: f64,
    score: f64,
    is_pitched: bool,
}

/// The fundamental in Hz, wherever there is one.
pub(super) fn curve(tracks: &Tracks, progress: &Progress) -> Result<Curve, Cancelled> {
    let frames = Frames::of_tracks(tracks, &progress.stage(0.0, 0.5))?;
    Ok(strokes(&frames, &of_frames(&frames, &progress.stage(0.5, 1.0))?))
}

pub(super) fn strokes(frames: &Frames, fundamentals: &[Option<f64>]) -> Curve {
    let points: Vec<_> =
        fundamentals.iter().enumerate().map(|(frame, hz)| Some((frames.time(frame), (*hz)?))).collect();
    let runs = points.chunk_by(|a, b| a.zip(*b).is_some_and(|(a, b)| (a.1 / b.1).log2().abs() < LEAP));
    let strokes = runs.map(|run| run.iter().flatten().copied().collect::<Vec<_>>());
    let lasts = |stroke: &Vec<_>| stroke.len() > 1 && stroke.len() as f64 * frames.hop() >= SHORTEST_SECONDS;
    Curve { strokes: strokes.filter(lasts).collect() }
}

/// The fundamental of each frame that is pitched, in Hz.
pub(super) fn of_frames(frames: &Frames, progress: &Progress) -> Result<Vec<Option<f64>>, Cancelled> {
    let loudest = frames.rows.iter().map(|row| power(row)).fold(f64::MIN_POSITIVE, f64::max);
    let weigh = |(frame, row): (usize, &Vec<Peak>)| {
        progress.report(frame, frames.rows.len())?;
        let share = power(row) / loudest;
        // Faint frames count for less.
        let weight = share.powf(0.125) * frames.hop() / HOP_SECONDS;
        Ok(if share < FAINTEST_POWER { Vec::new() } else { candidates(row, weight) })
    };
    let all: Vec<Vec<Candidate>> = frames.rows.par_iter().enumerate().map(weigh).collect::<Result<_, Cancelled>>()?;

    // Each candidate's best total so far, and the candidate before it on that path.
    let sounding: Vec<usize> = (0..all.len()).filter(|&frame| !all[frame].is_empty()).collect();
    let mut paths: Vec<Vec<(f64, usize)>> = Vec::with_capacity(sounding.len());
    for (step, &frame) in sounding.iter().enumerate() {
        let extend = |candidate: &Candidate| {
            let earlier = paths.last().into_iter().flat_map(|paths| paths.iter().zip(&all[sounding[step - 1]]));
            let cost = |from: &Candidate| {
                let interval = (from.octaves - candidate.octaves).abs();
                LEAP_COST * ((interval / LEAP).powi(2).min(1.0) + (interval - LEAP).max(0.0))
            };
            let (total, before) = best(earlier.map(|(path, from)| path.0 - cost(from)));
            (total + candidate.score, before)
        };
        let row = all[frame].iter().map(extend).collect();
        paths.push(row);
    }
    let mut fundamentals = vec![None; all.len()];
    let (_, mut chosen) = best(paths.last().into_iter().flatten().map(|path| path.0));
    for (&frame, paths) in sounding.iter().zip(&paths).rev() {
        let candidate = all[frame][chosen];
        fundamentals[frame] = candidate.is_pitched.then(|| candidate.octaves.exp2());
        chosen = paths[chosen].1;
    }
    Ok(fundamentals)
}

/// The greatest value and its index, or zeros.
fn best(values: impl Iterator<Item = f64>) -> (f64, usize) {
    values.zip(0..).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
}

fn candidates(row: &[Peak], weight: f64) -> Vec<Candidate> {
    let mut heard = row.to_vec();
    heard.sort_by(|a, b| b.level.total_cmp(&a.level));
    heard.truncate(HEARD);
    let divided = |peak: &Peak| {
        let hz = f64::from(peak.hz);
        (1..=MAX_DIVISOR).map(move |divisor| hz / divisor as f64).filter(|hz| *hz >= LOWEST_HZ)
    };
    let guesses: Vec<f64> = heard.iter().take(DIVIDED).flat_map(divided).collect();
    heard.sort_by(|a, b| a.hz.total_cmp(&b.hz));
    let mut judged: Vec<_> = guesses.into_iter().map(|hz| judge(&heard, hz)).collect();
    judged.sort_by(|a, b| b.score.total_cmp(&a.score));
    let mut kept: Vec<Candidate> = Vec::new();
    for candidate in judged {
        // Several partials give the same fundamental, to within a quarter tone.
        if kept.len() < CANDIDATES && kept.iter().all(|other| (other.octaves - candidate.octaves).abs() > 1.0 / 24.0) {
            kept.push(Candidate { score: candidate.score * weight, ..candidate });
        }
    }
    kept
}

/// A partial that lies on a harmonic.
struct Hit {
    number: f64,
    hz: f64,
    power: f64,
    /// The root of the partial's level, so that one formant does not decide. It falls with distance from the harmonic.
    worth: f64,
}

/// Scores a fundamental from 0 to 1, and moves it to where its harmonics put it. The peaks are in order of frequency.
fn judge(heard: &[Peak], fundamental: f64) -> Candidate {
    let mut hits: Vec<Hit> = Vec::with_capacity(heard.len());
    for peak in heard {
        let (hz, level) = (f64::from(peak.hz), f64::from(peak.level));
        let number = (hz / fundamental).round().max(1.0);
        let worth = level.sqrt() * (1.0 - ((hz / fundamental - number) / TOLERANCE).powi(2));
        hits.pop_if(|rival| rival.number == number && rival.worth < worth);
        if worth > 0.0 && hits.last().is_none_or(|rival| rival.number != number) {
            hits.push(Hit { number, hz, power: level * level, worth });
        }
    }
    let score = |(index, hit): (usize, &Hit)| {
        let near = hits[index.saturating_sub(1)..].iter().take(3);
        let neighbours = near.filter(|other| (other.number - hit.number).abs() == 1.0);
        // A neighbour bears out no more than its own worth.
        let borne = neighbours.map(|other| other.worth).sum::<f64>().min(hit.worth);
        borne * hit.number.powf(WITH_NEIGHBOUR) + (hit.worth - borne) * hit.number.powf(ALONE)
    };
    let most: f64 = heard.iter().map(|peak| f64::from(peak.level).sqrt()).sum();
    let harmonic_power: f64 = hits.iter().map(|hit| hit.power).sum();
    let hz = hits.iter().map(|hit| hit.power * hit.hz / hit.number).sum::<f64>() / harmonic_power;
    Candidate {
        octaves: hz.log2(),
        score: hits.iter().enumerate().map(score).sum::<f64>() / most,
        is_pitched: harmonic_power >= PITCHED_SHARE * power(heard),
    }
}
