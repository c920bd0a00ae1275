//! What counts as a spectral peak: the controls of table 3.1 in Misra's TAPESTREA thesis (2009).

use std::ops::RangeInclusive;

/// The resolutions that can be asked for: windows from 2 s down to 2 ms.
pub const RESOLUTION_HZ: RangeInclusive<f64> = 2.0..=2000.0;

/// What counts as a peak.
#[derive(Clone, Debug, PartialEq)]
pub struct PeakSettings {
    /// The least distance between sinusoids that are told apart. `None` chooses it for each time and band.
    pub resolution_hz: Option<f64>,
    /// Where the region begins, in seconds.
    pub start: f64,
    /// Where the region ends. `None` is the end of the clip.
    pub end: Option<f64>,
    pub low_hz: f64,
    pub high_hz: f64,
    /// The most peaks at any one time. The strongest are kept.
    pub max_peaks: usize,
    /// The least amplitude of a peak at 1 kHz, relative to the largest swing of the waveform in the region.
    pub threshold_db: f64,
    /// How much the threshold rises with each octave.
    pub tilt_db: f64,
    /// The least height of a peak over the noise around it. At 0 or less noise is wanted, so neither the ambience nor
    /// knocks are looked for.
    pub prominence_db: f64,
}

impl PeakSettings {
    pub const TONAL: Self = Self {
        resolution_hz: None,
        start: 0.0,
        end: None,
        low_hz: 20.0,
        high_hz: 20_000.0,
        max_peaks: 100,
        threshold_db: -80.0,
        tilt_db: 0.0,
        prominence_db: 6.0,
    };

    pub const FAITHFUL: Self = Self { max_peaks: 400, threshold_db: -70.0, prominence_db: -20.0, ..Self::TONAL };

    pub fn covers(&self, hz: f32) -> bool {
        (self.low_hz..=self.high_hz).contains(&f64::from(hz))
    }
}

impl Default for PeakSettings {
    fn default() -> Self {
        Self::TONAL
    }
}
