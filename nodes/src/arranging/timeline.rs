//! Places sounds at set times (TAPESTREA, section 3.4.5).

use std::sync::Arc;

use arras_core::units::db_to_amplitude;
use arras_engine::node::template::{ChildSettings, Pieces, State, Template, TemplateRole, Transform};
use arras_engine::node::{Behaviour, Clock, NodeKind, Setup, TemplateContext, Values};
use arras_graph::{NodeSpec, Param, Port, PortType, Unit};
use bytemuck::{Pod, Zeroable};

use super::child_settings::{FADE, GAIN, LENGTH, LONGEST, PAN, PITCH, STRETCH, TAPE, child_settings, level};

const DURATION: Param = Param::log("duration", 0.001..=LONGEST, 60.0)
    .unit(Unit::Seconds)
    .main()
    .help("When it ends. Endless sounds end then, and others ring on to their own end.");
const REPEAT: Param = Param::log("repeat", 0.001..=LONGEST, 10.0)
    .unit(Unit::Seconds)
    .optional("never")
    .main()
    .help("Starts it again after this long, over and over. Sooner than its duration, it overlaps itself.");
const REPEAT_PITCH: Param =
    Param::log("repeat_pitch", 0.25..=4.0, 1.0).unit(Unit::Ratio).help("Multiplies the pitch again at each repeat.");
const REPEAT_GAIN: Param =
    Param::gain("repeat_gain", -60.0..=6.0, 0.0).help("Is added to the gain again at each repeat.");
const TIME: Param =
    Param::skewed("time", 0.0..=LONGEST, 0.0, 1.0).unit(Unit::Seconds).main().help("When the sound starts.");

const SOUNDS: Port =
    Port::new("sounds", PortType::Template).many().wire_params(&[TIME, LENGTH, FADE, PITCH, STRETCH, GAIN, PAN, TAPE]);

pub static TIMELINE: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "timeline",
        family: super::FAMILY,
        help: "Plays each sound wired to it at the time on its wire. Wire a sound twice to place it twice.",
        inputs: &[SOUNDS],
        outputs: &[Port::new("template", PortType::Template)],
        params: &[DURATION, REPEAT, REPEAT_PITCH, REPEAT_GAIN, GAIN, PAN],
        panel: Some("lanes"),
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Template(build),
};

fn build(setup: &mut Setup<'_>) -> Result<Arc<dyn Template>, String> {
    let duration = setup.params.number(&DURATION);
    if let Some((name, wire)) = setup.wires.iter().find(|(_, wire)| wire.number(&TIME) >= duration) {
        let time = wire.number(&TIME);
        setup
            .warnings
            .push(format!("\"{name}\" is placed at {time} s, so it never plays; make \"duration\" longer than that"));
    }
    Ok(Arc::new(Timeline { repeats: setup.params.optional(&REPEAT).is_some() }))
}

struct Timeline {
    repeats: bool,
}

impl Template for Timeline {
    fn is_endless(&self, _: bool) -> bool {
        self.repeats
    }

    fn role(&self) -> TemplateRole<'_> {
        TemplateRole::Timeline
    }

    fn child_settings(&self, node: Values<'_>, wire: Values<'_>) -> ChildSettings {
        child_settings(wire, level(node), Pieces::All)
    }

    fn advance(&self, context: &mut TemplateContext<'_>, state: &mut State) -> f64 {
        let (duration, clock) = (context.values.get(&DURATION), context.clock);
        let end = clock.frame_of(duration);
        context.close_at(duration);
        if context.from < end {
            start_due(context, duration);
        }
        match context.values.optional(&REPEAT) {
            Some(repeat) if !context.is_pass => {
                state.get::<Repeats>().run(context, repeat);
                f64::INFINITY
            }
            _ => {
                *state = State::default();
                end
            }
        }
    }
}

/// A sound starts when its time and the playhead cross, whichever has moved. One that is new joins in part-way.
fn start_due(context: &mut TemplateContext<'_>, duration: f64) {
    let clock = context.clock;
    for child in context.children() {
        let time = child.values.get(&TIME);
        if time >= duration || clock.frame_of(time) >= context.until {
            continue;
        }
        let was_ahead = context.is_first || child.is_new || clock.frame_of(child.before.get(&TIME)) >= context.from;
        let is_over =
            || child.values.optional(&LENGTH).is_some_and(|length| clock.frame_of(time + length) < context.from);
        if was_ahead && !is_over() {
            context.start(child.index, time, Transform::NONE);
        }
    }
}

/// The first pass starts all the others. Both fields count passes.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Repeats {
    passes: Clock,
    /// It is 0 until repeating begins.
    next: f64,
}

impl Repeats {
    fn run(&mut self, context: &mut TemplateContext<'_>, repeat: f64) {
        let speed = context.clock.speed() / repeat;
        if self.next == 0.0 {
            let gone = context.clock.position_at(context.from) / repeat;
            *self = Self { passes: Clock::new(context.from, gone, speed), next: gone.floor().max(1.0) };
        }
        self.passes.set_speed(context.from, speed);
        while self.passes.frame_of(self.next) < context.until {
            let pitch = context.values.get(&REPEAT_PITCH).powf(self.next);
            let amplitude = db_to_amplitude(context.values.get(&REPEAT_GAIN) * self.next);
            let step = Transform::NONE.and(Transform { pitch, amplitude, ..Transform::NONE });
            if !context.start_pass(context.clock.position_at(self.passes.frame_of(self.next)), step) {
                self.next = self.passes.position_at(context.until).ceil();
                return;
            }
            self.next += 1.0;
        }
    }
}
