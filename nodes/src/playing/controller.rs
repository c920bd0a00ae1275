//! Follows a knob, wheel or pedal. A parameter that has learned a controller is wired to one of these.

use arras_core::{BLOCK, Block};
use arras_engine::node::signal::{Layout, Processor, Signal};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{NodeSpec, Param, Port, PortType, Role};

use super::{CHANNEL, NOTES, TOP, channel};

const NUMBER: Param = Param::linear("number", 0.0..=TOP, 1.0)
    .whole()
    .main()
    .help("Which controller it follows: 1 is the modulation wheel, 7 the volume and 11 the expression pedal.");
const REST: Param = Param::linear("rest", 0.0..=1.0, 0.0)
    .help("The place along the controller's travel at which it moves nothing. It is taken to be there until it moves.");

pub static CONTROLLER: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "controller",
        family: super::FAMILY,
        help: "Moves parameters with a MIDI knob, wheel or pedal. \
               With nothing wired to it, it hears what an instrument would.",
        inputs: &[NOTES],
        outputs: &[Port::new("control", PortType::Control)],
        params: &[NUMBER, CHANNEL, REST],
        role: Role::Controller,
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Signal {
        layout: |_| Layout::Control,
        build: |rate, _| {
            let share = 1.0 - (-(BLOCK as f64) / (SMOOTHING_SECONDS * f64::from(rate))).exp();
            Box::new(Controller { share, position: None, smoothed: None })
        },
    },
};

/// The time constant of each of two smoothers in a row, which round off a controller's 128 steps.
const SMOOTHING_SECONDS: f64 = 0.008;

struct Controller {
    /// How much of its way a smoother goes in a block.
    share: f64,
    position: Option<u8>,
    smoothed: Option<[f64; 2]>,
}

impl Processor for Controller {
    fn process(&mut self, signal: &Signal<'_>, _: &mut [Block]) {
        let values = signal.now();
        self.position = signal.controller(channel(values), values.whole(&NUMBER) as u8).or(self.position);
        let wanted = self.position.map_or(0.0, |position| f64::from(position) / TOP - values.get(&REST));
        let [first, second] = self.smoothed.get_or_insert([wanted; 2]);
        *first += (wanted - *first) * self.share;
        *second += (*first - *second) * self.share;
    }

    fn control(&self, _: usize) -> f64 {
        self.smoothed.map_or(0.0, |[_, second]| second)
    }
}
