//! Plays a patch on a sound device, and takes MIDI, OSC, gamepads and live input.
//!
//! This crate is internal to Arras. Programs use the `arras` crate.

mod osc;
mod player;

pub use osc::{Osc, OscEffects};
pub use player::{
    Device, Microphone, MidiDevice, Player, Readings, Recording, RecordingState, Status, devices, midi_inputs,
};
