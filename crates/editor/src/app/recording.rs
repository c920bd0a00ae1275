//! Recording what is played, and recording the microphone into a loader. Only a command starts either.

use std::path::{Path, PathBuf};

use arras_devices::{Microphone, Recording, RecordingState};
use arras_engine::Transport;
use arras_formats::paths;
use arras_graph::{Node, Owner, Role};
use iced::widget::{container, opaque, row, space, text};
use iced::{Center, Element, Fill, Task};

use super::{App, Leave, Message, Outcome, Purpose};
use crate::model::command::Command;
use crate::model::numbers;
use crate::widgets::shape::Shape;
use crate::widgets::theme::mix;
use crate::widgets::{Look, boxed};

const FILE: &str = "file";

#[derive(Default)]
pub struct Recorder {
    /// While the output is recorded, the count of plays from which the engine's status is about this recording.
    output: Option<u64>,
    /// The microphone, and the loader that gets its recording.
    microphone: Option<(Microphone, Option<Owner>)>,
    /// What is waiting for the recordings to be saved.
    then: Option<Leave>,
}

impl Recorder {
    pub fn is_busy(&self) -> bool {
        self.output.is_some() || self.microphone.is_some()
    }

    pub fn has_output(&self) -> bool {
        self.output.is_some()
    }
}

impl App {
    pub(super) fn record_or_stop(&mut self) -> Task<Message> {
        if self.recorder.output.is_none() {
            return self.browse(Purpose::Record);
        }
        self.player.record(None);
        Task::none()
    }

    pub(super) fn record(&mut self, file: PathBuf) {
        self.recorder.output = Some(self.player.status().plays + 1);
        self.player.record(Some(file));
        self.player.play();
    }

    pub(super) fn listen_or_stop(&mut self) -> Task<Message> {
        let Some((microphone, _)) = &self.recorder.microphone else { return self.browse(Purpose::Microphone) };
        microphone.finish();
        Task::none()
    }

    pub(super) fn listen(&mut self, file: PathBuf) {
        let loader = self.document.only_selected().filter(|&owner| self.is_empty_loader(owner));
        self.recorder.microphone = Some((Microphone::start(file), loader));
    }

    pub(super) fn discard_take(&mut self) {
        self.recorder.microphone.take().into_iter().for_each(|(microphone, _)| microphone.discard());
    }

    /// The files that are being recorded.
    pub(super) fn takes(&self) -> impl Iterator<Item = PathBuf> {
        let microphone = self.recorder.microphone.as_ref().map(|(microphone, _)| microphone.status().0.path);
        microphone.into_iter().chain(self.output_recording().map(|recording| recording.path.clone()))
    }

    fn is_empty_loader(&self, owner: Owner) -> bool {
        let Owner::Node(key) = owner else { return false };
        self.document.role(key) == Role::Loader && !self.document.patch()[key].params.contains_key(FILE)
    }

    pub(super) fn finish_recordings_and(&mut self, leave: Leave) {
        self.player.record(None);
        self.recorder.microphone.iter().for_each(|(microphone, _)| microphone.finish());
        self.recorder.then = Some(leave);
    }

    fn output_recording(&self) -> Option<&Recording> {
        self.recorder.output.filter(|&plays| self.status.plays >= plays).and(self.status.recording.as_ref())
    }

    pub(super) fn poll_recordings(&mut self) -> Outcome {
        let then = self.recorder.then.take();
        self.poll_output()?;
        self.poll_microphone()?;
        match then {
            Some(leave) if !self.recorder.is_busy() => return self.ask_to_leave(leave),
            waiting => self.recorder.then = waiting,
        }
        Ok(Task::none())
    }

    fn poll_output(&mut self) -> Result<(), String> {
        let Some(recording) = self.output_recording().cloned() else { return Ok(()) };
        if recording.state != RecordingState::Running {
            self.recorder.output = None;
            return self.tell_of(&recording);
        }
        if self.status.transport == Transport::Stopped {
            self.player.record(None);
        }
        Ok(())
    }

    fn poll_microphone(&mut self) -> Result<(), String> {
        let has_ended = |(microphone, _): &mut (Microphone, _)| microphone.status().0.state != RecordingState::Running;
        let Some((microphone, loader)) = self.recorder.microphone.take_if(has_ended) else { return Ok(()) };
        let (recording, _) = microphone.status();
        // A take that was cut short is still kept.
        if recording.seconds > 0.0 && recording.path.is_file() {
            match loader.filter(|&owner| self.is_empty_loader(owner)) {
                Some(owner) => self.document.set(owner, FILE, Some(self.document.path_to(&recording.path)))?,
                None => self.add_loader(&recording.path)?,
            }
        }
        self.tell_of(&recording)
    }

    fn tell_of(&mut self, Recording { path, seconds, state }: &Recording) -> Result<(), String> {
        if let RecordingState::Failed(why) = state {
            return Err(format!("Recording to {} stopped: {why}.", paths::name_of(path)));
        }
        self.tell(format!("Recorded {} to {}.", numbers::clock(*seconds), path.display()), self.palette.success);
        Ok(())
    }

    /// Adds a loader that is named after its sound.
    pub(super) fn add_loader(&mut self, sound: &Path) -> Result<(), String> {
        let name = sound.file_stem().unwrap_or_default().to_string_lossy().replace('.', " ");
        let params = [(FILE.to_owned(), self.document.path_to(sound))].into();
        self.is_welcoming = false;
        self.document
            .add(Node { name, params, ..arras_share::recipes::node_of("loader") }, self.board.place_for_node())?;
        self.reveal_selection();
        Ok(())
    }

    /// Shows a banner while the microphone is on.
    pub(super) fn microphone_banner(&self) -> Element<'_, Message> {
        let Some((microphone, _)) = &self.recorder.microphone else { return space().into() };
        let (palette, (recording, peak)) = (self.palette, microphone.status());
        let banner = row![
            Shape::Circle.icon(palette.error),
            text("The microphone is on"),
            text(numbers::clock(recording.seconds)).width(46),
            container(palette.bar(numbers::metered(peak), palette.level(peak))).width(80),
            palette.button(Look::Plain, "Discard").on_press(Message::DiscardTake),
            palette.button(Look::Primary, "Stop and keep").on_press(Message::Command(Command::RecordMicrophone)),
        ];
        let banner = boxed(banner.spacing(8).align_y(Center), palette.panel, mix(palette.panel, palette.error, 0.7));
        container(opaque(banner.padding([6, 10]))).center_x(Fill).padding(12).into()
    }

    pub(super) fn recorded_seconds(&self) -> f64 {
        self.output_recording().map_or(0.0, |recording| recording.seconds)
    }
}
