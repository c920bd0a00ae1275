//! Makes one set of tracks of several.

use arras_engine::node::material::{Failure, Job, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{Choice, NodeSpec, choice};
use arras_partials::picking::Timing;
use arras_partials::reshape::merge;

use super::pieces::{self, EVENTS, TRACKS};
use crate::ports;

const TIMING: Choice<Timing> = choice!("timing", ["at_once" => Timing::AtOnce, "original" => Timing::Original, "in_turn" => Timing::InTurn]).main().help(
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
        outputs: &[ports::TRACKS.port],
        params: &[TIMING.param],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(make),
};

fn make(job: &mut Job<'_>) -> Result<Outputs, Failure> {
    let mut sounds: Vec<_> = job.all(&ports::TRACKS).cloned().collect();
    for events in job.all(&ports::EVENTS) {
        sounds.push(pieces::flattened(&pieces::layers(job, events), job.progress)?.into());
    }
    let first = sounds.first().ok_or("it has nothing to merge; wire tracks or events to it")?.start;
    let (mut layers, mut end) = (Vec::new(), first);
    for sound in &sounds {
        let time = match job.params.choice(&TIMING) {
            Timing::Original => sound.start,
            Timing::InTurn => end,
            Timing::AtOnce => first,
        };
        layers.push((time, &**sound));
        end += sound.end - sound.start;
    }
    Ok(Outputs::of(&ports::TRACKS, merge(&layers, job.progress).map_err(pieces::failure)?))
}
