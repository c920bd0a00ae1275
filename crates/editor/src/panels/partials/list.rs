//! The list of edits beside the plot, newest first. Edits whose replay differs from their first run are marked.

use arras_graph::counted;
use arras_partials::editing::{ReplayMismatch, title_of};
use iced::widget::text::Wrapping;
use iced::widget::tooltip::Position;
use iced::widget::{column, container, row, text};
use iced::{Element, Fill, border};

use super::edit_cache::EditState;
use super::{Action, Message};
use crate::widgets::theme::{Palette, SMALL_TEXT};
use crate::widgets::{Look, corner_for};

const WIDTH: f32 = 176.0;
/// The most edits that went well, and the most that did not, that are listed.
const LISTED: usize = 100;
/// The characters of a line that its tip shows.
const TIP: usize = 240;

pub fn view<'a>(stage: Option<&'a EditState>, palette: &'static Palette) -> Element<'a, Message> {
    let edits = stage.into_iter().flat_map(|stage| stage.lines().iter().zip(&stage.mishaps).enumerate().rev());
    let (mut counts, mut list) = ([0, 0], column![].spacing(2).padding([0, 10]));
    for (index, (line, mismatch)) in edits {
        let count = &mut counts[usize::from(mismatch.is_some())];
        *count += 1;
        if *count <= LISTED {
            list = list.push(entry(index, line, mismatch.as_ref(), palette));
        }
    }
    let unlisted: usize = counts.iter().map(|count| count.saturating_sub(LISTED)).sum();
    let foot = match counts {
        [0, 0] => Some(
            "Your edits will be listed here. They are saved in the patch, and made again when the analysis changes."
                .into(),
        ),
        _ => (unlisted > 0).then(|| format!("and {}", counted(unlisted, "earlier edit"))),
    };
    let corner = corner_for(counts);
    let list = container(palette.scroll(list.push(foot.map(|words| palette.caption(words))))).width(WIDTH).height(Fill);
    list.style(move |_| container::background(palette.panel).border(border::rounded(corner))).into()
}

fn entry<'a>(
    index: usize,
    line: &str,
    mismatch: Option<&ReplayMismatch>,
    palette: &'static Palette,
) -> Element<'a, Message> {
    let color = if mismatch.is_some() { palette.warning } else { palette.text };
    let title = text(title_of(line).to_owned()).size(SMALL_TEXT).color(color).wrapping(Wrapping::WordOrGlyph);
    let words = column![title, mismatch.map(|mismatch| palette.caption(mismatch.to_string()).color(color))].width(Fill);
    let tip = line.char_indices().nth(TIP).map_or_else(|| line.to_owned(), |(end, _)| format!("{}…", &line[..end]));
    let remove = palette.button(Look::Quiet, text("×").size(SMALL_TEXT).color(palette.dim)).padding([0, 5]);
    row![
        palette.caption((index + 1).to_string()).color(palette.faint),
        palette.tip(words, tip, Position::Left),
        palette.tip(remove.on_press(Message::Act(Action::RemoveEdit(index))), "Remove this edit", Position::Left),
    ]
    .spacing(6)
    .into()
}
