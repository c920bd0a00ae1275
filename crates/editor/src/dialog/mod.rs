//! The modal dialogs, which cover the window until they are answered.

mod browser;
mod bundle;
mod form;
mod list;
mod preview_state;
mod search;

use std::cmp::Reverse;
use std::path::PathBuf;

pub use browser::Browser;
pub use bundle::{Review, Saving};
use iced::keyboard::key::Named;
use iced::widget::operation::{self, RelativeOffset};
use iced::widget::{Id, center, column, container, mouse_area, opaque, row, space, text};
use iced::{Element, Fill, Task};
pub use list::{Line, List};
use nucleo_matcher::pattern::{AtomKind, CaseMatching, Normalization, Pattern};
use nucleo_matcher::{Config, Matcher, Utf32Str};
pub use search::{Pick, Search};

use crate::model::render::Form;
use crate::model::requests::{Answer, Purpose};
use crate::widgets::Look;
use crate::widgets::theme::Palette;

const FIELD: Id = Id::new("dialog field");
const LENGTH: Id = Id::new("dialog length");
const LIST: Id = Id::new("dialog list");

pub enum Dialog {
    Search(Search),
    Browser(Box<Browser>),
    Question(Question),
    List(List),
    Bundle(Box<Review>),
}

pub struct Question {
    pub title: String,
    pub words: String,
    /// What Enter does, with its label.
    pub yes: (&'static str, Answer),
    pub other: Option<(&'static str, Answer)>,
}

#[derive(Clone, Debug)]
pub enum Message {
    Typed(String),
    /// Moves the highlight down or up the list.
    Step(isize),
    Clicked(usize),
    NextField,
    GoTo(PathBuf),
    Form(Form),
    Pack(arras_share::PackOptions),
    HearAgain,
    OpenSystemDialog,
    /// The system's file dialog has closed, with the time that it was open.
    SystemChose(Option<PathBuf>, std::time::Duration),
    Answer(Answer),
    Accept,
    Cancel,
}

pub enum Event {
    Stay(Task<Message>),
    Cancelled,
    Picked(Pick),
    Chose(Purpose, PathBuf),
    Answered(Answer),
    /// The bundle is to be written.
    Reviewed,
}

impl Dialog {
    pub fn update(&mut self, message: Message) -> Event {
        match (self, message) {
            (_, Message::Cancel) => Event::Cancelled,
            (_, Message::Answer(answer)) => Event::Answered(answer),
            (Self::Search(search), message) => search.update(message),
            (Self::List(list), message) => list.update(message),
            (Self::Browser(browser), message) => browser.update(message),
            (Self::Bundle(review), message) => review.update(message),
            (Self::Question(question), Message::Accept) => Event::Answered(question.yes.1.clone()),
            (Self::Question(_), _) => Event::Stay(Task::none()),
        }
    }

    pub fn view(&self, palette: &'static Palette) -> Element<'_, Message> {
        let (content, width) = match self {
            Self::Search(search) => (search.view(palette), 560),
            Self::List(list) => (list.view(palette), 560),
            Self::Browser(browser) => (browser.view(palette), 640),
            Self::Bundle(review) => (review.view(palette), 640),
            Self::Question(question) => (question.view(palette), 440),
        };
        let sheet = opaque(palette.sheet(content).width(width).padding(16));
        let shade = center(sheet).padding(16).style(|_| container::background(palette.shade));
        opaque(mouse_area(shade).on_press(Message::Cancel))
    }
}

impl Question {
    fn view(&self, palette: &'static Palette) -> Element<'_, Message> {
        let button = |look, (label, answer): &(&'static str, Answer)| {
            palette.button(look, *label).on_press(Message::Answer(answer.clone()))
        };
        let buttons = row![
            self.other.as_ref().map(|other| button(Look::Plain, other)),
            space().width(Fill),
            palette.button(Look::Plain, "Cancel").on_press(Message::Cancel),
            button(Look::Primary, &self.yes),
        ];
        column![palette.heading(&self.title), text(&self.words).color(palette.dim), space(), buttons.spacing(8)]
            .spacing(8)
            .into()
    }
}

pub fn for_key(key: Named, is_repeat: bool) -> Option<Message> {
    match key {
        Named::Enter if !is_repeat => Some(Message::Accept),
        Named::ArrowDown => Some(Message::Step(1)),
        Named::ArrowUp => Some(Message::Step(-1)),
        Named::Tab => Some(Message::NextField),
        _ => None,
    }
}

/// Makes typing replace what is in the dialog's main field.
pub fn focus<M: Send + 'static>() -> Task<M> {
    Task::batch([operation::focus(FIELD), operation::select_all(FIELD)])
}

pub fn focus_length<M>() -> Task<M> {
    operation::focus(LENGTH)
}

/// Scrolls as far through the list as a line is, which always has that line in view.
fn scroll_to(line: usize, lines: usize) -> Task<Message> {
    operation::snap_to(LIST, RelativeOffset { x: 0.0, y: line as f32 / lines.saturating_sub(1).max(1) as f32 })
}

fn stepped(line: usize, by: isize, lines: usize) -> usize {
    line.saturating_add_signed(by).min(lines.saturating_sub(1))
}

/// The indices of the items that match a query, best first: those whose name matches loosely, then those whose
/// description holds its words.
fn matches<'a>(query: &str, items: impl Iterator<Item = (&'a str, String)>) -> Vec<usize> {
    let mut config = Config::DEFAULT;
    config.prefer_prefix = true;
    let (mut matcher, mut buffer) = (Matcher::new(config), Vec::new());
    let mut score = |kind, text: &str| {
        let pattern = Pattern::new(query, CaseMatching::Ignore, Normalization::Smart, kind);
        pattern.score(Utf32Str::new(text, &mut buffer), &mut matcher)
    };
    let scored = items.enumerate().filter_map(|(index, (name, description))| {
        let points = score(AtomKind::Fuzzy, name).or_else(|| score(AtomKind::Substring, &description).map(|_| 0))?;
        Some((!name.eq_ignore_ascii_case(query.trim()), Reverse(points), index))
    });
    let mut scored: Vec<_> = scored.collect();
    scored.sort_unstable();
    scored.into_iter().map(|(.., index)| index).collect()
}
