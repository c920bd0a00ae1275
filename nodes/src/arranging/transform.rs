//! Changes the pitch, length, level and place of whatever comes through it.

use std::sync::Arc;

use arras_engine::node::template::{Passage, State, Template};
use arras_engine::node::{Behaviour, Cue, NodeKind, Values};
use arras_graph::{NodeSpec, Port, PortType};

use super::passage::{GAIN, PAN, PITCH, STRETCH, TAPE, pass_on, transform};

pub static TRANSFORM: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "transform",
        family: super::FAMILY,
        help: "Changes the pitch, length, level and place of a sound. Pitch and length are independent, \
               and after a loop, bag or timeline they apply to each event.",
        inputs: &[Port::new("sound", PortType::Template)],
        outputs: &[Port::new("template", PortType::Template)],
        params: &[PITCH, STRETCH, GAIN, PAN, TAPE],
    },
    behaviour: Behaviour::Template(|setup| Ok(Arc::new(Transformer { is_endless: setup.has_endless_child }))),
};

struct Transformer {
    is_endless: bool,
}

impl Template for Transformer {
    fn is_endless(&self) -> bool {
        self.is_endless
    }

    fn passage(&self, node: Values<'_>, _: Values<'_>) -> Passage {
        Passage { transform: transform(node), ..Passage::PLAIN }
    }

    fn advance(&self, cue: &mut Cue<'_>, _: &mut State) -> f64 {
        pass_on(cue)
    }
}
