//! Follows the fundamental of one voice, and the harmonics on it.

use std::sync::Arc;

use arras_core::material::Curve;
use arras_dsp::pitch::{Settings, fundamental, harmonics};
use arras_engine::node::material::{Failure, Job, MaterialPort, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{NodeSpec, Param, Port, Unit};

use crate::ports;

const LOW: Param =
    Param::log("low", 20.0..=20_000.0, 50.0).unit(Unit::Hz).main().help("The lowest fundamental to look for.");
const HIGH: Param =
    Param::log("high", 20.0..=20_000.0, 8000.0).unit(Unit::Hz).main().help("The highest fundamental to look for.");
const NOISINESS: Param = Param::linear("noisiness", 0.01..=0.9, 0.3)
    .main()
    .help("How much of the sound may be noise, for it still to count as pitched. Raise it for a rough voice.");
const MIN_LENGTH: Param =
    Param::skewed("min_length", 0.0..=10.0, 0.03, 0.05).unit(Unit::Seconds).help("The shortest note that is kept.");
const HARMONICS: Param = Param::log("harmonics", 1.0..=200.0, 40.0).whole().help("How many harmonics become tracks.");

const FUNDAMENTAL: MaterialPort<Curve> = MaterialPort::new("fundamental");

const INPUTS: &[Port] = &[ports::CLIP.port, FUNDAMENTAL.port.optional()];

pub static PITCH_TRACKER: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "pitch_tracker",
        family: super::FAMILY,
        help: "Follows the pitch of one voice or instrument, and makes a track of each harmonic. \
               The curve is the fundamental in Hz. Wire another tracker's curve in, to follow that instead.",
        inputs: INPUTS,
        outputs: &[ports::TRACKS.port, ports::CURVE.port],
        params: &[LOW, HIGH, NOISINESS, MIN_LENGTH, HARMONICS],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(follow),
};

fn follow(job: &mut Job<'_>) -> Result<Outputs, Failure> {
    let (clip, params) = (job.input(&ports::CLIP)?, job.params);
    let (low_hz, high_hz) = (params.number(&LOW), params.number(&HIGH));
    if low_hz >= high_hz {
        return Err(format!("\"low\" is {low_hz} Hz, but must be below \"high\", which is {high_hz} Hz").into());
    }
    let settings =
        Settings { low_hz, high_hz, noisiness: params.number(&NOISINESS), min_length: params.number(&MIN_LENGTH) };
    let curve = match job.optional(&FUNDAMENTAL) {
        Some(curve) => curve.clone(),
        _ => Arc::new(fundamental(clip, &settings, &job.progress.stage(0.0, 0.5))?),
    };
    let tracks = harmonics(clip, &curve, params.whole(&HARMONICS), &job.progress.stage(0.5, 1.0))?;
    if tracks.tracks.is_empty() {
        job.warn("found no pitch: raise \"noisiness\", widen \"low\" and \"high\", or use a sinusoidal_analyzer for chords and bells");
    }
    Ok(Outputs::of(&ports::TRACKS, tracks).and(&ports::CURVE, curve))
}
