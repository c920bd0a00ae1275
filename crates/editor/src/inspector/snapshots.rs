//! The patch's snapshots, each of which holds all of its settings.

use arras_graph::Edit;
use iced::widget::tooltip::Position;
use iced::widget::{Column, column, row, text};
use iced::{Center, Element, Fill};

use super::panes::{INNER_WIDTH, MAX_LISTED, Pane};
use super::{Field, Message};
use crate::model::command::Command;
use crate::widgets::fader::{Fader, Gesture};
use crate::widgets::theme::{BODY_TEXT, SMALL_TEXT};
use crate::widgets::{Look, elide};

/// The slider between two snapshots.
#[derive(Default)]
pub struct Morph {
    pub ends: [String; 2],
    pub share: f64,
}

impl<'a> Pane<'a> {
    /// Its ends are the first two snapshots, until others are chosen.
    fn morph(&self) -> Option<Column<'a, Message>> {
        let (palette, names) = (self.palette, self.document.whole().snapshots().map(String::from).collect::<Vec<_>>());
        let end = |side: usize| names.iter().find(|name| **name == self.morph.ends[side]).or(names.get(side)).cloned();
        let ends = [end(0)?, end(1).filter(|_| names.len() > 1)?];
        let menus = [0, 1].map(|side| {
            let ends = ends.clone();
            let menu = palette.menu(names.clone(), Some(ends[side].clone()), move |name| {
                let mut ends = ends.clone();
                ends[side] = name;
                Message::MorphEnds(ends)
            });
            menu.width(Fill).into()
        });
        let on_gesture = move |gesture| match gesture {
            Gesture::Moved { travel, .. } => Message::Morphed(ends.clone(), travel),
            _ => Message::SlideEnded,
        };
        let fader = Fader { travel: self.morph.share, ..Fader::new(palette, palette.accent, on_gesture) };
        Some(column![palette.caption("Morph between"), row(menus).spacing(6), fader].spacing(6))
    }

    pub fn snapshots(&self) -> Column<'a, Message> {
        let palette = self.palette;
        let lines = self.document.whole().snapshots().take(MAX_LISTED).map(|name| {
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
        column(lines).push(store).push(self.refusal(Field::Snapshot)).push(self.morph()).spacing(6)
    }
}
