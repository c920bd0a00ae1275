//! Makes the soundtrack of one animation fit another (Cardle, section 3.3.3.3).

use arras_core::material::Motion;
use arras_core::regions::Regions;
use arras_dsp::motion::{Compare, Pairing, PairingError, pair_fragments, transfer};
use arras_engine::node::material::{Failure, Job, MaterialPort, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{Choice, NodeSpec, Param, Unit, choice};

use super::columns::{COMPARE_HELP, aligned};
use crate::ports;

/// The shortest soundtrack, and how much sooner than its motion one may end without remark, in seconds.
const BRIEF: f64 = 0.25;

const SMOOTHING: Param = Param::log("smoothing", 0.01..=2.0, 0.05)
    .unit(Unit::Seconds)
    .main()
    .help("Wobbles shorter than this are not taken for movements.");
const CONTINUITY: Param = Param::linear("continuity", 0.0..=2.0, 0.2)
    .main()
    .help("How much it prefers running on through the soundtrack to jumping to a movement that fits better.");
const COMPARE: Choice<Compare> =
    choice!("compare", ["values" => Compare::Values, "shapes" => Compare::Shapes]).help(COMPARE_HELP);
const WEIGHT: Param = Param::linear("weight", 0.0..=1.0, 1.0).main().help(
    "How firmly a texture is held to the motion. At 1 it plays just what is asked; under that, it only leans to it.",
);
const EMPHASIS: Param = Param::linear("emphasis", 0.0..=1.0, 0.0)
    .help("How much of that weight a quiet passage loses. At 1 the weight is in proportion to the level.");

const TARGET: MaterialPort<Motion> = MaterialPort::new("target");

pub static MOTION_TRANSFER: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "motion_transfer",
        family: super::FAMILY,
        help: "Makes a soundtrack for a new animation from that of an old one. Give it the old motion, its clip and \
               the new target, and wire its regions to a texture of the same clip.",
        inputs: &[ports::CLIP.port, ports::MOTION.port, TARGET.port],
        outputs: &[ports::REGIONS.port],
        params: &[SMOOTHING, CONTINUITY, COMPARE.param, WEIGHT, EMPHASIS],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(fit),
};

fn fit(job: &mut Job<'_>) -> Result<Outputs, Failure> {
    let (clip, motion, params) = (job.input(&ports::CLIP)?, job.input(&ports::MOTION)?, job.params);
    let target = aligned(motion, job.input(&TARGET)?)?;
    let (heard, seen) = (clip.seconds(), motion.seconds());
    let all: Vec<_> = (0..motion.columns.len()).collect();
    let Some(source) = motion.part(&all, 0.0..heard).filter(|source| heard >= BRIEF && !source.is_still()) else {
        job.warn(format!("it has nothing to learn from, because nothing moves in the {heard:.2} s of its clip"));
        return Ok(Outputs::of(&ports::REGIONS, Regions::new(clip.clone(), Vec::new())));
    };
    if heard < seen - BRIEF {
        job.warn(format!("its clip ends at {heard:.2} s, so the rest of its motion, to {seen:.2} s, is not used"));
    }
    let pairing = Pairing {
        smoothing: params.number(&SMOOTHING),
        continuity: params.number(&CONTINUITY),
        compare: params.choice(&COMPARE),
    };
    let pairs =
        pair_fragments(&source, &target, pairing, &job.progress.stage(0.0, 0.5)).map_err(|error| match error {
            PairingError::Cancelled(cancelled) => Failure::from(cancelled),
            PairingError::TooManyFragments => error.to_string().into(),
        })?;
    let weights = (params.number(&WEIGHT), params.number(&EMPHASIS));
    Ok(Outputs::of(&ports::REGIONS, transfer(clip, &pairs, weights, &job.progress.stage(0.5, 1.0))?))
}
