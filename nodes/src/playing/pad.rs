//! Holds a sound back until it is started by hand.

use std::sync::Arc;

use arras_engine::node::template::{Passage, Pieces, State, Template, Transform};
use arras_engine::node::{Behaviour, Cue, NodeKind, Values};
use arras_graph::{NodeSpec, Port, PortType};

use crate::arranging::passage::{FADE, GAIN, LENGTH, PAN, PITCH, STRETCH, TAPE, passage};

pub static PAD: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "pad",
        family: super::FAMILY,
        help: "Plays a sound each time that it is pressed in the performance view, or started by OSC, and not before. \
               Of events it plays one piece.",
        inputs: &[Port::new("sound", PortType::Template)],
        outputs: &[Port::new("template", PortType::Template)],
        params: &[PITCH, STRETCH, GAIN, PAN, LENGTH, FADE, TAPE],
    },
    behaviour: Behaviour::Template(|_| Ok(Arc::new(Pad))),
};

struct Pad;

impl Template for Pad {
    fn is_endless(&self) -> bool {
        true
    }

    fn is_gate(&self) -> bool {
        true
    }

    fn passage(&self, node: Values<'_>, _: Values<'_>) -> Passage {
        passage(node, Transform::NONE, Pieces::One)
    }

    fn advance(&self, _: &mut Cue<'_>, _: &mut State) -> f64 {
        f64::INFINITY
    }
}
