//! Live sound, from a microphone or a line.

use arras_core::Block;
use arras_core::units::db_to_amplitude;
use arras_engine::node::signal::{INPUT_CHANNELS, Layout, Processor, Signal};
use arras_engine::node::{Behaviour, NodeKind, Setup};
use arras_graph::{NodeSpec, Param};

use super::blend::Blend;
use super::{OUTPUTS, add_centred};
use crate::level::GAIN;

const CHANNEL: Param = Param::linear("channel", 1.0..=INPUT_CHANNELS as f64, 1.0)
    .whole()
    .main()
    .help("Which channel of the input it gives. For stereo, use two of these and pan them on a bus.");

pub static INPUT: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "input",
        family: super::FAMILY,
        help: "Gives what the system's microphone or line input hears. \
               It is silent until you switch the live input on, which no patch can do.",
        outputs: OUTPUTS,
        params: &[CHANNEL, GAIN],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Signal { layout, build: |rate, _| Box::new(Input(Blend::new(rate))) },
};

fn layout(setup: &mut Setup<'_>) -> Layout {
    if !setup.has_input {
        setup.warnings.push("the live input is off; switch it on in the Perform menu, or with `play --input`".into());
    }
    Layout::Source
}

struct Input(Blend<INPUT_CHANNELS>);

impl Processor for Input {
    fn process(&mut self, signal: &Signal<'_>, out: &mut [Block]) {
        let weights = self.0.towards(signal.now().whole(&CHANNEL).saturating_sub(1));
        let gains = signal.values.map(|values| db_to_amplitude(values.get(&GAIN)));
        for (channel, block) in signal.live.iter().enumerate() {
            add_centred(out, block, [0, 1].map(|at| gains[at] * weights[at][channel]));
        }
    }

    fn is_ringing(&self) -> bool {
        true
    }
}
