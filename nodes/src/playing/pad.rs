//! Holds a sound back until it is started by hand.

use std::sync::Arc;

use arras_engine::node::template::{ChildSettings, Pieces, State, Template, TemplateRole, Transform};
use arras_engine::node::{Behaviour, NodeKind, TemplateContext, Values};
use arras_graph::{NodeSpec, Port, PortType, Role};

use crate::arranging::child_settings::{FADE, GAIN, LENGTH, PAN, PITCH, STRETCH, TAPE, child_settings};

pub static PAD: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "pad",
        family: super::FAMILY,
        help: "Plays a sound each time that it is pressed in the performance view, or started by OSC, and not before. \
               Of events it plays one piece.",
        inputs: &[Port::new("sound", PortType::Template)],
        outputs: &[Port::new("template", PortType::Template)],
        params: &[PITCH, STRETCH, GAIN, PAN, LENGTH, FADE, TAPE],
        role: Role::Pad,
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Template(|_| Ok(Arc::new(Pad))),
};

struct Pad;

impl Template for Pad {
    fn is_endless(&self, _: bool) -> bool {
        true
    }

    fn role(&self) -> TemplateRole<'_> {
        TemplateRole::Gate
    }

    fn child_settings(&self, node: Values<'_>, _: Values<'_>) -> ChildSettings {
        child_settings(node, Transform::NONE, Pieces::One)
    }

    fn advance(&self, _: &mut TemplateContext<'_>, _: &mut State) -> f64 {
        f64::INFINITY
    }
}
