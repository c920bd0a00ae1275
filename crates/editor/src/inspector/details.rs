//! The author, the licence and the description of the whole patch.

use arras_graph::Detail;
use iced::Fill;
use iced::widget::text_editor::{Action, Content, Motion};
use iced::widget::{Column, column};

use super::panes::Pane;
use super::{Field, INPUT, Message};
use crate::widgets::Look;
use crate::widgets::theme::SMALL_TEXT;

/// How much of a description shows until it is clicked, so that what lies under it stays in reach.
const MAX_CHARACTERS: usize = 600;
const TALLEST: f32 = 300.0;

/// Text with the cursor at its end.
pub fn to_add_to(text: &str) -> Content {
    let mut content = Content::with_text(text);
    content.perform(Action::Move(Motion::DocumentEnd));
    content
}

impl<'a> Pane<'a> {
    pub fn details(&self) -> Column<'a, Message> {
        let line = |detail: Detail| {
            let text = self.document.whole().detail(detail).lines().next().unwrap_or("none");
            self.labelled(detail.name(), Field::Detail(detail), text)
        };
        column![line(Detail::Author), line(Detail::Licence), self.description()].spacing(10)
    }

    fn description(&self) -> Column<'a, Message> {
        let (palette, field) = (self.palette, Field::Detail(Detail::Description));
        if let Some(lines) = self.draft.and_then(|draft| draft.lines.as_ref()) {
            let area = palette.text_area(lines, Message::Submit).id(INPUT).on_action(Message::Wrote);
            let area = area.size(SMALL_TEXT).padding([6, 10]).min_height(60).max_height(TALLEST);
            return column![area, palette.caption("Shift+Enter begins a line."), self.refusal(field)].spacing(4);
        }
        let text = self.document.whole().detail(Detail::Description);
        let words = match text.char_indices().nth(MAX_CHARACTERS) {
            _ if text.is_empty() => palette.caption("Describe the patch"),
            Some((end, _)) => palette.caption(format!("{}…", &text[..end])).color(palette.text),
            None => palette.caption(text).color(palette.text),
        };
        column![palette.button(Look::Field, words).padding([6, 10]).width(Fill).on_press(Message::StartTyping(field))]
    }
}
