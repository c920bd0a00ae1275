//! A parameter is declared once. Its range checks, its slider, its help and its reference entry all come from that.

use std::ops::RangeInclusive;

use crate::problem::suggest;
use crate::range::{Axis, Range, Scale, Unit};
use crate::value::Value;

/// The most entries in a list. The largest scales in the Scala archive have about 600.
const MAX_TABLE: usize = 4096;
/// The most points in a drawn curve.
pub const MAX_POINTS: usize = 4096;
/// The most lines of text in one parameter.
const MAX_LINES: usize = 100_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ParamKind {
    /// If the parameter is optional, `default` is only where its slider starts.
    Number {
        range: Range,
        default: f64,
    },
    Switch {
        default: bool,
    },
    /// The first option is the default.
    Choice {
        options: &'static [&'static str],
    },
    /// A path, relative to the patch.
    File {
        extensions: &'static [&'static str],
    },
    /// A list of positive numbers, one of `names`, or the path of a file that holds a list. The first name is the default.
    Table {
        names: &'static [&'static str],
    },
    /// A drawn curve: at least one point, in order of `x`. Two points at one `x` make a step.
    Points {
        x: Axis,
        y: Axis,
        default: &'static [(f64, f64)],
    },
    /// Any text, which the node reads. It is empty by default.
    Text,
    /// Lines of text, which the node reads and a view of its own edits. There are none by default.
    Lines,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Param {
    pub name: &'static str,
    /// A hash of the name, by which the audio thread finds the value without comparing text.
    pub id: u32,
    pub kind: ParamKind,
    pub unit: Unit,
    pub help: &'static str,
    /// For an optional parameter, what leaving it unset means, in a word or two.
    pub unset: Option<&'static str>,
    /// It sets a size, so it takes no control wires and a change rebuilds its node.
    pub fixed: bool,
    /// It is among the few that users reach for first.
    pub main: bool,
    /// A number that may also be given as a list, or as the path of a file that holds one.
    pub or_table: bool,
}

impl Param {
    const fn new(name: &'static str, kind: ParamKind) -> Self {
        // FNV-1a.
        let (mut id, mut index) = (0x811c_9dc5_u32, 0);
        while index < name.len() {
            id = (id ^ name.as_bytes()[index] as u32).wrapping_mul(0x0100_0193);
            index += 1;
        }
        Self { name, id, kind, unit: Unit::None, help: "", unset: None, fixed: false, main: false, or_table: false }
    }

    const fn number(name: &'static str, range: RangeInclusive<f64>, default: f64, scale: Scale) -> Self {
        Self::new(name, ParamKind::Number { range: Range::new(range, scale), default })
    }

    pub const fn linear(name: &'static str, range: RangeInclusive<f64>, default: f64) -> Self {
        Self::number(name, range, default, Scale::Linear)
    }

    pub const fn log(name: &'static str, range: RangeInclusive<f64>, default: f64) -> Self {
        Self::number(name, range, default, Scale::Log)
    }

    /// See [`Scale::Skewed`].
    pub const fn skewed(name: &'static str, range: RangeInclusive<f64>, default: f64, knee: f64) -> Self {
        Self::number(name, range, default, Scale::Skewed { knee })
    }

    /// In dB. See [`Scale::Gain`].
    pub const fn gain(name: &'static str, range: RangeInclusive<f64>, default: f64) -> Self {
        Self::number(name, range, default, Scale::Gain).unit(Unit::Decibels)
    }

    pub const fn switch(name: &'static str, default: bool) -> Self {
        Self::new(name, ParamKind::Switch { default })
    }

    pub const fn choice(name: &'static str, options: &'static [&'static str]) -> Self {
        Self::new(name, ParamKind::Choice { options })
    }

    pub const fn file(name: &'static str, extensions: &'static [&'static str]) -> Self {
        Self::new(name, ParamKind::File { extensions })
    }

    pub const fn table(name: &'static str, names: &'static [&'static str]) -> Self {
        Self::new(name, ParamKind::Table { names })
    }

    pub const fn points(name: &'static str, x: Axis, y: Axis, default: &'static [(f64, f64)]) -> Self {
        Self::new(name, ParamKind::Points { x, y, default })
    }

    pub const fn text(name: &'static str) -> Self {
        Self::new(name, ParamKind::Text)
    }

    pub const fn lines(name: &'static str) -> Self {
        Self::new(name, ParamKind::Lines)
    }

    pub const fn whole(mut self) -> Self {
        if let ParamKind::Number { range, .. } = &mut self.kind {
            range.whole = true;
        }
        self
    }

    pub const fn unit(self, unit: Unit) -> Self {
        Self { unit, ..self }
    }

    pub const fn help(self, help: &'static str) -> Self {
        Self { help, ..self }
    }

    /// Lets it be left unset, which means `meaning`: "off", "automatic", "the end".
    pub const fn optional(self, meaning: &'static str) -> Self {
        Self { unset: Some(meaning), ..self }
    }

    pub const fn fixed(self) -> Self {
        Self { fixed: true, ..self }
    }

    pub const fn main(self) -> Self {
        Self { main: true, ..self }
    }

    pub const fn or_table(self) -> Self {
        Self { or_table: true, ..self }
    }

    pub(crate) fn renamed(self, name: &'static str) -> Self {
        Self { name, id: Self::new(name, self.kind).id, ..self }
    }

    pub fn range(&self) -> Option<&Range> {
        if let ParamKind::Number { range, .. } = &self.kind { Some(range) } else { None }
    }

    pub fn is_gain(&self) -> bool {
        self.range().is_some_and(|range| range.scale == Scale::Gain)
    }

    /// Where a value is drawn along its slider, from 0 to 1. `None` if it has none.
    pub fn position(&self, value: f64) -> Option<f64> {
        self.last_setting().map(|last| value / last).or(self.range().map(|range| range.position(value)))
    }

    /// The greatest number that a switch or a choice has. Its settings stand evenly along a slider, from 0 to this.
    pub fn last_setting(&self) -> Option<f64> {
        match self.kind {
            ParamKind::Switch { .. } => Some(1.0),
            ParamKind::Choice { options } => Some(options.len().saturating_sub(1).max(1) as f64),
            _ => None,
        }
    }

    /// How far along its slider a value stands, from 0 to 1. `None` if the parameter has no slider, or no number.
    pub fn travel(&self, value: Option<&Value>) -> Option<f64> {
        let default = self.default_value();
        let value = value.or(default.as_ref())?;
        match self.last_setting() {
            Some(last) => Some(self.as_number(Some(value)) / last),
            None => Some(self.range()?.travel(value.number()?)),
        }
    }

    pub fn default_value(&self) -> Option<Value> {
        match self.kind {
            _ if self.unset.is_some() => None,
            ParamKind::Number { default, .. } => Some(default.into()),
            ParamKind::Switch { default } => Some(default.into()),
            ParamKind::Choice { options: names } | ParamKind::Table { names } => names.first().map(|&name| name.into()),
            ParamKind::File { .. } => None,
            ParamKind::Points { default, .. } => Some(default.into()),
            ParamKind::Text => Some("".into()),
            ParamKind::Lines => Some(Value::List(Vec::new())),
        }
    }

    /// A valid value as the audio thread sees it: a switch is 0 or 1, a choice is its index, and all else is 0.
    /// So an optional parameter of a template or signal node leaves 0 out of its range.
    pub fn as_number(&self, value: Option<&Value>) -> f64 {
        match (value, self.kind) {
            (Some(Value::Number(number)), _) => *number,
            (Some(Value::Bool(on)), _) => f64::from(*on),
            (Some(Value::Text(text)), ParamKind::Choice { options }) => {
                options.iter().position(|option| option == text).unwrap_or(0) as f64
            }
            _ => 0.0,
        }
    }

    /// The path in a value, if it is one.
    pub fn file_in<'a>(&self, value: &'a Value) -> Option<&'a str> {
        value.text().filter(|text| match self.kind {
            ParamKind::File { .. } => true,
            ParamKind::Table { .. } | ParamKind::Number { .. } => self.takes_table() && looks_like_a_path(text),
            _ => false,
        })
    }

    fn takes_table(&self) -> bool {
        self.or_table || matches!(self.kind, ParamKind::Table { .. })
    }

    /// What it takes, as the end of a sentence.
    pub fn accepts(&self) -> String {
        match self.kind {
            ParamKind::Number { range, .. } => {
                let noun = if range.whole { "a whole number" } else { "a number" };
                let others = if self.or_table { ", a list of them, or a file" } else { "" };
                format!("{noun} {}{others}", range.span(self.unit))
            }
            ParamKind::Switch { .. } => "true or false".into(),
            ParamKind::Choice { options } => format!("one of {}", options.join(", ")),
            ParamKind::File { .. } => "the path of a file".into(),
            ParamKind::Table { names } => format!("a list of positive numbers, a file, or one of {}", names.join(", ")),
            ParamKind::Points { x, y, .. } => {
                let [across, up] = [x, y].map(|axis| format!("{} {}", axis.name, axis.range.span(axis.unit)));
                format!("a list of points [{0}, {1}] in order of {0}, with {across} and {up}", x.name, y.name)
            }
            ParamKind::Text => "text".into(),
            ParamKind::Lines => "text, or a list of its lines".into(),
        }
    }

    /// The fewest and most entries, if it takes a list.
    fn list_lengths(&self) -> Option<RangeInclusive<usize>> {
        match self.kind {
            ParamKind::Points { .. } => Some(1..=MAX_POINTS),
            ParamKind::Lines => Some(0..=MAX_LINES),
            _ => self.takes_table().then_some(1..=MAX_TABLE),
        }
    }

    /// Says what is wrong with a value, if anything is.
    pub fn check(&self, value: &Value) -> Result<(), String> {
        let allowed = |number: f64| {
            self.range().map_or(number > 0.0 && number.is_finite(), |range| range.clamp(number) == number)
        };
        let names = match self.kind {
            ParamKind::Choice { options: names } | ParamKind::Table { names } => names,
            _ => &[],
        };
        let valid = match value {
            Value::Number(number) => self.range().is_some() && allowed(*number),
            Value::Bool(_) => matches!(self.kind, ParamKind::Switch { .. }),
            Value::Text(_) if matches!(self.kind, ParamKind::Text | ParamKind::Lines) => true,
            Value::Text(text) => names.contains(&text.as_str()) || self.file_in(value).is_some(),
            Value::List(items) => {
                if let Some(lengths) = self.list_lengths().filter(|lengths| !lengths.contains(&items.len())) {
                    let (name, count, (fewest, most)) = (self.name, items.len(), lengths.into_inner());
                    return Err(format!("\"{name}\" has {count} entries, but a list holds {fewest} to {most}"));
                }
                match self.kind {
                    ParamKind::Points { x, y, .. } => value.points().is_some_and(|points| {
                        points.is_sorted_by_key(|point| point.0)
                            && points.iter().all(|point| x.holds(point.0) && y.holds(point.1))
                    }),
                    ParamKind::Lines => items.iter().all(|item| item.text().is_some()),
                    _ => self.takes_table() && items.iter().all(|item| item.number().is_some_and(allowed)),
                }
            }
            Value::Other(_) => false,
        };
        if valid {
            return Ok(());
        }
        let hint = value.text().and_then(|text| suggest(text, names.iter().copied())).unwrap_or_default();
        let shown: String = value.to_string().chars().take(80).collect();
        Err(format!("\"{}\" is {shown}, but must be {}{hint}", self.name, self.accepts()))
    }

    /// Reads a value as people type it: text needs no quotes, and a number may have its unit.
    pub fn parse(&self, typed: &str) -> Result<Value, String> {
        let value = match self.kind {
            ParamKind::File { .. } | ParamKind::Text if !typed.starts_with('"') => typed.into(),
            ParamKind::Lines if !typed.starts_with(['"', '[']) => typed.into(),
            _ => {
                let typed = typed.trim();
                let bare = typed.strip_suffix(self.unit.symbol()).unwrap_or(typed).trim_end();
                match (bare.parse::<f64>(), Value::from_ron(typed)) {
                    (Ok(number), _) => number.into(),
                    (_, Value::Other(_)) => typed.into(),
                    (_, value) => value,
                }
            }
        };
        self.check(&value).map(|()| value)
    }
}

/// Tells the path of a table from its name, which has neither a folder nor an extension.
fn looks_like_a_path(text: &str) -> bool {
    text.contains(['.', '/', '\\']) && text.parse::<f64>().is_err()
}
