//! One knob or switch for many parameters.

use arras_core::{BLOCK, Block};
use arras_engine::node::signal::{self, Layout, Processor, Signal};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{NodeSpec, Param, Role};

use super::{EDGE_SECONDS, OUTPUTS, Slew};

const VALUE: Param = Param::linear("value", 0.0..=1.0, 0.0)
    .main()
    .help("At 0 each parameter is where its own slider is. At 1 it has moved by its wire's whole depth.");
const SWITCH: Param = Param::switch("switch", false).help("Makes it all or nothing: a value from 0.5 up counts as 1.");

const GAMEPAD: Param = Param::choice("gamepad", &CONTROLS)
    .help("The stick, trigger or button that moves it from its value to either end, once you switch the gamepad on.");
const CONTROLS: [&str; 1 + signal::GAMEPAD.len()] = {
    let mut controls = ["off"; 1 + signal::GAMEPAD.len()];
    controls.split_at_mut(1).1.copy_from_slice(&signal::GAMEPAD);
    controls
};
/// The time constant of each of two smoothings, which hide the steps of a stick that is read 100 times a second.
const STICK_SECONDS: f64 = 0.01;

pub static MACRO: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "macro",
        family: super::FAMILY,
        help: "Moves many parameters with one knob or switch. Wire it to each, and set how far and which way with the \
               wire's depth. Give it a name that says what it does.",
        outputs: OUTPUTS,
        params: &[VALUE, SWITCH, GAMEPAD],
        role: Role::Macro,
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Signal {
        layout: |_| Layout::Control,
        build: |rate, _| Box::new(Macro { rate: rate.into(), stick: [0.0; 2], value: Slew::default() }),
    },
};

struct Macro {
    rate: f64,
    stick: [f64; 2],
    value: Slew,
}

impl Processor for Macro {
    fn process(&mut self, signal: &Signal<'_>, _: &mut [Block]) {
        let pushed = signal.now().whole(&GAMEPAD).checked_sub(1).map_or(0.0, |control| signal.gamepad(control));
        let kept = (-(BLOCK as f64) / (STICK_SECONDS * self.rate)).exp();
        let stick = self.stick.iter_mut().fold(pushed, |wanted, stage| {
            *stage = wanted + (*stage - wanted) * kept;
            *stage
        });
        let value = signal.now().get(&VALUE);
        let value = value + stick * if stick > 0.0 { 1.0 - value } else { value };
        self.value.follow(if signal.now().switch(&SWITCH) { value.round() } else { value }, EDGE_SECONDS * self.rate);
    }

    fn control(&self, _: usize) -> f64 {
        self.value.value()
    }
}
