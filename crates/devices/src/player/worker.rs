//! The player's own thread: drives the engine, follows the device, and reports.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::Receiver;
use std::thread;
use std::time::{Duration, Instant};

use arras_core::material::Piece;
use arras_core::midi::Sequence;
use arras_engine::audio::MidiSender;
use arras_engine::control::{Coverage, Engine, Transport};
use arras_engine::feeders::start_feeder;
use arras_engine::monitor::Watch;
use arras_engine::node::Library;
use arras_engine::node::script::Call;
use arras_engine::plan::{ActiveAudition, Audition, AuditionSource, Preview};
use arras_graph::{NodeKey, Patch};

use super::connection::Connection;
use super::gamepad::Gamepad;
use super::input::Input;
use super::recorder::Recorder;
use super::{Readings, Status};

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
    engine: Engine,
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
    pub fn new(library: &'static Library, scope: Coverage, wanted: Option<String>, midi: MidiSender) -> Self {
        let (mut engine, runner) = Engine::new(library, arras_engine::DEFAULT_RATE, scope);
        engine.hear(midi);
        let connection = Connection::new(wanted, runner, &mut engine);
        Self {
            engine,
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
                    self.engine.set_patch(patch, folder);
                }
                if matches!(command, Command::Audition(Some(_)) | Command::Preview(Some(_)) | Command::Scrub(Some(_))) {
                    self.wake();
                }
                match command {
                    Command::SetPatch(new, folder) => patch = Some((new, folder)),
                    Command::SetMidi(midi) => self.engine.set_midi(midi),
                    Command::Play => self.play(),
                    Command::Stop => self.engine.stop(),
                    Command::Audition(audition) => self.engine.listen(audition.map(AuditionSource::Output)),
                    Command::Preview(preview) => self.engine.preview(preview),
                    Command::Scrub(place) => self.engine.scrub(place),
                    Command::Probe(output) => self.watch.probed = output,
                    Command::Record(path) => self.record(path),
                    Command::Trigger(node, starts) => self.engine.trigger(node, starts),
                    Command::Call(node, call) => self.engine.call(node, call),
                    Command::Hold(is_held) => self.is_held = is_held,
                    Command::SetMonitor(db) => self.engine.stats().monitor_db.store(db.to_bits(), Relaxed),
                    Command::UseInput(is_on) => {
                        self.input.take().into_iter().for_each(|input| input.close(&mut self.engine));
                        self.input = is_on.then(|| Input::open(&mut self.engine));
                    }
                    Command::UseGamepad(is_on) => {
                        self.gamepad = None;
                        self.gamepad = is_on.then(|| Gamepad::open(self.engine.stats().clone()));
                    }
                    Command::UseDevice(wanted) => self.connection.choose(wanted, &mut self.engine),
                    Command::Quit => return self.quit(),
                }
            }
            if let Some((patch, folder)) = patch {
                self.engine.set_patch(patch, folder);
            }
            if self.engine.is_audition_over() {
                self.engine.listen(None);
            } else if self.engine.is_finished() && !self.is_held {
                self.engine.stop();
            }
            has_news |= self.engine.update();
            self.engine.link.feeds.drain(..).for_each(|mut feed| start_feeder(move || feed.serve()));
            has_news |= self.connection.follow(&mut self.engine);
            self.input = self.input.take().map(|input| input.follow(&mut self.engine));
            self.gamepad.iter().for_each(|gamepad| gamepad.follow(self.engine.stats()));
            if let Some(recorder) = &mut self.recorder {
                recorder.follow(&mut self.engine);
            }

            let is_moving =
                self.engine.transport != Transport::Stopped || self.engine.is_busy() || self.connection.is_unsettled();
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
        self.engine.listen(None);
        self.wake();
        self.engine.play();
    }

    fn record(&mut self, path: Option<PathBuf>) {
        if let Some(recorder) = &mut self.recorder {
            recorder.stop(&mut self.engine);
        }
        if let Some(path) = path {
            self.wake();
            self.recorder = Some(Recorder::start(path, &mut self.engine));
        }
    }

    /// Makes ready for the transport to start.
    fn wake(&mut self) {
        if self.engine.transport == Transport::Stopped {
            self.connection.wake(&mut self.engine);
            self.engine.stats().dropouts.store(0, Relaxed);
        }
    }

    fn quit(mut self) {
        self.engine.stop();
        self.engine.update();
        self.connection.drain();
        self.record(None);
    }

    fn status(&mut self) -> Status {
        self.engine.collect_faults();
        self.watch.follow(&mut self.engine);
        let (activity, steps) = self.watch.read(&self.engine);
        let (engine, stats) = (&self.engine, self.engine.stats());
        let take = |stat: &AtomicU32| f32::from_bits(stat.swap(0, Relaxed));
        let is_playing = engine.transport == Transport::Playing;
        let working = engine.evaluator.result.working.iter().filter(|(node, _)| **node != NodeKey::default());
        Status {
            patch: engine.source.patch.clone(),
            flat: engine.source.flat.clone(),
            problems: engine.problems(),
            working: working.map(|(&node, progress)| (node, progress.fraction())).collect(),
            materials: engine.evaluator.result.materials.clone(),
            transport: engine.transport,
            device: self.connection.device(),
            is_starting: false,
            plays: self.plays,
            commands: self.commands,
            activity,
            steps,
            moving: engine.moving(),
            scripts: engine.scripts(),
            input: self.input.as_ref().map(Input::state),
            gamepad: self.gamepad.as_ref().map(Gamepad::state),
            pulses: self.watch.pulses(),
            scope: self.watch.scope(),
            audition: engine.listening.as_ref().and_then(ActiveAudition::audition),
            preview: engine.listening.as_ref().and_then(ActiveAudition::time),
            recording: self.recorder.as_ref().map(|recorder| recorder.take.recording.clone()),
            readings: Readings {
                seconds: engine.seconds_played(),
                peak: stats.peaks.each_ref().map(take),
                load: take(&stats.load),
                voices: if is_playing { stats.voices.load(Relaxed) } else { 0 },
                stolen: stats.stolen.load(Relaxed),
                underruns: stats.underruns.load(Relaxed),
                dropouts: stats.dropouts.load(Relaxed),
            },
        }
    }
}
