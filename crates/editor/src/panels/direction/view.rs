//! The panel's bar, and what it draws on the source.

use arras_graph::counted;
use iced::widget::text::Wrapping;
use iced::widget::tooltip::Position;
use iced::widget::{column, container, row};
use iced::{Center, Element, Fill, FillPortion};

use super::paint::Painter;
use super::{Direction, Message, weights};
use crate::model::command::{Command, SoundAction};
use crate::panels::ViewContext;
use crate::panels::lanes::frame::GUTTER;
use crate::plot::{Figure, Overlay};
use crate::widgets::theme::Palette;
use crate::widgets::{Look, Surface};

impl Direction {
    pub(super) fn layout<'a>(&'a self, context: ViewContext<'a>) -> Element<'a, Message> {
        let ViewContext { document, status, palette, .. } = context;
        let button = |look, words, message: Option<Message>, help: &'static str| {
            palette.tip(palette.small_button(look, words).on_press_maybe(message), help, Position::Top)
        };
        let command = |command, is_able: bool| is_able.then_some(Message::Command(command));
        let hear = if self.previewed.is_some() { "Stop" } else { "Hear" };
        let alone = if self.is_heard_alone(document, status) { "Stop playing" } else { "Play alone" };
        let size = if context.is_maximised { "Restore" } else { "Maximise" };
        let tools = row![
            button(
                Look::Plain,
                hear,
                command(Command::Sound(SoundAction::Hear), self.clip.is_some()),
                "Plays the chosen region, or else the source (Enter)"
            ),
            button(Look::Plain, "Remove", command(Command::Delete, self.held.is_some()), "Removes the chosen region"),
            button(Look::Plain, alone, Some(Message::PlayOrStop), "Plays what this node gives, alone"),
            button(Look::Quiet, size, command(Command::Maximise, true), Command::Maximise.label()),
        ];
        let name = document.patch().node(self.node).map_or("", |node| &node.name);
        let weights = self.is_texture(document).then(|| {
            let playhead = self.flat(document, status).and_then(|output| status.activity.get(&output)?.time);
            let painter = Painter { panel: self, document, palette, playhead }.view();
            column![palette.divider(), painter, self.footer(palette)].height(FillPortion(5))
        });
        column![
            palette.dock_header(palette.dock_title(name), tools.spacing(6).align_y(Center), Message::Close),
            container(self.plot.view(self.overlay(palette), palette).map(Message::Plot)).height(FillPortion(6)),
            weights.map(|weights| Element::from(weights).map(Message::Weights)),
        ]
        .into()
    }

    fn footer(&self, palette: &'static Palette) -> Element<'_, weights::Message> {
        let help = match self.set() {
            Some(_) => "Click to add a point, and right-click to remove one. Click the ruler to play from there.",
            None => "Mark a sound above. Then draw here how much of it there is, along the texture's time.",
        };
        let button = |words, message| palette.small_button(Look::Quiet, words).on_press(message);
        let zoom = |words, steps| button(words, weights::Message::Zoom { steps, about: None });
        let help = container(palette.caption(help).wrapping(Wrapping::None)).width(Fill).clip(true);
        let bar = row![help, zoom("−", -2.0), zoom("+", 2.0), button("All", weights::Message::Fit)];
        bar.padding(iced::padding::left(GUTTER).right(8)).height(28).align_y(Center).into()
    }

    fn overlay(&self, palette: &Palette) -> Overlay {
        let mut figures = Vec::new();
        for (row, set) in self.sets.iter().enumerate() {
            let regions = self.found.get(&set.output).into_iter().flat_map(|it| &it.regions);
            let (spans, is_chosen) = (regions.map(|it| it.start..it.end).collect(), self.chosen == Some(row));
            figures.push(Figure::Spans { spans, row, color: palette.series(row), is_chosen });
        }
        let dragged = self.drag.as_ref().and_then(|drag| drag.times.as_ref());
        let held = dragged.or(self.held_mark().map(|mark| &mark.times));
        figures.extend(held.map(|times| Figure::Selection(self.area(times))));
        let caption = match (held, self.set()) {
            (Some(times), _) => format!("{:.3} to {:.3} s", times.start, times.end),
            (None, Some(set)) => {
                let count = counted(self.found.get(&set.output).map_or(0, |it| it.regions.len()), "region");
                let hint = match set.marker {
                    Some(marker) if marker == set.output.0 => " Drag to mark another.",
                    Some(_) => " Drag to mark an example.",
                    None => "",
                };
                format!("{}: {count}.{hint}", set.name)
            }
            (None, None) => "Drag along a sound to mark it, and begin a new set.".into(),
        };
        Overlay {
            figures,
            playhead: self.previewed,
            cursor: self.pointer,
            note: self.clip.is_none().then_some("There is nothing to mark until a clip is wired in and ready."),
            caption,
            ..Overlay::default()
        }
    }
}
