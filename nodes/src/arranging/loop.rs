//! Repeats a sound, from a rare event to a cloud so dense that it becomes a tone.

use std::sync::Arc;

use arras_engine::node::template::{ChildSettings, Pieces, State, Template, Transform};
use arras_engine::node::{Behaviour, NodeKind, TemplateContext, Values};
use arras_graph::{NodeSpec, Port, PortType};

use super::child_settings::{FADE, GAIN, LENGTH, PAN, PITCH, STRETCH, TAPE, child_settings};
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
            DISTRIBUTION.param,
            VARY_PITCH,
            VARY_STRETCH,
            VARY_GAIN,
            VARY_PAN,
        ],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Template(|_| Ok(Arc::new(Loop))),
};

struct Loop;

impl Template for Loop {
    fn is_endless(&self, _: bool) -> bool {
        true
    }

    fn child_settings(&self, node: Values<'_>, _: Values<'_>) -> ChildSettings {
        child_settings(node, Transform::NONE, Pieces::One)
    }

    fn advance(&self, context: &mut TemplateContext<'_>, state: &mut State) -> f64 {
        if let Some(child) = context.children().next() {
            state.get::<Rhythm>().run(context, context.is_first || child.is_new, |context, time| {
                let variation = variation(context.values.get(&RANDOMNESS), context);
                context.start(child.index, time, variation)
            });
        }
        f64::INFINITY
    }
}
