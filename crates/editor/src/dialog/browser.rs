//! Chooses a file. The system's own dialog does so where there is one; this one checks its answer, and serves the
//! library, the renders' settings, and desktops that have none.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use arras_formats::guard::Guard;
use arras_formats::paths;
use arras_share::listing::{self, Entry};
use iced::widget::{column, container, operation, row, space, text};
use iced::{Center, Element, Fill, Task, padding};

use super::preview_state::PreviewState;
use super::{Event, FIELD, LIST, Message, focus, focus_length, form, scroll_to, stepped};
use crate::model::render::Form;
use crate::model::requests::Purpose;
use crate::model::sample::Sample;
use crate::widgets::shape::Shape;
use crate::widgets::theme::Palette;
use crate::widgets::{Look, boxed};

/// More lines would slow the window down. Typing finds the rest.
const MAX_SHOWN: usize = 400;
/// rfd gives no file both for Cancel and for a desktop without a dialog. Nobody cancels as quickly as this.
const NO_SYSTEM_DIALOG: Duration = Duration::from_millis(400);
const HEIGHT: f32 = 470.0;

pub struct Browser {
    purpose: Purpose,
    title: String,
    verb: &'static str,
    extensions: Vec<&'static str>,
    /// Only a dialog for writing has one.
    guard: Option<Guard>,
    form: Option<Form>,
    /// Only the library's browser has a preview.
    preview_state: Option<PreviewState>,
    folder: PathBuf,
    entries: Vec<Entry>,
    /// A name or a path. When a file is to be read, it narrows the list too.
    typed: String,
    /// An index into [`matching`](Self::matching).
    highlighted: Option<usize>,
    /// The file that the user has been warned of replacing.
    replacing: Option<PathBuf>,
    refusal: Option<String>,
    has_system_dialog: bool,
    is_waiting_for_system: bool,
}

impl Browser {
    pub fn to_read(
        purpose: Purpose,
        title: String,
        verb: &'static str,
        folder: &Path,
        extensions: Vec<&'static str>,
    ) -> Self {
        let mut browser = Self {
            preview_state: (purpose == Purpose::Library).then(PreviewState::default),
            purpose,
            title,
            verb,
            extensions,
            guard: None,
            form: None,
            folder: folder.to_owned(),
            entries: Vec::new(),
            typed: String::new(),
            highlighted: None,
            replacing: None,
            refusal: None,
            has_system_dialog: false,
            is_waiting_for_system: false,
        };
        browser.go_to(folder);
        browser
    }

    /// A name with none of the extensions is given the first.
    pub fn to_write(
        purpose: Purpose,
        title: &str,
        verb: &'static str,
        file: &Path,
        extensions: &[&'static str],
        guard: Guard,
    ) -> Self {
        let browser = Self::to_read(purpose, title.into(), verb, &paths::folder_of(file), extensions.to_vec());
        Self { guard: Some(guard), typed: paths::name_of(file), ..browser }
    }

    fn is_for_writing(&self) -> bool {
        self.guard.is_some()
    }

    /// Opens the system's dialog at once, unless there is more to do here than to choose a file.
    pub fn use_system_dialog(&mut self) -> Task<Message> {
        self.has_system_dialog = true;
        if self.form.is_some() || self.preview_state.is_some() { Task::none() } else { self.open_system_dialog() }
    }

    fn open_system_dialog(&mut self) -> Task<Message> {
        self.is_waiting_for_system = true;
        // A portal's filters tell cases apart, and recorders write "TAKE.WAV".
        let extensions: Vec<_> = self.extensions.iter().flat_map(|it| [it.to_string(), it.to_uppercase()]).collect();
        let mut dialog = rfd::AsyncFileDialog::new().set_title(&self.title).set_directory(&self.folder);
        if !extensions.is_empty() {
            dialog = dialog.add_filter("Files for Arras", &extensions);
        }
        let (name, opened_at) = (self.is_for_writing().then(|| self.typed.clone()), Instant::now());
        Task::future(async move {
            let file = match name {
                Some(name) => dialog.set_file_name(name).save_file().await,
                None => dialog.pick_file().await,
            };
            Message::SystemChose(file.map(PathBuf::from), opened_at.elapsed())
        })
    }

    fn system_chose(&mut self, file: Option<PathBuf>, after: Duration) -> Event {
        self.is_waiting_for_system = false;
        self.has_system_dialog = file.is_some() || after > NO_SYSTEM_DIALOG;
        let Some(file) = file else {
            let is_done = self.has_system_dialog && self.form.is_none() && self.preview_state.is_none();
            return if is_done { Event::Cancelled } else { Event::Stay(focus()) };
        };
        let shown = self.go_to(&paths::folder_of(&file));
        self.typed = paths::name_of(&file);
        // The system's dialog has already asked about replacing this file.
        if self.form.is_some() { shown } else { self.accept(Some(self.folder.join(&self.typed))) }
    }

    pub fn with_form(self, form: Form) -> Self {
        Self { form: Some(form), ..self }
    }

    pub fn form(&self) -> Option<&Form> {
        self.form.as_ref()
    }

    pub fn refuse(&mut self, why: String) {
        self.refusal = Some(why);
    }

    /// In the library, the highlighted file, and a count that rises when it is to be heard again.
    pub fn to_hear(&self) -> Option<(PathBuf, usize)> {
        let repeats = self.preview_state.as_ref()?.repeats;
        self.matching().nth(self.highlighted?).filter(|entry| !entry.is_folder).map(|it| (it.path.clone(), repeats))
    }

    pub fn show(&mut self, sample: Option<Result<Sample, String>>) {
        if let Some(preview_state) = &mut self.preview_state {
            preview_state.sample = sample;
        }
    }

    fn matching(&self) -> impl Iterator<Item = &Entry> {
        let wanted = if self.is_for_writing() { String::new() } else { self.typed.to_lowercase() };
        self.entries.iter().filter(move |entry| wanted.is_empty() || entry.name.to_lowercase().contains(&wanted))
    }

    fn go_to(&mut self, folder: &Path) -> Event {
        match listing::list(folder, &self.extensions) {
            Ok(entries) => (self.folder, self.entries, self.highlighted) = (paths::real(folder), entries, None),
            Err(why) => self.refuse(why),
        }
        if !self.is_for_writing() {
            self.typed.clear();
        }
        Event::Stay(Task::batch([scroll_to(0, 1), focus()]))
    }

    pub(super) fn update(&mut self, message: Message) -> Event {
        self.refusal = None;
        let (warned_of, lines) = (self.replacing.take(), self.matching().count().min(MAX_SHOWN));
        Event::Stay(match message {
            Message::Typed(typed) => {
                (self.typed, self.highlighted) = (typed, None);
                Task::none()
            }
            Message::Step(by) => {
                let line = self.highlighted.map_or(0, |line| stepped(line, by, lines));
                self.highlight(line);
                scroll_to(line, lines)
            }
            // A click on the highlighted line opens it, so a double click works however slow it is.
            Message::Clicked(line) if self.highlighted == Some(line) => return self.accept(None),
            Message::Clicked(line) => {
                self.highlight(line);
                operation::focus(FIELD)
            }
            Message::NextField => {
                let has_form = self.form.is_some();
                operation::is_focused(FIELD).then(move |is| if is && has_form { focus_length() } else { focus() })
            }
            Message::GoTo(folder) => return self.go_to(&folder),
            Message::Form(form) => {
                self.form = Some(form);
                Task::none()
            }
            Message::HearAgain => {
                self.preview_state.iter_mut().for_each(|preview_state| preview_state.repeats += 1);
                operation::focus(FIELD)
            }
            Message::OpenSystemDialog => self.open_system_dialog(),
            Message::SystemChose(file, after) if self.is_waiting_for_system => return self.system_chose(file, after),
            Message::Accept if !self.is_waiting_for_system => return self.accept(warned_of),
            _ => Task::none(),
        })
    }

    fn highlight(&mut self, line: usize) {
        let entry = self.matching().nth(line).map(|entry| (entry.name.clone(), entry.is_folder));
        self.highlighted = entry.is_some().then_some(line);
        if let Some((name, false)) = entry.filter(|_| self.is_for_writing()) {
            self.typed = name;
        }
    }

    fn accept(&mut self, warned_of: Option<PathBuf>) -> Event {
        let typed = listing::typed_path(&self.folder, &self.typed);
        let is_the_only_match = !self.is_for_writing() && !typed.exists() && self.matching().count() == 1;
        let line = self.highlighted.or(is_the_only_match.then_some(0));
        let listed = line.and_then(|line| self.matching().nth(line)).map(|entry| entry.path.clone());
        let mut file = listed.clone().unwrap_or(typed);
        if file.is_dir() {
            if listed.is_none() {
                self.typed.clear();
            }
            return self.go_to(&file);
        }
        if self.is_for_writing() && !paths::has_extension(&file, &self.extensions) {
            file.add_extension(self.extensions[0]);
        }
        if let Some(Err(refusal)) = self.guard.as_ref().map(|guard| guard.check([&file])) {
            self.refuse(refusal.to_string());
            return Event::Stay(Task::none());
        }
        match (self.is_for_writing(), file.exists()) {
            (true, true) if matches!(self.purpose, Purpose::Record | Purpose::Microphone) => self
                .refuse(format!("{} exists, and a take replaces nothing. Choose another name.", paths::name_of(&file))),
            (false, false) => self.refuse(format!("There is no file {}.", file.display())),
            (true, true) if warned_of.as_ref() != Some(&file) => self.replacing = Some(file),
            _ => return Event::Chose(self.purpose.clone(), file),
        }
        Event::Stay(Task::none())
    }

    pub(super) fn view(&self, palette: &'static Palette) -> Element<'_, Message> {
        if self.is_waiting_for_system {
            let cancel = palette.button(Look::Plain, "Cancel").on_press(Message::Cancel);
            let words = palette.caption("Choose the file in the dialog that has opened.");
            return column![palette.heading(&self.title), words, cancel].spacing(8).into();
        }
        let go = |label, to: Option<PathBuf>| palette.button(Look::Plain, label).on_press_maybe(to.map(Message::GoTo));
        let place = row![
            go("Up", self.folder.parent().map(Path::to_owned)),
            go("Home", listing::home()),
            palette.caption(self.folder.display().to_string()).width(Fill),
        ];
        let prompt = if self.is_for_writing() { "Name" } else { "Type part of a name, or a path" };
        let replacing = self.replacing.as_ref().map(|file| format!("{} exists. Replace it?", paths::name_of(file)));
        let buttons = row![
            self.has_system_dialog.then(|| palette.button(Look::Plain, "Browse…").on_press(Message::OpenSystemDialog)),
            space().width(Fill),
            palette.button(Look::Plain, "Cancel").on_press(Message::Cancel),
            palette
                .button(Look::Primary, if replacing.is_some() { "Replace" } else { self.verb })
                .on_press(Message::Accept),
        ];
        column![
            palette.heading(&self.title),
            place.spacing(8).align_y(Center),
            boxed(self.list(palette), palette.panel, palette.line).padding(4).height(Fill),
            self.preview_state.as_ref().map(|preview_state| preview_state.view(self.to_hear().is_some(), palette)),
            palette.input(prompt, &self.typed).id(FIELD).on_input(Message::Typed),
            self.form.as_ref().map(|form| if matches!(self.purpose, Purpose::Freeze(_)) {
                form::length_and_rate(form, palette).into()
            } else {
                form::view(form, palette)
            }),
            replacing.map(|words| palette.callout(words, palette.warning).width(Fill)),
            self.refusal.as_ref().map(|words| palette.callout(words, palette.error).width(Fill)),
            buttons.spacing(8),
        ]
        .spacing(10)
        .height(HEIGHT)
        .into()
    }

    fn list(&self, palette: &'static Palette) -> Element<'_, Message> {
        let lines = self.matching().take(MAX_SHOWN).enumerate().map(|(line, entry)| {
            let icon =
                if entry.is_folder { Shape::Arrow.icon(palette.accent) } else { Shape::Square.icon(palette.faint) };
            let face = row![icon, text(&entry.name).wrapping(text::Wrapping::None)].spacing(8).align_y(Center);
            let look = if self.highlighted == Some(line) { Look::Chosen } else { Look::Quiet };
            palette.button(look, face).padding([3, 8]).width(Fill).clip(true).on_press(Message::Clicked(line)).into()
        });
        let remark = match self.matching().count() {
            0 if self.entries.is_empty() => Some("No folder or file of the right kind is here.".to_owned()),
            0 => Some("No name here matches. Enter takes it as a path.".to_owned()),
            count if count > MAX_SHOWN => Some(format!("{} more are not listed. Type a name.", count - MAX_SHOWN)),
            _ => None,
        };
        let remark = remark.map(|words| container(palette.caption(words)).padding(8));
        palette.scroll(column(lines).push(remark).width(Fill).padding(padding::right(12))).id(LIST).height(Fill).into()
    }
}
