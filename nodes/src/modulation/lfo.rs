//! A slow wave, to move parameters with.

use std::f64::consts::TAU;

use arras_core::{BLOCK, Block, Random};
use arras_engine::node::signal::{Layout, Processor, Signal};
use arras_engine::node::{Behaviour, Clock, NodeKind};
use arras_graph::{Choice, NodeSpec, Param, Role, Unit, choice};
use rand::{RngExt, SeedableRng};

use super::{EDGE_SECONDS, OUTPUTS, Slew};

const RATE: Param = Param::log("rate", 0.0001..=50.0, 0.2).unit(Unit::Hz).main().help("Cycles a second.");

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Sine,
    Triangle,
    Saw,
    Square,
    Random,
}

const SHAPE: Choice<Shape> = choice!("shape", ["sine" => Shape::Sine, "triangle" => Shape::Triangle, "saw" => Shape::Saw, "square" => Shape::Square, "random" => Shape::Random]).main().help(
    "Sine and triangle rise from 0, saw rises from -1, square begins at 1, and random holds a new value each cycle.",
);
const PHASE: Param = Param::linear("phase", 0.0..=1.0, 0.0).help("How far into its cycle it begins.");

pub static LFO: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "lfo",
        family: super::FAMILY,
        help: "Moves a parameter back and forth. Wire it to any parameter of a node that plays, \
               and set how far with the wire's depth.",
        outputs: OUTPUTS,
        params: &[RATE, SHAPE.param, PHASE],
        role: Role::Wave { at_top: ("phase", "0.25"), at_centre: None },
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Signal { layout: |_| Layout::Control, build },
};

/// The most of a cycle that a jump is spread over.
const EDGE_CYCLES: f64 = 0.25;

struct Lfo {
    rate: f64,
    seed: u64,
    frame: f64,
    cycles: Clock,
    value: Slew,
}

fn build(rate: u32, random: &mut Random) -> Box<dyn Processor> {
    Box::new(Lfo {
        rate: f64::from(rate),
        seed: random.random(),
        frame: 0.0,
        cycles: Clock::new(0.0, 0.0, 1.0),
        value: Slew::default(),
    })
}

impl Lfo {
    fn wave(&self, shape: Shape, cycles: f64) -> f64 {
        let phase = cycles.fract();
        match shape {
            Shape::Sine => (TAU * phase).sin(),
            Shape::Triangle => 1.0 - 4.0 * ((phase + 0.25).fract() - 0.5).abs(),
            Shape::Saw => 2.0 * phase - 1.0,
            Shape::Square => (0.5 - phase).signum(),
            Shape::Random => Random::seed_from_u64(self.seed.wrapping_add(cycles as u64)).random_range(-1.0..1.0),
        }
    }
}

impl Processor for Lfo {
    fn process(&mut self, signal: &Signal<'_>, _: &mut [Block]) {
        let (values, hz) = (signal.now(), signal.now().get(&RATE));
        self.cycles.set_speed(self.frame, hz / self.rate);
        let wanted = self.wave(values.choice(&SHAPE), self.cycles.position_at(self.frame) + values.get(&PHASE));
        self.value.follow(wanted, self.rate * EDGE_SECONDS.min(EDGE_CYCLES / hz));
        self.frame += BLOCK as f64;
    }

    fn control(&self, _: usize) -> f64 {
        self.value.value()
    }
}
