//! Plain noise.

use arras_core::units::db_to_amplitude;
use arras_core::{Block, Random};
use arras_dsp::signals::NoiseColours;
use arras_engine::node::signal::{Layout, Processor, Signal};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{Choice, NodeSpec, Param, choice};
use rand::{RngExt, SeedableRng};

use super::blend::Blend;
use super::{OUTPUTS, add_centred};

#[derive(Clone, Copy, PartialEq)]
enum Colour {
    White,
    Pink,
    Brown,
}

const COLOUR: Choice<Colour> = choice!("colour", ["white" => Colour::White, "pink" => Colour::Pink, "brown" => Colour::Brown]).main().help(
    "White has the same power in every Hz, and pink in every octave. Brown falls twice as steeply as pink, by 6 dB an octave.",
);
const GAIN: Param =
    Param::gain("gain", -120.0..=0.0, -24.0).main().help("Its mean level. The peaks are about 13 dB higher.");

pub static NOISE: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "noise",
        family: super::FAMILY,
        help: "Plays endless white, pink or brown noise.",
        outputs: OUTPUTS,
        params: &[COLOUR.param, GAIN],
        ..NodeSpec::PLAIN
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
        let weights = self.colour.towards(signal.now().choice(&COLOUR) as usize);
        let gains = signal.values.map(|values| db_to_amplitude(values.get(&GAIN)));
        for (colour, block) in self.colours.next_blocks().iter().enumerate() {
            add_centred(out, block, [0, 1].map(|at| gains[at] * weights[at][colour]));
        }
    }

    fn is_ringing(&self) -> bool {
        true
    }
}
