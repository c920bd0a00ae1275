//! The file dialog.

use std::path::{Path, PathBuf};

use arras_formats::guard::Guard;
use arras_share::listing::{self, Entry};
use iced::widget::{column, container, operation, row, space, text};
use iced::{Center, Element, Fill, Task, padding};

use super::hearing::Hearing;
use super::{Event, FIELD, LIST, Message, focus, focus_length, form, scroll_to, stepped};
use crate::app::Purpose;
use crate::paths;
use crate::render::Form;
use crate::sample::Sample;
use crate::shape::Shape;
use crate::theme::Palette;
use crate::widgets::{Look, boxed};

/// More lines would slow the window down. Typing finds the rest.
const MOST_SHOWN: usize = 400;
const HEIGHT: f32 = 470.0;

pub struct Browser {
    purpose: Purpose,
    title: String,
    verb: &'static str,
    extensions: Vec<&'static str>,
    /// Only a dialog for writing has one.
    guard: Option<Guard>,
    form: Option<Form>,
    /// Only the library has it.
    hearing: Option<Hearing>,
    folder: PathBuf,
    entries: Vec<Entry>,
    /// A name or a path. When a file is to be read, it narrows the list too.
    typed: String,
    /// An index into [`matching`](Self::matching).
    highlighted: Option<usize>,
    /// The file that the user has been warned of replacing.
    replacing: Option<PathBuf>,
    refusal: Option<String>,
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
            hearing: (purpose == Purpose::Library).then(Hearing::default),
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
        let repeats = self.hearing.as_ref()?.repeats;
        self.matching().nth(self.highlighted?).filter(|entry| !entry.is_folder).map(|it| (it.path.clone(), repeats))
    }

    pub fn show(&mut self, sample: Option<Result<Sample, String>>) {
        if let Some(hearing) = &mut self.hearing {
            hearing.sample = sample;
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
        let (warned_of, lines) = (self.replacing.take(), self.matching().count().min(MOST_SHOWN));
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
            // So a double click opens it, however slow.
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
                self.hearing.iter_mut().for_each(|hearing| hearing.repeats += 1);
                operation::focus(FIELD)
            }
            Message::Accept => return self.accept(warned_of),
            Message::Answer(_) | Message::Pack(_) | Message::Cancel => Task::none(),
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
        let go = |label, to: Option<PathBuf>| palette.button(Look::Plain, label).on_press_maybe(to.map(Message::GoTo));
        let place = row![
            go("Up", self.folder.parent().map(Path::to_owned)),
            go("Home", listing::home()),
            palette.caption(self.folder.display().to_string()).width(Fill),
        ];
        let prompt = if self.is_for_writing() { "Name" } else { "Type part of a name, or a path" };
        let replacing = self.replacing.as_ref().map(|file| format!("{} exists. Replace it?", paths::name_of(file)));
        let buttons = row![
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
            self.hearing.as_ref().map(|hearing| hearing.view(self.to_hear().is_some(), palette)),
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
        let lines = self.matching().take(MOST_SHOWN).enumerate().map(|(line, entry)| {
            let icon =
                if entry.is_folder { Shape::Arrow.icon(palette.accent) } else { Shape::Square.icon(palette.faint) };
            let face = row![icon, text(&entry.name).wrapping(text::Wrapping::None)].spacing(8).align_y(Center);
            let look = if self.highlighted == Some(line) { Look::Chosen } else { Look::Quiet };
            palette.button(look, face).padding([3, 8]).width(Fill).clip(true).on_press(Message::Clicked(line)).into()
        });
        let remark = match self.matching().count() {
            0 if self.entries.is_empty() => Some("No folder or file of the right kind is here.".to_owned()),
            0 => Some("No name here matches. Enter takes it as a path.".to_owned()),
            count if count > MOST_SHOWN => Some(format!("{} more are not listed. Type a name.", count - MOST_SHOWN)),
            _ => None,
        };
        let remark = remark.map(|words| container(palette.caption(words)).padding(8));
        palette.scroll(column(lines).push(remark).width(Fill).padding(padding::right(12))).id(LIST).height(Fill).into()
    }
}
