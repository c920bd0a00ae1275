//! Nodes that are played from MIDI, or by hand.

pub mod controller;
pub mod instrument;
pub mod midi_file;
pub mod pad;

use arras_core::midi::{CHANNELS, MAX_VALUE};
use arras_engine::node::Values;
use arras_graph::{Param, Port, PortType};

const FAMILY: &str = "Playing";
const TOP: f64 = MAX_VALUE as f64;

const NOTES: Port = Port::new("notes", PortType::Notes).optional();
const CHANNEL: Param = Param::linear("channel", 1.0..=CHANNELS as f64, 1.0)
    .whole()
    .optional("all")
    .help("The MIDI channel that it listens to.");

/// Counted from 0, as messages have it.
fn channel(values: Values<'_>) -> Option<u8> {
    values.optional(&CHANNEL).map(|channel| channel as u8 - 1)
}
