//! A plain tone, built from its harmonics.

use std::f64::consts::PI;

use arras_core::units::db_to_amplitude;
use arras_core::{Block, Random};
use arras_dsp::signals::Harmonics;
use arras_engine::node::signal::{Layout, Processor, Signal};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{Choice, NodeSpec, Param, Unit, choice};

use super::blend::Blend;
use super::{OUTPUTS, add_centred};

const FREQUENCY: Param =
    Param::log("frequency", 0.1..=20_000.0, 440.0).unit(Unit::Hz).main().help("The cycles in a second.");

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Sine,
    Triangle,
    Saw,
    Square,
}

const SHAPE: Choice<Shape> = choice!("shape", ["sine" => Shape::Sine, "triangle" => Shape::Triangle, "saw" => Shape::Saw, "square" => Shape::Square])
    .main()
    .help("A sine has one harmonic, and a saw has them all. A triangle and a square have the odd ones.");
const HARMONICS: Param = Param::log("harmonics", 1.0..=256.0, 256.0)
    .main()
    .help("The highest harmonic that sounds. Raise it from 1 to hear the shape being built.");
const GAIN: Param = Param::gain("gain", -120.0..=0.0, -18.0)
    .main()
    .help("The height of the wave. Beside its jumps, a saw or a square overshoots that by 1.4 dB.");

pub static OSCILLATOR: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "oscillator",
        family: super::FAMILY,
        help: "Plays an endless sine, triangle, saw or square wave. It adds up their harmonics, so nothing aliases.",
        outputs: OUTPUTS,
        params: &[FREQUENCY, SHAPE.param, HARMONICS, GAIN],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Signal { layout: |_| Layout::Source, build },
};

struct Oscillator {
    rate: f64,
    shape: Blend<4>,
    wave: Harmonics,
}

fn build(rate: u32, _: &mut Random) -> Box<dyn Processor> {
    Box::new(Oscillator { rate: f64::from(rate), shape: Blend::new(rate), wave: Harmonics::default() })
}

/// The Fourier series of the four shapes, mixed.
fn amplitude(harmonic: usize, [sine, triangle, saw, square]: [f64; 4]) -> f64 {
    let number = harmonic as f64;
    if harmonic.is_multiple_of(2) {
        return -saw * 2.0 / (PI * number);
    }
    let sign = if harmonic % 4 == 1 { 1.0 } else { -1.0 };
    sine * f64::from(harmonic == 1)
        + triangle * sign * 8.0 / (PI * number).powi(2)
        + (2.0 * saw + 4.0 * square) / (PI * number)
}

impl Processor for Oscillator {
    fn process(&mut self, signal: &Signal<'_>, out: &mut [Block]) {
        let shapes = self.shape.towards(signal.now().choice(&SHAPE) as usize);
        let highest = signal.values.map(|values| values.get(&HARMONICS));
        let is_sine = shapes.iter().all(|shape| shape[0] == 1.0);
        let count = if is_sine { 1 } else { highest[0].max(highest[1]).ceil() as usize };
        let block = self.wave.next(signal.values.map(|values| values.get(&FREQUENCY) / self.rate), count, |harmonic| {
            [0, 1].map(|at| amplitude(harmonic, shapes[at]) * (highest[at] + 1.0 - harmonic as f64).clamp(0.0, 1.0))
        });
        add_centred(out, &block, signal.values.map(|values| db_to_amplitude(values.get(&GAIN))));
    }

    fn is_ringing(&self) -> bool {
        true
    }
}
