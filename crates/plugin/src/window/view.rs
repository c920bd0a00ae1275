//! How the plug-in's window looks. The colours are the editor's dark ones.

use arras_core::units::amplitude_to_db;
use arras_graph::{Severity, counted};
use nice_plug_iced::iced::widget::{
    Button, button, column, container, progress_bar, row, scrollable, slider, text, toggler,
};
use nice_plug_iced::iced::{Center, Color, Element, Fill, Right, Theme, color, theme};

use super::{Message, Window};
use crate::loader::Macro;

pub const GAP: f32 = 10.0;
pub const DIM: Color = color!(0xa3a9b6);
pub const ERROR: Color = color!(0xff8078);
const WARNING: Color = color!(0xf0c674);
/// The level at which a meter is empty.
const FLOOR_DB: f32 = -60.0;
const MACRO_WIDTH: f32 = 248.0;

pub fn theme() -> Theme {
    let (background, text, primary, success) = (color!(0x1e2128), color!(0xe9e7e2), color!(0xe8b75d), color!(0x62d39b));
    Theme::custom("Arras", theme::Palette { background, text, primary, success, warning: WARNING, danger: ERROR })
}

pub fn plain<M>(label: &str) -> Button<'_, M> {
    button(label).style(button::subtle)
}

pub fn window(window: &Window) -> Element<'_, Message> {
    let report = &window.report;
    let name = text(if report.has_patch { &report.name } else { "No patch" }).size(20).wrapping(text::Wrapping::None);
    let browse = plain(if window.is_browsing { "Cancel" } else { "Open patch or sound" }).on_press(Message::Browse);
    let edit = plain("Edit").on_press_maybe(report.has_patch.then_some(Message::Edit));
    let head = row![container(name).width(Fill).clip(true), browse, edit].spacing(GAP).align_y(Center);

    let body: Element<_> = match window.is_browsing {
        true => window.browser.view().map(Message::Browser),
        false if report.macros.is_empty() && report.has_patch => {
            text("This patch has no macros. Press Edit, and right-click a slider to add one.")
                .color(DIM)
                .height(Fill)
                .into()
        }
        false => {
            let macros = report.macros.iter().map(|it| knob(it, window.params.macros[it.place].value()));
            scrollable(row(macros).spacing(2.0 * GAP).wrap().vertical_spacing(GAP)).width(Fill).height(Fill).into()
        }
    };
    let messages = report.messages.iter().map(|(severity, message)| {
        text(message).color(if *severity == Severity::Error { ERROR } else { WARNING }).into()
    });
    let messages = container(scrollable(column(messages).spacing(4).width(Fill)).spacing(4)).max_height(90);
    let state = match report.progress {
        Some(share) => format!("Analysing, {:.0}%", 100.0 * share),
        None if report.is_following => "Following the editor's saves".into(),
        None => String::new(),
    };
    let foot = row![text(state).color(DIM).width(Fill), text(counted(report.voices, "voice")).color(DIM)];
    column![head, body, messages, foot, column(window.peaks.map(meter)).spacing(3)].spacing(GAP).padding(14).into()
}

fn knob(it: &Macro, value: f32) -> Element<'_, Message> {
    let place = it.place;
    let name = container(text(&it.name).wrapping(text::Wrapping::None)).width(Fill).clip(true);
    let head = row![text(place + 1).color(DIM).width(18), name];
    let (head, control): (_, Element<_>) = if it.is_switch {
        (head, toggler(value >= 0.5).on_toggle(move |is_on| Message::Switched(place, is_on)).into())
    } else {
        let slider = slider(0.0..=1.0, value, move |value| Message::Moved(place, value)).on_release(Message::Released);
        let shown = text(format!("{:.0}%", 100.0 * value)).color(DIM).width(40).align_x(Right);
        (head.push(shown), slider.step(0.001_f32).default(it.value).into())
    };
    column![head, control].spacing(4).width(MACRO_WIDTH).into()
}

fn meter<'a>(peak: f32) -> Element<'a, Message> {
    let level = (amplitude_to_db(peak.into()) as f32).max(FLOOR_DB);
    let style = if peak > 1.0 { progress_bar::danger } else { progress_bar::success };
    progress_bar(FLOOR_DB..=0.0, level).girth(6).style(style).into()
}
