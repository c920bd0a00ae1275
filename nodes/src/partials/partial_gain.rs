//! Gain by time and by frequency.

use arras_core::line::Line;
use arras_engine::node::material::{Failure, Job, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{Axis, NodeSpec, Param, Unit};
use arras_partials::reshape::{Gain, apply_gain};

use super::pieces::{self, EVENTS, FREQUENCY, OUTPUTS, TIME, TRACKS};
use crate::level::GAIN;

const LEVEL: Axis = Axis::linear("gain", -60.0..=24.0).unit(Unit::Decibels);

const BY_TIME: Param = Param::points("by_time", TIME, LEVEL, &[(0.0, 0.0), (1.0, 0.0)])
    .main()
    .help("The gain through the sound. The bottom is silence.");
const BY_FREQUENCY: Param = Param::points("by_frequency", FREQUENCY, LEVEL, &[(20.0, 0.0), (20_000.0, 0.0)])
    .main()
    .help("The gain at each frequency. The bottom is silence.");
const TILT: Param = Param::linear("tilt", -24.0..=24.0, 0.0)
    .unit(Unit::Decibels)
    .main()
    .help("The gain for each octave above 1 kHz, and the loss for each below.");
const PARTIALS: Param = Param::gain("partials", -120.0..=24.0, 0.0).help("A further gain for the partials alone.");
const NOISE: Param = Param::gain("noise", -120.0..=24.0, 0.0).help("A further gain for a noise model alone.");

pub static PARTIAL_GAIN: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "partial_gain",
        family: super::FAMILY,
        help: "Draws the level of partials over time and frequency, as a fade, an envelope, an equalizer or a filter.",
        inputs: &[TRACKS, EVENTS],
        outputs: OUTPUTS,
        params: &[GAIN, BY_TIME, BY_FREQUENCY, TILT, PARTIALS, NOISE],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(make),
};

fn make(job: &mut Job<'_>) -> Result<Outputs, Failure> {
    let params = job.params;
    let gain = Gain {
        partials: params.number(&GAIN) + params.number(&PARTIALS),
        noise: params.number(&GAIN) + params.number(&NOISE),
        tilt: params.number(&TILT),
        by_time: pieces::line(params, &BY_TIME),
        by_frequency: Line::over_octaves(&params.points(&BY_FREQUENCY)),
        floor: LEVEL.range.min,
    };
    pieces::reshape(job, |tracks, progress| apply_gain(tracks, &gain, progress))
}
