//! Writes bundles, off the window's thread: first finds what one would hold, then shows that, and then writes it.

use std::path::PathBuf;

use arras_formats::bundle::name_on_shelf;
use arras_formats::paths;
use arras_graph::counted;
use arras_share::PackOptions;
use iced::Task;

use super::{App, Outcome};
use crate::dialog::{Dialog, Review, Saving};
use crate::model::render::Job;

pub enum Bundled {
    Planned(Review),
    Written(Review),
}

impl App {
    /// Without `saving` it is an export, and the patch keeps its own file.
    pub(super) fn plan_bundle(&mut self, file: PathBuf, saving: Option<Saving>) -> Outcome {
        if self.bundling.is_some() {
            return Err("A bundle is being written already.".into());
        }
        let packing = self.document.packing();
        self.bundling = Some(Job::spawn(file.clone(), move |_| {
            Ok(Bundled::Planned(Review { packing: packing()?, file, options: PackOptions::default(), saving }))
        })?);
        Ok(Task::none())
    }

    pub(super) fn write_bundle(&mut self, review: Review) -> Outcome {
        self.bundling = Some(Job::spawn(review.file.clone(), move |progress| {
            let written = review.packing.write(&review.file, review.options, progress);
            written.map(|()| Bundled::Written(review)).map_err(|error| error.to_string())
        })?);
        Ok(Task::none())
    }

    pub(super) fn poll_bundle(&mut self) -> Outcome {
        let Some((file, ended)) = Job::take_ended(&mut self.bundling, self.dialog.is_none()) else {
            return Ok(Task::none());
        };
        match ended.flatten().map_err(|why| format!("{} was not written: {why}", paths::name_of(&file)))? {
            // Saving gives nothing more away, unless a file has been added since the bundle was last looked over.
            Bundled::Planned(review) if review.saving.is_some() && !self.adds_files(&review) => {
                self.write_bundle(review)
            }
            Bundled::Planned(review) => Ok(self.open(Dialog::Bundle(review.into()))),
            Bundled::Written(Review { packing, options, saving, .. }) => {
                let count = counted(packing.files.iter().filter(|file| !file.is_left_out(options)).count(), "file");
                let mistake = Vec::from_iter(packing.warnings.first().map(ToString::to_string));
                self.tell_exported(&file, &format!("the patch and {count}"), &mistake);
                let Some(Saving { step, then }) = saving.filter(|_| self.document.file() == Some(&file)) else {
                    return Ok(Task::none());
                };
                self.document.mark_saved(step);
                self.bundled = packing.files.into_iter().map(|file| file.source).collect();
                then.map_or(Ok(Task::none()), |leave| self.ask_to_leave(leave))
            }
        }
    }

    fn adds_files(&self, review: &Review) -> bool {
        let is_own = |file: &PathBuf| name_on_shelf(file).is_some() && file.starts_with(self.document.base());
        review.packing.files.iter().any(|file| !is_own(&file.source) && !self.bundled.contains(&file.source))
    }
}
