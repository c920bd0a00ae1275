//! A list of things to do that typing narrows: the command palette, the recent files and the sound devices.

use iced::widget::{column, container, row, space, text};
use iced::{Center, Element, Fill, padding};

use super::{Event, FIELD, LIST, Message, scroll_to, stepped};
use crate::model::requests::Answer;
use crate::widgets::theme::{BODY_TEXT, Palette, SMALL_TEXT};
use crate::widgets::{Look, elide};

const LIST_HEIGHT: f32 = 340.0;
const LABEL_WIDTH: f32 = 270.0;
const DETAIL_WIDTH: f32 = 220.0;

pub struct Line {
    pub label: String,
    /// A shortcut, or a few words more.
    pub detail: String,
    /// `None` if the item is not available now.
    pub answer: Option<Answer>,
}

pub struct List {
    prompt: &'static str,
    lines: Vec<Line>,
    query: String,
    /// Indices into `lines`, best first.
    found: Vec<usize>,
    highlighted: usize,
}

impl List {
    pub fn new(prompt: &'static str, lines: Vec<Line>) -> Self {
        let mut list = Self { prompt, lines, query: String::new(), found: Vec::new(), highlighted: 0 };
        list.narrow();
        list
    }

    fn narrow(&mut self) {
        self.found = super::matches(&self.query, self.lines.iter().map(|line| (&*line.label, line.detail.clone())));
        self.highlighted = self
            .found
            .iter()
            .position(|&index| self.lines[index].answer.is_some())
            .filter(|_| self.query.is_empty())
            .unwrap_or(0);
    }

    pub(super) fn update(&mut self, message: Message) -> Event {
        let picked = match message {
            Message::Clicked(line) => self.found.get(line),
            Message::Accept => self.found.get(self.highlighted),
            _ => None,
        };
        if let Some(answer) = picked.and_then(|&index| self.lines[index].answer.clone()) {
            return Event::Answered(answer);
        }
        match message {
            Message::Typed(query) => {
                self.query = query;
                self.narrow();
            }
            Message::Step(by) => self.highlighted = stepped(self.highlighted, by, self.found.len()),
            _ => {}
        }
        Event::Stay(scroll_to(self.highlighted, self.found.len()))
    }

    pub(super) fn view(&self, palette: &'static Palette) -> Element<'_, Message> {
        let lines = self.found.iter().enumerate().map(|(place, &index)| {
            let line = &self.lines[index];
            let detail = palette.caption(elide(&line.detail, SMALL_TEXT, DETAIL_WIDTH));
            let face = row![text(elide(&line.label, BODY_TEXT, LABEL_WIDTH)), space().width(Fill), detail];
            let look = if place == self.highlighted { Look::Chosen } else { Look::Quiet };
            let button = palette.button(look, face.align_y(Center)).width(Fill);
            button.on_press_maybe(line.answer.as_ref().map(|_| Message::Clicked(place))).into()
        });
        let nothing = self.found.is_empty().then(|| container(palette.caption("Nothing matches.")).padding(10));
        column![
            palette.input(self.prompt, &self.query).id(FIELD).size(15).padding([8, 10]).on_input(Message::Typed),
            palette.scroll(column(lines).push(nothing).padding(padding::right(12))).id(LIST).height(LIST_HEIGHT),
        ]
        .spacing(10)
        .into()
    }
}
