//! Repeats a sound, from a rare event to a cloud so dense that it becomes a tone.

use std::sync::Arc;

use arras_engine::node::template::{Passage, Pieces, State, Template, Transform};
use arras_engine::node::{Behaviour, Cue, NodeKind, Values};
use arras_graph::{NodeSpec, Port, PortType};

use super::passage::{FADE, GAIN, LENGTH, PAN, PITCH, STRETCH, TAPE, passage};
use super::rhythm::{
    DENSITY, DISTRIBUTION, PERIODICITY, RANDOMNESS, Rhythm, VARY_GAIN, VARY_PAN, VARY_PITCH, VARY_STRETCH, variation,
};

pub static LOOP: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "loop",
        family: super::FAMILY,
        help: "Repeats a sound, from a rare event to a dense cloud. The first event is at once. \
               Given events, it draws one piece each time, and never the same twice running.",
        inputs: &[Port::new("sound", PortType::Template)],
        outputs: &[Port::new("template", PortType::Template)],
        params: &[
            DENSITY,
            PERIODICITY,
            RANDOMNESS,
            PITCH,
            STRETCH,
            GAIN,
            PAN,
            TAPE,
            LENGTH,
            FADE,
            DISTRIBUTION,
            VARY_PITCH,
            VARY_STRETCH,
            VARY_GAIN,
            VARY_PAN,
        ],
    },
    behaviour: Behaviour::Template(|_| Ok(Arc::new(Loop))),
};

struct Loop;

impl Template for Loop {
    fn is_endless(&self) -> bool {
        true
    }

    fn passage(&self, node: Values<'_>, _: Values<'_>) -> Passage {
        passage(node, Transform::NONE, Pieces::One)
    }

    fn advance(&self, cue: &mut Cue<'_>, state: &mut State) -> f64 {
        if let Some(child) = cue.children().next() {
            state.get::<Rhythm>().run(cue, cue.is_first || child.is_new, |cue, time| {
                let variation = variation(cue.values.get(&RANDOMNESS), cue);
                cue.start(child.index, time, variation)
            });
        }
        f64::INFINITY
    }
}
