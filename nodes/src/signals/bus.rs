//! Mixes sounds, with a fader, pan, mute and solo for each.

use arras_core::Block;
use arras_core::units::db_to_amplitude;
use arras_engine::node::signal::{Layout, Processor, Signal, sides};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{NodeSpec, Param, Port, PortType, Role};

use crate::level::{GAIN, PAN};

const MUTE: Param = Param::switch("mute", false).main().help("Silences it.");
const SOLO: Param = Param::switch("solo", false).main().help("Silences every wire into this bus that is not solo too.");

const INPUTS: Port = Port::new("in", PortType::Audio).many().wire_params(&[GAIN, PAN, MUTE, SOLO]);

pub static BUS: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "bus",
        family: super::FAMILY,
        help: "Mixes the sounds wired to it. Each wire has its own gain, pan, mute and solo.",
        inputs: &[INPUTS],
        outputs: &[Port::new("audio", PortType::Audio)],
        params: &[GAIN, PAN, MUTE],
        role: Role::Bus,
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Signal { layout: |_| Layout::AsInputs, build: |_, _| Box::new(Bus) },
};

struct Bus;

impl Processor for Bus {
    fn process(&mut self, signal: &Signal<'_>, out: &mut [Block]) {
        // Switches glide, so all of this is arithmetic on amounts from 0 to 1.
        let soloing =
            [0, 1].map(|at| signal.inputs().map(|input| input.values[at].get(&SOLO) * input.presence[at]).sum::<f64>());
        for input in signal.inputs() {
            let [before, now] = [0, 1].map(|at| {
                let (bus, wire) = (signal.values[at], input.values[at]);
                let is_heard = 1.0 - soloing[at].min(1.0) * (1.0 - wire.get(&SOLO));
                let open = (1.0 - bus.get(&MUTE)) * (1.0 - wire.get(&MUTE)) * is_heard;
                let pan = if out.len() > 1 { bus.get(&PAN) + wire.get(&PAN) } else { 0.0 };
                let [left, right] = sides(pan, input.is_mono);
                let amplitude = open * db_to_amplitude(bus.get(&GAIN) + wire.get(&GAIN));
                [left * amplitude, right * amplitude, amplitude]
            });
            for (channel, out) in out.iter_mut().enumerate().take(input.channels.len()) {
                input.add(channel, out, [before[channel.min(2)], now[channel.min(2)]]);
            }
        }
    }
}
