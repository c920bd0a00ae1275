//! Draws partials to a scale, a chord, or another sound's frequencies (SPEAR, section 5.2.2).

use arras_core::material::Tracks;
use arras_engine::node::material::{Failure, Job, MaterialPort, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{Axis, NodeSpec, Param, Unit};
use arras_partials::reshape::{CommonTuning, Retuning, Targets, retune};

use super::pieces::{self, EVENTS, OUTPUTS, TIME, TRACKS};
use crate::arranging::scales;
use crate::ports;

const SCALE: Param = Param::table("scale", scales::NAMES).main().help(
    "The pitches allowed, as ratios to the root. The last of a list is the period at which it repeats, so \
     [1.25, 1.5, 2] is a major chord in every octave. A file is read as a quantizer reads it.",
);
const ROOT: Param =
    Param::log("root", 20.0..=20_000.0, 440.0).unit(Unit::Hz).main().help("The frequency of the scale's first degree.");
const CHORD: Param = Param::log("chord", 10.0..=24_000.0, 440.0)
    .unit(Unit::Hz)
    .optional("off")
    .or_table()
    .help("A frequency, or a list of them, to use in place of the scale. They do not repeat in other octaves.");
const PARTIALS: Param = Param::log("partials", 1.0..=500.0, 16.0)
    .whole()
    .help("With a sound wired to \"target\", how many of its strongest partials take the place of the scale or chord.");
const TOGETHER: Param = Param::switch("together", false).main().help(
    "Tunes the fundamental and moves all partials with it, which keeps a voice's timbre. The fundamental is the curve \
     that is wired in, or is found from the partials.",
);
const STRENGTH: Param =
    Param::linear("strength", 0.0..=1.0, 1.0).main().help("How much of the way to its target each note moves.");
const FLATTEN: Param = Param::linear("flatten", -1.0..=1.0, 0.0)
    .main()
    .help("At 1 each note is held dead level, at 0 it keeps its vibrato and slides, and at -1 they are doubled.");
const GLIDE: Param = Param::skewed("glide", 0.0..=10.0, 0.02, 0.05)
    .unit(Unit::Seconds)
    .help("How long the change from one note's tuning to the next takes.");
const NOTE_LENGTH: Param = Param::log("note_length", 0.005..=3600.0, 0.15)
    .unit(Unit::Seconds)
    .help("The shortest note. Shorter turns slides into runs, and longer gives each partial a single target.");
const REACH: Param = Param::log("reach", 1.0..=4800.0, 200.0)
    .unit(Unit::Cents)
    .optional("any")
    .help("Notes further than this from every target are left alone.");
const AMOUNT: Param = Param::points("amount", TIME, Axis::linear("amount", 0.0..=1.0), &[(0.0, 1.0), (1.0, 1.0)])
    .help("How much of the change is made, through the sound. A rising line glides into tune.");

const TARGET: MaterialPort<Tracks> = MaterialPort::new("target");

pub static RETUNE: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "retune",
        family: super::FAMILY,
        help: "Tunes partials to a scale, a chord or another sound, or corrects the pitch of a voice.",
        inputs: &[TRACKS, EVENTS, TARGET.port.optional(), ports::CURVE.port.optional()],
        outputs: OUTPUTS,
        params: &[SCALE, ROOT, CHORD, PARTIALS, TOGETHER, STRENGTH, FLATTEN, GLIDE, NOTE_LENGTH, REACH, AMOUNT],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(make),
};

fn make(job: &mut Job<'_>) -> Result<Outputs, Failure> {
    let params = job.params;
    let retuning = Retuning {
        targets: targets(job)?,
        together: params
            .switch(&TOGETHER)
            .then(|| CommonTuning { fundamental: job.optional(&ports::CURVE).map(AsRef::as_ref) }),
        strength: params.number(&STRENGTH),
        flatten: params.number(&FLATTEN),
        glide: params.number(&GLIDE),
        note_length: params.number(&NOTE_LENGTH),
        reach: params.optional(&REACH).unwrap_or(f64::INFINITY),
        amount: pieces::line(params, &AMOUNT),
    };
    if retuning.targets.is_empty() {
        job.warn("it changed nothing, because the sound wired to \"target\" has no partials");
    }
    pieces::reshape(job, |tracks, progress| retune(tracks, &retuning, progress))
}

fn targets(job: &Job<'_>) -> Result<Targets, String> {
    let params = job.params;
    if let Some(target) = job.optional(&TARGET).map(AsRef::as_ref) {
        return Ok(Targets::sound(target, params.whole(&PARTIALS)));
    }
    let mut chord = pieces::table(job, &CHORD)?;
    chord.extend(params.optional(&CHORD));
    chord.iter().try_for_each(|&hz| CHORD.check(&hz.into()))?;
    if !chord.is_empty() {
        return Ok(Targets::chord(&chord));
    }
    Targets::scale(params.number(&ROOT), &pieces::table(job, &SCALE)?).ok_or_else(|| {
        "the last ratio of \"scale\" is its period, and must be above 1; end it with 2 for an octave".into()
    })
}
