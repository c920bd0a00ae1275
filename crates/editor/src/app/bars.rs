//! The toolbar with the transport, and the status bar.

use std::path::Path;

use arras_core::progress::Progress;
use arras_devices::Status;
use arras_engine::Transport;
use arras_formats::paths;
use arras_graph::{Range, Scale, counted};
use iced::widget::tooltip::Position;
use iced::widget::{column, container, responsive, row, space, text};
use iced::{Center, Element, Fill, Right, Task};

use super::menu::TOOLBAR_PADDING;
use super::{App, Message, Outcome};
use crate::inspector;
use crate::model::command::Command;
use crate::model::numbers;
use crate::widgets::fader::{Fader, Gesture};
use crate::widgets::shape::Shape;
use crate::widgets::theme::{HEADING_TEXT, SMALL_TEXT};
use crate::widgets::{Look, elide};

const TOOLBAR_HEIGHT: f32 = 41.0;
/// The least width at which the toolbar has room for all of its buttons.
const ROOMY: f32 = 1190.0;
const CRAMPED: f32 = 990.0;
const MONITOR: Range = Range { min: -80.0, max: 0.0, scale: Scale::Gain, whole: false };

/// The engine's readings, made to fall slowly enough to be read.
#[derive(Default)]
pub struct Meters {
    pub peak: [f32; 2],
    load: f32,
    /// The highest peak since the transport started.
    highest: f32,
    plays: u64,
}

fn is_sounding(status: &Status) -> bool {
    status.transport == Transport::Playing
}

impl Meters {
    pub fn follow(&mut self, status: &Status) {
        let follow = |shown: f32, read: f32| if is_sounding(status) { numbers::fallen(shown, read) } else { 0.0 };
        let held = if std::mem::replace(&mut self.plays, status.plays) == status.plays { self.highest } else { 0.0 };
        self.highest = status.readings.peak.into_iter().fold(held, f32::max);
        self.peak = [0, 1].map(|side| follow(self.peak[side], status.readings.peak[side]));
        self.load = follow(self.load, status.readings.load);
    }
}

impl App {
    pub(super) fn toolbar(&self) -> Element<'_, Message> {
        let bar = move |room: iced::Size| {
            let tool = |command: Command, look| self.tool(command, command.label(), look, self.can(command));
            let spare = |command, look| (room.width >= ROOMY).then(|| tool(command, look));
            let rule = || container(self.palette.divider().width(1).height(20)).padding([0, 6]);
            let editing = row![
                rule(),
                tool(Command::Undo, Look::Quiet),
                tool(Command::Redo, Look::Quiet),
                rule(),
                (room.width >= CRAMPED).then(|| tool(Command::AddNode, Look::Plain)),
                spare(Command::Palette, Look::Quiet),
            ];
            let editing = (!self.is_welcoming).then(|| editing.spacing(2).align_y(Center));
            let sounding = row![self.transport(), spare(Command::Render, Look::Plain)].spacing(10).align_y(Center);
            let sounding = (!self.is_welcoming || is_sounding(&self.status)).then_some(sounding);
            let bar = row![self.menu_titles(), editing, space().width(Fill), sounding];
            bar.spacing(2).padding(TOOLBAR_PADDING).height(Fill).align_y(Center).into()
        };
        responsive(bar).height(TOOLBAR_HEIGHT).into()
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
        let button = palette.tip(button, Command::PlayOrStop.tip(), Position::Bottom);
        row![button, self.record_button(), clock.width(68).align_x(Center), self.meter()]
            .spacing(6)
            .align_y(Center)
            .into()
    }

    fn record_button(&self) -> Element<'_, Message> {
        let (palette, is_on) = (self.palette, self.recorder.has_output());
        let (look, ink) =
            if is_on { (Look::Lit(palette.error), palette.on_accent) } else { (Look::Plain, palette.error) };
        let words = if is_on { numbers::clock(self.recorded_seconds()) } else { "Rec".into() };
        let button = palette.button(look, row![Shape::Circle.icon(ink), text(words)].spacing(5).align_y(Center));
        let tip = if is_on { "Stop recording, and keep the file".into() } else { Command::Record.tip() };
        palette.tip(button.on_press(Message::Command(Command::Record)), tip, Position::Bottom)
    }

    fn meter(&self) -> Element<'_, Message> {
        const HELP: &str = "The level before the limiter, and its highest peak since Play, in dB";
        let (palette, highest) = (self.palette, self.meters.highest);
        let bars = self.meters.peak.map(|peak| palette.bar(numbers::metered(peak), palette.level(peak)));
        let words =
            if numbers::metered(highest) > 0.0 { format!("{:+.1}", numbers::decibels(highest)) } else { "–".into() };
        let words = palette.caption(words).color(if highest < 1.0 { palette.dim } else { palette.error });
        let meter = row![column(bars).spacing(3).width(96), words.width(34).align_x(Right)];
        palette.tip(meter.align_y(Center), HELP, Position::Bottom)
    }

    pub(super) fn status_bar(&self) -> Element<'_, Message> {
        let zoom = self.palette.caption(format!("{:.0}%", self.board.camera.zoom * 100.0)).width(34).align_x(Center);
        let small = |command: Command, label| {
            self.palette.tip(self.link(label, Message::Command(command)), command.tip(), Position::Top)
        };
        let zoom =
            row![small(Command::ZoomOut, "−"), zoom, small(Command::ZoomIn, "+"), small(Command::ZoomToFit, "Fit")];
        let left = container(self.rendering().unwrap_or_else(|| self.device())).width(Fill).clip(true);
        let autosave = self.autosave.failure().map(|why| {
            self.palette.tip(self.palette.caption("Autosave is failing").color(self.palette.error), why, Position::Top)
        });
        let board = (!self.is_welcoming && !self.is_performing).then(|| {
            let schedule = self.palette.tip(
                self.link("Schedule", Message::Command(Command::Schedule)),
                Command::Schedule.tip(),
                Position::Top,
            );
            row![self.problems(), schedule, zoom.align_y(Center)].spacing(8).align_y(Center)
        });
        row![left, autosave, self.input_lamps(), self.load(), self.monitor(), board]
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
        let button = palette.button(Look::Quiet, bar.spacing(6).align_y(Center)).padding([3, 4]);
        button.on_press(Message::Command(Command::Device)).into()
    }

    /// The file that is being written, with its controls.
    pub(super) fn work_under_way(&self) -> Option<(&'static str, &Path, &Progress)> {
        let bundling = self.bundling.as_ref().map(|job| ("Packing", &*job.file, &job.progress));
        bundling.or(self.job.as_ref().map(|job| ("Rendering", &*job.file, &job.progress)))
    }

    fn monitor(&self) -> Element<'_, Message> {
        const HELP: &str = "How loud the speakers play. Meters, recordings and renders do not change with it";
        let (palette, db) = (self.palette, f64::from(self.settings.monitor_db));
        let fader =
            Fader { travel: MONITOR.position(db), is_gain: true, ..Fader::new(palette, palette.dim, Message::Monitor) };
        let level = palette.caption(format!("{db:.0} dB")).width(40).color(if db < 0.0 {
            palette.warning
        } else {
            palette.dim
        });
        let monitor = row![palette.caption("Monitor"), container(fader).width(80), level];
        palette.tip(monitor.spacing(6).align_y(Center), HELP, Position::Top)
    }

    pub(super) fn move_monitor(&mut self, gesture: Gesture) -> Outcome {
        if let Gesture::Moved { travel, .. } = gesture {
            self.settings.monitor_db = MONITOR.value_at_position(travel).round() as f32 + 0.0;
            self.player.set_monitor(self.settings.monitor_db);
            return Ok(Task::none());
        }
        let db = self.settings.monitor_db;
        self.remember(|settings| settings.monitor_db = db)
    }

    fn rendering(&self) -> Option<Element<'_, Message>> {
        let (palette, (verb, file, job)) = (self.palette, self.work_under_way()?);
        let bar = row![
            palette.caption(format!("{verb} {}", elide(&paths::name_of(file), SMALL_TEXT, 160.0))),
            container(palette.bar(job.fraction(), palette.accent)).width(140),
            palette.caption(format!("{:.0}%", job.fraction() * 100.0)).width(32).align_x(Right),
            self.link("Cancel", Message::CancelRender),
        ];
        Some(bar.spacing(8).align_y(Center).into())
    }

    /// The audio thread's load, and what it has had to drop.
    fn load(&self) -> Option<Element<'_, Message>> {
        let (palette, readings) = (self.palette, &self.status.readings);
        if !is_sounding(&self.status) {
            return None;
        }
        let losses = [(readings.stolen, "stolen voice"), (readings.underruns, "underrun")];
        let losses = losses.into_iter().filter(|&(count, _)| count > 0);
        let losses =
            losses.map(|(count, noun)| palette.caption(counted(count as usize, noun)).color(palette.warning).into());
        let load = format!("{}, load {:.0}%", counted(readings.voices, "voice"), self.meters.load * 100.0);
        let color = if readings.dropouts > 0 { palette.warning } else { palette.dim };
        let dropouts = palette.caption(counted(readings.dropouts as usize, "dropout")).color(color);
        Some(row(losses).push(palette.caption(load)).push(dropouts).spacing(10).into())
    }

    /// Counts the problems. The inspector lists them when nothing is selected.
    fn problems(&self) -> Option<Element<'_, Message>> {
        let color = self.palette.severity(self.report.problems.first()?.severity);
        let words = self.palette.caption(counted(self.report.problems.len(), "problem")).color(color);
        let show = Message::Inspector(inspector::Message::Select(None));
        Some(self.palette.button(Look::Quiet, words).padding([3, 8]).on_press(show).into())
    }
}
