//! Tells the listener what the player is doing, and says each thing once.

use std::fmt::Display;
use std::time::{Duration, Instant};

use arras_devices::{Readings, Status};
use arras_engine::Transport;
use arras_graph::counted;
use indicatif::ProgressBar;

use crate::Error;
use crate::commands::devices;
use crate::document::Document;
use crate::render::stolen_voices;
use crate::terminal::{progress, tell};

/// Trouble that goes on is reported no more often than this.
const QUIET: Duration = Duration::from_secs(5);

/// A count that should stay at 0, and what to say when it rises.
type Trouble = (fn(&Readings) -> u64, fn(u64) -> String);

const TROUBLES: [Trouble; 3] = [
    (|readings| readings.stolen, stolen_voices),
    (
        |readings| readings.underruns,
        |count| format!("underruns: {count} so far; a texture, a script or the input was not ready in time"),
    ),
    (|readings| readings.dropouts, |count| format!("dropouts: {count} so far; lighten the patch, or render it")),
];

pub struct Monitor {
    line: ProgressBar,
    /// The device or its fault, as last reported.
    device: Option<Result<String, String>>,
    /// The last reported state of the live input and of the gamepad.
    inputs: [Option<Result<String, String>>; 2],
    problems: Vec<String>,
    /// For each trouble, the count that was last reported, and when.
    troubles: [Option<(u64, Instant)>; TROUBLES.len()],
}

impl Monitor {
    pub fn new() -> Self {
        Self {
            line: progress::line("{msg}"),
            device: None,
            inputs: Default::default(),
            problems: Vec::new(),
            troubles: Default::default(),
        }
    }

    pub fn say(&self, message: impl Display) {
        self.line.suspend(|| tell(message));
    }

    /// Fails if there has never been a device to play on. One that is lost later may come back.
    pub fn show(&mut self, document: &Document, status: &Status) -> Result<(), Error> {
        self.show_device(status)?;
        for (index, (name, state)) in
            [("live input", &status.input), ("gamepad", &status.gamepad)].into_iter().enumerate()
        {
            match state.as_ref().filter(|_| *state != self.inputs[index]) {
                Some(Ok(device)) => self.say(format!("{name}: {device}")),
                Some(Err(why)) => self.say(format!("warning: {name}: {why}")),
                None => {}
            }
            self.inputs[index].clone_from(state);
        }
        let problems = document.describe(&status.problems);
        problems.iter().filter(|line| !self.problems.contains(line)).for_each(|line| self.say(line));
        self.problems = problems;
        for (index, (read, explain)) in TROUBLES.into_iter().enumerate() {
            let count = read(&status.readings);
            if count > 0 && self.troubles[index].is_none_or(|(told, at)| count > told && at.elapsed() >= QUIET) {
                self.say(document.warning(explain(count)));
                self.troubles[index] = Some((count, Instant::now()));
            }
        }
        self.line.set_message(summary(status));
        Ok(())
    }

    fn show_device(&mut self, status: &Status) -> Result<(), Error> {
        let device = status.device.as_ref().map(devices::describe).map_err(String::clone);
        match (&self.device, &device) {
            (Some(told), _) if *told == device => {}
            (_, Ok(device)) => self.say(format!("playing on {device}; Ctrl-C stops")),
            (None, Err(cause)) => return Err(Error::new(cause)),
            (Some(Ok(_)), Err(cause)) => self.say(format!("warning: {cause}")),
            (Some(Err(_)), Err(_)) => {}
        }
        self.device = Some(device);
        Ok(())
    }
}

fn summary(status: &Status) -> String {
    let Readings { seconds, voices, load, .. } = status.readings;
    match status.transport {
        _ if status.device.is_err() => "Waiting for the sound output".into(),
        Transport::Waiting => format!("Analysing: {} to go", counted(status.working.len(), "node")),
        _ => format!("{seconds:7.1} s  {voices:4} voices  load {:3.0}%", 100.0 * load),
    }
}
