//! The parameters that change a sound on its way through a node or wire. Ranges are from TAPESTREA's table 3.7.

use arras_core::units::db_to_amplitude;
use arras_engine::node::template::{ChildSettings, Pieces, Transform};
use arras_engine::node::{TemplateContext, Values};
use arras_graph::{Param, Unit};

pub use crate::level::{GAIN, PAN};

/// 100 weeks, in seconds.
pub const LONGEST: f64 = 60_480_000.0;

pub const PITCH: Param = Param::log("pitch", 0.01..=100.0, 1.0)
    .unit(Unit::Ratio)
    .main()
    .help("Multiplies every frequency: 2 is an octave up.");
pub const STRETCH: Param = Param::log("stretch", 0.01..=100.0, 1.0)
    .unit(Unit::Ratio)
    .main()
    .help("Multiplies every duration, and the times between events upstream: 2 is twice as long.");
pub const TAPE: Param =
    Param::switch("tape", false).help("Plays like a tape: the length follows the pitch, and stretch is ignored.");
pub const LENGTH: Param = Param::log("length", 0.001..=LONGEST, 1.0)
    .unit(Unit::Seconds)
    .optional("whole")
    .help("How long the sound plays each time, after which it fades.");
pub const FADE: Param = Param::log("fade", 0.001..=600.0, 1.0).unit(Unit::Seconds).optional("quick").help(
    "How long it takes to fade out: after its length, or else up to its own end or the timeline's. Unset, a sound that \
     is stopped starts nothing more and is gone in 30 ms.",
);

pub fn transform(values: Values<'_>) -> Transform {
    Transform { pitch: values.get(&PITCH), stretch: values.get(&STRETCH), tape: values.switch(&TAPE), ..level(values) }
}

/// Gain and pan alone.
pub fn level(values: Values<'_>) -> Transform {
    Transform { amplitude: db_to_amplitude(values.get(&GAIN)), pan: values.get(&PAN), ..Transform::NONE }
}

/// For a node or wire that has all of these parameters. `outer` applies as well.
pub fn child_settings(values: Values<'_>, outer: Transform, pieces: Pieces) -> ChildSettings {
    let (length, fade) = (values.optional(&LENGTH), values.optional(&FADE));
    ChildSettings { transform: transform(values).and(outer), length, fade, pieces }
}

/// Starts the one child of a node that only passes it on. A child that is wired later joins in.
pub fn pass_on(context: &mut TemplateContext<'_>) -> f64 {
    for child in context.children() {
        if context.is_first || child.is_new {
            context.start(child.index, 0.0, Transform::NONE);
        }
    }
    0.0
}
