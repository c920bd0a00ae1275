//! Gain by time and by frequency.

use arras_core::line::Line;
use arras_core::material::Tracks;
use arras_core::progress::Progress;
use arras_core::units::db_to_amplitude;

use super::{ReshapeError, amplify, bands, change_each, fine_step, share_of};

/// A tilt leaves this frequency as it is.
const PIVOT_HZ: f64 = 1000.0;

/// All in dB, which add.
#[derive(Clone, Debug)]
pub struct Gain {
    pub partials: f64,
    pub noise: f64,
    /// For each octave.
    pub tilt: f64,
    /// Over the share of the way through the sound.
    pub by_time: Line,
    /// See [`Line::over_octaves`].
    pub by_frequency: Line,
    /// Where either line is this low, there is silence.
    pub floor: f64,
}

pub fn apply_gain(tracks: &Tracks, gain: &Gain, progress: &Progress) -> Result<Tracks, ReshapeError> {
    let amplitude = |db: f64, time: f64, hz: f64| {
        let octaves = hz.max(1.0).log2();
        let (by_time, by_frequency) = (gain.by_time.at(share_of(tracks, time)), gain.by_frequency.at(octaves));
        if by_time.min(by_frequency) <= gain.floor {
            return 0.0;
        }
        db_to_amplitude(db + by_time + by_frequency + gain.tilt * (octaves - PIVOT_HZ.log2()))
    };
    let is_steady = gain.by_time.is_level() && gain.by_frequency.is_level() && gain.tilt == 0.0;
    let step = (!is_steady).then(|| fine_step(tracks));
    let changed = change_each(&tracks.tracks, step, &progress.stage(0.0, 0.6), |_, track| {
        amplify(track, |time, hz| amplitude(gain.partials, time, hz));
    })?;
    let noise = bands::amplified(tracks, &progress.stage(0.6, 1.0), |time, hz| amplitude(gain.noise, time, hz))?;
    Ok(Tracks { tracks: changed, noise, ..*tracks })
}
