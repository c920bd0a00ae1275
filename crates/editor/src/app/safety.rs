//! Recovering the work of a window that died, and finding sounds that have moved.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use arras_graph::counted;
use iced::Task;

use super::dock::Panel;
use super::{Answer, App, Leave, Message, Outcome, Purpose};
use crate::autosave::{self, Slot};
use crate::dialog::{Dialog, Question};
use crate::document::{Document, Reference};
use crate::paths;

impl App {
    /// Asks about the newest work that a window has left behind, if there is any.
    pub(super) fn offer_recovery(&mut self) -> Option<Task<Message>> {
        let (copy, work) = autosave::orphan(&self.home)?;
        let name = work.file.as_deref().map_or_else(|| "an untitled patch".into(), paths::name_of);
        Some(self.open(Dialog::Question(Question {
            title: "Recover unsaved work?".into(),
            words: format!(
                "Arras ended before the changes to {name} ({}) were saved. If you cancel, they are kept for later.",
                counted(work.patch.nodes().len(), "node")
            ),
            yes: ("Recover", Answer::Leave(Leave::Recover(copy.clone()))),
            other: Some(("Delete them", Answer::DeleteCopy(copy))),
        })))
    }

    pub(super) fn recover(&mut self, copy: &Path) -> Result<Document, String> {
        let slot = Slot::claim(copy)?;
        let document = Document::recovered(self.document.catalog, slot.read()?);
        self.autosave.adopt(slot);
        Ok(document)
    }

    pub(super) fn delete_copy(&mut self, copy: PathBuf) -> Outcome {
        Slot::claim(&copy)?.discard();
        Ok(self.offer_recovery().unwrap_or_else(Task::none))
    }

    /// Gives the autosave what has changed since it was last told.
    pub(super) fn keep_work(&mut self) {
        let drafted = if let Some(Panel::Code(pane)) = &self.dock.panel { pane.drafted.clone() } else { None };
        let work = drafted.map(|patch| self.document.work_on(patch)).or_else(|| self.document.unsaved_work());
        let patch = work.as_ref().map(|work| work.patch.clone());
        if patch.as_ref().map(Arc::as_ptr) != self.kept.as_ref().map(Arc::as_ptr) {
            self.kept = patch;
            self.autosave.keep(work);
        }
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
