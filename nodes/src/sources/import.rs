//! Reads partials that were found before, by Arras or another program, the sounds in TAPESTREA's templates, and
//! outputs that were frozen.

use arras_core::material::{Clip, Piece};
use arras_engine::node::material::{Failure, Job, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_formats::exchange::{self, Contents};
use arras_formats::partials::Partials;
use arras_formats::tapestrea::{self, Scene, Settings};
use arras_graph::{NodeSpec, Param, Value, counted};

use crate::ports;

const FILE: Param = Param::file("file", exchange::EXTENSIONS)
    .main()
    .help("The partials, the template or the frozen output. A relative path starts at the patch's folder.");
const SOUND: Param = Param::linear("sound", 1.0..=tapestrea::MAX_TEMPLATES as f64, 1.0)
    .whole()
    .optional("the first")
    .help("Which of the sines, transients and raw sounds within a TAPESTREA template to give, counted from 1.");

pub static IMPORT: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "import",
        family: super::FAMILY,
        help: "Reads partials, or an output that was frozen. It opens SDIF, ATS and SPEAR's text as tracks, and gives \
               one sound of a TAPESTREA .tap or .xml: sines as tracks, and a transient or raw sound as a clip. What \
               a .frozen file holds leaves by the output of its type.",
        outputs: &[
            ports::TRACKS.port,
            ports::CLIP.port,
            ports::EVENTS.port,
            ports::PEAKS.port,
            ports::CURVE.port,
            ports::REGIONS.port,
            ports::MOTION.port,
        ],
        params: &[FILE, SOUND],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(import),
};

fn import(job: &mut Job<'_>) -> Result<Outputs, Failure> {
    let file = job.params.value(&FILE).and_then(Value::text).filter(|file| !file.is_empty());
    let file = file.ok_or("it has no partials yet; set its \"file\"")?;
    let sounds = match exchange::read(&job.folder.join(file), job.progress)? {
        Contents::Partials(partials) => vec![Piece::Tracks(partials.into_tracks().into())],
        Contents::Frozen(..) if job.params.whole(&SOUND) > 1 => {
            return Err("its file holds one frozen output; unset \"sound\"".into());
        }
        Contents::Frozen(material, _) => return Ok(Outputs::untyped(material)),
        Contents::Scene(scene) => {
            if job.params.optional(&SOUND).is_none() {
                job.warnings.extend(advice(&scene));
            }
            scene.sounds
        }
    };
    let (number, count) = (job.params.whole(&SOUND).max(1), counted(sounds.len(), "sound"));
    let (tracks, clip) = match sounds.into_iter().nth(number - 1) {
        None => return Err(format!("its file holds {count}, so there is no \"sound\" {number}").into()),
        Some(Piece::Clip(clip)) => (Partials::default().into_tracks().into(), clip),
        Some(Piece::Tracks(tracks)) => {
            if tracks.tracks.is_empty() && tracks.noise.is_none() {
                job.warn("its file holds no partials; analyse the sound again with a lower threshold");
            }
            (tracks, Clip::silence(tapestrea::RATE, 1, 0).into())
        }
    };
    Ok(Outputs::of(&ports::TRACKS, tracks).and(&ports::CLIP, clip))
}

/// What may surprise someone who has chosen a template, and not a sound in it.
fn advice(scene: &Scene) -> Vec<String> {
    let is_bare = matches!(&scene.templates[..], [only] if only.settings == Settings::DEFAULT);
    let arranged = (!is_bare).then_some(
        "it gives one sound of its template, without the settings or the arrangement; \
         open the file as a patch to have those, or set \"sound\"",
    );
    let recorded = matches!(scene.sounds.first(), Some(Piece::Clip(_)))
        .then_some("its sound is a recording, so it leaves by \"clip\" and \"tracks\" is empty; set \"sound\" to 1");
    arranged.into_iter().chain(recorded).map(String::from).collect()
}
