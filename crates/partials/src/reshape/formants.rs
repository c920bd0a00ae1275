//! Changes the levels of partials from one spectral envelope to another (SPEAR, section 5.2.1).

use arras_core::line::Line;
use arras_core::material::Tracks;
use arras_core::progress::Progress;
use arras_core::units::db_to_amplitude;

use super::envelope::{Envelope, FineStructure};
use super::frames::{Frames, Peak, power};
use super::{ReshapeError, amplify, bands, change_each, fine_step, share_of};

/// 40 dB. What would need more to meet an envelope is mostly the errors of analysis.
const MAX_BOOST: f64 = 100.0;

#[derive(Clone, Copy, Debug)]
pub struct Formants<'a> {
    /// The envelope to take on, stretched to the sound's length. Without one it is the sound's own.
    pub model: Option<&'a Envelope>,
    /// The ratio by which the formants are moved.
    pub shift: f64,
    /// From 0 to 1.
    pub amount: f64,
    pub detail: FineStructure,
}

/// The sound keeps its frequencies, and its loudness from moment to moment.
pub fn impose(tracks: &Tracks, formants: &Formants<'_>, progress: &Progress) -> Result<Tracks, ReshapeError> {
    let frames = Frames::of_tracks(tracks, &progress.stage(0.0, 0.2))?;
    let own = Envelope::own(&frames, formants.detail, &progress.stage(0.2, 0.5))?;
    let wanted = formants.model.unwrap_or(&own);
    let change_db = |time: f64, hz: f64| {
        let share = share_of(tracks, time);
        formants.amount * (wanted.at(share, hz / formants.shift) - own.at(share, hz))
    };
    let leveller = Leveller::new(&frames, |time, peak| change_db(time, peak.hz.into()));
    let gain = |time: f64, hz: f64| leveller.gain(time, change_db(time, hz));
    let step = Some(fine_step(tracks));
    let changed = change_each(&tracks.tracks, step, &progress.stage(0.5, 0.8), |_, track| amplify(track, gain))?;
    Ok(Tracks { tracks: changed, noise: bands::amplified(tracks, &progress.stage(0.8, 1.0), gain)?, ..*tracks })
}

/// Keeps the power of each moment the same while its partials change in level.
pub(super) struct Leveller {
    /// The powers are kept apart, so that between a faint frame and a loud one the loud one decides.
    before: Line,
    after: Line,
}

impl Leveller {
    pub fn new(frames: &Frames, change_db: impl Fn(f64, &Peak) -> f64) -> Self {
        let line = |power: &dyn Fn(f64, &[Peak]) -> f64| {
            let times = (0..frames.rows.len()).map(|frame| frames.time(frame));
            Line::new(times.zip(&frames.rows).map(|(time, row)| (time, power(time, row) + 1e-30)).collect())
        };
        let changed = |time, peak: &Peak| f64::from(peak.level) * db_to_amplitude(change_db(time, peak)).min(MAX_BOOST);
        Self {
            before: line(&|_, row| power(row)),
            after: line(&|time, row| row.iter().map(|peak| changed(time, peak).powi(2)).sum()),
        }
    }

    pub fn gain(&self, time: f64, change_db: f64) -> f64 {
        let makeup = (self.before.at(time).max(0.0) / self.after.at(time).max(f64::MIN_POSITIVE)).sqrt();
        (db_to_amplitude(change_db).min(MAX_BOOST) * makeup).min(MAX_BOOST)
    }
}
