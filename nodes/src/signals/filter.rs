//! Takes away or raises a range of frequencies.

use arras_core::units::db_to_amplitude;
use arras_core::{Block, Random};
use arras_dsp::signals::{Filter, Tuning};
use arras_engine::node::signal::{Layout, MAX_SIGNAL_CHANNELS, Processor, Signal};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{Choice, NodeSpec, Param, Unit, choice};

use super::blend::Blend;
use super::{INPUTS, OUTPUTS};

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    LowPass,
    HighPass,
    BandPass,
    Notch,
    Peak,
}

const MODE: Choice<Mode> = choice!("mode", ["low_pass" => Mode::LowPass, "high_pass" => Mode::HighPass, "band_pass" => Mode::BandPass, "notch" => Mode::Notch, "peak" => Mode::Peak])
    .main()
    .help("What passes. The low and high passes fall 12 dB an octave, and a peak changes its band by the boost.");
const FREQUENCY: Param =
    Param::log("frequency", 10.0..=22_000.0, 1000.0).unit(Unit::Hz).main().help("The corner, or the band's centre.");
const Q: Param = Param::log("q", 0.1..=100.0, 0.707)
    .main()
    .help("The frequency divided by the band's width. Above 0.707, a low or high pass rings at its corner.");
const BOOST: Param = Param::gain("boost", -24.0..=24.0, 6.0).help("How much a peak raises or lowers its band.");

pub static FILTER: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "filter",
        family: super::FAMILY,
        help: "Takes away or raises a range of frequencies. It can be swept at any speed.",
        inputs: INPUTS,
        outputs: OUTPUTS,
        params: &[MODE.param, FREQUENCY, Q, BOOST],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Signal { layout: |_| Layout::AsInputs, build },
};

struct Filters {
    rate: f64,
    mode: Blend<5>,
    channels: [Filter; MAX_SIGNAL_CHANNELS],
}

fn build(rate: u32, _: &mut Random) -> Box<dyn Processor> {
    Box::new(Filters { rate: f64::from(rate), mode: Blend::new(rate), channels: Default::default() })
}

impl Processor for Filters {
    fn process(&mut self, signal: &Signal<'_>, out: &mut [Block]) {
        let modes = self.mode.towards(signal.now().choice(&MODE) as usize);
        let tunings = [0, 1].map(|at| {
            let (values, [low, high, band, notch, peak]) = (signal.values[at], modes[at]);
            let bands = [low + notch + peak, band + peak * db_to_amplitude(values.get(&BOOST)), high + notch + peak];
            Tuning { frequency: values.get(&FREQUENCY) / self.rate, q: values.get(&Q), bands }
        });
        signal.mix_into(out);
        self.channels[out.len()..].fill(Filter::default());
        out.iter_mut().zip(&mut self.channels).for_each(|(block, filter)| filter.process(block, tunings));
    }

    fn is_ringing(&self) -> bool {
        self.channels.iter().any(Filter::is_ringing)
    }

    fn reset(&mut self) {
        self.channels.fill(Filter::default());
    }
}
