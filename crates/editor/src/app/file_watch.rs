//! Follows the patch's file as other programs change it, so that a save never replaces what was not seen here.

use std::path::{Path, PathBuf};
use std::time::Instant;

use arras_formats::paths;
use arras_share::Watch;
use iced::Task;

use super::recovery::date_of;
use super::{Answer, App, Leave, Message, Outcome};
use crate::dialog::{Dialog, Question};

#[derive(Default)]
pub struct FileWatch {
    watch: Option<(PathBuf, Watch)>,
    /// The file has changed, and the reload waits for a dialog to close or a save to end.
    has_news: bool,
}

impl FileWatch {
    pub fn is_waiting(&self) -> bool {
        self.watch.as_ref().is_some_and(|(_, watch)| watch.is_settling())
    }
}

impl App {
    /// Call this before the patch is handed on to the board and the engine, in every update.
    pub(super) fn follow_file(&mut self) -> Outcome {
        let (following, file) = (&mut self.following, self.document.file());
        if following.watch.as_ref().map(|(watched, _)| &**watched) != file {
            let wake = self.wake.clone();
            *following =
                FileWatch { watch: file.map(|it| (it.to_owned(), Watch::new(it, move || wake()))), has_news: false };
        }
        following.has_news |= following.watch.as_mut().is_some_and(|(_, watch)| watch.has_changed(Instant::now()));
        if self.dialog.is_some() || self.bundling.is_some() || !std::mem::take(&mut following.has_news) {
            return Ok(Task::none());
        }
        let has_draft = self.dock.panel.as_ref().is_some_and(|panel| panel.draft().is_some());
        match file {
            Some(file) if !file.exists() => self.document.forget_version(),
            _ if !self.document.is_outdated() => {}
            _ if self.document.history().is_saved() && !has_draft => return self.reload(),
            _ => return Ok(self.ask_which_version(None)),
        }
        Ok(Task::none())
    }

    pub(super) fn reload(&mut self) -> Outcome {
        let name = self.document.name();
        self.dock.commit_draft(&mut self.document)?;
        self.document
            .reload()
            .map_err(|why| format!("{name} was changed by another program, and cannot be read: {why}"))?;
        self.tell(
            format!("{name} was changed by another program, and has been loaded. Undo goes back."),
            self.palette.dim,
        );
        Ok(Task::none())
    }

    /// `then` is what was waiting for a save.
    pub(super) fn ask_which_version(&mut self, then: Option<Leave>) -> Task<Message> {
        let (name, date) = (self.document.name(), self.document.file().map(date_of).unwrap_or_default());
        self.open(Dialog::Question(Question {
            title: format!("{name} was changed by another program"),
            words: format!(
                "That was on {date}, and the window has another version. If you load the file, Undo brings yours back. \
                 If you save yours, the other is kept as a copy beside it."
            ),
            yes: ("Load the file", Answer::Reload),
            other: Some(("Save mine", Answer::SaveOver(then))),
        }))
    }

    pub(super) fn save_over(&mut self, then: Option<Leave>) -> Outcome {
        let kept = self.document.keep_other_version()?;
        self.tell_of_copy("The other version", &kept);
        self.save(then)
    }

    pub(super) fn tell_of_copy(&mut self, what: &str, copy: &Path) {
        self.tell(format!("{what} is kept as {}.", paths::name_of(copy)), self.palette.dim);
    }
}
