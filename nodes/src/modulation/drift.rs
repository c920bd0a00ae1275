//! Smooth randomness: value noise in three octaves.

use arras_core::shapes::ease;
use arras_core::{BLOCK, Block, Random};
use arras_engine::node::signal::{Layout, Processor, Signal};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{Choice, NodeSpec, Param, Role, Unit, choice};
use rand::{RngExt, SeedableRng};

use super::OUTPUTS;

/// The speed of each layer. They are not whole ratios, so the layers never come to rest together.
const SPEEDS: [f64; 3] = [1.0, 2.13, 4.71];

const RATE: Param =
    Param::log("rate", 0.0001..=20.0, 0.3).unit(Unit::Hz).main().help("How often it heads for a new value.");
const ROUGHNESS: Param =
    Param::linear("roughness", 0.0..=1.0, 0.3).main().help("How much quicker wavering rides on the slow movement.");

const START: Choice<Option<f64>> = choice!("start", ["random" => None, "centre" => Some(0.0), "top" => Some(1.0)])
    .help("Where it begins: anywhere, at 0, or at 1.");

pub static DRIFT: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "drift",
        family: super::FAMILY,
        help: "Moves a parameter at random, smoothly, as wind rises and falls. The patch's seed sets its course.",
        outputs: OUTPUTS,
        params: &[RATE, ROUGHNESS, START.param],
        role: Role::Wave { at_top: ("start", "top"), at_centre: Some(("start", "centre")) },
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Signal { layout: |_| Layout::Control, build },
};

struct Drift {
    block_seconds: f64,
    seeds: [u64; SPEEDS.len()],
    steps: f64,
    value: f64,
}

fn build(rate: u32, random: &mut Random) -> Box<dyn Processor> {
    let seeds = SPEEDS.map(|_| random.random());
    Box::new(Drift { block_seconds: BLOCK as f64 / f64::from(rate), seeds, steps: 0.0, value: 0.0 })
}

fn layer(seed: u64, steps: f64, start: Option<f64>) -> f64 {
    let random = |step: u64| Random::seed_from_u64(seed.wrapping_add(step)).random_range(-1.0..1.0f64);
    let drawn = |step: u64| start.filter(|_| step == 0).unwrap_or_else(|| random(step));
    let (from, to) = (drawn(steps as u64), drawn(steps as u64 + 1));
    from + (to - from) * ease(steps.fract())
}

impl Processor for Drift {
    fn process(&mut self, signal: &Signal<'_>, _: &mut [Block]) {
        let roughness = signal.now().get(&ROUGHNESS);
        let start = signal.now().choice(&START);
        let weights = [1.0, roughness, roughness * roughness];
        let layers = (0..SPEEDS.len()).map(|at| weights[at] * layer(self.seeds[at], self.steps * SPEEDS[at], start));
        self.value = layers.sum::<f64>() / weights.iter().sum::<f64>();
        self.steps += signal.now().get(&RATE) * self.block_seconds;
    }

    fn control(&self, _: usize) -> f64 {
        self.value
    }
}
