//! The menus and the command palette, each of which shows every command.

use iced::widget::{Column, Row, column, container, mouse_area, opaque, row, space, text};
use iced::{Center, Element, Fill, Task, padding};

use super::{Answer, App, Message};
use crate::dialog::{Dialog, Line, List};
use crate::model::command::{BoardAction, Command, MENUS};
use crate::widgets::Look;

const TITLE_WIDTH: f32 = 58.0;
const MENU_WIDTH: f32 = 290.0;
/// The padding round the toolbar. An open menu draws its own titles over the toolbar.
pub const TOOLBAR_PADDING: [u16; 2] = [7, 10];

impl App {
    /// Whether a command has anything to act on.
    pub(super) fn can(&self, command: Command) -> bool {
        let history = self.document.history();
        let has_selection = !self.document.selection.is_empty() || !self.document.selected_notes.is_empty();
        match command {
            _ if self.panel_message(command).is_some() => true,
            Command::Direct | Command::EditCode => self.node_opened_by(command).is_some(),
            Command::EditPartials => self.editable().is_some(),
            Command::Undo => history.can_undo(),
            Command::Redo => history.can_redo(),
            Command::Delete | Command::Board(BoardAction::Cut | BoardAction::Copy | BoardAction::Duplicate) => {
                has_selection
            }
            Command::Board(BoardAction::Dissolve | BoardAction::Bypass | BoardAction::Collapse) => {
                !self.document.selected_nodes().is_empty()
            }
            Command::Rename => has_selection,
            Command::OpenRecent => !self.settings.recent.is_empty(),
            Command::Freeze => self.job.is_none() && self.output_to_freeze().is_some(),
            Command::Render => self.job.is_none(),
            Command::SaveSubpatch | Command::Board(BoardAction::Expand | BoardAction::Open) => {
                self.selected_subpatch().is_some()
            }
            Command::Board(BoardAction::Close) => !self.document.path().is_empty(),
            Command::SoundView => self.dock.is_tall || self.node_opened_by(command).is_some(),
            Command::Maximise => self.dock.is_tall,
            Command::Sound(_) => false,
            _ => true,
        }
    }

    pub(super) fn open_palette(&mut self) -> Task<Message> {
        let commands = Command::all().filter(|&it| it != Command::Palette).map(|command| Line {
            label: command.label().into(),
            detail: command.keys(),
            answer: self.can(command).then_some(Answer::Run(command)),
        });
        let snapshots = self.document.whole().snapshots().map(|name| Line {
            label: format!("Recall {name}"),
            detail: "snapshot".into(),
            answer: Some(Answer::Recall(name.into())),
        });
        let list = List::new("Search for a command", commands.chain(snapshots).collect());
        self.open(Dialog::List(list))
    }

    pub(super) fn menu_titles(&self) -> Row<'_, Message> {
        row(MENUS.iter().enumerate().map(|(index, (title, _))| {
            let is_open = self.menu == Some(index);
            let look = if is_open { Look::Chosen } else { Look::Quiet };
            let button = self.palette.button(look, text(*title).center()).padding([5, 0]).width(TITLE_WIDTH);
            let button = mouse_area(button.on_press(Message::Menu((!is_open).then_some(index))));
            if self.menu.is_some() && !is_open { button.on_enter(Message::Menu(Some(index))) } else { button }.into()
        }))
    }

    /// The menu that is open, over all else.
    pub(super) fn menu(&self) -> Element<'_, Message> {
        let Some(index) = self.menu else { return space().into() };
        let palette = self.palette;
        let item = |&command: &Command| {
            let keys =
                palette.caption(command.keys()).color(if self.can(command) { palette.dim } else { palette.faint });
            let is_on = matches!(command, Command::Switch(input) if self.inputs.is_on(input));
            let lamp = is_on.then(|| palette.caption("on").color(palette.success));
            let face = row![text(command.label()).width(Fill), lamp, keys].spacing(8).align_y(Center);
            let button = palette.button(Look::Quiet, face).padding([4, 10]).width(Fill);
            button.on_press_maybe(self.can(command).then_some(Message::Command(command))).into()
        };
        let groups = MENUS[index].1.iter().enumerate().map(|(place, group)| {
            let rule = (place > 0).then(|| container(palette.divider()).padding([3, 0]));
            column![rule, Column::with_children(group.iter().map(item))].into()
        });
        let sheet = palette.sheet(palette.scroll(column(groups))).padding(4).width(MENU_WIDTH);
        let titles = container(self.menu_titles()).style(move |_| container::background(palette.panel));
        let layer = column![titles, container(opaque(sheet)).padding(padding::left(index as f32 * TITLE_WIDTH))];
        let layer = container(layer.spacing(4)).padding(TOOLBAR_PADDING).width(Fill).height(Fill);
        opaque(mouse_area(layer).on_press(Message::Menu(None)))
    }
}
