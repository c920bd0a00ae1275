//! Reads a recording, or a part of one.

use std::sync::Arc;

use arras_core::regions::Regions;
use arras_core::units::MAX_SECONDS;
use arras_engine::node::material::{Failure, Job, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_formats::sound::{self, Selection};
use arras_graph::{NodeSpec, Param, Role, Unit, Value};

use crate::ports;

const FILE: Param =
    Param::file("file", sound::EXTENSIONS).main().help("The recording. A relative path starts at the patch's folder.");
const START: Param =
    Param::skewed("start", 0.0..=MAX_SECONDS, 0.0, 1.0).unit(Unit::Seconds).main().help("Where in the file to begin.");
const END: Param = Param::skewed("end", 0.0..=MAX_SECONDS, 10.0, 1.0)
    .unit(Unit::Seconds)
    .optional("the end")
    .main()
    .help("Where in the file to stop.");
const CHANNEL: Param = Param::linear("channel", 1.0..=arras_core::channels::MAX_CLIP_CHANNELS as f64, 1.0)
    .whole()
    .optional("all")
    .help("The one channel to keep, counted from 1.");

pub static LOADER: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "loader",
        family: super::FAMILY,
        help: "Reads a recording, or a part of one. It opens WAV, AIFF, FLAC, MP3, Ogg, Opus, M4A, CAF and more, \
               and the clip keeps the file's rate and channels. Its cue markers come out as regions.",
        outputs: &[ports::CLIP.port, ports::REGIONS.port],
        params: &[FILE, START, END, CHANNEL],
        role: Role::Loader,
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(load),
};

fn load(job: &mut Job<'_>) -> Result<Outputs, Failure> {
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
    Ok(Outputs::of(&ports::CLIP, clip.clone()).and(&ports::REGIONS, Regions::new(clip, loaded.regions)))
}
