//! Cuts a rectangle of time and frequency out of a clip.

use std::ops::Range;

use arras_dsp::band::{Keep, MIN_ROLLOFF_HZ, Rectangle, cut};
use arras_engine::node::material::{Failure, Job, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{Choice, NodeSpec, Param, Params, Role, Unit, choice};

use crate::{HIGHEST_HZ, LATEST, ports};

const USUAL: Rectangle = Rectangle::WHOLE;

const MODE: Choice<Keep> =
    choice!("mode", ["pass" => Keep::Trimmed, "pass_in_place" => Keep::Inside, "stop" => Keep::Outside]).main().help(
        "What is kept: the rectangle as a clip of its own; the rectangle at its time in the clip; or all but the \
     rectangle.",
    );
const START: Param = Param::skewed("start", 0.0..=LATEST, USUAL.start, 1.0)
    .unit(Unit::Seconds)
    .main()
    .help("Where in the clip the rectangle begins.");
const END: Param = Param::skewed("end", 0.0..=LATEST, 10.0, 1.0)
    .unit(Unit::Seconds)
    .optional("the end")
    .main()
    .help("Where in the clip it ends.");
const LOW: Param =
    Param::skewed("low", 0.0..=HIGHEST_HZ, USUAL.low_hz, 100.0).unit(Unit::Hz).main().help("Its lowest frequency.");
const HIGH: Param = Param::skewed("high", 0.0..=HIGHEST_HZ, 20_000.0, 100.0)
    .unit(Unit::Hz)
    .optional("the top")
    .main()
    .help("Its highest frequency.");
const ROLLOFF: Param = Param::log("rolloff", MIN_ROLLOFF_HZ..=20_000.0, USUAL.rolloff_hz)
    .unit(Unit::Hz)
    .help("How far beyond \"low\" and \"high\" the sound falls to nothing. Narrower is more exact, and rings longer.");
const FADE: Param = Param::log("fade", 0.001..=10.0, USUAL.fade)
    .unit(Unit::Seconds)
    .help("How long it takes to fade in after \"start\", and out before \"end\".");

pub static BAND: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "band",
        family: super::FAMILY,
        help: "Keeps or removes all the sound in a rectangle of time and frequency. It suits sounds that are neither \
               pitched nor brief, such as a rustle or a bark.",
        inputs: &[ports::CLIP.port.reads(reads)],
        outputs: &[ports::CLIP.port],
        params: &[MODE.param, START, END, LOW, HIGH, ROLLOFF, FADE],
        role: Role::Excerpt,
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(filter),
};

fn rectangle(params: &Params) -> Rectangle {
    Rectangle {
        start: params.number(&START),
        end: params.optional(&END),
        low_hz: params.number(&LOW),
        high_hz: params.optional(&HIGH),
        rolloff_hz: params.number(&ROLLOFF),
        fade: params.number(&FADE),
    }
}

fn reads(params: &Params) -> Option<Range<f64>> {
    (params.choice(&MODE) == Keep::Trimmed).then(|| rectangle(params).reach())
}

fn filter(job: &mut Job<'_>) -> Result<Outputs, Failure> {
    let (clip, params) = (job.input(&ports::CLIP)?, job.params);
    let rectangle = rectangle(params);
    let keep = params.choice(&MODE);
    let kept = cut(clip, &rectangle, keep, job.progress)?;
    if clip.peak() == 0.0 {
        job.warn("its clip is silent");
    } else if rectangle.frames(clip).is_empty() {
        let seconds = clip.seconds();
        job.warn(format!("its rectangle is empty: \"start\" must be before \"end\" and the clip's {seconds:.3} s"));
    } else if !rectangle.has_frequencies(clip.rate) {
        let top_hz = 0.5 * f64::from(clip.rate);
        job.warn(format!("its rectangle is empty: \"low\" must be below \"high\" and the clip's {top_hz} Hz"));
    } else if kept.peak() == 0.0 && keep == Keep::Outside {
        job.warn("it removed everything; narrow the rectangle with \"start\", \"end\", \"low\" or \"high\"");
    } else if kept.peak() == 0.0 {
        job.warn("its rectangle holds only silence; move \"start\" or \"end\"");
    }
    Ok(Outputs::of(&ports::CLIP, kept))
}
