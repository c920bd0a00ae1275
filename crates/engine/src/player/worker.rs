//! The player's own thread: drives the conductor, follows the device, and reports.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::mpsc::Receiver;
use std::thread;
use std::time::{Duration, Instant};

use arras_dsp::material::Piece;
use arras_formats::midi::Sequence;
use arras_graph::{NodeKey, Patch};

use super::connection::Connection;
use super::gamepad::Gamepad;
use super::input::Input;
use super::recorder::Recorder;
use super::watch::Watch;
use super::{Readings, Status};
use crate::audio::{MidiSender, start_feeder};
use crate::conductor::{Conductor, Scope, Transport};
use crate::node::Library;
use crate::node::script::Call;
use crate::plan::{Audition, Listening, Preview, Subject};

/// How often a status is given while anything moves.
const TICK: Duration = Duration::from_millis(33);

pub enum Command {
    SetPatch(Arc<Patch>, PathBuf),
    SetMidi(Option<Arc<Sequence>>),
    Play,
    Stop,
    Audition(Option<Audition>),
    Preview(Option<Preview>),
    Scrub(Option<(Piece, f64)>),
    Probe(Option<(NodeKey, usize)>),
    Record(Option<PathBuf>),
    Trigger(NodeKey, bool),
    Call(NodeKey, Call),
    Hold(bool),
    SetMonitor(f32),
    UseInput(bool),
    UseGamepad(bool),
    UseDevice(Option<String>),
    Quit,
}

pub struct Worker {
    conductor: Conductor,
    connection: Connection,
    plays: u64,
    commands: u64,
    watch: Watch,
    recorder: Option<Recorder>,
    input: Option<Input>,
    gamepad: Option<Gamepad>,
    is_held: bool,
}

impl Worker {
    pub fn new(library: &'static Library, scope: Scope, wanted: Option<String>, midi: MidiSender) -> Self {
        let (mut conductor, runner) = Conductor::new(library, crate::DEFAULT_RATE, scope);
        conductor.hear(midi);
        let connection = Connection::new(wanted, runner, &mut conductor);
        Self {
            conductor,
            connection,
            plays: 0,
            commands: 0,
            watch: Watch::default(),
            recorder: None,
            input: None,
            gamepad: None,
            is_held: false,
        }
    }

    pub fn run(mut self, commands: &Receiver<Command>, publish: impl Fn(Status)) {
        let (mut has_news, mut next_tick) = (true, Instant::now());
        loop {
            // Of a run of edits, only the last is compiled.
            let mut patch = None;
            for command in commands.try_iter() {
                (has_news, self.commands) = (true, self.commands + 1);
                if let Some((patch, folder)) =
                    patch.take_if(|_| matches!(command, Command::Trigger(..) | Command::Call(..)))
                {
                    self.conductor.set_patch(patch, folder);
                }
                if matches!(command, Command::Audition(Some(_)) | Command::Preview(Some(_)) | Command::Scrub(Some(_))) {
                    self.wake();
                }
                match command {
                    Command::SetPatch(new, folder) => patch = Some((new, folder)),
                    Command::SetMidi(midi) => self.conductor.set_midi(midi),
                    Command::Play => self.play(),
                    Command::Stop => self.conductor.stop(),
                    Command::Audition(audition) => self.conductor.listen(audition.map(Subject::Output)),
                    Command::Preview(preview) => self.conductor.preview(preview),
                    Command::Scrub(place) => self.conductor.scrub(place),
                    Command::Probe(output) => self.watch.probed = output,
                    Command::Record(path) => self.record(path),
                    Command::Trigger(node, starts) => self.conductor.trigger(node, starts),
                    Command::Call(node, call) => self.conductor.call(node, call),
                    Command::Hold(is_held) => self.is_held = is_held,
                    Command::SetMonitor(db) => self.conductor.gauges().monitor_db.store(db.to_bits(), Relaxed),
                    Command::UseInput(is_on) => {
                        self.input.take().into_iter().for_each(|input| input.close(&mut self.conductor));
                        self.input = is_on.then(|| Input::open(&mut self.conductor));
                    }
                    Command::UseGamepad(is_on) => {
                        self.gamepad = None;
                        self.gamepad = is_on.then(|| Gamepad::open(self.conductor.gauges().clone()));
                    }
                    Command::UseDevice(wanted) => self.connection.choose(wanted, &mut self.conductor),
                    Command::Quit => return self.quit(),
                }
            }
            if let Some((patch, folder)) = patch {
                self.conductor.set_patch(patch, folder);
            }
            if self.conductor.is_audition_over() {
                self.conductor.listen(None);
            } else if self.conductor.is_finished() && !self.is_held {
                self.conductor.stop();
            }
            has_news |= self.conductor.update();
            self.conductor.feeds.drain(..).for_each(|mut feed| start_feeder(move || feed.serve()));
            has_news |= self.connection.follow(&mut self.conductor);
            self.input = self.input.take().map(|input| input.follow(&mut self.conductor));
            self.gamepad.iter().for_each(|gamepad| gamepad.follow(self.conductor.gauges()));
            if let Some(recorder) = &mut self.recorder {
                recorder.follow(&mut self.conductor);
            }

            let is_moving = self.conductor.transport != Transport::Stopped
                || self.conductor.is_busy()
                || self.connection.is_unsettled();
            has_news |= is_moving;
            if has_news && Instant::now() >= next_tick {
                publish(self.status());
                (has_news, next_tick) = (is_moving, Instant::now() + TICK);
            }
            if has_news {
                thread::park_timeout(next_tick.saturating_duration_since(Instant::now()));
            } else {
                self.connection.idle();
            }
        }
    }

    fn play(&mut self) {
        self.plays += 1;
        self.conductor.listen(None);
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
            self.connection.wake(&mut self.conductor);
            self.conductor.gauges().dropouts.store(0, Relaxed);
        }
    }

    fn quit(mut self) {
        self.conductor.stop();
        self.conductor.update();
        self.connection.drain();
        self.record(None);
    }

    fn status(&mut self) -> Status {
        self.conductor.collect_faults();
        self.watch.follow(&mut self.conductor);
        let (activity, steps) = self.watch.read(&self.conductor);
        let (conductor, gauges) = (&self.conductor, self.conductor.gauges());
        let take = |gauge: &AtomicU32| f32::from_bits(gauge.swap(0, Relaxed));
        let is_playing = conductor.transport == Transport::Playing;
        let working = conductor.findings.working.iter().filter(|(node, _)| **node != NodeKey::default());
        Status {
            patch: conductor.patch.clone(),
            flat: conductor.flat.clone(),
            problems: conductor.problems(),
            working: working.map(|(&node, progress)| (node, progress.fraction())).collect(),
            materials: conductor.findings.materials.clone(),
            transport: conductor.transport,
            device: self.connection.device(),
            is_starting: false,
            plays: self.plays,
            commands: self.commands,
            activity,
            steps,
            moving: conductor.moving(),
            scripts: conductor.scripts(),
            input: self.input.as_ref().map(Input::state),
            gamepad: self.gamepad.as_ref().map(Gamepad::state),
            pulses: self.watch.pulses(),
            scope: self.watch.scope(),
            audition: conductor.listening.as_ref().and_then(Listening::audition),
            preview: conductor.listening.as_ref().and_then(Listening::time),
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
