//! `arras devices`

use arras_graph::counted;

use crate::Error;
use crate::terminal::{print, tell};

pub fn run() -> Result<(), Error> {
    let devices = arras_engine::devices();
    if devices.is_empty() {
        tell("no sound output was found; `arras render` works without one");
    }
    let width = devices.iter().map(|device| device.id.chars().count()).max().unwrap_or(0);
    devices.iter().try_for_each(|device| print(&format!("{:width$}  {}\n", device.id, describe(device))))
}

pub fn describe(device: &arras_engine::Device) -> String {
    format!("{} ({}, {} Hz)", device.name, counted(device.channels, "channel"), device.rate)
}
