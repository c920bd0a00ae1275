//! Conversions between the units that users see and those that samples need.

/// The amplitude factor for a gain in dB. 0 dB gives exactly 1.
pub fn db_to_amplitude(db: f64) -> f64 {
    (db * (std::f64::consts::LN_10 / 20.0)).exp()
}

/// The level in dB of an amplitude. Silence gives -400 dB rather than infinity.
pub fn amplitude_to_db(amplitude: f64) -> f64 {
    20.0 * amplitude.abs().max(1e-20).log10()
}

/// The latest time in a recording or a partial: a week, which is longer than any recorder runs into one file.
pub const MAX_SECONDS: f64 = 604_800.0;
