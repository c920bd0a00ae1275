//! The values of parameters: as written in a patch, and as checked against their declarations.

use std::collections::BTreeMap;
use std::fmt;

use crate::param::Param;

/// A parameter's value as a patch holds it. It displays as RON.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Bool(bool),
    Number(f64),
    Text(String),
    List(Vec<Value>),
    /// RON that no known parameter takes, kept so that it can be saved again.
    Other(String),
}

/// The parameters that were set on a node or wire, by name.
pub type Settings = BTreeMap<String, Value>;

impl Value {
    pub fn number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }

    pub fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// The entries of a list that holds only numbers.
    pub fn numbers(&self) -> Option<Vec<f64>> {
        if let Self::List(items) = self { items.iter().map(Self::number).collect() } else { None }
    }

    /// The entries of a list that holds only pairs of numbers.
    pub fn points(&self) -> Option<Vec<(f64, f64)>> {
        let Self::List(items) = self else { return None };
        items.iter().map(|item| <[f64; 2]>::try_from(item.numbers()?).ok().map(Into::into)).collect()
    }

    /// The texts in a list, or the lines of a text.
    pub fn lines(&self) -> impl Iterator<Item = &str> {
        let items = if let Self::List(items) = self { items.as_slice() } else { &[] };
        items.iter().filter_map(Self::text).chain(self.text().unwrap_or_default().lines())
    }
}

impl From<&[(f64, f64)]> for Value {
    fn from(points: &[(f64, f64)]) -> Self {
        Self::List(points.iter().map(|&(x, y)| Self::List(vec![x.into(), y.into()])).collect())
    }
}

impl From<bool> for Value {
    fn from(on: bool) -> Self {
        Self::Bool(on)
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(on) => write!(f, "{on}"),
            // Past 2^53 a whole number would be read back as an integer that is too large.
            Self::Number(number) if number.fract() == 0.0 && number.abs() < 1e15 => write!(f, "{number}"),
            Self::Number(number) => write!(f, "{number:?}"),
            Self::Text(text) => f.write_str(&quoted(text)),
            Self::List(items) => write!(f, "[{}]", items.iter().map(Self::to_string).collect::<Vec<_>>().join(", ")),
            Self::Other(ron) => f.write_str(ron),
        }
    }
}

/// Text as a RON string, on one line.
pub(crate) fn quoted(text: &str) -> String {
    let mut out = String::from('"');
    for character in text.chars() {
        match character {
            '"' | '\\' => out.extend(['\\', character]),
            _ if character.is_control() => out.extend(character.escape_default()),
            _ => out.push(character),
        }
    }
    out.push('"');
    out
}

/// A valid value, or none, for every parameter of a declaration.
#[derive(Clone, Debug, PartialEq)]
pub struct Params {
    declared: &'static [Param],
    values: Vec<Option<Value>>,
}

impl Params {
    /// Takes what is valid from `settings`. A number out of range is clamped, and any other mistake gives the default.
    pub fn new(declared: &'static [Param], settings: &Settings) -> Self {
        let value = |param: &Param| match (settings.get(param.name), param.range()) {
            (Some(value), _) if param.check(value).is_ok() => Some(value.clone()),
            (Some(Value::Number(number)), Some(range)) if number.is_finite() => Some(range.clamp(*number).into()),
            _ => param.default_value(),
        };
        Self { declared, values: declared.iter().map(value).collect() }
    }

    pub fn none() -> Self {
        Self::new(&[], &Settings::new())
    }

    pub fn declared(&self) -> &'static [Param] {
        self.declared
    }

    pub fn iter(&self) -> impl Iterator<Item = (&'static Param, Option<&Value>)> {
        self.declared.iter().zip(self.values.iter().map(Option::as_ref))
    }

    /// The value that was set, or else the default. An optional parameter that is unset has none.
    ///
    /// It panics if the parameter is not among those declared, which is a mistake in the node that asks.
    pub fn value(&self, param: &Param) -> Option<&Value> {
        let found = self.iter().find(|(declared, _)| declared.id == param.id);
        found.unwrap_or_else(|| panic!("the parameter \"{}\" is not declared", param.name)).1
    }

    pub fn optional(&self, param: &Param) -> Option<f64> {
        self.value(param)?.number()
    }

    /// The value as one number: see [`Param::as_number`].
    pub fn number(&self, param: &Param) -> f64 {
        param.as_number(self.value(param))
    }

    pub fn whole(&self, param: &Param) -> usize {
        self.number(param) as usize
    }

    pub fn switch(&self, param: &Param) -> bool {
        self.number(param) != 0.0
    }

    pub fn choice<T: Copy>(&self, choice: &crate::Choice<T>) -> T {
        choice.value(self.whole(&choice.param))
    }

    /// The points of a drawn curve. There are none only if it is optional and unset.
    pub fn points(&self, param: &Param) -> Vec<(f64, f64)> {
        self.value(param).and_then(Value::points).unwrap_or_default()
    }

    pub fn text(&self, param: &Param) -> &str {
        self.value(param).and_then(Value::text).unwrap_or_default()
    }

    pub fn lines(&self, param: &Param) -> impl Iterator<Item = &str> {
        self.value(param).into_iter().flat_map(Value::lines)
    }

    /// The paths that these values name, as written.
    pub fn files(&self) -> impl Iterator<Item = &str> {
        self.iter().filter_map(|(param, value)| param.file_in(value?))
    }
}
