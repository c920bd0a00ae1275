//! Gives a sound to every movement that is like a marked one (Cardle, section 3.3.3.2).

use arras_core::MAX_CLIP_SAMPLES;
use arras_core::material::Motion;
use arras_dsp::matching::{Keep, MotionSearch, similar_movements};
use arras_dsp::motion::{Compare, Scoring, score};
use arras_engine::node::material::{Failure, Job, MaterialPort, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{Choice, NodeSpec, Param, Unit, choice};

use super::columns::{COMPARE_HELP, aligned};
use super::search::{self, COUNT, OVERLAP, THRESHOLD};
use crate::{LATEST, ports};

/// The shortest movement, in seconds.
const SHORTEST: f64 = 0.01;

const START: Param = Param::skewed("start", 0.0..=LATEST, 0.0, 1.0)
    .unit(Unit::Seconds)
    .main()
    .help("Where the example movement begins.");
const END: Param = Param::skewed("end", 0.0..=LATEST, 1.0, 1.0).unit(Unit::Seconds).main().help("Where it ends.");
const MOMENT: Param = Param::skewed("moment", 0.0..=LATEST, 0.5, 1.0)
    .unit(Unit::Seconds)
    .optional("its start")
    .main()
    .help("The time within the example at which its sound begins, such as when the heel lands.");
const TEMPO: Param =
    Param::log("tempo", 1.0..=4.0, 1.5).unit(Unit::Ratio).help("How many times as fast or as slow a match may be.");
const COMPARE: Choice<Compare> =
    choice!("compare", ["shapes" => Compare::Shapes, "values" => Compare::Values]).help(COMPARE_HELP);
const WEIGHT: Param = Param::linear("weight", -1.0..=1.0, 1.0)
    .help("How much a texture wants the sound at each match, from -1 (never) to 1 (only this).");
const SENSITIVITY: Param = Param::linear("sensitivity", 0.0..=1.0, 0.0)
    .help("How much of that weight the weakest match loses. At 0 all matches count alike.");
const HOLD: Param =
    Param::switch("hold", false).help("Has a texture keep the sound up to the end of each movement, as for a skid.");
const EXCLUSIVE: Param = Param::switch("exclusive", true)
    .help("Keeps the sound out of a texture at all other times. Off leaves those to the weight of its wire.");

const TARGET: MaterialPort<Motion> = MaterialPort::new("target");

pub static MOTION_MATCH: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "motion_match",
        family: super::FAMILY,
        help: "Gives a sound to every movement that is like a marked one, such as a footstep to each step. Its regions \
               tell a texture when to play that sound, and its events play the sound alone. It searches the motion \
               that the example is in, unless a target is wired in. For a second movement with the same sound, wire these \
               regions on through another.",
        inputs: &[ports::MOTION.port, ports::REGIONS.port, TARGET.port.optional()],
        outputs: &[ports::REGIONS.port, ports::EVENTS.port],
        params: &[
            START,
            END,
            MOMENT,
            THRESHOLD,
            COUNT,
            OVERLAP,
            TEMPO,
            COMPARE.param,
            WEIGHT,
            SENSITIVITY,
            HOLD,
            EXCLUSIVE,
        ],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(tie),
};

fn tie(job: &mut Job<'_>) -> Result<Outputs, Failure> {
    let (motion, sounds, params) = (job.input(&ports::MOTION)?, job.input(&ports::REGIONS)?, job.params);
    let target = job.optional(&TARGET).map(|target| aligned(motion, target)).transpose()?;
    let (start, end) = (params.number(&START), params.number(&END).min(motion.seconds()));
    if end - start < SHORTEST {
        let seconds = motion.seconds();
        return Err(
            format!("its \"start\" and \"end\" mark no movement; set them apart, within its {seconds:.2} s").into()
        );
    }
    let moment = params.optional(&MOMENT).unwrap_or(start);
    if !(start..=end).contains(&moment) {
        return Err(
            format!("its \"moment\" is {moment} s, but must lie in its example, from {start} to {end} s").into()
        );
    }
    if sounds.samples() as u64 > MAX_CLIP_SAMPLES {
        return Err(format!("its regions hold more than {MAX_CLIP_SAMPLES} samples; mark fewer or shorter ones").into());
    }

    let (selection, tempo) = (search::selection(params), params.number(&TEMPO));
    let search = MotionSearch { example: start..end, tempo, compare: params.choice(&COMPARE), selection };
    let found = similar_movements(motion, target.as_ref(), &search, job.progress)?;
    match &found {
        None => job.warn(format!("nothing moves from {start} to {end} s; mark a movement with \"start\" and \"end\"")),
        Some(_) if sounds.regions.is_empty() => job.warn("it has no sound to give; mark one in its regions"),
        Some(found) => search::warn_if_alone(job, found, usize::from(target.is_none())),
    }
    let movements = found.unwrap_or_default().matches;
    let scoring = Scoring {
        moment: (moment - start) / (end - start),
        holds: params.switch(&HOLD),
        weight: params.number(&WEIGHT),
        threshold: match selection.keep {
            Keep::Above(threshold) => threshold,
            Keep::Best(_) => movements.iter().map(|movement| movement.similarity).fold(1.0, f64::min),
        },
        sensitivity: params.number(&SENSITIVITY),
        is_exclusive: params.switch(&EXCLUSIVE),
    };
    let (regions, mut events) = score(sounds, &movements, &scoring);
    let sizes = events.events.iter().scan(0, |samples, event| {
        *samples += (event.piece.bytes() / size_of::<f32>()) as u64;
        Some(*samples)
    });
    let fitting = sizes.take_while(|samples| *samples <= MAX_CLIP_SAMPLES).count();
    if let Some(first) = events.events.drain(fitting..).next() {
        job.warn(format!(
            "its events stop at {:.2} s, where they reach {MAX_CLIP_SAMPLES} samples; mark shorter sounds",
            first.time
        ));
    }
    Ok(Outputs::of(&ports::REGIONS, regions).and(&ports::EVENTS, events))
}
