//! Opening, saving, rendering and quitting, with a question wherever work could be lost.

use std::path::{Path, PathBuf};

use arras_formats::sound;
use arras_graph::{Owner, Param, ParamKind};
use iced::Task;

use super::{App, Message, Outcome};
use crate::dialog::{self, Browser, Dialog, Question};
use crate::document::{Document, PATCH_EXTENSION};
use crate::render::{self, Ended, Job};
use crate::report::Report;
use crate::{numbers, paths};

/// A way of leaving the open patch.
#[derive(Clone, Debug, PartialEq)]
pub enum Leave {
    New,
    Open(PathBuf),
    Quit,
}

/// What a file is being chosen for.
#[derive(Clone, Debug, PartialEq)]
pub enum Purpose {
    Open,
    /// With what to do once it is saved.
    Save(Option<Leave>),
    Render,
    Param(Owner, &'static Param),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Answer {
    SaveAnd(Leave),
    DiscardAnd(Leave),
    StopRenderAndQuit,
}

impl App {
    pub(super) fn ask_to_leave(&mut self, leave: Leave) -> Outcome {
        if self.document.history().is_saved() {
            return self.leave(leave);
        }
        Ok(self.open(Dialog::Question(Question {
            title: format!("Save the changes to {}?", self.document.name()),
            words: "If you do not, they are lost.".into(),
            yes: ("Save", Answer::SaveAnd(leave.clone())),
            other: Some(("Discard changes", Answer::DiscardAnd(leave))),
        })))
    }

    pub(super) fn answered(&mut self, answer: Answer) -> Outcome {
        match answer {
            Answer::SaveAnd(leave) => self.save(Some(leave)),
            Answer::DiscardAnd(leave) => self.leave(leave),
            Answer::StopRenderAndQuit => {
                self.job = None;
                self.leave(Leave::Quit)
            }
        }
    }

    fn leave(&mut self, leave: Leave) -> Outcome {
        self.document = match (leave, &self.job) {
            (Leave::New, _) => Document::empty(self.document.catalog, self.document.folder()),
            (Leave::Open(file), _) => Document::open(self.document.catalog, self.recipe, &file)?,
            (Leave::Quit, None) => return Ok(iced::exit()),
            (Leave::Quit, Some(job)) => {
                return Ok(self.open(Dialog::Question(Question {
                    title: "Quit before the render ends?".into(),
                    words: format!("{} will not be written.", paths::name_of(&job.file)),
                    yes: ("Quit", Answer::StopRenderAndQuit),
                    other: None,
                })));
            }
        };
        self.player.stop();
        self.report = Report::default();
        self.catch_up();
        self.board.fit();
        Ok(Task::none())
    }

    pub(super) fn save(&mut self, then: Option<Leave>) -> Outcome {
        match self.document.file().map(Path::to_owned) {
            Some(file) => self.save_to(&file, then),
            None => Ok(self.browse(Purpose::Save(then))),
        }
    }

    fn save_to(&mut self, file: &Path, then: Option<Leave>) -> Outcome {
        self.document.save(file).map_err(|why| format!("The patch was not saved: {why}"))?;
        then.map_or(Ok(Task::none()), |leave| self.leave(leave))
    }

    pub(super) fn browse(&mut self, purpose: Purpose) -> Task<Message> {
        let (document, folder) = (&self.document, self.document.folder());
        let named = |extension| folder.join(document.name()).with_extension(extension);
        let browser = match purpose {
            Purpose::Open => {
                let extensions = [&[PATCH_EXTENSION], sound::EXTENSIONS].concat();
                Browser::to_read(purpose, "Open a patch or a sound".into(), "Open", folder, extensions)
            }
            Purpose::Save(_) => {
                Browser::to_write(purpose, "Save the patch", "Save", &named(PATCH_EXTENSION), &[PATCH_EXTENSION])
            }
            Purpose::Render => self.render_browser(&named(render::EXTENSIONS[0])),
            Purpose::Param(owner, param) => {
                let extensions = if let ParamKind::File { extensions } = param.kind { extensions } else { &[] };
                let file = document.value(owner, param).and_then(|value| param.file_in(value));
                let near = file.map(|file| paths::folder_of(&document.base().join(file))).filter(|it| it.is_dir());
                let title = format!("Choose a {}", param.name);
                Browser::to_read(purpose, title, "Choose", near.as_deref().unwrap_or(folder), extensions.to_vec())
            }
        };
        self.open(Dialog::Browser(Box::new(browser)))
    }

    /// If the file will not do, the dialog comes back to say why.
    pub(super) fn chose(&mut self, mut browser: Box<Browser>, purpose: Purpose, file: PathBuf) -> Task<Message> {
        let outcome = match purpose {
            // It is read before the question, so that nobody discards their work for a file that will not open.
            Purpose::Open => Document::open(self.document.catalog, self.recipe, &file)
                .and_then(|_| self.ask_to_leave(Leave::Open(file))),
            Purpose::Save(then) => self.save_to(&file, then),
            Purpose::Render => self.start_render(browser.form().cloned().unwrap_or_default(), file),
            Purpose::Param(owner, param) => {
                self.document.set(owner, param.name, Some(self.document.path_to(&file))).map(|()| Task::none())
            }
        };
        outcome.unwrap_or_else(|why| {
            browser.refuse(why);
            self.open(Dialog::Browser(browser))
        })
    }

    fn start_render(&mut self, form: render::Form, file: PathBuf) -> Outcome {
        self.job = Some(Job::start(self.library, &self.document, form.options()?, file)?);
        self.render_form = form;
        Ok(Task::none())
    }

    pub(super) fn poll_render(&mut self) -> Outcome {
        let Some(ended) = self.job.as_mut().and_then(Job::ended) else { return Ok(Task::none()) };
        let file = self.job.take().map(|job| job.file.clone()).unwrap_or_default();
        match ended {
            Ended::Written(report) => {
                let level = numbers::level(report.peak);
                let caveats = render::caveats(&report);
                let color = if caveats.is_empty() { self.palette.success } else { self.palette.warning };
                let words = format!("Rendered {} to {} ({level}).", numbers::clock(report.seconds), file.display());
                self.tell(words + &caveats, color);
            }
            Ended::Cancelled => {
                self.tell("The render was cancelled, and nothing was written.".into(), self.palette.dim)
            }
            Ended::Endless if self.dialog.is_none() => {
                let mut browser = self.render_browser(&file);
                browser.refuse(render::ENDLESS.into());
                self.dialog = Some(Dialog::Browser(Box::new(browser)));
                return Ok(dialog::focus_length());
            }
            Ended::Endless => return Err(render::ENDLESS.into()),
            Ended::Failed(why) => return Err(format!("{} was not rendered: {why}", paths::name_of(&file))),
        }
        Ok(Task::none())
    }

    fn render_browser(&self, file: &Path) -> Browser {
        Browser::to_write(Purpose::Render, "Render to a sound file", "Render", file, render::EXTENSIONS)
            .with_form(self.render_form.clone())
    }
}
