//! Where sound leaves the patch, for the speakers or a file.

use std::f64::consts::FRAC_1_SQRT_2;

use arras_core::Block;
use arras_core::units::db_to_amplitude;
use arras_engine::node::signal::{Layout, MAX_SIGNAL_CHANNELS, Processor, Signal};
use arras_engine::node::{Behaviour, NodeKind, Setup};
use arras_graph::{NodeSpec, Param, Port, PortType, Role};

use crate::level::GAIN;

const MOST: f64 = MAX_SIGNAL_CHANNELS as f64;

const CHANNELS: Param =
    Param::linear("channels", 1.0..=MOST, 2.0).whole().fixed().main().help("How many channels it has.");
const CHANNEL: Param = Param::linear("channel", 1.0..=MOST, 1.0)
    .whole()
    .fixed()
    .optional("the first pair")
    .main()
    .help("The channel that the sound begins at, counted from 1. A mono sound then goes to that channel alone.");
const WIDTH: Param = Param::linear("width", 1.0..=MOST, 2.0)
    .whole()
    .fixed()
    .optional("the sound's own")
    .help("The most channels that the sound takes. Set 2 to keep the panning of mono sounds on a pair.");

const INPUTS: Port = Port::new("in", PortType::Audio).many().wire_params(&[CHANNEL, WIDTH]);

pub static OUTPUT: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "output",
        family: super::FAMILY,
        help: "Sends sound to the speakers, or to the file being rendered. Only what reaches an output is played.",
        inputs: &[INPUTS],
        params: &[CHANNELS, GAIN],
        role: Role::Output,
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Signal { layout, build: |_, _| Box::new(Output) },
};

fn layout(setup: &mut Setup<'_>) -> Layout {
    let channels = setup.params.whole(&CHANNELS);
    if let Some((name, wire)) = setup.wires.iter().find(|(_, wire)| wire.whole(&CHANNEL) > channels) {
        let channel = wire.whole(&CHANNEL);
        setup.warnings.push(format!(
            "\"{name}\" is wired to channel {channel} of {channels}, so it is counted round from the first; raise \"channels\""
        ));
    }
    Layout::Speakers(channels)
}

struct Output;

impl Processor for Output {
    fn process(&mut self, signal: &Signal<'_>, out: &mut [Block]) {
        let amplitudes = signal.values.map(|values| db_to_amplitude(values.get(&GAIN)));
        for input in signal.inputs() {
            let (wire, count) = (input.values[1], input.channels.len());
            let first = wire.whole(&CHANNEL).saturating_sub(1) % out.len();
            let own = if input.is_mono && wire.optional(&CHANNEL).is_some() { 1 } else { count };
            let width = wire.optional(&WIDTH).map_or(own, |width| width as usize).min(out.len() - first);
            let to = if width < count { input.channel_set.narrowed(width) } else { input.channel_set };
            for channel in 0..count {
                let shares = out[first..].iter_mut().zip(input.channel_set.route(channel, to));
                for (out, share) in shares.filter(|(_, share)| *share != 0.0) {
                    // The two sides of a centred mono sound add up to what it was.
                    let share = if input.is_mono && width < count { FRAC_1_SQRT_2 } else { share.into() };
                    input.add(channel, out, amplitudes.map(|amplitude| amplitude * share));
                }
            }
        }
    }
}
