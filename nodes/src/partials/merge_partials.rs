//! Makes one set of tracks of several.

use arras_dsp::reshape::merge;
use arras_engine::node::material::{Failure, Job, Material};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{NodeSpec, Param, Port, PortType};

use super::pieces::{self, EVENTS, TRACKS};

const TIMING: Param = Param::choice("timing", &["at_once", "original", "in_turn"]).main().help(
    "When the sounds start: all with the first; at their times in their recordings; or one after another, in the \
     order of their wires.",
);

pub static MERGE_PARTIALS: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "merge_partials",
        family: super::FAMILY,
        help: "Combines the partials and noise of several sounds into one, layered or joined end to end. \
               The events on a wire count as one sound, after all the tracks.",
        inputs: &[TRACKS.many(), EVENTS.many()],
        outputs: &[Port::new("tracks", PortType::Tracks)],
        params: &[TIMING],
    },
    behaviour: Behaviour::Material(make),
};

fn make(job: &mut Job<'_>) -> Result<Vec<Material>, Failure> {
    let mut sounds = Vec::new();
    for material in job.all(0).chain(job.all(1)) {
        match material {
            Material::Tracks(tracks) => sounds.push(tracks.clone()),
            Material::Events(events) => {
                sounds.push(pieces::flattened(&pieces::layers(job, events), job.progress)?.into())
            }
            _ => {}
        }
    }
    let first = sounds.first().ok_or("it has nothing to merge; wire tracks or events to it")?.start;
    let (mut layers, mut end) = (Vec::new(), first);
    for sound in &sounds {
        let time = match job.params.choice(&TIMING) {
            "original" => sound.start,
            "in_turn" => end,
            _ => first,
        };
        layers.push((time, &**sound));
        end += sound.end - sound.start;
    }
    Ok(vec![Material::Tracks(merge(&layers, job.progress).map_err(pieces::failure)?.into())])
}
