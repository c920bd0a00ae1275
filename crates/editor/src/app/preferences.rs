//! The theme, the size of the interface, the sound device and the recent files.

use std::thread;

use arras_devices::{Device, devices};
use arras_formats::paths;
use arras_graph::counted;
use iced::Task;
use iced::futures::channel::oneshot;

use super::{Answer, App, Message, Outcome};
use crate::dialog::{Dialog, Line, List};
use crate::model::settings::Settings;

impl App {
    /// The change holds for this window even if it cannot be written.
    pub(super) fn remember(&mut self, change: impl Fn(&mut Settings)) -> Outcome {
        let written = self.settings.change(&self.home, change);
        self.palette = crate::widgets::theme::Palette::of(self.settings.light);
        self.board.show(&self.document, &self.report);
        written.map(|()| Task::none()).map_err(|why| format!("The settings will not be remembered: {why}"))
    }

    pub(super) fn switch_theme(&mut self) -> Outcome {
        let light = !self.settings.light;
        self.remember(|settings| settings.light = light)
    }

    pub(super) fn rescale(&mut self, steps: isize) -> Outcome {
        self.settings.step_scale(steps);
        let scale = self.settings.scale;
        self.tell(format!("The interface is at {scale}%."), self.palette.dim);
        self.remember(|settings| settings.scale = scale)
    }

    pub fn scale_factor(&self) -> f32 {
        f32::from(self.settings.scale) / 100.0
    }

    pub(super) fn choose_recent(&mut self) -> Task<Message> {
        let lines = self.settings.recent.iter().map(|file| Line {
            label: paths::name_of(file),
            detail: file.parent().map(paths::name_of).unwrap_or_default(),
            answer: Some(Answer::Open(file.clone())),
        });
        let list = List::new("Open a recent file", lines.collect());
        self.open(Dialog::List(list))
    }

    pub(super) fn choose_device(&mut self, mut found: Vec<Device>) -> Task<Message> {
        // A sound card that is in use does not answer when asked what it can do.
        found.extend(self.status.device.clone().ok().filter(|used| found.iter().all(|it| it.id != used.id)));
        let line = |label: String, detail: String, id: Option<String>| Line {
            label,
            detail: if id == self.settings.device { format!("chosen; {detail}") } else { detail },
            answer: Some(Answer::UseDevice(id)),
        };
        let usual = line("The system's usual device".into(), "whichever that is".into(), None);
        let found = found
            .into_iter()
            .map(|it| line(it.name, format!("{}, {}", it.id, counted(it.channels, "channel")), Some(it.id)));
        let list = List::new("Choose a sound device", [usual].into_iter().chain(found).collect());
        self.open(Dialog::List(list))
    }

    pub(super) fn use_device(&mut self, device: Option<String>) -> Outcome {
        self.player.use_device(device.clone());
        self.remember(|settings| settings.device.clone_from(&device))
    }
}

/// Asking the sound systems can take seconds, so it runs on its own thread.
pub fn find_devices() -> Outcome {
    let (sender, found) = oneshot::channel();
    let asking = thread::Builder::new().name("devices".into()).spawn(move || _ = sender.send(devices()));
    asking.map_err(|error| format!("The devices cannot be listed: {error}"))?;
    Ok(Task::perform(found, |found| Message::Devices(found.unwrap_or_default())))
}
