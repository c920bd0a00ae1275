//! The performance view: only what is played by hand, large.

mod controls;
pub mod keys;

use arras_devices::Status;
use arras_engine::node::script::Call;
use arras_graph::{Edit, NodeKey};
pub use controls::Controls;
use controls::{Knob, Pad};
use iced::widget::{Column, column, container, row, space, text};
use iced::{Center, Element, Fill, Right};

use crate::model::numbers;
use crate::widgets::fader::{Fader, Gesture};
use crate::widgets::theme::Palette;
use crate::widgets::{Look, boxed, elide};

const LARGE_TEXT: f32 = 20.0;
const KNOB_WIDTH: f32 = 380.0;
const PAD_WIDTH: f32 = 183.0;
const PAD_HEIGHT: f32 = 104.0;
const GAP: f32 = 14.0;
/// The pads that the keys 1 to 9 press.
const KEYED_PADS: usize = 9;

#[derive(Clone, Debug)]
pub enum Message {
    /// An edit of the whole patch. All edits up to a `Released` are one step of undo.
    Moved(Edit),
    Released,
    Set(Edit),
    Trigger(NodeKey, bool),
    Call(NodeKey, Call),
}

/// `peaks` are the output's, left and right.
pub fn view<'a>(
    controls: Controls,
    status: &Status,
    peaks: [f32; 2],
    palette: &'static Palette,
) -> Column<'a, Message> {
    const EMPTY: &str = "There is nothing to play here yet. Right-click a slider to give it a macro, or wire a sound \
                         through a pad node.";
    let nothing = (controls.knobs.is_empty() && controls.pads.is_empty()).then(|| palette.heading(EMPTY));
    let knobs = controls.knobs.into_iter().map(|it| knob(it, palette));
    let pads = controls.pads.into_iter().enumerate().map(|(index, it)| pad(it, index, status, palette));
    let played = column![nothing, row(knobs).spacing(GAP).wrap(), row(pads).spacing(GAP).wrap()].spacing(GAP);
    let meters = column(["L", "R"].into_iter().zip(peaks).map(|(side, peak)| {
        let level = if numbers::metered(peak) > 0.0 { format!("{:.0} dB", numbers::decibels(peak)) } else { "".into() };
        let bar = palette.meter(numbers::metered(peak), palette.level(peak), 24.0);
        let level = text(level).size(LARGE_TEXT).width(70).align_x(Right);
        row![text(side).size(LARGE_TEXT).width(20), bar, level].spacing(10).align_y(Center).into()
    }));
    column![palette.scroll(played).width(Fill).height(Fill), meters.spacing(4)].spacing(GAP)
}

fn knob<'a>(knob: Knob, palette: &'static Palette) -> Element<'a, Message> {
    let (name, shown) = (elide(&knob.name, LARGE_TEXT, KNOB_WIDTH - 130.0), knob.shown());
    let control: Element<_> = if knob.is_switch {
        let is_on = knob.travel() >= 0.5;
        let look = if is_on { Look::Lit(palette.accent) } else { Look::Plain };
        let button = palette.button(look, text(if is_on { "On" } else { "Off" }).size(LARGE_TEXT).center());
        button.width(Fill).height(40).on_press(Message::Set(knob.moved_to(f64::from(!is_on)))).into()
    } else {
        let (travel, moving) = (knob.travel(), knob.moving);
        let on_gesture = move |gesture| match gesture {
            Gesture::Moved { travel, .. } => Message::Moved(knob.moved_to(travel)),
            Gesture::Released | Gesture::Menu => Message::Released,
            Gesture::Reset => Message::Set(knob.reset()),
        };
        Fader { travel, moving, scale: 2.5, ..Fader::new(palette, palette.accent, on_gesture) }.into()
    };
    let head = row![text(name).size(LARGE_TEXT).width(Fill), text(shown).size(LARGE_TEXT).color(palette.dim)];
    boxed(column![head, control].spacing(8), palette.raised, palette.line).padding(GAP).width(KNOB_WIDTH).into()
}

fn pad<'a>(pad: Pad, index: usize, status: &Status, palette: &'static Palette) -> Element<'a, Message> {
    /// How long a pad is lit after one of its sounds has begun, in seconds.
    const GLOW: f64 = 0.15;
    let mut recent = status.pulses.iter().rev().take_while(|pulse| status.readings.seconds - pulse.seconds < GLOW);
    let is_lit = recent.any(|pulse| Some(pulse.node) == pad.source);
    let key = text(if index < KEYED_PADS { (index + 1).to_string() } else { String::new() });
    let face =
        column![key, container(text(elide(&pad.name, LARGE_TEXT, PAD_WIDTH - 24.0)).size(LARGE_TEXT)).center_x(Fill)];
    let button = palette.button(if is_lit { Look::Lit(palette.accent) } else { Look::Card }, face.spacing(12));
    let stop: Element<_> = match pad.stop {
        Some(stop) => palette.button(Look::Quiet, text("Stop").center()).width(Fill).on_press(stop).into(),
        None => space().into(),
    };
    column![button.width(Fill).height(PAD_HEIGHT).on_press(pad.press), stop].width(PAD_WIDTH).into()
}
