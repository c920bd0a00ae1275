//! Grows a background without end, by chaining its grains: Cardle's natural grains, or his self-similarity grains.

use std::sync::Arc;

use arras_dsp::grain::{ChainSettings, Controls, FADE_SECONDS, GRAIN_SECONDS, Method, USUAL_GRAIN_SECONDS};
use arras_engine::node::material::{Failure, Job};
use arras_engine::node::stream::Stream;
use arras_engine::node::{Behaviour, NodeKind, Values};
use arras_graph::{Choice, NodeSpec, Param, Port, PortType, Unit, choice};

use super::directed::{self, TextureKind};

const USUAL: ChainSettings = ChainSettings::DEFAULT;

const METHOD: Choice<Method> = choice!("method", ["natural" => Method::Natural, "self_similarity" => Method::SelfSimilarity]).fixed().main().help(
    "Where the clip is cut. Natural grains part where it is calmest, which joins smoothly. Those of self-similarity \
     part where it changes most, which keeps patterns whole.",
);
const SIZE: Param = Param::log("size", GRAIN_SECONDS, USUAL_GRAIN_SECONDS)
    .unit(Unit::Seconds)
    .fixed()
    .main()
    .help("The average length of a grain. Short grains follow a guide more closely; long ones keep events whole.");
const CONTINUITY: Param = Param::linear("continuity", 0.0..=1.0, USUAL.continuity)
    .main()
    .help("About how often a grain is followed by the next one in the clip, rather than by a jump.");
const DAMPING: Param = Param::linear("damping", 0.0..=1.0, USUAL.damping)
    .help("Evens out the chances of the jumps. 0 takes only the smoothest, and 1 takes any.");
const PENALTY: Param = Param::linear("penalty", 0.0..=1.0, USUAL.penalty)
    .help("How much recent grains are avoided. Higher values play every part of the clip equally often.");
const FADE: Param =
    Param::log("fade", FADE_SECONDS, USUAL.fade).unit(Unit::Seconds).help("The length of the crossfade at a jump.");

pub static GRAIN_TEXTURE: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "grain_texture",
        family: super::FAMILY,
        help: "Cuts a recording into grains, and chains them without end in ever new orders. It suits sound with \
               events or tones in it, such as a crowd, a fire or an engine. Wire regions to say what plays when, or \
               a guide for it to imitate.",
        inputs: directed::INPUTS,
        outputs: &[Port::new("template", PortType::Template)],
        params: &[METHOD.param, SIZE, CONTINUITY, DAMPING, PENALTY, FADE],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Stream(prepare),
};

fn prepare(job: &mut Job<'_>, rate: u32) -> Result<Arc<dyn Stream>, Failure> {
    let method = job.params.choice(&METHOD);
    let recipe = TextureKind { method, size: job.params.number(&SIZE), levels: None, read };
    directed::prepare(job, rate, recipe)
}

fn read(values: Values<'_>, controls: &mut Controls) {
    let [continuity, damping, penalty, fade] = [CONTINUITY, DAMPING, PENALTY, FADE].map(|param| values.get(&param));
    controls.chaining = ChainSettings { continuity, damping, penalty, fade };
}
