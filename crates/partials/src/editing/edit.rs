//! An edit, and the line that it is written as. Times are seconds and frequencies Hz.

use std::fmt::{self, Display, Formatter};

/// A place in time and frequency.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spot {
    pub time: f64,
    pub hz: f64,
}

/// From the first to the second, both included. Either may be infinite, to leave that side open.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval(pub f64, pub f64);

impl Interval {
    pub const ANY: Self = Self(f64::NEG_INFINITY, f64::INFINITY);
    /// What [`with`](Self::with) starts from.
    pub(super) const NOTHING: Self = Self(f64::INFINITY, f64::NEG_INFINITY);

    /// The smallest interval that holds all the values.
    pub fn round(values: impl IntoIterator<Item = f64>) -> Self {
        values.into_iter().fold(Self::NOTHING, Self::with)
    }

    pub(super) fn with(self, value: f64) -> Self {
        Self(self.0.min(value), self.1.max(value))
    }

    pub fn holds(self, value: f64) -> bool {
        self.0 <= value && value <= self.1
    }

    pub fn meets(self, other: Self) -> bool {
        self.0 <= other.1 && other.0 <= self.1
    }

    pub fn width(self) -> f64 {
        self.1 - self.0
    }
}

/// A way of pointing at partials.
#[derive(Clone, Debug, PartialEq)]
pub enum Gesture {
    All,
    /// What the edit before left selected.
    Same,
    /// The nearest partial.
    Click(Spot),
    /// The nearest partial and its harmonics, to within a share of its frequency.
    Harmonics(Spot, f64),
    /// What lies within some times and frequencies.
    Rectangle(Interval, Interval),
    /// What lies within a polygon.
    Lasso(Vec<Spot>),
    Rule {
        length: Interval,
        level_db: Interval,
        hz: Interval,
    },
}

/// One move in the making of a selection, which begins empty.
#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    Add(Gesture),
    Subtract(Gesture),
    Invert,
    /// Takes in the rest of each partial that is partly selected.
    Whole,
}

/// How far a brush reaches above and below its path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Height {
    Hz(f64),
    Semitones(f64),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Brush {
    /// The gain on the path, which eases to none at the brush's edge.
    pub db: f64,
    /// How far the brush reaches before and after its path.
    pub seconds: f64,
    pub height: Height,
    pub path: Vec<Spot>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Operation {
    /// In semitones.
    Transpose(f64),
    Shift(f64),
    /// Mirrors the frequencies about the middle of a band.
    Flip(Interval),
    Move(f64),
    /// By a factor, about the start of the selection.
    Stretch(f64),
    /// By a factor, about the start of each partial.
    StretchEach(f64),
    /// In dB.
    Gain(f64),
    Paint(Brush),
    /// Over so many seconds from the start of the selection.
    FadeIn(f64),
    FadeOut(f64),
    /// Makes two of each partial that sounds at a time.
    Cut(f64),
    Join,
    Delete,
    /// Deletes all else, and the time before and after.
    Keep,
    Copy,
    /// Adds what was last copied, beginning at a time.
    Paste(f64),
    /// Takes the breakpoint that is nearest to a time somewhere else.
    Drag(f64, Spot),
    /// Adds a partial, at a level in dB, along a path whose times rise.
    Draw(f64, Vec<Spot>),
}

impl Operation {
    /// Whether the operation works on a selection. The others add partials.
    pub fn needs_selection(&self) -> bool {
        !matches!(self, Self::Paste(_) | Self::Draw(..))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Edit {
    pub operation: Operation,
    pub steps: Vec<Step>,
    /// How many partials the edit worked on when it was made.
    pub found: Option<usize>,
}

impl Display for Spot {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.time, self.hz)
    }
}

impl Display for Interval {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let [from, to] = [self.0, self.1].map(|end| if end.is_finite() { end.to_string() } else { String::new() });
        write!(f, "{from}..{to}")
    }
}

fn write_path(f: &mut Formatter<'_>, path: &[Spot]) -> fmt::Result {
    path.iter().try_for_each(|spot| write!(f, " {spot}"))
}

impl Display for Gesture {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::All => f.write_str("all"),
            Self::Same => f.write_str("same"),
            Self::Click(spot) => write!(f, "click {spot}"),
            Self::Harmonics(spot, tolerance) => write!(f, "harmonics {spot} within {tolerance}"),
            Self::Rectangle(times, hz) => write!(f, "rectangle {times} s {hz} Hz"),
            Self::Lasso(path) => f.write_str("lasso").and_then(|()| write_path(f, path)),
            Self::Rule { length, level_db, hz } => {
                f.write_str("rule")?;
                let terms = [("length", length, "s"), ("level", level_db, "dB"), ("frequency", hz, "Hz")];
                let mut set = terms.into_iter().filter(|(_, between, _)| **between != Interval::ANY);
                set.try_for_each(|(name, between, unit)| write!(f, " {name} {between} {unit}"))
            }
        }
    }
}

impl Display for Step {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Add(gesture) => gesture.fmt(f),
            Self::Subtract(gesture) => write!(f, "minus {gesture}"),
            Self::Invert => f.write_str("invert"),
            Self::Whole => f.write_str("whole"),
        }
    }
}

impl Display for Operation {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Transpose(semitones) => write!(f, "transpose {semitones} st"),
            Self::Shift(hz) => write!(f, "shift {hz} Hz"),
            Self::Flip(band) => write!(f, "flip {band} Hz"),
            Self::Move(seconds) => write!(f, "move {seconds} s"),
            Self::Stretch(factor) => write!(f, "stretch {factor}"),
            Self::StretchEach(factor) => write!(f, "stretch each {factor}"),
            Self::Gain(db) => write!(f, "gain {db} dB"),
            Self::Paint(Brush { db, seconds, height, path }) => {
                let (height, unit) = match height {
                    Height::Hz(hz) => (hz, "Hz"),
                    Height::Semitones(semitones) => (semitones, "st"),
                };
                write!(f, "paint {db} dB within {seconds} s {height} {unit} along").and_then(|()| write_path(f, path))
            }
            Self::FadeIn(seconds) => write!(f, "fade in {seconds} s"),
            Self::FadeOut(seconds) => write!(f, "fade out {seconds} s"),
            Self::Cut(time) => write!(f, "cut at {time} s"),
            Self::Join => f.write_str("join"),
            Self::Delete => f.write_str("delete"),
            Self::Keep => f.write_str("keep"),
            Self::Copy => f.write_str("copy"),
            Self::Paste(time) => write!(f, "paste at {time} s"),
            Self::Drag(time, to) => write!(f, "drag {time} s to {to}"),
            Self::Draw(db, path) => write!(f, "draw {db} dB along").and_then(|()| write_path(f, path)),
        }
    }
}

impl Display for Edit {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.operation.fmt(f)?;
        for (index, step) in self.steps.iter().enumerate() {
            write!(f, "{} {step}", if index == 0 { ':' } else { ',' })?;
        }
        self.found.map_or(Ok(()), |found| write!(f, "; found {found}"))
    }
}
