//! Recovering the work of a window that died, and finding sounds that have moved.

use std::path::{Path, PathBuf};

use arras_formats::paths;
use arras_graph::counted;
use arras_share::Version;
use iced::Task;

use super::{Answer, App, Leave, Message, Outcome, Purpose};
use crate::dialog::{Dialog, Question};
use crate::model::autosave::{self, Slot, Work};
use crate::model::document::{Document, PATCH_EXTENSION, Reference};
use crate::model::numbers;

impl App {
    /// Asks about the newest work that a window has left behind, if there is any.
    pub(super) fn offer_recovery(&mut self) -> Option<Task<Message>> {
        let (copy, work) = autosave::orphan(&self.home)?;
        let name = work.file.as_deref().map_or_else(|| "an untitled patch".into(), paths::name_of);
        let (nodes, changed) = (counted(work.patch.nodes().len(), "node"), date_of(&copy));
        let words =
            format!("Arras ended before the changes to {name} ({nodes}) were saved. The last was made on {changed}.");
        let newer = work.file.filter(|file| Version::of(file).is_some_and(|version| Some(version) != work.version));
        let (ending, other) = match newer {
            Some(file) => (
                format!(
                    "But {name} has been saved since, on {}. The version that you do not choose is kept as a copy beside it.",
                    date_of(&file)
                ),
                ("Open the saved one", Answer::KeepSaved(copy.clone())),
            ),
            None => {
                ("If you cancel, they are kept for later.".into(), ("Delete them", Answer::DeleteCopy(copy.clone())))
            }
        };
        Some(self.open(Dialog::Question(Question {
            title: "Recover unsaved work?".into(),
            words: format!("{words}\n{ending}"),
            yes: ("Recover", Answer::Leave(Leave::Recover(copy))),
            other: Some(other),
        })))
    }

    pub(super) fn recover(&mut self, copy: &Path) -> Result<Document, String> {
        let slot = Slot::claim(copy)?;
        let mut document = Document::recovered(self.document.catalog, crate::board::arrange, slot.read()?);
        if document.is_outdated() {
            let kept = document.keep_other_version()?;
            self.tell_of_copy("The saved version", &kept);
        }
        self.autosave.adopt(slot);
        Ok(document)
    }

    /// Writes the unsaved work beside its file, and opens that file.
    pub(super) fn keep_saved(&mut self, copy: &Path) -> Outcome {
        let slot = Slot::claim(copy)?;
        let Work { patch, file, base, .. } = slot.read()?;
        let file = file.ok_or("That work has no file.")?;
        let kept = paths::labelled(&file.with_extension(PATCH_EXTENSION), "recovered");
        arras_share::save(self.document.catalog, (&patch, &base), &kept).map_err(|error| error.to_string())?;
        slot.discard();
        self.tell_of_copy("The unsaved work", &kept);
        self.answered(Answer::Open(file))
    }

    pub(super) fn delete_copy(&mut self, copy: PathBuf) -> Outcome {
        Slot::claim(&copy)?.discard();
        Ok(self.offer_recovery().unwrap_or_else(Task::none))
    }

    /// Gives the autosave what has changed since it was last told.
    pub(super) fn update_autosave(&mut self) {
        let drafted = self.dock.panel.as_ref().and_then(|panel| panel.draft());
        let work = drafted.map(|patch| self.document.work_on(patch)).or_else(|| self.document.unsaved_work());
        self.autosave.keep(work);
    }

    pub(super) fn locate(&mut self) -> Outcome {
        let lost = self.document.missing().into_iter().next().ok_or("No file is missing.")?;
        Ok(self.browse(Purpose::Locate(lost)))
    }

    pub(super) fn relink(&mut self, lost: &Reference, found: &Path) -> Outcome {
        let relinked = counted(self.document.relink(lost, found)?, "file");
        match self.document.missing().len() {
            0 => self.tell(format!("Relinked {relinked}."), self.palette.success),
            left => self.tell(format!("Relinked {relinked}; {left} still missing."), self.palette.warning),
        }
        Ok(Task::none())
    }
}

/// When a file was last written.
pub(super) fn date_of(file: &Path) -> String {
    file.metadata().and_then(|it| it.modified()).map_or_else(|_| "an unknown date".into(), numbers::date)
}
