//! Opening, saving, rendering and quitting, with a question wherever work could be lost.

use std::path::{Path, PathBuf};

use arras_formats::guard::Guard;
use arras_formats::names::portable;
use arras_formats::{atomic, bundle, exchange, paths, sound};
use arras_graph::{Edit, NodeKey, Owner, Param, ParamKind, diagram};
use iced::Task;

use super::{Answer, App, Dock, Leave, Message, Outcome, Purpose};
use crate::board;
use crate::dialog::{self, Browser, Dialog, Question, Saving};
use crate::model::command::Command;
use crate::model::document::{Document, PATCH_EXTENSION, is_bundle, is_on_shelf, last_part};
use crate::model::render::{self, Ended, Job};
use crate::model::report::Report;
use crate::model::{gallery, numbers};

impl App {
    pub(super) fn ask_to_leave(&mut self, leave: Leave) -> Outcome {
        self.dock.commit_draft(&mut self.document)?;
        if self.recorder.is_busy() {
            self.finish_recordings_and(leave);
            return Ok(Task::none());
        }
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
            Answer::Run(command) => self.command(command),
            Answer::Open(file) => self.open_file(file),
            Answer::Leave(leave) => self.ask_to_leave(leave),
            Answer::DeleteCopy(copy) => self.delete_copy(copy),
            Answer::KeepSaved(copy) => self.keep_saved(&copy),
            Answer::Reload => self.reload(),
            Answer::SaveOver(then) => self.save_over(then),
            Answer::Recall(snapshot) => self.document.edit(Edit::RecallSnapshot(snapshot)).map(|_| Task::none()),
            Answer::Modulate(modulation) => self.modulate(modulation),
            Answer::SwitchMidi(name) => self.switch_midi(&name),
            Answer::ExportPartials(format) => Ok(self.browse(Purpose::Partials(format))),
            Answer::UseDevice(device) => self.use_device(device),
            Answer::SaveAnd(leave) => self.save(Some(leave)),
            Answer::DiscardAnd(leave) => self.leave(leave),
            Answer::StopRenderAndQuit => {
                (self.job, self.bundling) = (None, None);
                self.leave(Leave::Quit)
            }
        }
    }

    /// The file is read before the question, so that nobody discards their work for one that will not open.
    fn open_file(&mut self, file: PathBuf) -> Outcome {
        Document::open(self.document.catalog, board::arrange, &file)?;
        self.ask_to_leave(Leave::Open(file))
    }

    /// A sound, partials or a template join the patch in view, if there is one. All else is opened.
    pub(super) fn dropped(&mut self, file: PathBuf) -> Outcome {
        if self.is_welcoming || self.document.patch().nodes().len() == 0 || !is_playable(&file) {
            return self.open_file(file);
        }
        let is_sound = sound::is_sound(&file);
        if is_sound { self.add_loader(&file) } else { self.add_imported(&file) }.map(|()| Task::none())
    }

    /// Notes a file as recent, and plays it unless it is a patch.
    pub(super) fn opened(&mut self, file: &Path) {
        if is_playable(file) {
            self.player.play();
        }
        self.note_recent(file);
    }

    /// The list is only a convenience, so a failure to write it interrupts nobody.
    fn note_recent(&mut self, file: &Path) {
        let file = paths::folder_of(file).join(paths::name_of(file));
        _ = self.settings.change(&self.home, |settings| settings.note_recent(&file));
    }

    fn leave(&mut self, leave: Leave) -> Outcome {
        let catalog = self.document.catalog;
        self.document = match (&leave, self.files_being_written().next()) {
            (Leave::New, _) => Document::empty(catalog, board::arrange, &self.usual_folder()),
            (Leave::Open(file), _) => Document::open(catalog, board::arrange, file)?,
            (Leave::Gallery(name), _) => {
                Document::open(catalog, board::arrange, &gallery::unpack(&self.home, name)?)?.untitled()
            }
            (Leave::Recover(copy), _) => self.recover(copy)?,
            (Leave::Quit, None) => {
                self.autosave.close();
                return Ok(iced::exit());
            }
            (Leave::Quit, Some(file)) => {
                return Ok(self.open(Dialog::Question(Question {
                    title: "Quit before the file is written?".into(),
                    words: format!("{} will not be written.", paths::name_of(&file)),
                    yes: ("Quit", Answer::StopRenderAndQuit),
                    other: None,
                })));
            }
        };
        self.player.stop();
        self.inputs.learning = None;
        self.bundled.clear();
        self.report = Report::default();
        (self.dock, self.is_welcoming) = (Dock::default(), false);
        self.sync_board_and_engine();
        self.board.fit();
        match leave {
            Leave::Open(file) => self.opened(&file),
            Leave::Gallery(_) => self.player.play(),
            _ => {}
        }
        Ok(Task::none())
    }

    pub(super) fn save(&mut self, then: Option<Leave>) -> Outcome {
        match self.document.file().map(Path::to_owned) {
            Some(_) if self.document.is_outdated() => Ok(self.ask_which_version(then)),
            Some(file) if is_bundle(&file) => {
                self.document.end_drag();
                self.plan_bundle(file, Some(Saving { step: self.document.whole().clone(), then }))
            }
            Some(file) => self.save_to(&file, then),
            None => Ok(self.browse(Purpose::Save(then))),
        }
    }

    fn save_to(&mut self, file: &Path, then: Option<Leave>) -> Outcome {
        self.document.save(file).map_err(|why| format!("The patch was not saved: {why}"))?;
        self.note_recent(file);
        then.map_or(Ok(Task::none()), |leave| self.leave(leave))
    }

    /// Where the user's files go: beside the patch, unless that is the gallery's or an unpacked bundle's.
    pub(super) fn usual_folder(&self) -> PathBuf {
        let is_in_gallery = self.document.folder().starts_with(paths::real(&gallery::folder(&self.home)));
        if is_in_gallery || is_on_shelf(self.document.folder()) {
            paths::real(Path::new("."))
        } else {
            self.document.folder().to_owned()
        }
    }

    pub(super) fn selected_subpatch(&self) -> Option<NodeKey> {
        let Owner::Node(key) = self.document.only_selected()? else { return None };
        self.document.patch().node(key)?.inner.as_ref().map(|_| key)
    }

    pub(super) fn browse(&mut self, purpose: Purpose) -> Task<Message> {
        let (document, folder) = (&self.document, &*self.usual_folder());
        let take = |name| {
            let mut files = (1..).map(|number| folder.join(format!("{name} {number}.wav")));
            files.find(|file| !file.exists()).unwrap_or_default()
        };
        let named = |extension| folder.join(document.name()).with_extension(extension);
        let mut browser = match purpose {
            Purpose::Open => {
                let extensions =
                    [&[PATCH_EXTENSION, bundle::EXTENSION], sound::EXTENSIONS, exchange::EXTENSIONS].concat();
                Browser::to_read(
                    purpose,
                    "Open a patch, a bundle, a sound or partials".into(),
                    "Open",
                    folder,
                    extensions,
                )
            }
            Purpose::Save(_) => Browser::to_write(
                purpose,
                "Save the patch",
                "Save",
                &named(PATCH_EXTENSION),
                &[PATCH_EXTENSION, bundle::EXTENSION],
                self.guard_for_saving(),
            ),
            Purpose::Bundle => {
                let (title, extension) = ("Export the patch and its files as one bundle", bundle::EXTENSION);
                Browser::to_write(purpose, title, "Export", &named(extension), &[extension], self.guard())
            }
            Purpose::Freeze(output) => self.freeze_browser(output, None),
            Purpose::Library => self.library_browser(),
            Purpose::Render => self.render_browser(&named(render::EXTENSIONS[0])),
            Purpose::Locate(ref lost) => {
                let (title, extensions) = (format!("Where is {}?", last_part(&lost.file)), extensions_of(lost.param));
                Browser::to_read(purpose, title, "Relink", folder, extensions)
            }
            Purpose::AddFrom => Browser::to_read(
                purpose,
                Command::AddFromFile.label().into(),
                "Add",
                folder,
                vec![PATCH_EXTENSION, bundle::EXTENSION],
            ),
            Purpose::SaveNode(node) => {
                let file = folder.join(portable(&format!("{}.{PATCH_EXTENSION}", document.patch()[node].name)));
                Browser::to_write(
                    purpose,
                    Command::SaveSubpatch.label(),
                    "Save",
                    &file,
                    &[PATCH_EXTENSION],
                    self.guard(),
                )
            }
            Purpose::Diagram => {
                Browser::to_write(purpose, Command::Diagram.label(), "Export", &named("svg"), &["svg"], self.guard())
            }
            Purpose::Partials(format) => {
                let extension = format.extension();
                Browser::to_write(
                    purpose,
                    Command::ExportPartials.label(),
                    "Export",
                    &named(extension),
                    &[extension],
                    self.guard(),
                )
            }
            Purpose::Record => Browser::to_write(
                purpose,
                Command::Record.label(),
                "Record",
                &take("take"),
                render::EXTENSIONS,
                self.guard(),
            ),
            Purpose::Microphone => {
                let (title, file) = (Command::RecordMicrophone.label(), take("microphone"));
                Browser::to_write(purpose, title, "Record", &file, render::EXTENSIONS, self.guard())
            }
            Purpose::Param(owner, param) => {
                let file = document.value(owner, param).and_then(|value| param.file_in(value));
                let near = file
                    .map(|file| paths::folder_of(&document.base().join(file)))
                    .filter(|it| it.is_dir() && !is_on_shelf(it));
                let title = format!("Choose a {}", param.name);
                Browser::to_read(purpose, title, "Choose", near.as_deref().unwrap_or(folder), extensions_of(param))
            }
        };
        let system = if self.uses_system_dialog { browser.use_system_dialog() } else { Task::none() };
        Task::batch([self.open(Dialog::Browser(Box::new(browser))), system.map(Message::Dialog)])
    }

    /// If the file will not do, the dialog comes back to say why.
    pub(super) fn chose(&mut self, mut browser: Box<Browser>, purpose: Purpose, file: PathBuf) -> Task<Message> {
        let outcome = match purpose {
            Purpose::Open => self.open_file(file),
            Purpose::Locate(lost) => self.relink(&lost, &file),
            Purpose::AddFrom => self.document.add_from(&file, self.board.place_for_node()).map(|()| {
                self.reveal_selection();
                Task::none()
            }),
            Purpose::SaveNode(node) => self.document.save_node(node, &file).map(|()| self.written(&file)),
            Purpose::Diagram => {
                let svg = diagram(self.document.whole(), self.document.catalog);
                atomic::write(&file, svg.as_bytes()).map(|()| self.written(&file)).map_err(|error| error.to_string())
            }
            Purpose::Record => {
                self.record(file);
                Ok(Task::none())
            }
            Purpose::Microphone => {
                self.listen(file);
                Ok(Task::none())
            }
            Purpose::Partials(format) => self.export_partials(format, file),
            Purpose::Save(then) if self.document.file() == Some(&paths::real(&file)) => self.save(then),
            Purpose::Save(then) if !is_bundle(&file) => self.save_to(&file, then),
            Purpose::Save(_) | Purpose::Bundle => self.plan_bundle(file, None),
            Purpose::Freeze(output) => self.freeze(output, browser.form(), file),
            Purpose::Library => self.add_from_library(&file),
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

    fn written(&mut self, file: &Path) -> Task<Message> {
        self.tell(format!("Wrote {}.", file.display()), self.palette.success);
        Task::none()
    }

    fn start_render(&mut self, form: render::Form, file: PathBuf) -> Outcome {
        self.job = Some(Job::start(self.library, &self.document, &self.guard(), &form, file)?);
        let settings = form.settings()?;
        if settings != self.document.whole().render_settings() {
            self.document.edit(Edit::SetRender(settings))?;
        }
        Ok(Task::none())
    }

    pub(super) fn poll_render(&mut self) -> Outcome {
        let Some((file, ended)) = Job::take_ended(&mut self.job, true) else { return Ok(Task::none()) };
        match ended.unwrap_or_else(Ended::Failed) {
            Ended::Written(report) => {
                let level = numbers::level(report.peak);
                let caveats = render::caveats(&report);
                let color = if caveats.is_empty() { self.palette.success } else { self.palette.warning };
                let words = format!("Rendered {} to {} ({level}).", numbers::clock(report.seconds), file.display());
                self.tell(words + &render::stems(&report) + &caveats, color);
            }
            Ended::Exported(what, losses) => self.tell_exported(&file, &what, &losses),
            Ended::Cancelled => {
                self.tell("The render was cancelled, and nothing was written.".into(), self.palette.dim)
            }
            Ended::Endless if self.dialog.is_none() => {
                let mut browser = self.render_browser(&file);
                browser.refuse(render::ENDLESS.into());
                self.dialog = Some(Dialog::Browser(Box::new(browser)));
                return Ok(dialog::focus_length());
            }
            Ended::EndlessOutput(output) if self.dialog.is_none() => {
                let mut browser = self.freeze_browser(output, Some(&file));
                browser.refuse(render::ENDLESS_OUTPUT.into());
                self.dialog = Some(Dialog::Browser(Box::new(browser)));
                return Ok(dialog::focus_length());
            }
            Ended::EndlessOutput(_) => return Err(render::ENDLESS_OUTPUT.into()),
            Ended::Endless => return Err(render::ENDLESS.into()),
            Ended::Failed(why) => return Err(format!("{} was not rendered: {why}", paths::name_of(&file))),
        }
        Ok(Task::none())
    }

    fn render_browser(&self, file: &Path) -> Browser {
        Browser::to_write(Purpose::Render, "Render to a sound file", "Render", file, render::EXTENSIONS, self.guard())
            .with_form(render::Form::of(self.document.whole().render_settings()))
    }

    fn files_being_written(&self) -> impl Iterator<Item = PathBuf> + use<> {
        [self.job.as_ref().map(|job| job.file.clone()), self.bundling.as_ref().map(|job| job.file.clone())]
            .into_iter()
            .flatten()
    }

    /// Guards all that is in use: the patch's file, the files that it reads, and those that are being written.
    pub(super) fn guard(&self) -> Guard {
        self.guard_for_saving().and(self.document.file())
    }

    fn guard_for_saving(&self) -> Guard {
        self.document.guard().and(self.files_being_written()).and(self.takes())
    }
}

fn is_playable(file: &Path) -> bool {
    sound::is_sound(file) || paths::has_extension(file, exchange::EXTENSIONS)
}

fn extensions_of(param: &Param) -> Vec<&'static str> {
    if let ParamKind::File { extensions } = param.kind { extensions.to_vec() } else { Vec::new() }
}
