//! The controls of the analysis: those of table 3.1 in Misra's TAPESTREA thesis (2009), in seconds, Hz and dB.
//!
//! The defaults take only what is truly tonal. `FAITHFUL` takes all that helps a resynthesis to match the clip.

/// Where a track looks for its next peak.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Where its course so far leads.
    Prediction,
    /// At the frequency of its last peak.
    Nearest,
}

/// What counts as a track.
#[derive(Clone, Debug, PartialEq)]
pub struct TrackSettings {
    pub method: Method,
    /// How far a peak may lie from where a track looks for it. `None` is three quarters of the resolution.
    pub max_jump_hz: Option<f64>,
    /// The longest that a track may go without a peak, in seconds.
    pub max_gap: f64,
    /// The shortest track, in seconds. Its quiet stretches count for less than its loud ones.
    pub min_length: f64,
    /// How far a track must rise, at some time, above the threshold and the prominence that its peaks had to meet.
    pub birth_db: f64,
    /// The range of levels in the halo of a rough track. With 0 it has none.
    pub halo_db: f64,
    /// How many times each track is fitted to what the others leave. With 0, the peaks are used as measured.
    pub refinement: usize,
    /// From 0, where the fit follows all that lies along a track, to 1, where it ignores what noise could explain.
    pub smoothing: f64,
}

impl TrackSettings {
    pub const TONAL: Self = Self {
        method: Method::Prediction,
        max_jump_hz: None,
        max_gap: 0.05,
        min_length: 0.005,
        birth_db: 12.0,
        halo_db: 40.0,
        refinement: 1,
        smoothing: 0.7,
    };

    pub const FAITHFUL: Self =
        Self { max_gap: 0.01, min_length: 0.0, birth_db: 0.0, halo_db: 0.0, smoothing: 0.0, ..Self::TONAL };
}

impl Default for TrackSettings {
    fn default() -> Self {
        Self::TONAL
    }
}
