//! The power that a maximum must exceed to be a peak.

use arras_core::peaks::PeakSettings;
use arras_core::units::db_to_amplitude;

use super::halo::FAINTEST_DB;

const TILT_PIVOT_HZ: f32 = 1000.0;

/// Powers are relative to the region's swing, and summed over the channels.
pub struct Threshold {
    pub prominence: f32,
    at_pivot: f32,
    /// The power of frequency that the level rises with.
    tilt: f32,
    faintest: f32,
}

impl Threshold {
    pub fn new(settings: &PeakSettings, channels: usize) -> Self {
        let power = |db: f64| db_to_amplitude(db).powi(2);
        Self {
            prominence: power(settings.prominence_db) as f32,
            // The setting is for the mean of the channels.
            at_pivot: power(settings.threshold_db) as f32 * channels as f32,
            tilt: power(settings.tilt_db).log2() as f32,
            faintest: power(FAINTEST_DB.into()) as f32,
        }
    }

    /// What the threshold and its tilt ask, whatever the noise.
    pub fn level(&self, hz: f32) -> f32 {
        self.at_pivot * if self.tilt == 0.0 { 1.0 } else { (hz / TILT_PIVOT_HZ).powf(self.tilt) }
    }

    /// No frequency has a lower [`level`](Self::level).
    pub fn lowest_level(&self) -> f32 {
        if self.tilt == 0.0 { self.at_pivot } else { 0.0 }
    }

    /// A peak must also stand above the frame's own floor, or else above the ambience.
    pub fn least(&self, hz: f32, floor: f32, ambient: Option<f32>) -> f32 {
        let lifted = ambient.map_or(f32::INFINITY, |power| (self.prominence * power).max(self.faintest));
        self.level(hz).max(lifted.min(self.prominence * floor))
    }
}
