//! Places each event around a ring of speakers.

use std::sync::Arc;

use arras_engine::node::signal::MAX_SIGNAL_CHANNELS;
use arras_engine::node::template::{ChildSettings, Ring, State, Template, TemplateRole, Transform};
use arras_engine::node::{Behaviour, NodeKind, Setup, TemplateContext, Values};
use arras_graph::{NodeSpec, Param, Port, PortType, Unit};

use super::child_settings::pass_on;

const DEGREES: f64 = 360.0;

const SPEAKERS: Param = Param::linear("speakers", 2.0..=MAX_SIGNAL_CHANNELS as f64, 8.0)
    .whole()
    .fixed()
    .main()
    .help("How many stand in the ring, clockwise. The first two are left and right of the front.");
const ANGLE: Param = Param::linear("angle", -DEGREES..=DEGREES, 0.0)
    .main()
    .help("Turns everything clockwise from the front, in degrees.");
const SCATTER: Param = Param::linear("scatter", 0.0..=DEGREES, DEGREES)
    .main()
    .help("The arc within which each event takes a place at random, in degrees.");
const WIDTH: Param = Param::linear("width", 0.0..=DEGREES, 90.0).help(
    "The arc from an event's left to its right, in degrees: for its pan, and for its channels if it has several.",
);
const SPIN: Param = Param::linear("spin", -4.0..=4.0, 0.0)
    .unit(Unit::PerSecond)
    .main()
    .help("The turns that each event travels clockwise in a second, from where it began.");

pub static PANNER: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "panner",
        family: super::FAMILY,
        help: "Places each event around a ring of speakers. Give the output as many channels as there are speakers.",
        inputs: &[Port::new("sound", PortType::Template)],
        outputs: &[Port::new("template", PortType::Template)],
        params: &[SPEAKERS, ANGLE, SCATTER, WIDTH, SPIN],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Template(build),
};

struct Panner {
    speakers: usize,
}

fn build(setup: &mut Setup<'_>) -> Result<Arc<dyn Template>, String> {
    Ok(Arc::new(Panner { speakers: setup.params.whole(&SPEAKERS) }))
}

impl Template for Panner {
    fn is_endless(&self, has_endless_child: bool) -> bool {
        has_endless_child
    }

    fn role(&self) -> TemplateRole<'_> {
        TemplateRole::Ring(self.speakers)
    }

    fn child_settings(&self, node: Values<'_>, _: Values<'_>) -> ChildSettings {
        let [angle, scatter, width] = [ANGLE, SCATTER, WIDTH].map(|param| (node.get(&param) / DEGREES) as f32);
        let ring = Ring { speakers: self.speakers as u8, angle, scatter, width, spin: node.get(&SPIN) as f32 };
        ChildSettings { transform: Transform { ring: Some(ring), ..Transform::NONE }, ..ChildSettings::PLAIN }
    }

    fn advance(&self, context: &mut TemplateContext<'_>, _: &mut State) -> f64 {
        pass_on(context)
    }
}
