//! Turns one sound into another (SPEAR, section 5.2.1).

use arras_core::material::Tracks;
use arras_engine::node::material::{Failure, Job, MaterialPort, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{Axis, Choice, NodeSpec, Param, Unit, choice};
use arras_partials::reshape::{Morph, morph};

use super::pieces::{self, EVENTS, OUTPUTS, TIME, TRACKS};

const MIX: Param = Param::points("mix", TIME, Axis::linear("mix", 0.0..=1.0), &[(0.0, 0.0), (1.0, 1.0)])
    .main()
    .help("From 0, the first sound, to 1, the target, as both go by. A level line is a steady hybrid.");

#[derive(Clone, Copy, PartialEq)]
enum Pairing {
    Pitch,
    Frequency,
}

const PAIRING: Choice<Pairing> = choice!("pairing", ["pitch" => Pairing::Pitch, "frequency" => Pairing::Frequency]).main().help(
    "By pitch, one fundamental glides to the other, and each harmonic to its like. By frequency, partials glide only to \
     near neighbours, which suits chords, bells and whole scenes.",
);
const REACH: Param = Param::log("reach", 10.0..=2400.0, 300.0)
    .unit(Unit::Cents)
    .main()
    .help("How far apart two partials may be and still become one. Those left alone fade.");

const TARGET: MaterialPort<Tracks> = MaterialPort::new("target");

pub static MORPH: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "morph",
        family: super::FAMILY,
        help: "Turns one sound into another along a curve, or blends them into a hybrid. Partials glide without a break, \
               and the pace changes from that of one sound to that of the other.",
        inputs: &[TRACKS, EVENTS, TARGET.port],
        outputs: OUTPUTS,
        params: &[MIX, PAIRING.param, REACH],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(make),
};

fn make(job: &mut Job<'_>) -> Result<Outputs, Failure> {
    let (params, target) = (job.params, job.optional(&TARGET).map(AsRef::as_ref).ok_or("it needs a target")?);
    let settings = Morph {
        mix: pieces::line(params, &MIX),
        by_pitch: params.choice(&PAIRING) == Pairing::Pitch,
        reach: params.number(&REACH),
    };
    pieces::reshape(job, |tracks, progress| morph([tracks, target], &settings, progress))
}
