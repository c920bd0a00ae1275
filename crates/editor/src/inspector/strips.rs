//! The wires into a bus, as faders with mute and solo, and those into a mixed bag, with their likelihoods.

use arras_graph::{NodeKey, Owner, Param, Role, WireKey};
use iced::widget::tooltip::Position;
use iced::widget::{Column, column, row, text};
use iced::{Center, Color, Element, Fill, Right};

use super::panes::{INNER_WIDTH, MAX_LISTED, Pane};
use super::{Field, Message};
use crate::model::numbers;
use crate::widgets::theme::{BODY_TEXT, SMALL_TEXT};
use crate::widgets::{Look, elide};

const VALUE_WIDTH: f32 = 76.0;
const SWITCH_WIDTH: f32 = 26.0;
/// Gives the likelihoods below 5 half of their slider.
const LIKELIHOOD_TAPER: f64 = 0.5;

impl<'a> Pane<'a> {
    /// A view of a node's wires, with its title, if the node has one of its own.
    pub fn strips(&self, node: NodeKey) -> Option<(&'static str, Column<'a, Message>)> {
        let (title, strips) = match self.document.role(node) {
            Role::Bus => ("Faders", self.faders(node)),
            Role::Bag => ("In the bag", self.items(node)),
            _ => return None,
        };
        (!strips.is_empty()).then(|| (title, column(strips).spacing(8)))
    }

    fn wires_with(&self, node: NodeKey, name: &str) -> Vec<(WireKey, &'static Param)> {
        let wires = self.document.patch().wires_into(node);
        wires.filter_map(|(key, _)| Some((key, self.document.param(key.into(), name)?))).collect()
    }

    fn is_on(&self, wire: WireKey, switch: &str) -> bool {
        self.document.patch()[wire].params.get(switch) == Some(&true.into())
    }

    fn faders(&self, bus: NodeKey) -> Vec<Element<'a, Message>> {
        let (palette, wires) = (self.palette, self.wires_with(bus, "gain"));
        let has_solo = wires.iter().any(|&(wire, _)| self.is_on(wire, "solo"));
        let strip = |&(wire, gain): &(WireKey, &'static Param)| {
            let is_heard = !self.is_on(wire, "mute") && (!has_solo || self.is_on(wire, "solo"));
            let switch = |letter: &'static str, name: &'static str, color| {
                let is_on = self.is_on(wire, name);
                let look = if is_on { Look::Lit(color) } else { Look::Plain };
                let button = palette.button(look, text(letter).size(SMALL_TEXT).center()).padding([4, 0]);
                let flip = Message::Set(wire.into(), name.into(), (!is_on).then(|| true.into()));
                palette.tip(button.width(SWITCH_WIDTH).on_press(flip), name, Position::Top)
            };
            let switches = row![switch("M", "mute", palette.error), switch("S", "solo", palette.accent)].spacing(4);
            self.strip(wire, gain, 1.0, is_heard, switches.into())
        };
        wires.iter().take(MAX_LISTED).map(strip).collect()
    }

    fn items(&self, bag: NodeKey) -> Vec<Element<'a, Message>> {
        let wires = self.wires_with(bag, "likelihood");
        let weight = |wire: WireKey| self.document.number(wire.into(), "likelihood").unwrap_or_default();
        let total = wires.iter().map(|&(wire, _)| weight(wire)).sum::<f64>().max(f64::MIN_POSITIVE);
        let strip = |&(wire, likelihood): &(WireKey, &'static Param)| {
            let once = if self.is_on(wire, "once") { "once, " } else { "" };
            let share = self.palette.caption(format!("{once}{:.0}%", 100.0 * weight(wire) / total));
            let share = share.width(2.0 * SWITCH_WIDTH + 8.0).align_x(Right).wrapping(text::Wrapping::None);
            self.strip(wire, likelihood, LIKELIHOOD_TAPER, weight(wire) > 0.0, share.into())
        };
        wires.iter().take(MAX_LISTED).map(strip).collect()
    }

    fn strip(
        &self,
        wire: WireKey,
        param: &'static Param,
        taper: f64,
        is_heard: bool,
        extra: Element<'a, Message>,
    ) -> Element<'a, Message> {
        let (palette, patch, owner) = (self.palette, self.document.patch(), Owner::Wire(wire));
        let color: Color = if is_heard { palette.port(self.type_of_wire(wire)) } else { palette.faint };
        let name = elide(patch.wire_name(&patch[wire]), BODY_TEXT, INNER_WIDTH - VALUE_WIDTH - 84.0);
        let name = text(name).color(if is_heard { palette.text } else { palette.dim }).wrapping(text::Wrapping::None);
        let name = palette.button(Look::Quiet, name).padding([4, 0]).width(Fill).on_press(Message::Select(Some(owner)));
        let (field, shown) = (Field::Param(owner, param), numbers::shown(param, self.document.value(owner, param)));
        let name = palette.tip(name, "Click for all of this wire's settings", Position::Left);
        let head = row![name, extra, self.typable(field, &shown, BODY_TEXT, VALUE_WIDTH)].spacing(6).align_y(Center);
        column![head, self.fader(owner, param, color, taper), self.refusal(field)].spacing(3).into()
    }
}
