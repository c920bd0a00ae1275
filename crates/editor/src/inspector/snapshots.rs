//! The patch's snapshots, each of which holds all of its settings.

use arras_graph::Edit;
use iced::widget::tooltip::Position;
use iced::widget::{Column, column, row, text};
use iced::{Center, Element, Fill};

use super::panes::{INNER_WIDTH, MOST_LISTED, Pane};
use super::{Field, Message};
use crate::board::elide;
use crate::command::Command;
use crate::theme::{BODY_TEXT, SMALL_TEXT};
use crate::widgets::Look;

impl<'a> Pane<'a> {
    pub fn snapshots(&self) -> Column<'a, Message> {
        let palette = self.palette;
        let lines = self.document.whole().snapshots().take(MOST_LISTED).map(|name| {
            let button = |look, face: text::Text<'a>, edit: fn(String) -> Edit| {
                palette.button(look, face).on_press(Message::Edit(edit(name.into())))
            };
            let recall = button(Look::Plain, text(elide(name, BODY_TEXT, INNER_WIDTH - 120.0)), Edit::RecallSnapshot);
            let update = button(Look::Quiet, text("Update").size(SMALL_TEXT), Edit::StoreSnapshot);
            let remove = button(Look::Quiet, text("×").size(19).color(palette.dim), Edit::RemoveSnapshot);
            let line = row![
                palette.tip(recall.width(Fill), "Recall these settings", Position::Left),
                palette.tip(update, "Store the present settings under this name", Position::Top),
                palette.tip(remove.padding([0, 6]), "Remove it", Position::Top),
            ];
            line.spacing(4).align_y(Center).into()
        });
        let store: Element<_> = if self.draft.is_some_and(|draft| draft.field == Field::Snapshot) {
            self.typable(Field::Snapshot, "", BODY_TEXT, INNER_WIDTH)
        } else {
            self.command(Command::StoreSnapshot).into()
        };
        column(lines).push(store).push(self.refusal(Field::Snapshot)).spacing(6)
    }
}
