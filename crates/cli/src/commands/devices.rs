//! `arras devices`

use arras_graph::counted;

use crate::Error;
use crate::terminal::{print, tell};

/// List the sound outputs, or the MIDI inputs
#[derive(clap::Args)]
pub struct Args {
    /// List the MIDI inputs, by the names that `play --midi-in` takes
    #[arg(long)]
    midi: bool,
}

pub fn run(args: Args) -> Result<(), Error> {
    if args.midi { list_midi_inputs() } else { list_outputs() }
}

fn list_midi_inputs() -> Result<(), Error> {
    let names = arras_devices::midi_inputs().map_err(Error::new)?;
    if names.is_empty() {
        tell("no MIDI input was found; `--midi FILE` works without one");
    }
    names.iter().try_for_each(|name| print(&format!("{name}\n")))
}

fn list_outputs() -> Result<(), Error> {
    let devices = arras_devices::devices();
    if devices.is_empty() {
        tell("no sound output was found; `arras render` works without one");
    }
    let width = devices.iter().map(|device| device.id.chars().count()).max().unwrap_or(0);
    devices.iter().try_for_each(|device| print(&format!("{:width$}  {}\n", device.id, describe(device))))
}

pub fn describe(device: &arras_devices::Device) -> String {
    format!("{} ({}, {} Hz)", device.name, counted(device.channels, "channel"), device.rate)
}
