//! A sound's spectral envelope through time.
//!
//! In each frame it joins the partials that are the loudest within about a harmonic's spacing, as the SEEVOC estimator
//! does (Paul, 1981). So it runs over the tops of the harmonics, and what lies between them does not pull it down.

use arras_core::line::Line;
use arras_core::material::{Clip, Tracks};
use arras_core::progress::{Cancelled, Progress};
use arras_core::units::amplitude_to_db;
use rayon::prelude::*;

use super::frames::{Frames, Peak, power};
use super::fundamental;

/// The envelope is kept in sixteenths of an octave, from 24 Hz to 24.6 kHz.
const LOWEST_HZ: f64 = 24.0;
const BINS_PER_OCTAVE: f64 = 16.0;
const BINS: usize = 161;
/// Nothing lies further under the top of its frame.
const FLOOR_DB: f64 = -80.0;
/// The spacing where there is no pitch.
const UNPITCHED_HZ: f64 = 200.0;
/// A partial hides the fainter ones within this much of the spacing: over half, to reach all that is between two
/// harmonics, and well under 1, to spare the next.
const REACH: f64 = 0.7;
/// How a model falls away above its highest partial, and from an octave under its lowest.
const SKIRT_DB_PER_OCTAVE: f64 = 18.0;

/// How closely an envelope follows its sound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FineStructure {
    /// The narrowest formant in Hz. Without it, that is the fundamental.
    pub resolution: Option<f64>,
    /// The seconds over which the envelope is averaged.
    pub smoothing: f64,
}

impl FineStructure {
    /// The default smoothing is shorter than a spoken vowel.
    pub const DEFAULT: Self = Self { resolution: None, smoothing: 0.03 };
}

#[derive(Clone, Debug)]
pub struct Envelope {
    /// In dB from the top of each frame.
    rows: Vec<[f32; BINS]>,
    is_silent: bool,
}

impl Envelope {
    /// The envelope of a model, to impose on other sounds.
    pub fn of_tracks(tracks: &Tracks, detail: FineStructure, progress: &Progress) -> Result<Self, Cancelled> {
        let frames = Frames::of_tracks(tracks, &progress.stage(0.0, 0.3))?;
        Self::new(&frames, detail, SKIRT_DB_PER_OCTAVE, &progress.stage(0.3, 1.0))
    }

    pub fn of_clip(clip: &Clip, detail: FineStructure, progress: &Progress) -> Result<Self, Cancelled> {
        let frames = Frames::of_clip(clip, &progress.stage(0.0, 0.5))?;
        Self::new(&frames, detail, SKIRT_DB_PER_OCTAVE, &progress.stage(0.5, 1.0))
    }

    /// A sound's own envelope, which is level outside its partials.
    pub(super) fn own(frames: &Frames, detail: FineStructure, progress: &Progress) -> Result<Self, Cancelled> {
        Self::new(frames, detail, 0.0, progress)
    }

    fn new(frames: &Frames, detail: FineStructure, skirt: f64, progress: &Progress) -> Result<Self, Cancelled> {
        let fundamentals = fundamental::of_frames(frames, &progress.stage(0.0, 0.5))?;
        let progress = progress.stage(0.5, 1.0);
        let outline = |(frame, row): (usize, &Vec<Peak>)| {
            progress.report(frame, frames.rows.len())?;
            let spacing = detail.resolution.or(fundamentals[frame]).unwrap_or(UNPITCHED_HZ);
            // What lies under the fundamental is rumble.
            let lowest = fundamentals[frame].map_or(0.0, |hz| REACH * hz);
            Ok(outline(&row[row.partition_point(|peak| f64::from(peak.hz) < lowest)..], REACH * spacing, skirt))
        };
        let mut rows: Vec<_> = frames.rows.par_iter().enumerate().map(outline).collect::<Result<_, Cancelled>>()?;
        let weights: Vec<f64> = frames.rows.iter().map(|row| power(row).sqrt()).collect();
        let memory = (-2.0 * frames.hop() / detail.smoothing).exp();
        smooth(rows.iter_mut().zip(weights.iter().copied()), memory);
        smooth(rows.iter_mut().zip(weights.iter().copied()).rev(), memory);
        Ok(Self { rows, is_silent: weights.iter().all(|weight| *weight == 0.0) })
    }

    /// Whether the sound had no partials. The envelope is then flat.
    pub fn is_silent(&self) -> bool {
        self.is_silent
    }

    /// The level in dB at a share of the way through the sound.
    pub(super) fn at(&self, share: f64, hz: f64) -> f64 {
        fn read<T>(values: &[T], place: f64, value: impl Fn(&T) -> f64) -> f64 {
            let place = place.min((values.len() - 1) as f64);
            let [from, to] = [place as usize, (place as usize + 1).min(values.len() - 1)].map(|at| value(&values[at]));
            from + (to - from) * place.fract()
        }
        let bin = (hz / LOWEST_HZ).max(1.0).log2() * BINS_PER_OCTAVE;
        read(&self.rows, share * (self.rows.len() - 1) as f64, |row| read(row, bin, |db| f64::from(*db)))
    }
}

fn outline(row: &[Peak], reach: f64, skirt: f64) -> [f32; BINS] {
    // Only the loudest in each part of the reach can count, which bounds the search for louder neighbours.
    let part = |peak: &Peak| (2.0 * f64::from(peak.hz) / reach) as u64;
    let parts = row.chunk_by(|a, b| part(a) == part(b));
    let peaks: Vec<&Peak> = parts.filter_map(|part| part.iter().max_by(|a, b| a.level.total_cmp(&b.level))).collect();
    let top = peaks.iter().map(|peak| peak.level).fold(0.0, f32::max);
    let stands_out = |&(index, peak): &(usize, &&Peak)| {
        let near = &peaks[index.saturating_sub(2)..peaks.len().min(index + 3)];
        near.iter().all(|other| other.level <= peak.level || f64::from((other.hz - peak.hz).abs()) > reach)
    };
    let knot = |(_, peak): (usize, &&Peak)| (f64::from(peak.hz), amplitude_to_db(f64::from(peak.level / top)));
    let line = Line::new(peaks.iter().enumerate().filter(stands_out).map(knot).collect());
    let (Some(first), Some(last)) = (line.points().first(), line.points().last()) else { return [0.0; BINS] };
    std::array::from_fn(|bin| {
        let hz = LOWEST_HZ * (bin as f64 / BINS_PER_OCTAVE).exp2();
        let outside = (hz / last.0).max(first.0 / 2.0 / hz).max(1.0).log2();
        (line.at(hz) - skirt * outside).max(FLOOR_DB) as f32
    })
}

/// A running mean in which loud frames count for more. Silent ones take the envelope before them.
fn smooth<'a>(rows: impl Iterator<Item = (&'a mut [f32; BINS], f64)>, memory: f64) {
    let (mut mean, mut weights) = ([0.0; BINS], 0.0);
    for (row, weight) in rows {
        weights = weights * memory + weight;
        let share = (weight / weights.max(f64::MIN_POSITIVE)) as f32;
        mean.iter_mut().zip(&*row).for_each(|(mean, db)| *mean += (db - *mean) * share);
        *row = mean;
    }
}
