//! One knob or switch for many parameters.

use arras_dsp::Block;
use arras_engine::node::signal::{Layout, Processor, Signal};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{NodeSpec, Param};

use super::{EDGE_SECONDS, OUTPUTS, Slew};

const VALUE: Param = Param::linear("value", 0.0..=1.0, 0.0)
    .main()
    .help("At 0 each parameter is where its own slider is. At 1 it has moved by its wire's whole depth.");
const SWITCH: Param = Param::switch("switch", false).help("Makes it all or nothing: a value from 0.5 up counts as 1.");

pub static MACRO: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "macro",
        family: super::FAMILY,
        help: "Moves many parameters with one knob or switch. Wire it to each, and set how far and which way with the \
               wire's depth. Give it a name that says what it does.",
        inputs: &[],
        outputs: OUTPUTS,
        params: &[VALUE, SWITCH],
    },
    behaviour: Behaviour::Signal {
        layout: |_| Layout::Control,
        build: |rate, _| Box::new(Macro { edge_frames: EDGE_SECONDS * f64::from(rate), value: Slew::default() }),
    },
};

struct Macro {
    edge_frames: f64,
    value: Slew,
}

impl Processor for Macro {
    fn process(&mut self, signal: &Signal<'_>, _: &mut [Block]) {
        let value = signal.now().get(&VALUE);
        self.value.follow(if signal.now().switch(&SWITCH) { value.round() } else { value }, self.edge_frames);
    }

    fn control(&self) -> f64 {
        self.value.value()
    }
}
