//! Reads an animation, or any curves in a table.

use arras_dsp::motion::{Normalize, Trace, normalize, pitch_curve};
use arras_engine::node::material::{Failure, Job, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_formats::motion::{self, Measure, Options};
use arras_graph::{Choice, NodeSpec, Param, Unit, choice};

use super::columns::chosen;
use crate::{LATEST, ports};

const FILE: Param = Param::file("file", motion::EXTENSIONS)
    .main()
    .help("A BVH animation, or a table with a row for each frame. A relative path starts at the patch's folder.");
const COLUMNS: Param = Param::text("columns").main().help(
    "The joints or columns to use, parted by commas, as in \"LeftFoot, Hips.y\". A star stands for any text. Empty \
     takes them all.",
);
const MEASURE: Choice<Measure> = choice!("measure", ["body" => Measure::Body, "world" => Measure::World, "channels" => Measure::Channels]).help(
    "For a skeleton: where each joint is as seen from the root, so that travel and turning do not count; where it is \
     in the scene; or the file's own angles.",
);
const RATE: Param = Param::log("rate", 0.001..=100_000.0, 30.0)
    .unit(Unit::PerSecond)
    .optional("the file's")
    .help("Frames a second, for a table that has no times, or to change an animation's speed.");
const START: Param = Param::skewed("start", 0.0..=LATEST, 0.0, 1.0)
    .unit(Unit::Seconds)
    .help("Where in the file it begins. That becomes its time 0.");
const END: Param = Param::skewed("end", 0.0..=LATEST, 10.0, 1.0)
    .unit(Unit::Seconds)
    .optional("the end")
    .help("Where in the file it ends.");
const NORMALIZE: Choice<Option<Normalize>> = choice!("normalize", ["off" => None, "together" => Some(Normalize::Together), "apart" => Some(Normalize::Apart)]).help(
    "Centres the columns and scales them: together, to compare bodies of different sizes; or apart, so that columns in \
     different units count alike.",
);
const TRACE: Choice<Trace> = choice!("trace", ["position" => Trace::Position, "speed" => Trace::Speed])
    .help("What the curve follows: the mean of the columns, or how fast they move.");
const LOW: Param = Param::log("low", 1.0..=20_000.0, 220.0)
    .unit(Unit::Hz)
    .optional("as it is")
    .help("The frequency that the curve's least value becomes.");
const HIGH: Param = Param::log("high", 1.0..=20_000.0, 880.0)
    .unit(Unit::Hz)
    .optional("as it is")
    .help("The frequency that its greatest value becomes.");

pub static MOTION: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "motion",
        family: super::FAMILY,
        help: "Loads motion from a BVH animation or a CSV table, for sound to follow. Its curve is the same motion as \
               a melody, which can bend or tune partials.",
        outputs: &[ports::MOTION.port, ports::CURVE.port],
        params: &[FILE, COLUMNS, MEASURE.param, RATE, START, END, NORMALIZE.param, TRACE.param, LOW, HIGH],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(load),
};

fn load(job: &mut Job<'_>) -> Result<Outputs, Failure> {
    let params = job.params;
    let file = params.files().find(|file| !file.is_empty()).ok_or("it has no motion yet; set its \"file\"")?;
    let options = Options { rate: params.optional(&RATE), measure: params.choice(&MEASURE) };
    let loaded = motion::read(&job.folder.join(file), options, job.progress)?;
    job.warnings.extend(loaded.warnings);

    let columns = chosen(&loaded.motion.names, params.text(&COLUMNS))?;
    let seconds = params.number(&START)..params.optional(&END).unwrap_or(f64::INFINITY);
    let mut motion = loaded.motion.part(&columns, seconds).ok_or_else(|| {
        format!(
            "fewer than two frames lie between its \"start\" and \"end\"; its file lasts {:.3} s",
            loaded.motion.seconds()
        )
    })?;
    if motion.is_still() {
        job.warn(
            "nothing moves in it; choose other \"columns\", or to follow a skeleton's root, set \"measure\" to world",
        );
    }
    let curve = pitch_curve(&motion, params.choice(&TRACE), params.optional(&LOW), params.optional(&HIGH));
    if let Some(how) = params.choice(&NORMALIZE) {
        normalize(&mut motion, how);
    }
    Ok(Outputs::of(&ports::MOTION, motion).and(&ports::CURVE, curve))
}
