//! A drawn line, played along the transport's time.

use std::sync::Arc;

use arras_core::Block;
use arras_core::line::Line;
use arras_engine::node::material::{Failure, Job};
use arras_engine::node::signal::{Layout, Processor, ProcessorFactory, Signal};
use arras_engine::node::{Behaviour, Clock, NodeKind};
use arras_graph::{Axis, NodeSpec, Param, Role, Unit};

use super::{EDGE_SECONDS, OUTPUTS, Slew};
use crate::arranging::LONGEST;

const POINTS: Param = Param::points(
    "points",
    Axis::linear("time", 0.0..=1.0),
    Axis::linear("value", -1.0..=1.0),
    &[(0.0, 0.0), (1.0, 1.0)],
)
.main()
.help("The value at each share of the duration. Two points at one time make a step.");
const DURATION: Param =
    Param::log("duration", 0.01..=LONGEST, 10.0).unit(Unit::Seconds).main().help("How long the drawing takes.");
const REPEAT: Param =
    Param::switch("repeat", false).main().help("Begins again at the end. Off, it holds its last value.");

pub static CURVE: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "curve",
        family: super::FAMILY,
        help: "Moves a parameter along a line that you draw, from the moment that the patch starts, or that you wire it.",
        outputs: OUTPUTS,
        params: &[POINTS, DURATION, REPEAT],
        role: Role::Automation,
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::PreparedSignal(prepare),
};

fn prepare(job: &mut Job<'_>, rate: u32) -> Result<ProcessorFactory, Failure> {
    let points = job.params.points(&POINTS);
    let (bytes, line, rate) = (size_of_val(&points[..]), Arc::new(Line::new(points)), f64::from(rate));
    let build = move |_| Curve { line: line.clone(), rate, passes: None, value: Slew::default() };
    Ok(ProcessorFactory::new(Layout::Control, bytes, build))
}

struct Curve {
    line: Arc<Line>,
    rate: f64,
    /// Counts whole durations.
    passes: Option<Clock>,
    value: Slew,
}

impl Processor for Curve {
    fn process(&mut self, signal: &Signal<'_>, _: &mut [Block]) {
        let (frame, speed) = (signal.frame as f64, 1.0 / (self.rate * signal.now().get(&DURATION)));
        let passes = self.passes.get_or_insert(Clock::new(signal.began as f64, 0.0, speed));
        passes.set_speed(frame, speed);
        let passed = passes.position_at(frame);
        let wanted = self.line.at(if signal.now().switch(&REPEAT) { passed.fract() } else { passed });
        self.value.follow(wanted, EDGE_SECONDS * self.rate);
    }

    fn control(&self, _: usize) -> f64 {
        self.value.value()
    }
}
