//! The player's own thread: drives the conductor, keeps a stream open, and reports.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::mpsc::Receiver;
use std::thread;
use std::time::{Duration, Instant};

use arras_graph::{NodeKey, Patch};
use rtrb::Consumer;

use super::callback::Callback;
use super::device::{Choice, Device, Health};
use super::recorder::Recorder;
use super::watch::Watch;
use super::{Readings, Status};
use crate::Audition;
use crate::audio::{Feed, Runner};
use crate::conductor::{Conductor, Scope, Transport};
use crate::node::Library;

/// How often a status is given while anything moves.
const TICK: Duration = Duration::from_millis(33);
/// How often a missing device is looked for, while there is something to play on it.
const RETRY: Duration = Duration::from_secs(1);
/// A stream that stays stalled this long is lost.
const STALL: Duration = Duration::from_millis(500);
/// Long enough for the fade at a stop to pass through the device's buffers.
const DRAIN: Duration = Duration::from_millis(200);
/// How long a stream stays open with nothing to play. It is not paused instead, because cpal's ALSA thread can spin
/// on a paused stream.
const LINGER: Duration = Duration::from_secs(3);
/// The audio thread cannot wake a feeder, so that looks for work, several times in each chunk.
const FEED_PAUSE: Duration = Duration::from_millis(4);

pub enum Command {
    SetPatch(Arc<Patch>, PathBuf),
    Play,
    Stop,
    Audition(Option<Audition>),
    Probe(Option<(NodeKey, usize)>),
    Record(Option<PathBuf>),
    UseDevice(Option<String>),
    Quit,
}

pub struct Worker {
    conductor: Conductor,
    wanted: Option<String>,
    /// It is here while no stream has it.
    runner: Option<Box<Runner>>,
    output: Result<Output, String>,
    /// The device whose stream is closed only because nothing plays.
    resting: Option<Device>,
    /// When a device was last looked for, and for how many channels.
    tried: (Instant, usize),
    last_played: Option<Instant>,
    plays: u64,
    watch: Watch,
    recorder: Option<Recorder>,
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

impl Worker {
    pub fn new(library: &'static Library, wanted: Option<String>) -> Self {
        let (conductor, runner) = Conductor::new(library, crate::DEFAULT_RATE, Scope::All);
        let (runner, output, tried) = (Some(Box::new(runner)), Err(String::new()), (Instant::now(), 2));
        let mut worker = Self {
            conductor,
            wanted,
            runner,
            output,
            resting: None,
            tried,
            last_played: None,
            plays: 0,
            watch: Watch::default(),
            recorder: None,
        };
        worker.reopen();
        worker
    }

    pub fn run(mut self, commands: &Receiver<Command>, publish: impl Fn(Status)) {
        let (mut has_news, mut next_tick) = (true, Instant::now());
        loop {
            // Of a run of edits, only the last is compiled.
            let mut patch = None;
            for command in commands.try_iter() {
                has_news = true;
                match command {
                    Command::SetPatch(new, folder) => patch = Some((new, folder)),
                    Command::Play => self.play(),
                    Command::Stop => self.conductor.stop(),
                    Command::Audition(audition) => {
                        if audition.is_some() {
                            self.wake();
                        }
                        self.conductor.audition(audition);
                    }
                    Command::Probe(output) => self.watch.probed = output,
                    Command::Record(path) => self.record(path),
                    Command::UseDevice(wanted) => {
                        self.wanted = wanted;
                        self.reopen();
                    }
                    Command::Quit => return self.quit(),
                }
            }
            if let Some((patch, folder)) = patch {
                self.conductor.set_patch(patch, folder);
            }
            if self.conductor.is_audition_over() {
                self.conductor.audition(None);
            } else if self.conductor.is_finished() {
                self.conductor.stop();
            }
            has_news |= self.conductor.update();
            self.conductor.feeds.drain(..).for_each(start_feeder);
            has_news |= self.watch_device();
            if let Some(recorder) = &mut self.recorder {
                recorder.follow(&mut self.conductor);
            }
            if self.conductor.transport == Transport::Playing {
                self.last_played = Some(Instant::now());
            }

            let is_moving = self.conductor.transport != Transport::Stopped
                || self.conductor.is_busy()
                || self.is_draining()
                || self.output.as_ref().is_ok_and(|output| output.stalled_since.is_some());
            has_news |= is_moving;
            if has_news && Instant::now() >= next_tick {
                publish(self.status());
                (has_news, next_tick) = (is_moving, Instant::now() + TICK);
            }
            if has_news {
                thread::park_timeout(next_tick.saturating_duration_since(Instant::now()));
            } else {
                self.idle();
            }
        }
    }

    fn play(&mut self) {
        self.plays += 1;
        self.conductor.audition(None);
        self.wake();
        self.conductor.play();
    }

    fn record(&mut self, path: Option<PathBuf>) {
        if let Some(recorder) = &mut self.recorder {
            recorder.stop(&mut self.conductor);
        }
        if let Some(path) = path {
            self.wake();
            self.recorder = Some(Recorder::start(path, &mut self.conductor));
        }
    }

    /// Makes ready for the transport to start.
    fn wake(&mut self) {
        if self.conductor.transport == Transport::Stopped {
            if self.output.is_err() {
                self.reopen();
            }
            self.conductor.gauges().dropouts.store(0, Relaxed);
        }
    }

    /// Sleeps until there is news, and in time closes the stream, so that an idle player uses no processor.
    fn idle(&mut self) {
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

    fn quit(mut self) {
        self.conductor.stop();
        self.conductor.update();
        if self.is_draining() {
            thread::sleep(DRAIN);
        }
        self.record(None);
    }

    /// Gives whether the device has changed.
    fn watch_device(&mut self) -> bool {
        let is_lost = self.output.as_mut().is_ok_and(Output::is_lost);
        let must_reopen = match &self.output {
            Ok(output) if is_lost => {
                let message = format!("\"{}\" was lost; the sound goes on when a device is back", output.device.name);
                self.close(message);
                return true;
            }
            Ok(output) => self.conductor.plan.channels() > output.device.channels.max(self.tried.1),
            Err(_) => self.conductor.transport != Transport::Stopped && self.tried.0.elapsed() >= RETRY,
        };
        if must_reopen {
            self.reopen();
        }
        must_reopen
    }

    fn close(&mut self, why: String) {
        if let Ok(Output { stream, mut homecoming, .. }) = std::mem::replace(&mut self.output, Err(why)) {
            drop(stream);
            self.runner = homecoming.pop().ok();
        }
    }

    fn reopen(&mut self) {
        self.close(String::new());
        (self.output, self.resting) = (self.open(), None);
    }

    fn open(&mut self) -> Result<Output, String> {
        let channels = self.conductor.plan.channels();
        self.tried = (Instant::now(), channels);
        // What is playing can go on only at its own rate.
        let rate = (self.conductor.transport == Transport::Playing).then(|| self.conductor.rate());
        let choice = Choice::find(self.wanted.as_deref(), rate, channels)?;
        let (device, mut failure) = (choice.device.clone(), String::new());
        for buffer_size in choice.buffer_sizes() {
            let runner = self.runner.take().filter(|_| device.rate == self.conductor.rate());
            let runner = runner.unwrap_or_else(|| Box::new(self.conductor.replace_runner(device.rate)));
            let (gauges, health) = (self.conductor.gauges().clone(), Arc::<Health>::default());
            let (mut callback, mut homecoming) = Callback::new(runner, gauges.clone(), device.rate, device.channels);
            if self.conductor.transport == Transport::Stopped {
                callback.skip_fade_in();
            }
            match choice.open(buffer_size, callback, gauges, health.clone()) {
                Ok(stream) => return Ok(Output { stream, device, homecoming, health, stalled_since: None }),
                Err(message) => (self.runner, failure) = (homecoming.pop().ok(), message),
            }
        }
        Err(failure)
    }

    fn status(&mut self) -> Status {
        self.conductor.collect_faults();
        self.watch.follow(&mut self.conductor);
        let (activity, steps) = self.watch.read(&self.conductor);
        let (conductor, gauges) = (&self.conductor, self.conductor.gauges());
        let take = |gauge: &AtomicU32| f32::from_bits(gauge.swap(0, Relaxed));
        let is_playing = conductor.transport == Transport::Playing;
        Status {
            patch: conductor.patch.clone(),
            flat: conductor.flat.clone(),
            problems: conductor.problems(),
            working: conductor.findings.working.iter().map(|(&node, progress)| (node, progress.fraction())).collect(),
            materials: conductor.findings.materials.clone(),
            transport: conductor.transport,
            device: self
                .output
                .as_ref()
                .map(|it| it.device.clone())
                .or_else(|why| self.resting.clone().ok_or(why.clone())),
            is_starting: false,
            plays: self.plays,
            activity,
            steps,
            pulses: self.watch.pulses(),
            scope: self.watch.scope(),
            audition: conductor.listening.map(|listening| listening.audition),
            recording: self.recorder.as_ref().map(|recorder| recorder.take.recording.clone()),
            readings: Readings {
                seconds: conductor.seconds_played(),
                peak: gauges.peaks.each_ref().map(take),
                load: take(&gauges.load),
                voices: if is_playing { gauges.voices.load(Relaxed) } else { 0 },
                stolen: gauges.stolen.load(Relaxed),
                underruns: gauges.underruns.load(Relaxed),
                dropouts: gauges.dropouts.load(Relaxed),
            },
        }
    }
}

/// If no thread can be had, the lanes run dry, which is counted and shown.
fn start_feeder(mut feed: Feed) {
    let serve = move || {
        while feed.serve() {
            thread::sleep(FEED_PAUSE);
        }
    };
    thread::Builder::new().name("arras feeder".into()).spawn(serve).ok();
}
