//! The bar of tools over the sound view, and what the view draws on its plot.

use std::fmt;

use arras_devices::Status;
use arras_graph::{NodeKey, counted};
use iced::widget::tooltip::Position;
use iced::widget::{column, row};
use iced::{Center, Element};

use super::{Extract, Message, SoundAction, SoundView, sources};
use crate::model::command::Command;
use crate::model::document::{Document, Output};
use crate::panels::ViewContext;
use crate::plot::{Area, Figure, Overlay, hertz};
use crate::widgets::theme::{Palette, SMALL_TEXT};
use crate::widgets::{Look, elide};

/// The most nodes of the chain that get a button, and the widest that a name in the bar is.
const MAX_STEPS: usize = 3;
const NAME_WIDTH: f32 = 80.0;
/// The least width at which the bar has room for all of its tools.
const ROOMY: f32 = 900.0;

#[derive(Clone, PartialEq)]
struct Recording(String, Output);

impl fmt::Display for Recording {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl SoundView {
    pub(super) fn layout<'a>(&'a self, context: ViewContext<'a>) -> Element<'a, Message> {
        let ViewContext { document, status, palette, .. } = context;
        let is_roomy = context.width >= ROOMY;
        let button = |look, words, command: Command, is_able: bool, help: &str| {
            let button = palette.small_button(look, words).on_press_maybe(is_able.then_some(Message::Command(command)));
            let keys = command.keys();
            palette.tip(
                button,
                if keys.is_empty() { help.to_owned() } else { format!("{help} ({keys})") },
                Position::Top,
            )
        };
        let lit = |is_on| if is_on { Look::Chosen } else { Look::Quiet };
        let preview_state = self.recording().map(|_| {
            let (words, help) = match (self.preview_state.is_on(), &self.selection) {
                (true, _) => ("Stop", "Stops"),
                (_, Some(_)) => ("Hear", "Plays only the times and frequencies that are selected"),
                (_, None) => ("Hear", "Plays the recording from the cursor"),
            };
            let repeat = palette.small_button(lit(self.preview_state.is_looped), "Loop").on_press(Message::Loop);
            row![button(Look::Plain, words, Command::Sound(SoundAction::Hear), true, help), repeat].spacing(2)
        });
        let is_audible = self.audible(document).is_some();
        let result = is_audible.then(|| {
            let look = if self.auditioned(document, status).is_some() { Look::Chosen } else { Look::Plain };
            button(
                look,
                "Hear result",
                Command::Sound(SoundAction::HearResult),
                true,
                "Plays what this node gives, alone",
            )
        });
        let extracting = self.recording().map(|_| {
            let extract = |it: Extract| {
                button(
                    Look::Primary,
                    it.name(),
                    Command::Sound(SoundAction::Extract(it)),
                    self.selection.is_some(),
                    it.help(),
                )
            };
            let words = is_roomy.then(|| palette.caption("Extract as "));
            row![words].extend(Extract::ALL.map(extract)).spacing(3).align_y(Center)
        });
        let size = if context.is_maximised { "Restore" } else { "Maximise" };
        let size = is_roomy.then(|| button(Look::Quiet, size, Command::Maximise, true, Command::Maximise.label()));
        let tools = row![preview_state, result, extracting, size].spacing(10).align_y(Center);
        column![
            palette.dock_header(self.title(document, palette, is_roomy), tools, Message::Close),
            self.plot.view(self.overlay(document, status), palette).map(Message::Plot),
        ]
        .into()
    }

    /// The chain that leads to the node, and the choice of recording.
    fn title<'a>(&self, document: &Document, palette: &'static Palette, is_roomy: bool) -> Element<'a, Message> {
        let (patch, most) = (document.patch(), if is_roomy { MAX_STEPS } else { 1 });
        let own = self.trail.iter().position(|&it| it == self.node).unwrap_or(0);
        let steps = self.trail.iter().skip(self.trail.len().saturating_sub(most).min(own)).take(most);
        let step = |(index, &node): (usize, &NodeKey)| {
            let look = if node == self.node { Look::Chosen } else { Look::Quiet };
            let name = palette.small_button(look, elide(&patch[node].name, SMALL_TEXT, NAME_WIDTH));
            row![(index > 0).then(|| palette.caption("›")), name.on_press(Message::Show(node))]
                .spacing(4)
                .align_y(Center)
                .into()
        };
        let named = |&output: &Output| Recording(patch.end_text(&sources::end_of(document, output)), output);
        let recordings: Vec<_> = self.sources.recordings.iter().map(named).collect();
        let choice = (recordings.len() > 1).then(|| {
            let menu = palette.menu(recordings, self.sources.recording.as_ref().map(named), |it| Message::Choose(it.1));
            palette.tip(menu.text_size(SMALL_TEXT).padding([3, 8]), "The clip that is shown", Position::Top)
        });
        row![row(steps.enumerate().map(step)).spacing(4), choice].spacing(8).align_y(Center).into()
    }

    fn overlay(&self, document: &Document, status: &Status) -> Overlay {
        let (marks, times) = (self.marks.get(), self.plot.viewport.times());
        let events =
            marks.into_iter().flat_map(|it| &it.events).filter(|it| it.end >= times.start && it.start <= times.end);
        let region = self.region(document).map(|(_, area)| Figure::Region(area));
        let figures = region.into_iter().chain(self.cursor.map(Figure::Cursor));
        let figures =
            figures.chain(self.selection.clone().map(Figure::Selection)).chain(events.cloned().map(Figure::Event));
        let is_empty = self.recording().is_none() && !self.sources.marks.iter().any(|it| self.held.contains_key(it));
        Overlay {
            tracks: marks.map(|it| it.tracks.clone()).unwrap_or_default(),
            peaks: self.peaks().filter(|_| self.sources.draws_peaks).cloned(),
            figures: figures.collect(),
            playhead: self.playhead,
            cursor: self.pointer,
            spectrum: self.spectrum(),
            note: is_empty.then_some(if self.is_working {
                "Working…"
            } else {
                "There is nothing to show. The inspector says why."
            }),
            caption: self.caption(document, status),
            ..Overlay::default()
        }
    }

    fn caption(&self, document: &Document, status: &Status) -> String {
        let flat = status.flat.node(document.path(), self.node);
        let found = self.marks.get().map(|marks| {
            let tracks = marks.tracks.iter().map(|it| it.tracks.tracks.len()).sum();
            let counts = [(tracks, "track"), (marks.events.len(), "event")].into_iter().filter(|it| it.0 > 0);
            counts.map(|(count, noun)| counted(count, noun) + ". ").collect::<String>()
        });
        match (&self.selection, flat.and_then(|node| status.working.get(&node))) {
            (Some(Area { times, hz }), _) => {
                format!("Selected: {:.3} to {:.3} s, {} to {}", times.start, times.end, hertz(hz.start), hertz(hz.end))
            }
            (_, Some(done)) => format!("Working, {:.0}%", 100.0 * done),
            _ if self.recording().is_none() => found.unwrap_or_default(),
            _ => format!("{}Drag a rectangle round a sound.", found.unwrap_or_default()),
        }
    }
}
