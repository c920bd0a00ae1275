//! Puts sound in a room.

use arras_core::{BLOCK, Block, Random};
use arras_dsp::reverb::{Reverb, Settings};
use arras_engine::node::signal::{Layout, MAX_SIGNAL_CHANNELS, Processor, Signal};
use arras_engine::node::{Behaviour, NodeKind, Setup};
use arras_graph::{NodeSpec, Param, Unit};

use super::{INPUTS, OUTPUTS, mix_wet};

const DECAY: Param = Param::log("decay", 0.1..=100.0, 2.0)
    .unit(Unit::Seconds)
    .main()
    .help("How long the reverberation takes to fall 60 dB.");
const MIX: Param =
    Param::linear("mix", 0.0..=1.0, 0.25).main().help("0 is the dry sound alone, and 1 the reverberation alone.");
const SIZE: Param = Param::linear("size", 0.0..=1.0, 0.6).help("From a room to a large hall.");
const DAMPING: Param = Param::linear("damping", 0.0..=1.0, 0.3).help("How much sooner the treble dies.");
const PREDELAY: Param = Param::skewed("predelay", 0.0..=1.0, 0.01, 0.02)
    .unit(Unit::Seconds)
    .help("The gap between a sound and its reverberation.");

pub static REVERB: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "reverb",
        family: super::FAMILY,
        help: "Puts sound in a room. It is a feedback delay network whose delays drift, so that it does not ring.",
        inputs: INPUTS,
        outputs: OUTPUTS,
        params: &[DECAY, MIX, SIZE, DAMPING, PREDELAY],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Signal { layout, build },
};

struct ReverbNode {
    reverb: Reverb,
    wet: [Block; MAX_SIGNAL_CHANNELS],
    is_heard: bool,
}

fn layout(setup: &mut Setup<'_>) -> Layout {
    // A predelay and a line for each of 16 channels, in rings that are rounded up to powers of two.
    setup.held_seconds = 26.0;
    Layout::Spread
}

fn build(rate: u32, random: &mut Random) -> Box<dyn Processor> {
    Box::new(ReverbNode {
        reverb: Reverb::new(rate, random),
        wet: [[0.0; BLOCK]; MAX_SIGNAL_CHANNELS],
        is_heard: false,
    })
}

impl Processor for ReverbNode {
    fn process(&mut self, signal: &Signal<'_>, out: &mut [Block]) {
        let wet = &mut self.wet[..out.len()];
        signal.mix_into(out);
        let [decay, size, damping, predelay] =
            [DECAY, SIZE, DAMPING, PREDELAY].map(|param| signal.now().get(&param) as f32);
        self.reverb.process(Settings { decay, size, damping, predelay }, out, wet);
        let mix = signal.values.map(|values| values.get(&MIX));
        out.iter_mut().zip(wet).for_each(|(dry, wet)| mix_wet(dry, wet, mix));
        self.is_heard = mix[1] > 0.0;
    }

    fn is_ringing(&self) -> bool {
        self.is_heard && self.reverb.is_ringing()
    }

    fn reset(&mut self) {
        self.reverb.reset();
    }
}
