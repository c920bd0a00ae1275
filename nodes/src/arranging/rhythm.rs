//! When the events of a loop or bag fall, and how each differs from the last (TAPESTREA, section 3.4.4).

use arras_core::Random;
use arras_engine::node::template::Transform;
use arras_engine::node::{Clock, TemplateContext, Values};
use arras_graph::{Choice, Param, Unit, choice};
use bytemuck::{Pod, Zeroable};
use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};

pub const DENSITY: Param = Param::log("density", 0.001..=1000.0, 0.5)
    .unit(Unit::PerSecond)
    .main()
    .help("How often a sound starts, on average.");
pub const PERIODICITY: Param =
    Param::linear("periodicity", 0.0..=1.0, 0.5).main().help("1 is a metronome; 0 is a loose scatter.");

#[derive(Clone, Copy, PartialEq)]
pub enum Distribution {
    Gaussian,
    Poisson,
}

pub const DISTRIBUTION: Choice<Distribution> =
    choice!("distribution", ["gaussian" => Distribution::Gaussian, "poisson" => Distribution::Poisson]).help(
        "How intervals vary. At periodicity 0, poisson events fall with no regard to each other, as raindrops do.",
    );
pub const RANDOMNESS: Param = Param::linear("randomness", 1.0..=3.0, 2.0)
    .main()
    .help("The most that an event's pitch, stretch and level are multiplied or divided by. At 1 nothing varies.");
pub const VARY_PITCH: Param = Param::switch("vary_pitch", true).help("Lets randomness change the pitch.");
pub const VARY_STRETCH: Param = Param::switch("vary_stretch", true).help("Lets randomness change the stretch.");
pub const VARY_GAIN: Param = Param::switch("vary_gain", true).help("Lets randomness change the level.");
pub const VARY_PAN: Param = Param::switch("vary_pan", true).help("Lets randomness spread the pan.");

/// Time is counted in beats, which are mean intervals. So a change of density applies at once, to the wait under way.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Rhythm {
    beats: Clock,
    next: f64,
}

impl Rhythm {
    /// Calls `start` with the time of each event in this block, until it gives false for want of room or of a sound.
    /// That event is then tried again in the next block.
    /// With `restart`, the first event is at once.
    pub fn run(
        &mut self,
        context: &mut TemplateContext<'_>,
        restart: bool,
        mut start: impl FnMut(&mut TemplateContext<'_>, f64) -> bool,
    ) {
        let density = context.values.get(&DENSITY);
        let speed = density * context.clock.speed();
        if restart {
            *self = Self { beats: Clock::new(context.from, 0.0, speed), next: 0.0 };
        }
        self.beats.set_speed(context.from, speed);
        while self.beats.frame_of(self.next) < context.until {
            if !start(context, context.clock.position_at(self.beats.frame_of(self.next))) {
                self.next = self.beats.position_at(context.until + 1.0);
                return;
            }
            let beats = interval(context.values, context.random);
            self.next += context.allowed_interval(beats / density).map_or(beats, |seconds| seconds * density);
        }
    }
}

/// In beats.
fn interval(values: Values<'_>, random: &mut Random) -> f64 {
    let looseness = 1.0 - values.get(&PERIODICITY);
    if values.choice(&DISTRIBUTION) == Distribution::Poisson {
        return 1.0 - looseness + looseness * random.sample::<f64, _>(Exp1);
    }
    loop {
        // At most one draw in 44 is negative.
        let beats = 1.0 + random.sample::<f64, _>(StandardNormal) * looseness / 2.0;
        if beats >= 0.0 {
            return beats;
        }
    }
}

/// The transform of one event. All four numbers are always drawn, so that a switch changes nothing but its own.
pub fn variation(randomness: f64, context: &mut TemplateContext<'_>) -> Transform {
    let [pitch, stretch, amplitude, pan] = [&VARY_PITCH, &VARY_STRETCH, &VARY_GAIN, &VARY_PAN]
        .map(|switch| context.random.random_range(-1.0..1.0) * context.values.get(switch));
    Transform {
        pitch: randomness.powf(pitch),
        stretch: randomness.powf(stretch),
        amplitude: randomness.powf(amplitude),
        pan: pan * (randomness - 1.0) / 2.0,
        ..Transform::NONE
    }
}
