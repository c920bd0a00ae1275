//! Turns one sound into another (SPEAR, section 5.2.1).

use arras_dsp::reshape::{Morph, morph};
use arras_engine::node::material::{Failure, Job, Material};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{Axis, NodeSpec, Param, Port, PortType, Unit};

use super::pieces::{self, EVENTS, OUTPUTS, TIME, TRACKS};

const MIX: Param = Param::points("mix", TIME, Axis::linear("mix", 0.0..=1.0), &[(0.0, 0.0), (1.0, 1.0)])
    .main()
    .help("From 0, the first sound, to 1, the target, as both go by. A level line is a steady hybrid.");
const PAIRING: Param = Param::choice("pairing", &["pitch", "frequency"]).main().help(
    "By pitch, one fundamental glides to the other, and each harmonic to its like. By frequency, partials glide only to \
     near neighbours, which suits chords, bells and whole scenes.",
);
const REACH: Param = Param::log("reach", 10.0..=2400.0, 300.0)
    .unit(Unit::Cents)
    .main()
    .help("How far apart two partials may be and still become one. Those left alone fade.");

pub static MORPH: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "morph",
        family: super::FAMILY,
        help: "Turns one sound into another along a curve, or blends them into a hybrid. Partials glide without a break, \
               and the pace changes from that of one sound to that of the other.",
        inputs: &[TRACKS, EVENTS, Port::new("target", PortType::Tracks)],
        outputs: OUTPUTS,
        params: &[MIX, PAIRING, REACH],
    },
    behaviour: Behaviour::Material(make),
};

fn make(job: &mut Job<'_>) -> Result<Vec<Material>, Failure> {
    let (params, target) = (job.params, pieces::tracks(job, 2).ok_or("it needs a target")?);
    let settings = Morph {
        mix: pieces::line(params, &MIX),
        by_pitch: params.choice(&PAIRING) == "pitch",
        reach: params.number(&REACH),
    };
    pieces::reshape(job, |tracks, progress| morph([tracks, target], &settings, progress))
}
