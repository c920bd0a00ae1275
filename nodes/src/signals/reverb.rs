//! Puts sound in a room.

use std::f64::consts::FRAC_PI_2;

use arras_dsp::mix::add_ramped;
use arras_dsp::reverb::{Reverb, Settings};
use arras_dsp::{BLOCK, Block, Random};
use arras_engine::node::signal::{Layout, MAX_CHANNELS, Processor, Signal};
use arras_engine::node::{Behaviour, NodeKind, Setup};
use arras_graph::{NodeSpec, Param, Port, PortType, Unit};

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

const INPUTS: Port = Port::new("in", PortType::Audio).many();

pub static REVERB: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "reverb",
        family: super::FAMILY,
        help: "Puts sound in a room. It is a feedback delay network whose delays drift, so that it does not ring.",
        inputs: &[INPUTS],
        outputs: &[Port::new("audio", PortType::Audio)],
        params: &[DECAY, MIX, SIZE, DAMPING, PREDELAY],
    },
    behaviour: Behaviour::Signal { layout, build },
};

struct Room {
    reverb: Reverb,
    dry: [Block; MAX_CHANNELS],
    wet: [Block; MAX_CHANNELS],
    is_heard: bool,
}

fn layout(setup: &mut Setup<'_>) -> Layout {
    // A predelay and a line for each of 16 channels, in rings that are rounded up to powers of two.
    setup.held_seconds = 26.0;
    Layout::Spread
}

fn build(rate: u32, random: &mut Random) -> Box<dyn Processor> {
    let silence = [[0.0; BLOCK]; MAX_CHANNELS];
    Box::new(Room { reverb: Reverb::new(rate, random), dry: silence, wet: silence, is_heard: false })
}

impl Processor for Room {
    fn process(&mut self, signal: &Signal<'_>, out: &mut [Block]) {
        let (dry, wet) = (&mut self.dry[..out.len()], &mut self.wet[..out.len()]);
        dry.fill([0.0; BLOCK]);
        for input in signal.inputs() {
            dry.iter_mut()
                .enumerate()
                .take(input.channels.len())
                .for_each(|(channel, dry)| input.add(channel, dry, [1.0; 2]));
        }
        let [decay, size, damping, predelay] =
            [DECAY, SIZE, DAMPING, PREDELAY].map(|param| signal.now().get(&param) as f32);
        self.reverb.process(Settings { decay, size, damping, predelay }, dry, wet);

        // The two are unrelated signals of like power, so they cross with equal power.
        let mix = signal.values.map(|values| values.get(&MIX));
        for (blocks, shares) in [(dry, mix.map(|mix| 1.0 - mix)), (wet, mix)] {
            let [before, now] = shares.map(|share| (share * FRAC_PI_2).sin() as f32);
            out.iter_mut().zip(blocks).for_each(|(out, block)| add_ramped(out, block, before, now));
        }
        self.is_heard = mix[1] > 0.0;
    }

    fn is_ringing(&self) -> bool {
        self.is_heard && self.reverb.is_ringing()
    }

    fn reset(&mut self) {
        self.reverb.reset();
    }
}
