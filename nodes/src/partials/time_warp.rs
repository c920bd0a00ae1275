//! Moves partials in time (SPEAR, section 4.4).

use arras_core::line::Line;
use arras_engine::node::material::{Failure, Job, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{Axis, NodeSpec, Param, Unit};
use arras_partials::reshape::{TimeWarp, warp_time};

use super::pieces::{self, EVENTS, FREQUENCY, OUTPUTS, TIME, TRACKS};

const STRETCH: Param =
    Param::log("stretch", 0.01..=100.0, 1.0).unit(Unit::Ratio).main().help("How many times as long the sound becomes.");
const REVERSE: Param = Param::switch("reverse", false).main().help("Plays it backwards.");
const POSITION: Param =
    Param::points("position", TIME, Axis::linear("source", 0.0..=1.0), &[(0.0, 0.0), (1.0, 1.0)]).main().help(
        "Which moment of the source is heard when. A level line freezes it, a falling one goes back, and a step jumps.",
    );
const SMEAR: Param = Param::log("smear", 0.01..=100.0, 1.0)
    .unit(Unit::Ratio)
    .help("Stretches each partial from its own start, so that they ring on over one another, or shrink to specks.");
const DELAY: Param = Param::points(
    "delay",
    FREQUENCY,
    Axis::skewed("delay", 0.0..=30.0, 0.2).unit(Unit::Seconds),
    &[(20.0, 0.0), (20_000.0, 0.0)],
)
.help("Delays each partial by its frequency, which spreads a stroke into an arpeggio.");

pub static TIME_WARP: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "time_warp",
        family: super::FAMILY,
        help: "Reverses, stretches, freezes or scrubs partials along a curve, or smears them, or delays them by frequency. \
               Their pitch stays the same.",
        inputs: &[TRACKS, EVENTS],
        outputs: OUTPUTS,
        params: &[STRETCH, REVERSE, POSITION, SMEAR, DELAY],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(make),
};

fn make(job: &mut Job<'_>) -> Result<Outputs, Failure> {
    let params = job.params;
    let warp = TimeWarp {
        position: pieces::line(params, &POSITION),
        stretch: params.number(&STRETCH),
        reverse: params.switch(&REVERSE),
        smear: params.number(&SMEAR),
        delay: Line::over_octaves(&params.points(&DELAY)),
    };
    pieces::reshape(job, |tracks, progress| warp_time(tracks, &warp, progress))
}
