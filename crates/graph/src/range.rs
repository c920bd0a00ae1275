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
    /// A gain in dB. Controls and glides move it evenly in dB, and its slider has the taper of a mixer's fader.
    Gain,
}

/// The top of a fader is even in dB over this span, and takes this share of its length. Below, the steps grow.
const FADER_EVEN_DB: f64 = 36.0;
const FADER_EVEN_SHARE: f64 = 0.6;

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

    /// How far through the range a value lies, from 0 to 1, as controls, glides and morphs move it.
    pub fn travel(&self, value: f64) -> f64 {
        let value = value.max(self.min).min(self.max);
        match self.scale {
            Scale::Linear | Scale::Gain => (value - self.min) / (self.max - self.min),
            Scale::Log => (value / self.min).ln() / (self.max / self.min).ln(),
            Scale::Skewed { knee } => ((value - self.min) / knee).ln_1p() / ((self.max - self.min) / knee).ln_1p(),
        }
    }

    /// The reverse of [`travel`](Self::travel).
    pub fn value_at(&self, travel: f64) -> f64 {
        self.clamp(match self.scale {
            _ if travel >= 1.0 => self.max,
            Scale::Linear | Scale::Gain => self.min + travel * (self.max - self.min),
            Scale::Log => self.min * (self.max / self.min).powf(travel),
            Scale::Skewed { knee } => self.min + knee * (travel * ((self.max - self.min) / knee).ln_1p()).exp_m1(),
        })
    }

    /// Where a value is drawn along the slider, from 0 to 1. But for a gain, that is its travel.
    pub fn position(&self, value: f64) -> f64 {
        if self.scale != Scale::Gain {
            return self.travel(value);
        }
        let [bottom, height] = [self.min, value.max(self.min).min(self.max)].map(|db| fader_height(db - self.max));
        (height - bottom) / (1.0 - bottom)
    }

    /// The reverse of [`position`](Self::position).
    pub fn value_at_position(&self, position: f64) -> f64 {
        if self.scale != Scale::Gain || position <= 0.0 {
            return self.value_at(position);
        }
        let bottom = fader_height(self.min - self.max);
        self.clamp(self.max + fader_db(bottom + position * (1.0 - bottom)))
    }
}

/// From 1 at 0 dB towards 0: a straight line, and then an exponential that goes on with the same slope.
fn fader_height(db: f64) -> f64 {
    let (knee, slope) = (1.0 - FADER_EVEN_SHARE, FADER_EVEN_SHARE / FADER_EVEN_DB);
    if db >= -FADER_EVEN_DB { 1.0 + slope * db } else { knee * ((db + FADER_EVEN_DB) * slope / knee).exp() }
}

fn fader_db(height: f64) -> f64 {
    let (knee, slope) = (1.0 - FADER_EVEN_SHARE, FADER_EVEN_SHARE / FADER_EVEN_DB);
    if height >= knee { (height - 1.0) / slope } else { knee / slope * (height / knee).ln() - FADER_EVEN_DB }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gain_is_drawn_with_a_taper_and_modulated_evenly() {
        let gain = Range::new(-120.0..=24.0, Scale::Gain);
        for (db, position) in [(-120.0, 0.0), (-60.0, 0.05), (-12.0, 0.4), (0.0, 0.6), (24.0, 1.0)] {
            assert!((gain.position(db) - position).abs() < 0.005, "{db}: {}", gain.position(db));
            assert!((gain.value_at_position(gain.position(db)) - db).abs() < 1e-9);
        }
        assert_eq!(gain.value_at(gain.travel(0.0) - 0.25), -36.0);
    }
}
