//! Turns a sound's level or brightness into a control.
//!
//! Brightness is the root of the mean square frequency. The power of a sound's slope gives that without a spectrum.

use std::f64::consts::PI;

use arras_core::units::{amplitude_to_db, db_to_amplitude};
use arras_core::{BLOCK, Block, Random};
use arras_engine::node::signal::{Layout, MAX_SIGNAL_CHANNELS, Processor, Signal};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{Choice, NodeSpec, Param, Port, PortType, Unit, choice};

use super::OUTPUTS;

/// Powers are averaged twice over this long, so that the cycles of a low tone do not ripple the control.
const AVERAGE_SECONDS: f64 = 0.005;
/// The brightness that gives 0, and that which gives 1.
const BRIGHTNESS_HZ: [f64; 2] = [100.0, 10_000.0];

#[derive(Clone, Copy, PartialEq)]
enum Measure {
    Level,
    Brightness,
}

const MEASURE: Choice<Measure> = choice!("measure", ["level" => Measure::Level, "brightness" => Measure::Brightness])
    .main()
    .help("Level rises from 0 at the floor to 1 at the ceiling. Brightness rises from 0 at 100 Hz to 1 at 10 kHz.");
const ATTACK: Param =
    Param::log("attack", 0.001..=60.0, 0.01).unit(Unit::Seconds).main().help("How long it takes to rise.");
const RELEASE: Param =
    Param::log("release", 0.001..=60.0, 0.2).unit(Unit::Seconds).main().help("How long it takes to fall.");
const FLOOR: Param = Param::linear("floor", -100.0..=0.0, -60.0)
    .unit(Unit::Decibels)
    .help("The level that counts as silence. Under it, brightness holds its last value.");
const CEILING: Param =
    Param::linear("ceiling", -100.0..=0.0, -10.0).unit(Unit::Decibels).help("The level that gives 1.");

pub static FOLLOWER: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "follower",
        family: super::FAMILY,
        help: "Moves a parameter with a sound's level or brightness. With a negative depth on a gain, it makes one \
               sound give way to another.",
        inputs: &[Port::new("in", PortType::Audio).many()],
        outputs: OUTPUTS,
        params: &[MEASURE.param, ATTACK, RELEASE, FLOOR, CEILING],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Signal { layout: |_| Layout::Control, build },
};

#[derive(Default)]
struct Follower {
    rate: f64,
    last: [f32; MAX_SIGNAL_CHANNELS],
    /// Those of the sound and of its slope, each averaged once and twice.
    powers: [[f64; 2]; 2],
    value: f64,
}

fn build(rate: u32, _: &mut Random) -> Box<dyn Processor> {
    Box::new(Follower { rate: f64::from(rate), ..Follower::default() })
}

impl Follower {
    /// The share of the way to a goal that one block covers.
    fn easing(&self, seconds: f64) -> f64 {
        1.0 - (-(BLOCK as f64) / (self.rate * seconds)).exp()
    }

    /// The powers of the sound and of its slope.
    fn listen(&mut self, signal: &Signal<'_>) -> [f64; 2] {
        let mut heard = [[0.0; BLOCK]; MAX_SIGNAL_CHANNELS];
        signal.mix_into(&mut heard);
        // The sides of a mono sound add up to its power, and other channels each have the whole.
        let channels = signal.inputs().map(|input| if input.is_mono { 1 } else { input.channels.len() }).max();
        let mut sums = [0.0; 2];
        for (block, last) in heard.iter().zip(&mut self.last) {
            for &sample in block {
                sums[0] += f64::from(sample).powi(2);
                sums[1] += (f64::from(sample) - f64::from(std::mem::replace(last, sample))).powi(2);
            }
        }
        let easing = self.easing(AVERAGE_SECONDS);
        for (sum, [once, twice]) in sums.into_iter().zip(&mut self.powers) {
            *once += (sum / (BLOCK * channels.unwrap_or(1)) as f64 - *once) * easing;
            *twice += (*once - *twice) * easing;
        }
        self.powers.map(|[_, twice]| twice)
    }
}

impl Processor for Follower {
    fn process(&mut self, signal: &Signal<'_>, _: &mut [Block]) {
        let ([power, slope], values) = (self.listen(signal), signal.now());
        let (floor, is_level) = (values.get(&FLOOR), values.choice(&MEASURE) == Measure::Level);
        let wanted = match (is_level, power.sqrt() > db_to_amplitude(floor)) {
            (true, true) => (amplitude_to_db(power.sqrt()) - floor) / (values.get(&CEILING) - floor).max(f64::EPSILON),
            (true, false) => 0.0,
            (false, true) => {
                let hz = self.rate / PI * ((slope / power).sqrt() / 2.0).min(1.0).asin();
                (hz / BRIGHTNESS_HZ[0]).log(BRIGHTNESS_HZ[1] / BRIGHTNESS_HZ[0])
            }
            (false, false) => self.value,
        };
        let way = wanted.clamp(0.0, 1.0) - self.value;
        self.value += way * self.easing(values.get(if way > 0.0 { &ATTACK } else { &RELEASE }));
    }

    fn control(&self, _: usize) -> f64 {
        self.value
    }

    fn reset(&mut self) {
        *self = Self { rate: self.rate, ..Self::default() };
    }
}
