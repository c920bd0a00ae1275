//! Finds the spectral peaks in a region of a clip.

use std::ops::Range;

use arras_core::material::Clip;
use arras_core::memory;
use arras_core::peaks::{PeakSettings, Peaks, RESOLUTION_HZ};
use arras_dsp::sinusoids::{PeakError, expected_bytes, find_peaks};
use arras_engine::node::material::{Failure, Job, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{NodeSpec, Param, Params, Unit};

use crate::{HIGHEST_HZ, LATEST, ports};

const USUAL: PeakSettings = PeakSettings::TONAL;
/// A recording at a higher rate than this may have been made for its ultrasound.
const AUDIO_RATE: u32 = 48_000;

const RESOLUTION: Param =
    Param::log("resolution", RESOLUTION_HZ, 100.0).unit(Unit::Hz).optional("automatic").main().help(
        "The least distance between partials that are told apart. Lower parts close tones; higher follows quick ones.",
    );
const START: Param =
    Param::skewed("start", 0.0..=LATEST, USUAL.start, 1.0).unit(Unit::Seconds).help("Where in the clip to begin.");
const END: Param = Param::skewed("end", 0.0..=LATEST, 10.0, 1.0)
    .unit(Unit::Seconds)
    .optional("the end")
    .help("Where in the clip to stop.");
const LOW: Param = Param::skewed("low", 0.0..=HIGHEST_HZ, USUAL.low_hz, 100.0)
    .unit(Unit::Hz)
    .main()
    .help("The lowest frequency of a peak.");
const HIGH: Param = Param::skewed("high", 0.0..=HIGHEST_HZ, USUAL.high_hz, 100.0)
    .unit(Unit::Hz)
    .optional("automatic")
    .main()
    .help("The highest frequency of a peak. Unset, it is 20 kHz, or half the rate of a recording at over 48 kHz.");
const MAX_PEAKS: Param = Param::log("max_peaks", 1.0..=2000.0, USUAL.max_peaks as f64)
    .whole()
    .help("The most peaks at any one time. The strongest are kept.");
const THRESHOLD: Param = Param::linear("threshold", -140.0..=0.0, USUAL.threshold_db)
    .unit(Unit::Decibels)
    .main()
    .help("The least level of a peak, measured from the loudest sample in the region.");
const TILT: Param = Param::linear("tilt", -24.0..=24.0, USUAL.tilt_db)
    .unit(Unit::Decibels)
    .help("How much the threshold rises with each octave. It pivots at 1 kHz.");
const PROMINENCE: Param = Param::linear("prominence", -20.0..=60.0, USUAL.prominence_db)
    .unit(Unit::Decibels)
    .help("How far a peak must stand above the noise around it. Raise it if noise turns into whistles.");

pub static SINUSOIDAL_ANALYZER: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "sinusoidal_analyzer",
        family: super::FAMILY,
        help: "Finds the spectral peaks that stand above the noise, in a region of time and frequency. \
               A tracker joins them into sound.",
        inputs: &[ports::CLIP.port.reads(reads)],
        outputs: &[ports::PEAKS.port],
        params: &[RESOLUTION, START, END, LOW, HIGH, MAX_PEAKS, THRESHOLD, TILT, PROMINENCE],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(analyze),
};

/// Windows reach past the region by half their length, which is under a second, or a few periods of the resolution.
fn reads(params: &Params) -> Option<Range<f64>> {
    const PERIODS: f64 = 4.0;
    let reach = params.optional(&RESOLUTION).map_or(0.0, |hz| PERIODS / hz).max(1.0);
    Some(params.number(&START) - reach..params.optional(&END).unwrap_or(f64::INFINITY) + reach)
}

fn analyze(job: &mut Job<'_>) -> Result<Outputs, Failure> {
    let (clip, params) = (job.input(&ports::CLIP)?, job.params);
    let settings = PeakSettings {
        resolution_hz: params.optional(&RESOLUTION),
        start: params.number(&START),
        end: params.optional(&END),
        low_hz: params.number(&LOW),
        high_hz: params.optional(&HIGH).unwrap_or(if clip.rate > AUDIO_RATE { HIGHEST_HZ } else { USUAL.high_hz }),
        max_peaks: params.whole(&MAX_PEAKS),
        threshold_db: params.number(&THRESHOLD),
        tilt_db: params.number(&TILT),
        prominence_db: params.number(&PROMINENCE),
    };
    let explain = |error| match error {
        PeakError::Cancelled(cancelled) => Failure::from(cancelled),
        PeakError::TooMany => format!("{error}; shorten the region, lower \"max_peaks\" or raise \"threshold\"").into(),
    };
    // The tracker that follows takes as much again.
    memory::require(2 * expected_bytes(clip, &settings, &job.progress.stage(0.0, 0.0)).map_err(explain)?)?;
    let peaks = find_peaks(clip, &settings, job.progress).map_err(explain)?;
    if peaks.count() == 0 {
        job.warn(format!("found no peaks: {}", why_none(clip, &settings, &peaks)));
    }
    Ok(Outputs::of(&ports::PEAKS, peaks))
}

fn why_none(clip: &Clip, settings: &PeakSettings, peaks: &Peaks) -> String {
    let region = clip.frame_at(peaks.start)..clip.frame_at(peaks.end);
    let top_hz = 0.5 * f64::from(clip.rate);
    if clip.frames() == 0 {
        "the clip is empty".into()
    } else if region.is_empty() {
        format!("\"start\" must be before \"end\", and within the clip's {:.3} s", clip.seconds())
    } else if settings.low_hz >= settings.high_hz.min(top_hz) {
        format!("\"low\" must be below \"high\", and below the clip's highest frequency of {top_hz} Hz")
    } else if clip.channels.iter().all(|channel| channel[region.clone()].iter().all(|&sample| sample == 0.0)) {
        "the region is silent".into()
    } else {
        "lower \"threshold\" or \"prominence\", or widen the region".into()
    }
}
