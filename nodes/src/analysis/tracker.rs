//! Joins spectral peaks into tracks.

use arras_dsp::sinusoids::{Method, TrackSettings, track};
use arras_engine::node::material::{Failure, Job, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{Choice, NodeSpec, Param, Unit, choice};

use crate::ports;

const USUAL: TrackSettings = TrackSettings::TONAL;

const METHOD: Choice<Method> = choice!("method", ["prediction" => Method::Prediction, "nearest" => Method::Nearest])
    .help("Where a track looks for its next peak: where its glide and vibrato lead, or at its last frequency.");
const MAX_JUMP: Param = Param::log("max_jump", 0.1..=5000.0, 75.0)
    .unit(Unit::Hz)
    .optional("automatic")
    .help("How far a peak may lie from where a track looks for it. Lower keeps only steady tracks.");
const MAX_GAP: Param = Param::skewed("max_gap", 0.0..=2.0, USUAL.max_gap, 0.05)
    .unit(Unit::Seconds)
    .main()
    .help("The longest that a track may go without a peak and still carry on.");
const MIN_LENGTH: Param = Param::skewed("min_length", 0.0..=10.0, USUAL.min_length, 0.05)
    .unit(Unit::Seconds)
    .main()
    .help("The shortest track that is kept. Its quiet stretches count for less than its loud ones.");
const BIRTH: Param = Param::linear("birth", 0.0..=60.0, USUAL.birth_db)
    .unit(Unit::Decibels)
    .main()
    .help("How far a track must rise, at some time, above the analyzer's threshold and prominence. 0 keeps noise too.");
const HALO: Param = Param::linear("halo", 0.0..=60.0, USUAL.halo_db)
    .unit(Unit::Decibels)
    .help("How much of the rasp or blur around an unsteady track is taken with it, as short tracks. 0 takes none.");
const REFINEMENT: Param = Param::linear("refinement", 0.0..=8.0, USUAL.refinement as f64)
    .whole()
    .help("How many times the tracks are fitted to the clip. More is closer and slower; 0 leaves onsets soft.");
const SMOOTHING: Param = Param::linear("smoothing", 0.0..=1.0, USUAL.smoothing)
    .help("At 0, refinement follows all that lies along a track; at 1, it leaves out what noise could explain.");

pub static TRACKER: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "tracker",
        family: super::FAMILY,
        help: "Joins peaks into tracks: sinusoids that can be played at any pitch and speed, \
               or subtracted from the clip that they were found in.",
        inputs: &[ports::PEAKS.port],
        outputs: &[ports::TRACKS.port],
        params: &[METHOD.param, MAX_JUMP, MAX_GAP, MIN_LENGTH, BIRTH, HALO, REFINEMENT, SMOOTHING],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(join),
};

fn join(job: &mut Job<'_>) -> Result<Outputs, Failure> {
    let (peaks, params) = (job.input(&ports::PEAKS)?, job.params);
    let settings = TrackSettings {
        method: params.choice(&METHOD),
        max_jump_hz: params.optional(&MAX_JUMP),
        max_gap: params.number(&MAX_GAP),
        min_length: params.number(&MIN_LENGTH),
        birth_db: params.number(&BIRTH),
        halo_db: params.number(&HALO),
        refinement: params.whole(&REFINEMENT),
        smoothing: params.number(&SMOOTHING),
    };
    let tracks = track(peaks, &settings, job.progress)?;
    if peaks.count() == 0 {
        job.warn("found no tracks, because it was given no peaks");
    } else if tracks.tracks.is_empty() {
        job.warn("found no tracks: if the sound has a pitch, lower \"birth\" or \"min_length\", or raise \"max_jump\"");
    }
    Ok(Outputs::of(&ports::TRACKS, tracks))
}
