//! Reads partials that were found before, by Arras or by another program.

use arras_engine::node::material::{Failure, Job, Material};
use arras_engine::node::{Behaviour, NodeKind};
use arras_formats::partials;
use arras_graph::{NodeSpec, Param, Port, PortType, Value};

const FILE: Param = Param::file("file", partials::EXTENSIONS)
    .main()
    .help("The partials. A relative path starts at the patch's folder.");

pub static IMPORT: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "import",
        family: super::FAMILY,
        help: "Reads a file of partials as tracks. It opens SDIF with RBEP or 1TRC frames, and SPEAR's partials text.",
        inputs: &[],
        outputs: &[Port::new("tracks", PortType::Tracks)],
        params: &[FILE],
    },
    behaviour: Behaviour::Material(import),
};

fn import(job: &mut Job<'_>) -> Result<Vec<Material>, Failure> {
    let file = job.params.value(&FILE).and_then(Value::text).filter(|file| !file.is_empty());
    let file = file.ok_or("it has no partials yet; set its \"file\"")?;
    let tracks = partials::read(&job.folder.join(file), job.progress)?.into_tracks();
    if tracks.tracks.is_empty() {
        job.warn("its file holds no partials; analyse the sound again with a lower threshold");
    }
    Ok(vec![Material::Tracks(tracks.into())])
}
