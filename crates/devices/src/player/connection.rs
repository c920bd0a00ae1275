//! Keeps a stream open while there is something to play, and finds a device again when one is lost.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::{Duration, Instant};

use arras_engine::audio::Runner;
use arras_engine::control::{Engine, Transport};
use rtrb::Consumer;

use super::callback::Callback;
use super::device::{Choice, Device, Health};
use super::outputs::count_for;

/// How often a missing device is looked for, while there is something to play on it.
const RETRY: Duration = Duration::from_secs(1);
/// A stream that stays stalled this long is lost.
const STALL: Duration = Duration::from_millis(500);
/// Long enough for the fade at a stop to pass through the device's buffers.
const DRAIN: Duration = Duration::from_millis(200);
/// How long a stream stays open with nothing to play. It is not paused instead, because cpal's ALSA thread can spin
/// on a paused stream.
const LINGER: Duration = Duration::from_secs(3);

pub struct Connection {
    wanted: Option<String>,
    /// The runner, while no stream has it.
    runner: Option<Box<Runner>>,
    output: Result<Output, String>,
    /// The device whose stream is closed only because nothing plays.
    resting: Option<Device>,
    /// When a device was last looked for, and for how many channels.
    tried: (Instant, usize),
    last_played: Option<Instant>,
}

struct Output {
    stream: cpal::Stream,
    device: Device,
    homecoming: Consumer<Box<Runner>>,
    health: Arc<Health>,
    stalled_since: Option<Instant>,
}

impl Output {
    fn is_lost(&mut self) -> bool {
        let is_stalled = self.health.is_stalled.load(Relaxed);
        self.stalled_since = is_stalled.then(|| self.stalled_since.unwrap_or_else(Instant::now));
        self.health.is_lost.load(Relaxed) || self.stalled_since.is_some_and(|since| since.elapsed() >= STALL)
    }
}

impl Connection {
    pub fn new(wanted: Option<String>, runner: Runner, engine: &mut Engine) -> Self {
        let (runner, output, tried) = (Some(Box::new(runner)), Err(String::new()), (Instant::now(), 2));
        let mut connection = Self { wanted, runner, output, resting: None, tried, last_played: None };
        connection.reopen(engine);
        connection
    }

    /// The device, or why there is none.
    pub fn device(&self) -> Result<Device, String> {
        self.output.as_ref().map(|output| output.device.clone()).or_else(|why| self.resting.clone().ok_or(why.clone()))
    }

    pub fn choose(&mut self, wanted: Option<String>, engine: &mut Engine) {
        self.wanted = wanted;
        self.reopen(engine);
    }

    /// Opens a stream if none is open.
    pub fn wake(&mut self, engine: &mut Engine) {
        if self.output.is_err() {
            self.reopen(engine);
        }
    }

    /// Whether the connection must be checked again soon, even with nothing playing.
    pub fn is_unsettled(&self) -> bool {
        self.is_draining() || self.output.as_ref().is_ok_and(|output| output.stalled_since.is_some())
    }

    /// Waits for the last of the sound to leave the device.
    pub fn drain(&self) {
        if self.is_draining() {
            thread::sleep(DRAIN);
        }
    }

    /// Sleeps until there is news, and in time closes the stream, so that an idle player uses no processor.
    pub fn idle(&mut self) {
        let left = LINGER.saturating_sub(self.last_played.map_or(self.tried.0, |it| it.max(self.tried.0)).elapsed());
        match &self.output {
            // Closing would undo the connections that the user has made.
            Ok(output) if output.device.is_jack() => thread::park(),
            Ok(output) if left.is_zero() => {
                self.resting = Some(output.device.clone());
                self.close(String::new());
            }
            Ok(_) => thread::park_timeout(left),
            Err(_) => thread::park(),
        }
    }

    fn is_draining(&self) -> bool {
        self.output.is_ok() && self.last_played.is_some_and(|played| played.elapsed() < DRAIN)
    }

    /// Gives whether the device has changed.
    pub fn follow(&mut self, engine: &mut Engine) -> bool {
        if engine.transport == Transport::Playing {
            self.last_played = Some(Instant::now());
        }
        let is_lost = self.output.as_mut().is_ok_and(Output::is_lost);
        let must_reopen = match &self.output {
            Ok(output) if is_lost => {
                let message = format!("\"{}\" was lost; the sound goes on when a device is back", output.device.name);
                self.close(message);
                return true;
            }
            Ok(output) => count_for(engine.link.plan.channel_set()) > output.device.channels.max(self.tried.1),
            Err(_) => engine.transport != Transport::Stopped && self.tried.0.elapsed() >= RETRY,
        };
        if must_reopen {
            self.reopen(engine);
        }
        must_reopen
    }

    fn close(&mut self, why: String) {
        if let Ok(Output { stream, mut homecoming, .. }) = std::mem::replace(&mut self.output, Err(why)) {
            drop(stream);
            self.runner = homecoming.pop().ok();
        }
    }

    fn reopen(&mut self, engine: &mut Engine) {
        self.close(String::new());
        (self.output, self.resting) = (self.open(engine), None);
    }

    fn open(&mut self, engine: &mut Engine) -> Result<Output, String> {
        let channels = engine.link.plan.channel_set();
        self.tried = (Instant::now(), count_for(channels));
        // What is playing can go on only at its own rate.
        let rate = (engine.transport == Transport::Playing).then(|| engine.rate());
        let choice = Choice::find(self.wanted.as_deref(), rate, channels)?;
        let (device, outputs, mut failure) = (choice.device.clone(), choice.outputs(), String::new());
        for buffer_size in choice.buffer_sizes() {
            let runner = self.runner.take().filter(|_| device.rate == engine.rate());
            let runner = runner.unwrap_or_else(|| Box::new(engine.replace_runner(device.rate)));
            let (stats, health) = (engine.stats().clone(), Arc::<Health>::default());
            let (mut callback, mut homecoming) = Callback::new(runner, stats.clone(), device.rate, outputs.clone());
            if engine.transport == Transport::Stopped {
                callback.skip_fade_in();
            }
            match choice.open(buffer_size, callback, stats, health.clone()) {
                Ok(stream) => return Ok(Output { stream, device, homecoming, health, stalled_since: None }),
                Err(message) => (self.runner, failure) = (homecoming.pop().ok(), message),
            }
        }
        Err(failure)
    }
}
