//! Plain noise.

use arras_dsp::signals::NoiseColours;
use arras_dsp::units::db_to_amplitude;
use arras_dsp::{Block, Random};
use arras_engine::node::signal::{Layout, Processor, Signal};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{NodeSpec, Param};
use rand::{RngExt, SeedableRng};

use super::blend::Blend;
use super::{OUTPUTS, add_centred};

const COLOUR: Param = Param::choice("colour", &["white", "pink", "brown"]).main().help(
    "White has the same power in every Hz, and pink in every octave. Brown falls twice as steeply as pink, by 6 dB an octave.",
);
const GAIN: Param =
    Param::gain("gain", -120.0..=0.0, -24.0).main().help("Its mean level. The peaks are about 13 dB higher.");

pub static NOISE: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "noise",
        family: super::FAMILY,
        help: "Plays endless white, pink or brown noise.",
        inputs: &[],
        outputs: OUTPUTS,
        params: &[COLOUR, GAIN],
    },
    behaviour: Behaviour::Signal { layout: |_| Layout::Source, build },
};

struct Noise {
    colour: Blend<3>,
    colours: NoiseColours,
}

fn build(rate: u32, random: &mut Random) -> Box<dyn Processor> {
    let colours = NoiseColours::new(rate, Random::seed_from_u64(random.random()));
    Box::new(Noise { colour: Blend::new(rate), colours })
}

impl Processor for Noise {
    fn process(&mut self, signal: &Signal<'_>, out: &mut [Block]) {
        let weights = self.colour.towards(signal.now().whole(&COLOUR));
        let gains = signal.values.map(|values| db_to_amplitude(values.get(&GAIN)));
        for (colour, block) in self.colours.next_blocks().iter().enumerate() {
            add_centred(out, block, [0, 1].map(|at| gains[at] * weights[at][colour]));
        }
    }

    fn is_ringing(&self) -> bool {
        true
    }
}
