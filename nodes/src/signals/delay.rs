//! Echoes.

use std::any::Any;
use std::f64::consts::TAU;

use arras_core::Block;
use arras_dsp::signals::{Echo, EchoSettings};
use arras_engine::node::material::{Failure, Job};
use arras_engine::node::signal::{Layout, Processor, ProcessorFactory, Signal};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{NodeSpec, Param, Unit};

use super::{INPUTS, OUTPUTS, mix_wet};

const MAX_SECONDS: f64 = 10.0;
/// How quickly it follows a change of time.
const GLIDE_SECONDS: f64 = 0.03;
/// The corner of the feedback's filter at full damping.
const DULLEST_HZ: f64 = 500.0;

const TIME: Param = Param::log("time", 0.0001..=MAX_SECONDS, 0.3)
    .unit(Unit::Seconds)
    .main()
    .help("The gap before each echo. Changing it bends their pitch, as on a tape.");
const FEEDBACK: Param = Param::linear("feedback", -0.99..=0.99, 0.4)
    .main()
    .help("Each echo's amplitude, as a share of the one before. Under 0, each is turned upside down.");
const MIX: Param =
    Param::linear("mix", 0.0..=1.0, 0.3).main().help("0 is the dry sound alone, and 1 the echoes alone.");
const DAMPING: Param =
    Param::linear("damping", 0.0..=1.0, 0.2).help("How much duller each echo is than the one before.");

pub static DELAY: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "delay",
        family: super::FAMILY,
        help: "Repeats a sound as echoes. Under about 20 ms, they colour it instead.",
        inputs: INPUTS,
        outputs: OUTPUTS,
        params: &[TIME, FEEDBACK, MIX, DAMPING],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::PreparedSignal(prepare),
};

struct Delay {
    rate: f64,
    echoes: Vec<Echo>,
    is_ringing: bool,
}

fn prepare(_: &mut Job<'_>, rate: u32) -> Result<ProcessorFactory, Failure> {
    let rate = f64::from(rate);
    let echo = move |_| Echo::new((MAX_SECONDS * rate) as usize, GLIDE_SECONDS * rate);
    let build = move |channels| Delay { rate, echoes: (0..channels).map(echo).collect(), is_ringing: false };
    Ok(ProcessorFactory::new(Layout::AsInputs, 0, build).holding(MAX_SECONDS))
}

impl Processor for Delay {
    fn process(&mut self, signal: &Signal<'_>, out: &mut [Block]) {
        let pole = |damping: f64| (-TAU * DULLEST_HZ / (self.rate * damping * damping)).exp();
        let settings = EchoSettings {
            frames: signal.now().get(&TIME) * self.rate,
            feedback: signal.values.map(|values| values.get(&FEEDBACK)),
            dullness: signal.values.map(|values| pole(values.get(&DAMPING))),
        };
        let mix = signal.values.map(|values| values.get(&MIX));
        signal.mix_into(out);
        self.is_ringing = false;
        for (block, echo) in out.iter_mut().zip(&mut self.echoes) {
            let mut wet = *block;
            echo.process(&mut wet, settings);
            mix_wet(block, &wet, mix);
            self.is_ringing |= mix[1] > 0.0 && echo.is_ringing();
        }
    }

    fn is_ringing(&self) -> bool {
        self.is_ringing
    }

    fn reset(&mut self) {
        self.echoes.iter_mut().for_each(Echo::reset);
    }

    fn take_over(&mut self, narrower: &mut dyn Any) {
        let old = narrower.downcast_mut::<Self>().into_iter().flat_map(|old| &mut old.echoes);
        self.echoes.iter_mut().zip(old).for_each(|(new, old)| std::mem::swap(new, old));
    }
}
