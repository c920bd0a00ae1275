//! The bars over the plot: what is done to the selection, the tools, and the values of the chosen tool.

use arras_graph::counted;
use iced::widget::text::Wrapping;
use iced::widget::tooltip::Position;
use iced::widget::{Row, column, container, row, space, text};
use iced::{Center, Element, Fill};

use super::{Action, Combine, Message, Partials, Tool, list};
use crate::model::command::Command;
use crate::panels::ViewContext;
use crate::widgets::Look;
use crate::widgets::theme::{Palette, SMALL_TEXT};

const FIELD_WIDTH: f32 = 60.0;
const VALUES_HEIGHT: f32 = 32.0;
/// The least width at which the top bar has room for all of its buttons.
const ROOMY: f32 = 780.0;

fn small<'a>(palette: &'static Palette, look: Look, words: String, message: Option<Message>) -> Element<'a, Message> {
    palette.small_button(look, words).padding([3, 6]).on_press_maybe(message).into()
}

/// Rows of buttons with lines between them, which wrap in a narrow window.
fn groups<'a>(palette: &Palette, groups: impl IntoIterator<Item = Vec<Element<'a, Message>>>) -> Row<'a, Message> {
    let mut bar = row![].spacing(5).align_y(Center);
    for (index, group) in groups.into_iter().enumerate() {
        bar = bar.push((index > 0).then(|| palette.divider().width(1).height(16))).push(row(group).spacing(1));
    }
    bar
}

fn switch(is_on: bool) -> Look {
    if is_on { Look::Chosen } else { Look::Quiet }
}

impl Partials {
    pub(super) fn layout<'a>(&'a self, context: ViewContext<'a>) -> Element<'a, Message> {
        let ViewContext { document, palette, .. } = context;
        let name = document.patch().node(self.node).map_or("", |node| &node.name);
        let plot = self.plot.view(self.overlay(), palette).map(Message::Plot);
        let edits = self.shows_edits.then(|| list::view(self.stages.shown().map(|stage| &**stage), palette));
        column![
            palette.dock_header(palette.dock_title(name), self.actions(palette, context), Message::Close),
            container(self.tools(palette).wrap()).padding([0, 12]),
            container(self.fields(palette)).padding([0, 12]).center_y(VALUES_HEIGHT).clip(true),
            row![plot, edits],
        ]
        .into()
    }

    fn actions(&self, palette: &'static Palette, context: ViewContext<'_>) -> Row<'_, Message> {
        let button = |look, words: &str, action: Action, is_enabled: bool, help: &str, keys: String| {
            let keys = action.key().map_or(keys, String::from);
            let tip = if keys.is_empty() { help.to_owned() } else { format!("{help} ({keys})") };
            palette.tip(
                small(palette, look, words.into(), is_enabled.then_some(Message::Act(action))),
                tip,
                Position::Top,
            )
        };
        let quiet = |words, action, is_enabled, help, keys| button(Look::Quiet, words, action, is_enabled, help, keys);
        let (stage, some, keys) = (self.stages.shown(), !self.selection.is_empty(), |it| Command::Board(it).keys());
        let has_copy = stage.is_some_and(|stage| stage.draft.copied().is_some());
        let marked = stage.map_or(0, |stage| stage.mishaps.iter().flatten().count());
        let (edits, look) = match marked {
            0 => ("Edits".into(), switch(self.shows_edits)),
            _ => (format!("Edits: {marked} marked"), Look::Lit(palette.warning)),
        };
        let hear = if self.preview_state.is_playing() { "Stop" } else { "Hear" };
        let none = String::new;
        let selecting = vec![
            quiet("All", Action::All, true, "Select every partial", Command::SelectAll.keys()),
            quiet("None", Action::None, some, "Select nothing", "Esc".into()),
            quiet("Invert", Action::Invert, true, "Select all else instead", none()),
            quiet("Whole", Action::Whole, some, "Select the rest of each partial that is partly selected", none()),
        ];
        let editing = vec![
            quiet("Keep", Action::Keep, some, "Delete all else, and the time before and after", none()),
            quiet("Delete", Action::Delete, some, "Delete the selected partials", Command::Delete.keys()),
            quiet("Join", Action::Join, some, "Join the selected partials end to end", none()),
            quiet(
                "Copy",
                Action::Copy,
                some,
                "Copy the selected partials",
                keys(crate::model::command::BoardAction::Copy),
            ),
            quiet(
                "Paste",
                Action::Paste,
                has_copy,
                "Paste at the cursor, which a click on the ruler sets",
                keys(crate::model::command::BoardAction::Paste),
            ),
        ];
        let preview_state = vec![
            button(
                Look::Plain,
                hear,
                Action::Hear,
                true,
                "Hear the selection alone, or all if there is none",
                "Enter".into(),
            ),
            button(switch(self.preview_state.is_looped), "Loop", Action::Loop, true, "Hear it over and over", none()),
        ];
        let list = button(look, &edits, Action::ShowEdits, true, "Show the list of edits", none());
        if context.width < ROOMY {
            return groups(palette, [selecting, editing, preview_state, vec![list]]);
        }
        let size = if context.is_maximised { "Restore" } else { "Maximise" };
        let maximise = small(palette, Look::Quiet, size.into(), Some(Message::Maximise));
        let showing = vec![
            button(
                switch(self.shows_recording),
                "Recording",
                Action::ShowRecording,
                true,
                "Show the recording behind the partials",
                none(),
            ),
            list,
            palette.tip(maximise, Command::Maximise.tip(), Position::Top),
        ];
        groups(palette, [selecting, editing, preview_state, showing])
    }

    /// The chosen tool is lit while the view has the focus.
    fn tools(&self, palette: &'static Palette) -> Row<'_, Message> {
        let button = |&tool: &Tool| {
            let look =
                if tool == self.tool && self.has_focus { Look::Lit(palette.accent) } else { switch(tool == self.tool) };
            let manual = tool.manual();
            let button = small(palette, look, manual.name.into(), Some(Message::Tool(tool)));
            palette.tip(button, format!("{} ({})", manual.name, manual.key), Position::Top)
        };
        groups(palette, Tool::GROUPS.map(|group| group.iter().map(button).collect()))
    }

    fn fields(&self, palette: &'static Palette) -> Row<'_, Message> {
        let manual = self.tool.manual();
        let words =
            |words: &'static str| (!words.is_empty()).then(|| text(words).size(SMALL_TEXT).wrapping(Wrapping::None));
        let mut bar = row![].spacing(6).align_y(Center);
        for (index, field) in manual.fields.iter().enumerate() {
            let input = palette.input(field.unset, self.values.text(self.tool, index)).size(SMALL_TEXT).padding([3, 6]);
            let input = input.on_input(move |text| Message::Typed(index, text)).on_submit(Message::Act(Action::Apply));
            bar = bar.push(words(field.before)).push(input.width(FIELD_WIDTH)).push(words(field.after));
        }
        let buttons: &[(Look, &str, Action)] = match self.tool {
            Tool::Rule => &[
                (Look::Plain, "Find", Action::Rule(Combine::Replace)),
                (Look::Plain, "Add", Action::Rule(Combine::Add)),
                (Look::Plain, "Subtract", Action::Rule(Combine::Subtract)),
            ],
            Tool::Fade => &[(Look::Plain, "Fade in", Action::Apply), (Look::Plain, "Fade out", Action::FadeOut)],
            Tool::Stretch => &[
                (Look::Plain, "Apply", Action::Apply),
                (switch(!self.is_independent), "Proportional", Action::Independent(false)),
                (switch(self.is_independent), "Independent", Action::Independent(true)),
            ],
            tool if tool.transforms() || matches!(tool, Tool::Cut | Tool::Point) => {
                &[(Look::Plain, "Apply", Action::Apply)]
            }
            _ => &[],
        };
        let buttons =
            buttons.iter().map(|&(look, words, action)| small(palette, look, words.into(), Some(Message::Act(action))));
        let all = counted(self.stages.shown().map_or(0, |stage| stage.draft.tracks().tracks.len()), "partial");
        let count = if self.selection.is_empty() { all } else { format!("{} of {all}", self.selection.partials()) };
        let help = container(palette.caption(manual.help).wrapping(Wrapping::None)).width(Fill).clip(true);
        bar.extend(buttons)
            .push(help)
            .push(space().width(2))
            .push(text(count).size(SMALL_TEXT).wrapping(Wrapping::None))
    }
}
