//! A slider on a node, while it is dragged. It moves from where it stood, so that a press alone changes nothing.

use arras_graph::{Edit, ParamKind, Range, Value};

use super::card::{INNER_WIDTH, Setting};
use crate::model::document::Document;
use crate::model::numbers;
use crate::model::numbers::FINE;
use crate::widgets::fader::GAIN_DRAG;

#[derive(Debug)]
pub struct SliderDrag {
    pub setting: Setting,
    range: Range,
    default: f64,
    /// It goes on past the ends, so that the pointer comes back to where it left them.
    travel: f64,
}

impl SliderDrag {
    /// Only a number has one.
    pub fn new(setting: Setting, document: &Document) -> Option<Self> {
        let ParamKind::Number { range, default } = setting.param.kind else { return None };
        let number = document.value(setting.owner, setting.param).and_then(Value::number);
        Some(Self { setting, range, default, travel: range.position(number.unwrap_or(default)) })
    }

    /// The edit that a move of the pointer makes, if it changes the value.
    pub fn by(&mut self, pixels: f32, zoom: f32, is_fine: bool, document: &Document) -> Option<Edit> {
        // A slider that is drawn small is no more touchy than one at its natural size.
        let least = if self.setting.param.is_gain() { GAIN_DRAG } else { INNER_WIDTH };
        let share = f64::from(pixels / (INNER_WIDTH * zoom).max(least));
        self.travel += if is_fine { share * FINE } else { share };
        let travel = self.travel.clamp(0.0, 1.0);
        let number = if is_fine {
            let exact = self.range.value_at_position(travel);
            self.range.clamp(format!("{exact:.3e}").parse().unwrap_or(exact))
        } else {
            numbers::slid(&self.range, self.default, travel)
        };
        let (Setting { owner, param }, value) = (self.setting, Some(number.into()));
        let is_new = numbers::current(param, document.value(owner, param)) != value;
        is_new.then(|| Edit::Set { owner, param: param.name.into(), value })
    }
}
