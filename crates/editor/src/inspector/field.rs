//! The control for each kind of parameter.

use arras_graph::{Axis, Edit, Owner, Param, ParamKind, PortType, Value};
use iced::widget::tooltip::Position;
use iced::widget::{Column, column, container, mouse_area, row, space, text};
use iced::{Center, Color, Element, Fill, Length};

use super::panes::Pane;
use super::{Field, INPUT, Message};
use crate::model::numbers;
use crate::widgets::curve::{self, CurveBox};
use crate::widgets::fader::{Fader, Gesture};
use crate::widgets::theme::{BODY_TEXT, SMALL_TEXT};
use crate::widgets::{Look, elide};

const VALUE_WIDTH: f32 = 132.0;
const PLOT_HEIGHT: f32 = 130.0;
const RESET_WIDTH: f32 = 20.0;

fn gestures(param: &Param) -> &'static str {
    match param.kind {
        ParamKind::Number { .. } => {
            "\nShift makes a drag finer, a double click resets it, and a right click makes it move."
        }
        ParamKind::Switch { .. } | ParamKind::Choice { .. } => "\nA right click makes it move.",
        ParamKind::Points { .. } => "\nA click adds a point, a drag moves one, and a right click removes one.",
        _ => "",
    }
}

impl<'a> Pane<'a> {
    /// A value that a click turns into a text field.
    pub fn typable(&self, field: Field, shown: &str, size: f32, width: f32) -> Element<'a, Message> {
        match self.draft.filter(|draft| draft.field == field) {
            Some(draft) => {
                let input = self.palette.input("", &draft.text).id(INPUT).on_input(Message::Typed);
                input.size(size).padding([4, 10]).width(width).into()
            }
            None => {
                let words = text(elide(shown, size, width - 18.0)).size(size).wrapping(text::Wrapping::None);
                let button = self.palette.button(Look::Field, words).padding([4, 10]).width(width);
                button.on_press(Message::StartTyping(field)).into()
            }
        }
    }

    /// Why what was typed into a field was not taken.
    pub fn refusal(&self, field: Field) -> Option<Element<'a, Message>> {
        let why = self.draft.filter(|draft| draft.field == field)?.refusal.as_ref()?;
        Some(self.palette.caption(why).color(self.palette.error).into())
    }

    /// A field of the patch or of a wire, beside its name.
    pub fn labelled(&self, label: &'a str, field: Field, shown: &str) -> Column<'a, Message> {
        let value = self.typable(field, shown, BODY_TEXT, VALUE_WIDTH + RESET_WIDTH);
        column![row![text(label).width(Fill), value].align_y(Center), self.refusal(field)].spacing(4)
    }

    /// The slider of a number. A `taper` above 1 gives more of it to the top of the range.
    pub fn fader(&self, owner: Owner, param: &'static Param, color: Color, taper: f64) -> Option<Element<'a, Message>> {
        let ParamKind::Number { range, default } = &param.kind else { return None };
        let number = self.document.number(owner, param.name);
        let on_gesture = move |gesture| match gesture {
            Gesture::Moved { travel, is_fine } => {
                let travel = travel.powf(taper.recip());
                let number =
                    if is_fine { numbers::nudged(range, travel) } else { numbers::slid(range, *default, travel) };
                Message::Slid(owner, param, number)
            }
            Gesture::Released => Message::SlideEnded,
            Gesture::Reset => Message::Set(owner, param.name.into(), None),
            Gesture::Menu => Message::Modulate(owner, param),
        };
        let color = if number.is_some() { color } else { self.palette.faint };
        let fader = Fader {
            travel: range.position(number.unwrap_or(*default)).powf(taper),
            mark: param.unset.is_none().then(|| range.position(*default).powf(taper)),
            moving: self.moving.get(&(owner, param.id)).map(|&number| range.position(number).powf(taper)),
            is_gain: param.is_gain(),
            ..Fader::new(self.palette, color, on_gesture)
        };
        Some(fader.into())
    }

    /// Inside a subpatch, the switch that puts a node's parameter on the subpatch's own face.
    fn exposure(&self, owner: Owner, param: &Param) -> Option<Element<'a, Message>> {
        let (Owner::Node(node), false) = (owner, self.document.path().is_empty()) else { return None };
        let is_exposed = self.document.patch().is_exposed(node, param.name);
        let (look, words) =
            if is_exposed { (Look::Lit(self.palette.accent), "exposed") } else { (Look::Plain, "expose") };
        let flip = Message::Edit(Edit::Expose { node, param: param.name.into(), exposed: !is_exposed });
        let button = self.palette.button(look, text(words).size(SMALL_TEXT).center()).padding([1, 0]).width(62);
        Some(self.palette.tip(button.on_press(flip), "Shows it on the subpatch's own node", Position::Left))
    }

    /// A curve's plot, above the numbers of the point that was last touched.
    fn curve(
        &self,
        owner: Owner,
        param: &'static Param,
        axes: [&'static Axis; 2],
        color: Color,
    ) -> Element<'a, Message> {
        let points = curve::points(self.document, owner, param);
        let on_gesture = self.point.filter(|it| (it.0, it.1.id) == (owner, param.id)).map_or(0, |it| it.2);
        let chosen = on_gesture.min(points.len().saturating_sub(1));
        let fields = [0, 1].map(|axis| Field::Point { owner, param, index: chosen, axis });
        let numbers = points.get(chosen).map(|&point| {
            row((0..2).flat_map(|axis| {
                let shown = numbers::with_unit(<[f64; 2]>::from(point)[axis], axes[axis].unit);
                let name = self.palette.caption(axes[axis].name).wrapping(text::Wrapping::None);
                [container(name).width(Fill).clip(true).into(), self.typable(fields[axis], &shown, SMALL_TEXT, 76.0)]
            }))
            .spacing(6)
            .align_y(Center)
        });
        let on_change = move |change| Message::Plotted(owner, param, change);
        let plot = CurveBox { palette: self.palette, color, axes, points, chosen, on_change };
        column![plot.view(PLOT_HEIGHT), numbers, self.refusal(fields[0]), self.refusal(fields[1])].spacing(4).into()
    }

    pub fn param(&self, owner: Owner, param: &'static Param, color: Color) -> Element<'a, Message> {
        let (palette, field, set) = (self.palette, Field::Param(owner, param), self.document.value(owner, param));
        let value = numbers::current(param, set);
        let to = move |value: Option<Value>| Message::Set(owner, param.name.into(), value);
        let menu = |names: &'static [&'static str], width: Length| {
            let chosen = names.iter().copied().find(|&name| value.as_ref().and_then(Value::text) == Some(name));
            palette.menu(names.to_vec(), chosen, move |name| to(Some(name.into()))).placeholder("Choose").width(width)
        };
        let typable = || self.typable(field, &numbers::shown(param, set), BODY_TEXT, VALUE_WIDTH);
        let browse = |label| palette.button(Look::Plain, text(label).center()).on_press(Message::Browse(owner, param));

        let (control, below): (Element<_>, Option<Element<_>>) = match &param.kind {
            ParamKind::Number { .. } => (typable(), self.fader(owner, param, color, 1.0)),
            ParamKind::Switch { .. } => {
                let switch = palette.switch(value == Some(true.into()), color, move |on| to(Some(on.into())));
                (container(switch).width(VALUE_WIDTH).padding([3, 0]).into(), None)
            }
            ParamKind::Choice { options } => (menu(options, VALUE_WIDTH.into()).into(), None),
            ParamKind::File { .. } => (typable(), Some(browse("Choose a file…").width(Fill).into())),
            ParamKind::Table { names } => (typable(), Some(row![menu(names, Fill), browse("File…")].spacing(6).into())),
            ParamKind::Points { x, y, .. } => (typable(), Some(self.curve(owner, param, [x, y], color))),
            ParamKind::Text => (typable(), None),
            ParamKind::Lines => (palette.caption(numbers::shown(param, set)).width(VALUE_WIDTH).into(), None),
        };
        let control = match param.last_setting() {
            Some(_) => mouse_area(control).on_right_press(Message::Modulate(owner, param)).into(),
            None => control,
        };
        let reset = match set {
            Some(_) => {
                let cross = palette.button(Look::Quiet, text("×").size(19).color(palette.dim).center()).padding(0);
                let words = format!("Reset to {}", numbers::shown(param, None));
                palette.tip(cross.width(RESET_WIDTH).on_press(to(None)), words, Position::Top)
            }
            None => space().width(RESET_WIDTH).into(),
        };
        let help = format!("{}\nIt takes {}.{}", param.help, param.accepts(), gestures(param));
        let name = match self.report.slider(owner, param) {
            Some(slider) => format!("{}: {}", param.name, slider.name),
            None => param.name.into(),
        };
        let name = palette.tip(text(name).width(Fill), help, Position::Left);
        let below: Option<Element<_>> = match self.exposure(owner, param) {
            Some(switch) => Some(
                row![below.unwrap_or_else(|| space().width(Fill).into()), switch].spacing(8).align_y(Center).into(),
            ),
            None => below,
        };
        let moving = self.moving.get(&(owner, param.id)).map(|&number| {
            let shown = match param.kind {
                ParamKind::Switch { .. } => numbers::shown(param, Some(&(number >= 0.5).into())),
                ParamKind::Choice { options } => options.get(number as usize).copied().unwrap_or_default().into(),
                _ => numbers::with_unit(number, param.unit),
            };
            palette.caption(shown).color(palette.port(Some(PortType::Control)))
        });
        column![row![name, moving, reset, control].spacing(2).align_y(Center), below, self.refusal(field)]
            .spacing(3)
            .into()
    }
}
