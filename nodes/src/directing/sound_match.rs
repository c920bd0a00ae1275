//! Finds the sounds that are like a marked one (Cardle, section 3.3.3.2.2).

use arras_core::regions::{Region, Regions};
use arras_dsp::matching::{Match, similar_sounds};
use arras_engine::node::material::{Failure, Job, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::NodeSpec;

use super::search::{self, COUNT, OVERLAP, THRESHOLD};
use crate::ports;

/// Each is a search of the whole clip.
const MAX_EXAMPLES: usize = 100;

pub static SOUND_MATCH: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "sound_match",
        family: super::FAMILY,
        help: "Finds every sound that is like a marked example, and gives them all as regions. It searches the \
               recording that the example was marked in, unless another clip is wired in.",
        inputs: &[ports::REGIONS.port, ports::CLIP.port.optional()],
        outputs: &[ports::REGIONS.port],
        params: &[THRESHOLD, COUNT, OVERLAP],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(find),
};

fn find(job: &mut Job<'_>) -> Result<Outputs, Failure> {
    let examples = job.input(&ports::REGIONS)?;
    let (clip, count) = (job.optional(&ports::CLIP).unwrap_or(&examples.clip), examples.regions.len());
    if count > MAX_EXAMPLES {
        return Err(format!("it was given {count} examples, but takes at most {MAX_EXAMPLES}; mark fewer").into());
    }
    let found = similar_sounds(examples, clip, search::selection(job.params), job.progress)?;
    if count == 0 {
        job.warn("it has no example; mark one in its regions");
    } else {
        search::warn_if_alone(job, &found, if *clip == examples.clip { count } else { 0 });
    }
    let region =
        |it: &Match| Region { start: it.start, end: it.end, label: examples.regions[it.example].label.clone() };
    Ok(Outputs::of(&ports::REGIONS, Regions::new(clip.clone(), found.matches.iter().map(region).collect())))
}
