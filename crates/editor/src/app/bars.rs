//! The toolbar with the transport, and the status bar.

use arras_engine::{Status, Transport};
use iced::widget::tooltip::Position;
use iced::widget::{Row, column, container, row, space, text};
use iced::{Center, Element, Fill, Right};

use super::{App, Message};
use crate::board::elide;
use crate::command::Command;
use crate::numbers::{self, counted};
use crate::shape::Shape;
use crate::theme::{HEADING_TEXT, SMALL_TEXT};
use crate::widgets::Look;
use crate::{inspector, paths};

/// The level at which the meter begins.
const METER_FLOOR_DB: f32 = -60.0;
/// The peak above which the meter warns: -3 dB.
const LOUD: f32 = 0.708;

/// What a meter keeps from one status to the next: at 30 a second, it falls 27 dB in a second.
const METER_FALL: f32 = 0.9;

/// The engine's readings, made to fall slowly enough to be read.
#[derive(Default)]
pub struct Meters {
    peak: [f32; 2],
    load: f32,
}

impl Meters {
    pub fn follow(&mut self, status: &Status) {
        let follow = |shown: f32, read: f32| match status.transport {
            Transport::Playing => read.max(shown * METER_FALL),
            _ => 0.0,
        };
        self.peak = [0, 1].map(|side| follow(self.peak[side], status.readings.peak[side]));
        self.load = follow(self.load, status.readings.load);
    }
}

impl App {
    pub(super) fn toolbar(&self) -> Element<'_, Message> {
        let history = self.document.history();
        let tool = |command: Command, look, is_enabled| self.tool(command, command.label(), look, is_enabled);
        let rule = || container(self.palette.divider().width(1).height(20)).padding([0, 6]);
        let files = [Command::New, Command::Open, Command::Save, Command::SaveAs].map(|it| tool(it, Look::Quiet, true));
        let bar = row![
            Row::with_children(files),
            rule(),
            tool(Command::Undo, Look::Quiet, history.can_undo()),
            tool(Command::Redo, Look::Quiet, history.can_redo()),
            rule(),
            tool(Command::AddNode, Look::Plain, true),
            space().width(Fill),
            self.transport(),
            rule(),
            tool(Command::Render, Look::Plain, self.job.is_none()),
        ];
        bar.spacing(2).padding([7, 10]).align_y(Center).into()
    }

    fn tool<'a>(&self, command: Command, label: &'a str, look: Look, is_enabled: bool) -> Element<'a, Message> {
        let button = self.palette.button(look, label).on_press_maybe(is_enabled.then_some(Message::Command(command)));
        self.palette.tip(button, command.tip(), Position::Bottom)
    }

    fn transport(&self) -> Element<'_, Message> {
        let (palette, readings) = (self.palette, &self.status.readings);
        let (label, shape, look, ink) = match self.status.transport {
            Transport::Stopped => ("Play", Shape::Arrow, Look::Primary, palette.on_accent),
            Transport::Waiting | Transport::Playing => ("Stop", Shape::Square, Look::Plain, palette.text),
        };
        let face = row![shape.icon(ink), text(label).color(ink)].spacing(6).align_y(Center);
        let button = palette.button(look, face).width(72).on_press(Message::Command(Command::PlayOrStop));
        let clock = match self.status.transport {
            Transport::Waiting => palette.caption("preparing…"),
            Transport::Playing => text(numbers::clock(readings.seconds)).size(HEADING_TEXT),
            Transport::Stopped => text(numbers::clock(0.0)).size(HEADING_TEXT).color(palette.faint),
        };
        let meter = self.meters.peak.map(|peak| {
            let color = if peak > LOUD { palette.warning } else { palette.success };
            palette.bar(1.0 - (20.0 * peak.log10()).max(METER_FLOOR_DB) / METER_FLOOR_DB, color)
        });
        let button = palette.tip(button, Command::PlayOrStop.tip(), Position::Bottom);
        row![button, clock.width(72).align_x(Center), column(meter).spacing(3).width(110)]
            .spacing(8)
            .align_y(Center)
            .into()
    }

    pub(super) fn status_bar(&self) -> Element<'_, Message> {
        let zoom = self.palette.caption(format!("{:.0}%", self.board.camera.zoom * 100.0)).width(34).align_x(Center);
        let small = |command: Command, label| {
            self.palette.tip(self.link(label, Message::Command(command)), command.tip(), Position::Top)
        };
        let zoom =
            row![small(Command::ZoomOut, "−"), zoom, small(Command::ZoomIn, "+"), small(Command::ZoomToFit, "Fit")];
        let left = container(self.rendering().unwrap_or_else(|| self.device())).width(Fill).clip(true);
        row![left, self.load(), self.problems(), zoom.align_y(Center)]
            .spacing(14)
            .padding([0, 12])
            .height(30)
            .align_y(Center)
            .into()
    }

    fn link<'a>(&self, label: impl text::IntoFragment<'a>, message: Message) -> Element<'a, Message> {
        self.palette.button(Look::Quiet, text(label).size(SMALL_TEXT)).padding([3, 8]).on_press(message).into()
    }

    fn device(&self) -> Element<'_, Message> {
        let palette = self.palette;
        let bar = match &self.status.device {
            Ok(device) => {
                let name = elide(&device.name, SMALL_TEXT, 240.0);
                let words = format!("{name}, {} Hz, {}", device.rate, counted(device.channels, "channel"));
                row![Shape::Circle.icon(palette.success), palette.caption(words).wrapping(text::Wrapping::None)]
            }
            Err(_) if self.status.is_starting => row![],
            Err(why) => {
                let words = palette.caption("No sound card. You can still edit and render.").color(palette.warning);
                row![Shape::Circle.icon(palette.warning), palette.tip(words, why, Position::Top)]
            }
        };
        bar.spacing(6).align_y(Center).into()
    }

    fn rendering(&self) -> Option<Element<'_, Message>> {
        let (palette, job) = (self.palette, self.job.as_ref()?);
        let bar = row![
            palette.caption(format!("Rendering {}", elide(&paths::name_of(&job.file), SMALL_TEXT, 160.0))),
            container(palette.bar(job.fraction(), palette.accent)).width(140),
            palette.caption(format!("{:.0}%", job.fraction() * 100.0)).width(32).align_x(Right),
            self.link("Cancel", Message::CancelRender),
        ];
        Some(bar.spacing(8).align_y(Center).into())
    }

    /// How hard the audio thread works, and what it has had to give up.
    fn load(&self) -> Option<Element<'_, Message>> {
        let (palette, readings) = (self.palette, &self.status.readings);
        if self.status.transport != Transport::Playing {
            return None;
        }
        let losses =
            [(readings.stolen, "stolen voice"), (readings.underruns, "underrun"), (readings.dropouts, "dropout")];
        let losses = losses.into_iter().filter(|&(count, _)| count > 0);
        let losses =
            losses.map(|(count, noun)| palette.caption(counted(count as usize, noun)).color(palette.warning).into());
        let load = format!("{}, load {:.0}%", counted(readings.voices, "voice"), self.meters.load * 100.0);
        Some(row(losses).push(palette.caption(load)).spacing(10).into())
    }

    /// The inspector lists them when nothing is selected.
    fn problems(&self) -> Option<Element<'_, Message>> {
        let color = self.palette.severity(self.report.problems.first()?.severity);
        let words = self.palette.caption(counted(self.report.problems.len(), "problem")).color(color);
        let show = Message::Inspector(inspector::Message::Select(None));
        Some(self.palette.button(Look::Quiet, words).padding([3, 8]).on_press(show).into())
    }
}
