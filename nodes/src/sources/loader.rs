//! Reads a recording, or a part of one.

use std::sync::Arc;

use arras_dsp::regions::Regions;
use arras_dsp::units::MAX_SECONDS;
use arras_engine::node::material::{Failure, Job, Material};
use arras_engine::node::{Behaviour, NodeKind};
use arras_formats::sound::{self, Selection};
use arras_graph::{NodeSpec, Param, Port, PortType, Unit, Value};

const FILE: Param =
    Param::file("file", sound::EXTENSIONS).main().help("The recording. A relative path starts at the patch's folder.");
const START: Param =
    Param::skewed("start", 0.0..=MAX_SECONDS, 0.0, 1.0).unit(Unit::Seconds).main().help("Where in the file to begin.");
const END: Param = Param::skewed("end", 0.0..=MAX_SECONDS, 10.0, 1.0)
    .unit(Unit::Seconds)
    .optional("the end")
    .main()
    .help("Where in the file to stop.");
const CHANNEL: Param = Param::linear("channel", 1.0..=sound::MAX_CHANNELS as f64, 1.0)
    .whole()
    .optional("all")
    .help("The one channel to keep, counted from 1.");

pub static LOADER: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "loader",
        family: super::FAMILY,
        help: "Reads a recording, or a part of one. It opens WAV, AIFF, FLAC, MP3, Ogg, Opus, M4A, CAF and more, \
               and the clip keeps the file's rate and channels. Its cue markers come out as regions.",
        inputs: &[],
        outputs: &[Port::new("clip", PortType::Clip), Port::new("regions", PortType::Regions)],
        params: &[FILE, START, END, CHANNEL],
    },
    behaviour: Behaviour::Material(load),
};

fn load(job: &mut Job<'_>) -> Result<Vec<Material>, Failure> {
    let params = job.params;
    let file = params.value(&FILE).and_then(Value::text).filter(|file| !file.is_empty());
    let file = file.ok_or("it has no recording yet; set its \"file\"")?;
    let selection = Selection {
        start: params.number(&START),
        end: params.optional(&END),
        channel: params.optional(&CHANNEL).map(|channel| channel as usize - 1),
    };
    let loaded = sound::read(&job.folder.join(file), &selection, job.progress)?;
    job.warnings.extend(loaded.warnings);
    let clip = Arc::new(loaded.clip);
    Ok(vec![Material::Clip(clip.clone()), Material::Regions(Regions::new(clip, loaded.regions).into())])
}
