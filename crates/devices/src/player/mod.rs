//! Plays a patch on a sound device, and follows its edits.

#[cfg(target_os = "linux")]
mod alsa_outputs;
mod callback;
mod capture;
mod connection;
mod device;
mod gamepad;
mod input;
mod microphone;
mod midi;
mod outputs;
#[cfg(target_os = "linux")]
mod priority;
mod recorder;
mod status;
mod worker;

use std::path::PathBuf;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};

use arras_core::material::Piece;
use arras_core::midi::{Message, Sequence};
use arras_engine::audio::MidiSender;
use arras_engine::node::Library;
use arras_engine::node::script::Call;
use arras_engine::{Audition, Preview, control};
use arras_graph::{NodeKey, Patch};
pub use device::{Device, devices};
pub use microphone::Microphone;
pub use midi::{MidiDevice, midi_inputs};
pub use recorder::{Recording, RecordingState};
pub use status::{Readings, Status};
use worker::{Command, Worker};

/// A handle to the thread that runs the engine. No method blocks, but dropping it waits for the sound to fade.
pub struct Player {
    commands: Sender<Command>,
    sent: AtomicU64,
    status: Arc<Mutex<Arc<Status>>>,
    midi: MidiSender,
    thread: Option<JoinHandle<()>>,
}

impl Player {
    /// `device` is an id or a name from [`devices`], or else the system's default is used. Without a device all works
    /// but the sound. `on_change` is called on another thread when there is a new [`Status`], and never while idle.
    pub fn new(library: &'static Library, device: Option<String>, on_change: impl Fn() + Send + 'static) -> Self {
        Self::start(library, control::Coverage::All, device, on_change)
    }

    /// A player with no window. As a render does, it works out only what can be heard, and so finds no fault in the
    /// rest. Its steps are not metered.
    pub fn unwatched(library: &'static Library, device: Option<String>) -> Self {
        Self::start(library, control::Coverage::Audible, device, || ())
    }

    fn start(
        library: &'static Library,
        scope: control::Coverage,
        device: Option<String>,
        on_change: impl Fn() + Send + 'static,
    ) -> Self {
        let (commands, received) = channel();
        let status = Arc::new(Mutex::new(Arc::new(Status::default())));
        let shared = status.clone();
        let publish = move |status| {
            *shared.lock().unwrap_or_else(PoisonError::into_inner) = Arc::new(status);
            on_change();
        };
        let midi = MidiSender::default();
        let sender = midi.clone();
        let run = move || Worker::new(library, scope, device, sender).run(&received, publish);
        let thread = thread::Builder::new().name("arras engine".into()).spawn(run).inspect_err(|error| {
            let failed = Status { device: Err(format!("the engine could not start: {error}")), ..Status::default() };
            *status.lock().unwrap_or_else(PoisonError::into_inner) = Arc::new(failed);
        });
        Self { commands, sent: AtomicU64::new(0), status, midi, thread: thread.ok() }
    }

    /// `folder` is what the patch's paths are relative to.
    pub fn set_patch(&self, patch: Arc<Patch>, folder: PathBuf) {
        self.send(Command::SetPatch(patch, folder));
    }

    /// Starts from the beginning, once all that can be heard is ready. A finite patch stops by itself.
    pub fn play(&self) {
        self.send(Command::Play);
    }

    pub fn stop(&self) {
        self.send(Command::Stop);
    }

    /// Hears one output alone, with no edit. It ends by itself, or at `None`, a play or a stop.
    pub fn audition(&self, audition: Option<Audition>) {
        self.send(Command::Audition(audition));
    }

    /// Hears a piece that is in no patch, as an audition does. One that is sounding crosses over to it, and if both
    /// are the same loop, at the place that it has reached. `None` ends only a preview.
    pub fn preview(&self, preview: Option<Preview>) {
        self.send(Command::Preview(preview));
    }

    /// Holds a piece at one of its times, as an audition. Another time of the same `Arc` is reached by a glide.
    /// `None` ends only a scrub.
    pub fn scrub(&self, place: Option<(Piece, f64)>) {
        self.send(Command::Scrub(place));
    }

    /// Chooses the output whose signal [`Status::scope`] shows.
    pub fn probe(&self, output: Option<(NodeKey, usize)>) {
        self.send(Command::Probe(output));
    }

    /// Writes all that plays from now on to a new file, which `None` completes.
    pub fn record(&self, path: Option<PathBuf>) {
        self.send(Command::Record(path));
    }

    /// Plays a message at once, as if it came from a device. It is heard only while the transport is playing.
    pub fn send_midi(&self, message: Message) {
        self.midi.send(0, message);
    }

    /// Listens to one of the [`midi_inputs`], or to the only one whose name holds `name`, until the result is dropped.
    pub fn open_midi(&self, name: &str) -> Result<MidiDevice, String> {
        MidiDevice::open(name, self.midi.clone())
    }

    /// The controller that has last moved since this was asked, whether or not anything is playing.
    pub fn moved_controller(&self) -> Option<Message> {
        self.midi.take_control()
    }

    /// Stops, and from then on plays a sequence into every take as if it came from a device.
    pub fn set_midi(&self, midi: Option<Arc<Sequence>>) {
        self.send(Command::SetMidi(midi));
    }

    /// Starts a template once more, through all that lies downstream of it, or fades all its instances. An endless
    /// one gives way to its new start. It waits for a transport that is about to play.
    pub fn trigger(&self, node: NodeKey, starts: bool) {
        self.send(Command::Trigger(node, starts));
    }

    /// Passes something to every instance of a script.
    pub fn call(&self, node: NodeKey, call: Call) {
        self.send(Command::Call(node, call));
    }

    /// While held, the transport keeps running when a finite patch has ended, so that templates can still be started.
    pub fn hold(&self, is_held: bool) {
        self.send(Command::Hold(is_held));
    }

    /// Turns down what the device plays, by a gain of 0 dB or less. Meters and recordings come before it.
    pub fn set_monitor(&self, db: f32) {
        self.send(Command::SetMonitor(db));
    }

    /// Opens the system's input for the patch to hear, or closes it. [`Status::input`] tells how that went.
    pub fn use_input(&self, is_on: bool) {
        self.send(Command::UseInput(is_on));
    }

    /// Opens or closes the gamepads. [`Status::gamepad`] tells how that went.
    pub fn use_gamepad(&self, is_on: bool) {
        self.send(Command::UseGamepad(is_on));
    }

    pub fn use_device(&self, device: Option<String>) {
        self.send(Command::UseDevice(device));
    }

    pub fn status(&self) -> Arc<Status> {
        self.status.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// How many commands the player has been given, to compare with [`Status::commands`].
    pub(crate) fn commands(&self) -> u64 {
        self.sent.load(Relaxed)
    }

    fn send(&self, command: Command) {
        self.sent.fetch_add(1, Relaxed);
        if let (Ok(()), Some(thread)) = (self.commands.send(command), &self.thread) {
            thread.thread().unpark();
        }
    }
}

impl Drop for Player {
    fn drop(&mut self) {
        self.send(Command::Quit);
        if let Some(thread) = self.thread.take() {
            // If the thread panicked, that has been printed already.
            thread.join().ok();
        }
    }
}
