//! The numbers that a parameter takes, their unit, and how they lie along a slider.

use std::ops::RangeInclusive;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    None,
    Seconds,
    Hz,
    Decibels,
    PerSecond,
    Ratio,
    Cents,
}

impl Unit {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::None => "",
            Self::Seconds => "s",
            Self::Hz => "Hz",
            Self::Decibels => "dB",
            Self::PerSecond => "/s",
            Self::Ratio => "×",
            Self::Cents => "cents",
        }
    }
}

/// How values are spread along a slider.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scale {
    Linear,
    Log,
    /// For wide ranges that begin at 0: nearly linear up to `knee`, and logarithmic past it.
    Skewed {
        knee: f64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    pub min: f64,
    pub max: f64,
    pub scale: Scale,
    /// Only whole numbers are allowed.
    pub whole: bool,
}

impl Range {
    pub(crate) const fn new(range: RangeInclusive<f64>, scale: Scale) -> Self {
        Self { min: *range.start(), max: *range.end(), scale, whole: false }
    }

    /// Its ends as words: "from 0 to 1 s".
    pub(crate) fn span(&self, unit: Unit) -> String {
        let symbol = if unit == Unit::Ratio { "" } else { unit.symbol() };
        format!("from {} to {} {symbol}", self.min, self.max).trim_end().to_owned()
    }

    /// The nearest allowed value.
    pub fn clamp(&self, value: f64) -> f64 {
        (if self.whole { value.round() } else { value }).max(self.min).min(self.max)
    }

    /// Where a value lies along the slider, from 0 to 1.
    pub fn travel(&self, value: f64) -> f64 {
        let value = value.max(self.min).min(self.max);
        match self.scale {
            Scale::Linear => (value - self.min) / (self.max - self.min),
            Scale::Log => (value / self.min).ln() / (self.max / self.min).ln(),
            Scale::Skewed { knee } => ((value - self.min) / knee).ln_1p() / ((self.max - self.min) / knee).ln_1p(),
        }
    }

    /// The value at a place along the slider.
    pub fn value_at(&self, travel: f64) -> f64 {
        self.clamp(match self.scale {
            _ if travel >= 1.0 => self.max,
            Scale::Linear => self.min + travel * (self.max - self.min),
            Scale::Log => self.min * (self.max / self.min).powf(travel),
            Scale::Skewed { knee } => self.min + knee * (travel * ((self.max - self.min) / knee).ln_1p()).exp_m1(),
        })
    }
}

/// One side of the plane that a curve is drawn on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Axis {
    pub name: &'static str,
    pub range: Range,
    pub unit: Unit,
}

impl Axis {
    pub const fn linear(name: &'static str, range: RangeInclusive<f64>) -> Self {
        Self { name, range: Range::new(range, Scale::Linear), unit: Unit::None }
    }

    pub const fn log(name: &'static str, range: RangeInclusive<f64>) -> Self {
        Self { name, range: Range::new(range, Scale::Log), unit: Unit::None }
    }

    /// See [`Scale::Skewed`].
    pub const fn skewed(name: &'static str, range: RangeInclusive<f64>, knee: f64) -> Self {
        Self { name, range: Range::new(range, Scale::Skewed { knee }), unit: Unit::None }
    }

    pub const fn unit(self, unit: Unit) -> Self {
        Self { unit, ..self }
    }

    pub(crate) fn holds(&self, number: f64) -> bool {
        self.range.clamp(number) == number
    }
}
