//! Changes the pitch, length, level and place of whatever comes through it.

use std::sync::Arc;

use arras_engine::node::template::{ChildSettings, State, Template};
use arras_engine::node::{Behaviour, NodeKind, TemplateContext, Values};
use arras_graph::{NodeSpec, Port, PortType};

use super::child_settings::{GAIN, PAN, PITCH, STRETCH, TAPE, pass_on, transform};

pub static TRANSFORM: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "transform",
        family: super::FAMILY,
        help: "Changes the pitch, length, level and place of a sound. Pitch and length are independent, \
               and after a loop, bag or timeline they apply to each event.",
        inputs: &[Port::new("sound", PortType::Template)],
        outputs: &[Port::new("template", PortType::Template)],
        params: &[PITCH, STRETCH, GAIN, PAN, TAPE],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Template(|_| Ok(Arc::new(Transformer))),
};

struct Transformer;

impl Template for Transformer {
    fn is_endless(&self, has_endless_child: bool) -> bool {
        has_endless_child
    }

    fn child_settings(&self, node: Values<'_>, _: Values<'_>) -> ChildSettings {
        ChildSettings { transform: transform(node), ..ChildSettings::PLAIN }
    }

    fn advance(&self, context: &mut TemplateContext<'_>, _: &mut State) -> f64 {
        pass_on(context)
    }
}
