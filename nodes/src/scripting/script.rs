//! A score, written as a program (TAPESTREA, section 3.4.8).

use std::sync::Arc;

use arras_engine::node::material::{Failure, Job};
use arras_engine::node::script::{Run, Script};
use arras_engine::node::template::{ChildSettings, Pieces, State, Template};
use arras_engine::node::{Behaviour, NodeKind, TemplateContext, Values};
use arras_graph::{NodeSpec, Param, Port, PortType};

use super::run::LuaRun;
use super::{CODE, FILE};
use crate::arranging::child_settings::{FADE, GAIN, LENGTH, PAN, PITCH, STRETCH, TAPE, child_settings, level};

const fn slider(name: &'static str) -> Param {
    Param::linear(name, -1.0..=1.0, 0.0)
        .help("How far the slider that the program declares in this place is moved from its first value, as a fraction of its travel.")
}

pub(super) static SLIDERS: [Param; 8] = [
    slider("slider1"),
    slider("slider2"),
    slider("slider3"),
    slider("slider4"),
    slider("slider5"),
    slider("slider6"),
    slider("slider7"),
    slider("slider8"),
];

const SOUNDS: Port = Port::new("sounds", PortType::Template)
    .many()
    .optional()
    .wire_params(&[LENGTH, FADE, PITCH, STRETCH, GAIN, PAN, TAPE]);

pub static SCRIPT: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "script",
        family: super::FAMILY,
        help: "Plays the sounds wired to it, and sets any parameter of the patch, as a program in Lua says. \
               It runs each time that it is started, so wire it on to an output even if it only sets parameters.",
        inputs: &[SOUNDS, Port::new("notes", PortType::Notes).optional()],
        outputs: &[Port::new("template", PortType::Template)],
        params: &[
            CODE, FILE, GAIN, PAN, SLIDERS[0], SLIDERS[1], SLIDERS[2], SLIDERS[3], SLIDERS[4], SLIDERS[5], SLIDERS[6],
            SLIDERS[7],
        ],
        panel: Some("code"),
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Script(prepare),
};

fn prepare(job: &mut Job<'_>) -> Result<Arc<dyn Script>, Failure> {
    let source = super::source(job)?;
    if source.trim().is_empty() {
        job.warn("it has no program yet; write its \"code\", or set its \"file\"");
    }
    Ok(Arc::new(Program(source)))
}

struct Program(String);

impl Script for Program {
    fn open(&self, seed: u64) -> Result<Box<dyn Run>, String> {
        Ok(Box::new(LuaRun::new(&self.0, seed)?))
    }
}

impl Template for Program {
    fn is_endless(&self, _: bool) -> bool {
        true
    }

    fn child_settings(&self, node: Values<'_>, wire: Values<'_>) -> ChildSettings {
        // The wire of notes has no parameters, and nothing is started through it.
        if wire.optional(&PITCH).is_some() {
            child_settings(wire, level(node), Pieces::One)
        } else {
            ChildSettings::PLAIN
        }
    }

    fn advance(&self, _: &mut TemplateContext<'_>, _: &mut State) -> f64 {
        0.0
    }
}
